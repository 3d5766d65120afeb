"""The stretch of a chromosome within which variants may clump."""

from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Bools, Ints


class Window(NamedTuple):
    """Variants clump only on one chromosome, and at most `reach` base pairs apart."""

    chromosomes: Ints  # a number for each label, by variant
    positions: Ints
    reach: float

    def take(self, variants: Ints) -> "Window":
        """Return the window of these variants alone, numbered from zero."""
        return Window(self.chromosomes[variants], self.positions[variants], self.reach)

    def holds(self, first: Ints, second: Ints) -> Bools:
        """Return whether each pair of variants may clump. The two arrays are broadcast."""
        is_close = np.abs(self.positions[first] - self.positions[second]) <= self.reach
        return is_close & (self.chromosomes[first] == self.chromosomes[second])

    def pairs(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        """List the pairs of one of `first` and one of `second` that may clump."""
        # The chromosomes are laid end to end, with gaps that no reach can cross.
        both = self.take(np.append(first, second))
        length = int(np.ptp(both.positions))
        reach = int(min(self.reach, length))
        places = both.chromosomes.astype(np.int64) * (2 * length + 1) + both.positions
        order, theirs = np.argsort(places[: len(first)]), places[len(first) :]
        along, start = first[order], np.searchsorted(places[order], theirs - reach)
        sizes = np.searchsorted(places[order], theirs + reach, "right") - start
        runs = np.arange(sizes.sum()) + np.repeat(start - (np.cumsum(sizes) - sizes), sizes)
        return along[runs], np.repeat(second, sizes)
