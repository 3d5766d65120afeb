"""Recognise that summary statistics were computed on the very people of the reference.

Unlinked SNPs correlate a little by chance, and their z-scores then share that r, but only with the
people in whom it arose. So the slope of z₁z₂ on r is one in the study itself, and zero elsewhere.
"""

import numpy as np

from geneslope.common.arrays import Floats
from geneslope.models.reference.panel import Panel
from geneslope.packed import coding
from geneslope.packed.calls import sum_by_sample

# The study and the reference may differ in size by this share, for those who lack the trait.
SAME_SIZE = 0.05
# The slope must be nearer to one than to zero, and so many standard errors from zero.
STANDARD_ERRORS = 4
# An even sample of so many SNPs is enough to tell in a reference of a million people.
MOST_VARIANTS = 50_000


def is_same_people(panel: Panel, z: Floats, n: float) -> bool:
    """Tell whether the `z` of a study of `n`, in genome order, are from the panel's people."""
    if abs(n / panel.people - 1) > SAME_SIZE:
        return False
    sampled = np.arange(0, len(z), -(-len(z) // MOST_VARIANTS))
    # A tenth of the genome is left out between two halves, so that no true LD joins them.
    halves = sampled[: 9 * len(sampled) // 20], sampled[11 * len(sampled) // 20 :]
    if not len(halves[0]):
        return False
    first, second = (_polygenic_score(panel.take(half), z[half]) for half in halves)
    slope = first @ second * panel.people / (len(halves[0]) * len(halves[1]))
    chance = np.linalg.norm(first) * np.linalg.norm(second) / np.sqrt(panel.people)
    return bool(slope > 0.5 and first @ second > STANDARD_ERRORS * chance)


def _polygenic_score(panel: Panel, z: Floats) -> Floats:
    """Return each person's sum of z × allele count, with the counts centred and of unit norm."""
    values = coding.centred(coding.additive(panel.counts))
    values *= (z / np.sqrt(np.sum(panel.counts * values**2, axis=1)))[:, None]
    return sum_by_sample(panel.packed, panel.rows, panel.samples, values)
