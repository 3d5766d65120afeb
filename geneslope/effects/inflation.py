"""Genomic inflation: the median test over its null value, alone and given the selected variants."""

import numpy as np
from scipy.special import chdtri

from geneslope.arrays import Floats, Ints
from geneslope.covariates import EXPLAINED
from geneslope.gwas.screening.screen import Screen
from geneslope.methods import Test
from geneslope.models.trait import Trait
from geneslope.packed import coding
from geneslope.packed.calls import decode
from geneslope.packed.stacked import Packed

VARIANTS_TO_TELL = 3000
ENTRIES_PER_BLOCK = 2**23
NULL_MEDIAN = chdtri(1, 0.5)


def genomic_inflation(screen: Screen, test: Test = "additive") -> float:
    """The median test, as a χ²(1), over its null value; NaN without variants."""
    if not len(screen.rows):
        return np.nan
    median = float(np.median(screen.neg_log_10_p(test)))
    return float(chdtri(1, 10 ** -min(median, 300)) / NULL_MEDIAN)


def inflation_given(packed: Packed, trait: Trait, screen: Screen, selected: Ints) -> float:
    """The same for an even sample of the variants, beside the `selected` of the screen.

    Where LD is long, a few true loci lift most of the genome's tests.
    """

    def columns(variants: Ints) -> Floats:
        codings = coding.additive(screen.counts[variants])
        return trait.model.to_model(decode(packed, screen.rows[variants], trait.samples, codings))

    if not len(selected):
        return genomic_inflation(screen)
    vectors, sizes, _ = np.linalg.svd(columns(selected).T, full_matrices=False)
    basis = vectors[:, sizes**2 > EXPLAINED * sizes[0] ** 2]
    left = trait.model.y - basis @ (trait.model.y @ basis)
    noise = left @ left / max(trait.effective_n - 1 - basis.shape[1], 1)
    sample = np.arange(0, len(screen.rows), -(-len(screen.rows) // VARIANTS_TO_TELL))
    explained = []
    for block in np.array_split(sample, 1 + len(sample) * len(left) // ENTRIES_PER_BLOCK):
        x = columns(block)
        whole = np.sum(x**2, axis=1)
        own = whole - np.sum((x @ basis) ** 2, axis=1)
        is_apart = own > np.sqrt(EXPLAINED) * whole
        explained += [*((x[is_apart] @ left) ** 2 / own[is_apart])]
    return float(np.median(explained) / noise / NULL_MEDIAN) if explained and noise else 1.0
