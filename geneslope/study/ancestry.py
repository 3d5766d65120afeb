"""Principal components of a study's genotypes, as covariates and as a table."""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geneslope.arrays import Floats
from geneslope.covariates import EXPLAINED
from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.kinship.components import Components, on_autosomes, principal_components
from geneslope.packed.filters import filter_variants
from geneslope.study.study import Study
from geneslope.study.subset import Subset

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("geneslope")


def find_components(
    genotypes: Genotypes, subset: Subset, *, pcs: int, min_maf: float, max_missing: float
) -> Components:
    """Of every sample that is kept, so that all traits are adjusted for the same ones."""
    packed, variants = genotypes.packed, genotypes.variants
    genotyped = len(genotypes.fam.places)
    samples = np.arange(genotyped) if subset.samples is None else np.flatnonzero(subset.samples)
    passed = filter_variants(
        packed,
        variants.position,
        samples,
        subset.variants,
        min_maf=min_maf,
        max_missing=max_missing,
    )
    used = on_autosomes(variants.chromosome)[passed.rows]
    most = min(len(samples) - 1, int(used.sum()))
    if pcs <= most:
        found = principal_components(packed, passed.rows[used], passed.counts[used], samples, pcs)
        most = int(np.sum(found.values > np.sqrt(EXPLAINED) * found.values[0]))
        if pcs <= most:
            log.info("principal components of %d variants: %s", used.sum(), found.values.round(3))
            vectors = np.full((pcs, genotyped), np.nan)
            vectors[:, samples] = found.vectors
            return replace(found, vectors=vectors)
    raise InputError(
        f"pcs cannot be {pcs}: {len(samples):,} samples and the {used.sum():,} autosomal variants "
        f"that pass the filters have only {most} principal components. Ask for fewer."
    )


def with_components(study: Study, components: Components) -> Study:
    """They come after the user's covariates, whose names they never take."""
    added = {}
    for name, vector in _named(components).items():
        while name in study.covariates or name in study.traits:
            name = f"computed {name}"
        added[name] = vector
    return replace(study, covariates=study.covariates | added)


def components_table(genotypes: Genotypes, components: Components) -> "pd.DataFrame":
    import pandas as pd

    ids = {"FID": genotypes.fam.family_ids, "IID": genotypes.fam.individual_ids}
    return pd.DataFrame(ids | _named(components)).dropna(subset="PC1", ignore_index=True)


def _named(components: Components) -> dict[str, Floats]:
    return {f"PC{number}": vector for number, vector in enumerate(components.vectors, 1)}
