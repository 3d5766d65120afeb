"""The LD reference's frequencies, and its variants that fail the filters."""

from dataclasses import dataclass

import numpy as np

from geneslope.common.arrays import Bytes, Floats
from geneslope.common.drop_causes import CAUSES
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.packed.calls import count_genotypes
from geneslope.packed.coding import MISSING, additive
from geneslope.packed.filters import failed_filters
from geneslope.study.subset import Subset

USED = 0
CODES = {key: code for code, key in enumerate(CAUSES, 1)}
# The counts of a whole reference, with what is made from them, would take gigabytes.
VARIANTS_AT_ONCE = 2**19


@dataclass(frozen=True)
class Reference:
    """The number of people, and (variants,) arrays that are counted among them."""

    people: int
    frequency: Floats  # of the effect allele
    cause: Bytes  # USED, or the code of the first filter that the variant fails


def filter_reference(
    genotypes: Genotypes, subset: Subset, min_maf: float, max_missing: float
) -> Reference:
    """Apply the lists and the variant filters to the reference's chosen people."""
    position, people = genotypes.variants.position, np.arange(len(genotypes.fam.places))
    people = people if subset.samples is None else people[subset.samples]
    frequency, cause = np.empty(len(position)), np.empty(len(position), np.uint8)
    for start in range(0, len(position), VARIANTS_AT_ONCE):
        rows = np.arange(start, min(start + VARIANTS_AT_ONCE, len(position)))
        counts = count_genotypes(genotypes.packed, rows, people)
        failures = failed_filters(counts, position[rows], len(people), min_maf, max_missing)
        frequency[rows] = additive(counts)[:, MISSING] / 2
        cause[rows] = np.select([*failures.values()], [CODES[key] for key in failures], USED)
    if subset.variants is not None:
        cause[~subset.variants] = CODES["extract_exclude"]
    return Reference(len(people), frequency, cause)
