"""Which variants belong together: two lists' matching members, and a set's flanking markers."""

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import SAME_R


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
