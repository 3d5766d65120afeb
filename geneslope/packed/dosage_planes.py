"""Pearson's r between any two variants' allele counts, from a few counts of bits."""

from functools import partial
from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Floats, Ints, Words
from geneslope.compute.kernels import kernel, map_blocks, popcount
from geneslope.packed.coding import MISSING, NO_COPY, ONE_COPY, TWO_COPIES
from geneslope.packed.joint_counts import WORDS_PER_BLOCK, bit_planes
from geneslope.packed.stacked import Packed

# Of a mean-imputed column: its mean, that × √n, one over its centred norm, its missing calls, and
# its skewness under Hardy–Weinberg proportions.
MEAN, CENTRE, SCALE, GAPS, SKEWNESS = range(5)


class Dosages(NamedTuple):
    """Variants ready to be correlated one pair at a time."""

    planes: Words  # (variants, 3, words) as `bit_planes` gives them
    scalars: Floats  # (variants, 5)


def dosages_of(packed: Packed, rows: Ints, counts: Ints, samples: Ints) -> Dosages:
    """Copy the calls of `samples` at `rows`, which have these `counts` and are not constant."""
    two, one = counts[:, TWO_COPIES], counts[:, ONE_COPY]
    called = two + one + counts[:, NO_COPY]
    mean = (2 * two + one) / called
    scale = (4 * two + one - called * mean**2) ** -0.5
    skewness = (1 - mean) / np.sqrt(mean * (1 - mean / 2))
    scalars = mean, mean * np.sqrt(len(samples)), scale, counts[:, MISSING], skewness
    return Dosages(bit_planes(packed, rows, samples), np.column_stack(scalars))


def correlations(first: Dosages, second: Dosages) -> Floats:
    """Return the r of each of the `first` variants with each of the `second`."""
    r = np.empty((len(first.planes), len(second.planes)))
    block = max(64, WORDS_PER_BLOCK // (first.planes.shape[2] * max(len(r), 1)))
    map_blocks(lambda b: _fill(*first, *second, b.start, b.stop, r), r.shape[1], block)
    return r


# Without reference counts, which would take several times as long as the products.
@partial(kernel, _nrt=False, forceinline=True)
def pearson(
    planes: Words, scalars: Floats, a: int, other_planes: Words, other_scalars: Floats, b: int
) -> float:
    """Return r between variant `a` of one `Dosages` and variant `b` of another."""
    whole = 0
    for w in range(planes.shape[2]):
        a2, a1 = planes[a, TWO_COPIES, w], planes[a, ONE_COPY, w]
        b2, b1 = other_planes[b, TWO_COPIES, w], other_planes[b, ONE_COPY, w]
        whole += 4 * popcount(a2 & b2) + 2 * popcount(a2 & b1 | a1 & b2) + popcount(a1 & b1)
    total = whole - scalars[a, CENTRE] * other_scalars[b, CENTRE]
    if scalars[a, GAPS] or other_scalars[b, GAPS]:
        in_first = in_second = in_both = 0
        for w in range(planes.shape[2]):
            a0, b0 = planes[a, MISSING, w], other_planes[b, MISSING, w]
            in_first += 2 * popcount(a0 & other_planes[b, TWO_COPIES, w])
            in_first += popcount(a0 & other_planes[b, ONE_COPY, w])
            in_second += 2 * popcount(b0 & planes[a, TWO_COPIES, w])
            in_second += popcount(b0 & planes[a, ONE_COPY, w])
            in_both += popcount(a0 & b0)
        own, other = scalars[a, MEAN], other_scalars[b, MEAN]
        total += own * in_first + other * in_second + own * other * in_both
    return float(total * scalars[a, SCALE] * other_scalars[b, SCALE])


@kernel
def _fill(
    planes: Words,
    scalars: Floats,
    other_planes: Words,
    other_scalars: Floats,
    start: int,
    stop: int,
    r: Floats,
) -> None:
    for a in range(len(planes)):
        for b in range(start, min(stop, len(other_planes))):
            r[a, b] = pearson(planes, scalars, a, other_planes, other_scalars, b)
