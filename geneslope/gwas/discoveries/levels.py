"""The p-values that the list's members must reach, and their q-values."""

from dataclasses import dataclass

import numpy as np

from geneslope.common.arrays import Floats
from geneslope.gwas.error_rate import Target
from geneslope.gwas.peaks import Peaks


@dataclass(frozen=True)
class Levels:
    """An error rate's levels among p variants, which count by their `peaks` if those are given."""

    target: Target
    p: int
    peaks: Peaks | None = None

    def needed(self, members: int) -> float:
        """Return the −log10 p that the weakest of so many members needs."""
        ranks = np.array([min(members, self.p)], np.float64)
        levels = self.target.levels(ranks, self.p)
        return float((self.peaks.needed(levels) if self.peaks else -np.log10(levels))[0])

    def independent_tests(self, neg_log_10_p: float) -> int | None:
        """Return how many independent tests the variants amount to at this threshold."""
        if not self.peaks:
            return None
        return max(1, round(self.p * self.peaks.share(np.array([neg_log_10_p]))[0]))

    def q_values(self, neg_log_10_p: Floats, ranks: Floats, listed: int) -> Floats:
        """Return the smallest q at which each passes at its rank.

        The first `listed` are members, which step up. The others step down.
        """
        false = 10**-neg_log_10_p * (self.peaks.share(neg_log_10_p) if self.peaks else 1)
        own = np.minimum(false * self.target.target_q / self.target.levels(ranks, self.p), 1)
        members = np.minimum.accumulate(own[:listed][::-1])[::-1]
        return np.append(members, np.maximum.accumulate(own[listed:]))
