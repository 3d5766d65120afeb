"""Which variants belong together: two lists' matching members, and the region around a lead."""

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import SAME_R

# A region reaches this far each way, and further on a sparse map, until it has so many neighbours.
# The most bounds the work and the size of a plot. All three are choices.
LEAST_REACH = 100_000
LEAST_NEIGHBOURS = 30
MOST_NEIGHBOURS = 3000


def pair_up(r: Floats, same: Bools, clump_r: float) -> dict[int, int]:
    """Match rows with columns one to one: the `same` first, then by |r| down to `clump_r`."""
    strength = np.abs(r) + same
    rows, columns = np.nonzero(strength >= clump_r - SAME_R)
    pairs, taken = dict[int, int](), set[int]()
    for candidate in np.argsort(-strength[rows, columns].round(9), kind="stable"):
        row, column = int(rows[candidate]), int(columns[candidate])
        if row not in pairs and column not in taken:
            pairs[row] = column
            taken.add(column)
    return pairs


def flanked(positions: Ints, tested: Ints) -> tuple[int, int]:
    """Return the nearest of the ascending `tested` positions on each side of `positions`.

    An interval stops at the outermost tested position. It is 0 to 0 if no position is known.
    """
    if not len(known := positions[positions > 0]):
        return 0, 0
    before, after = np.searchsorted(tested, [known.min(), known.max() + 1])
    return int(tested[max(before - 1, 0)]), int(tested[min(after, len(tested) - 1)])


def region(offsets: Ints, member_offsets: Ints) -> Ints:
    """Return the variants around a lead, given their offsets from it and those of its clump."""
    distances = np.abs(offsets)
    # Not the furthest member, which may be in the clump by chance.
    most_members = 1.3 * np.quantile(np.abs(member_offsets), 0.9, method="lower")
    fewest = min(LEAST_NEIGHBOURS, len(distances) - 1)
    reach = max(LEAST_REACH, np.partition(distances, fewest)[fewest], most_members)
    inside = np.flatnonzero(distances <= reach)
    return np.sort(inside[np.argsort(distances[inside], kind="stable")[:MOST_NEIGHBOURS]])
