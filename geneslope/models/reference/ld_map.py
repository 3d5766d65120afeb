"""A map of the genome on which one unit is as far as a reference's LD stands out from chance.

In B people, r² between unlinked variants is 1/B on average. A unit ends where the mean r² has
fallen to 2/B, so that half of it is true. That is further in a larger reference, where
recombination is low, and in crosses and herds.
"""

import numpy as np

from geneslope.common.arrays import Floats, Ints, Words
from geneslope.compute.kernels import kernel, map_blocks
from geneslope.models.reference.panel import Panel
from geneslope.packed.dosage_planes import pearson

# A bin has at least so many variants and about so many base pairs, and is known by as many evenly
# spaced variants. The mean r² of two unlinked bins then seldom reaches twice its expectation.
LANDMARKS, BIN_LENGTH = 24, 100_000
# Each distance that is tried is this many times the last, which bounds the work where LD is long.
STRIDE = 1.4
BINS_PER_BLOCK = 64


def ld_map(panel: Panel, positions: Ints) -> Floats:
    """Return the place of each variant of one chromosome, whose `positions` are ascending."""
    count = len(positions)
    cells = positions[: max(count - LANDMARKS, 1) : LANDMARKS] // BIN_LENGTH
    edges = np.append(LANDMARKS * np.unique(cells, return_index=True)[1], count)
    landmarks = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(LANDMARKS) // LANDMARKS
    dosages, bins = panel.take(landmarks.ravel()).dosages, np.arange(len(landmarks))
    lags = map_blocks(
        lambda b: _first_unlinked(*dosages, bins[b], 2 / panel.people), len(bins), BINS_PER_BLOCK
    )
    # No bin is more than a unit from the first that it is not linked with.
    unit = np.ones(len(bins))
    for first, lag in enumerate(np.concatenate(lags)):
        unit[first : first + lag + 1] = np.maximum(unit[first : first + lag + 1], lag)
    return np.interp(np.arange(count), edges, np.append(0, np.cumsum(1 / unit)))


@kernel
def _first_unlinked(planes: Words, scalars: Floats, bins: Ints, least: float) -> Ints:
    """Return how many bins after each of `bins` the mean r² with it first falls below `least`."""
    lags = np.ones(len(bins), np.int64)
    for i, own in enumerate(bins):
        while own + lags[i] < len(planes) // LANDMARKS:
            other, total = own + lags[i], 0.0
            for a in range(own * LANDMARKS, (own + 1) * LANDMARKS):
                for b in range(other * LANDMARKS, (other + 1) * LANDMARKS):
                    total += pearson(planes, scalars, a, planes, scalars, b) ** 2
            if total < least * LANDMARKS**2:
                break
            lags[i] = max(lags[i] + 1, int(STRIDE * lags[i]))
    return lags
