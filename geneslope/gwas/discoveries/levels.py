"""The p-values that the list's members must reach, and their q-values."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.error_rate import Target
from geneslope.gwas.peaks import Peaks
from geneslope.gwas.regions import Regions

# A lead seldom takes up all of its cause's effect, and weak LD spreads the rest over the peaks
# around it. So each further locus counts as so many more tests, a number found by simulation.
TESTS_PER_LOCUS = 150


class Tally(NamedTuple):
    """What the members in some parts of the genome add to the rank of those in another."""

    members: int = 0
    loci: int = 0
    share_covered: float = 0.0


class Ranking(NamedTuple):
    """How candidates count towards the rank that sets the level."""

    is_secondary: Bools
    share_covered: float = 0.0  # of the variants, by the regions in which one is secondary
    elsewhere: Tally = Tally()

    def tally(self, members: Ints) -> Tally:
        """Return what these candidates, as the list of their part, add to ranks in the others."""
        return Tally(len(members), int(np.sum(~self.is_secondary[members])), self.share_covered)

    def of(self, candidates: Ints) -> Floats:
        """Return the rank of each, on a list that has those before it.

        Secondary signals find no further locus. They count only as far as their regions also take
        false peaks off the list of loci, so that both lists hold the error rate.
        """
        members, loci, covered = self.elsewhere
        ranks = loci + np.cumsum(~self.is_secondary[candidates])
        places = members + np.arange(1.0, len(candidates) + 1)
        return np.clip(ranks / (1 - covered - self.share_covered), 1.0, places)


@dataclass(frozen=True)
class Levels:
    """An error rate's levels among p variants, each of which counts as one test."""

    target: Target
    p: int

    @property
    def steps_up(self) -> bool:
        """Whether candidates that pass only together are to be added together."""
        return False

    def ranking(self, leads: Ints, candidates: Ints) -> Ranking:
        """Return the ranking of some candidates, beside the list of `leads`, strongest first."""
        return Ranking(np.zeros(len(candidates), np.bool_))

    def independent_tests(self, neg_log_10_p: float) -> int | None:
        """Return how many independent tests the variants amount to, if that was estimated."""
        return None

    def needed(self, rank: float) -> float:
        """Return the −log10 p that the weakest member needs at this rank."""
        return float(self._needed(np.array([min(rank, self.p)], np.float64))[0])

    def q_values(self, neg_log_10_p: Floats, ranks: Floats, listed: int) -> Floats:
        """Return the smallest q at which each passes at its rank.

        The first `listed` are members, which step up. The others step down.
        """
        false = 10**-neg_log_10_p * self._share(neg_log_10_p, ranks)
        own = np.minimum(false * self.target.target_q / self.target.levels(ranks, self.p), 1)
        members = np.minimum.accumulate(own[:listed][::-1])[::-1]
        return np.append(members, np.maximum.accumulate(own[listed:]))

    def _needed(self, ranks: Floats) -> Floats:
        return -np.log10(self.target.levels(ranks, self.p))

    def _share(self, neg_log_10_p: Floats, ranks: Floats) -> Floats:
        """Return the share of the p variants that count as tests."""
        return np.ones(len(ranks))


@dataclass(frozen=True)
class LocusLevels(Levels):
    """Levels that count a peak of LD as one test, and a region as one discovery."""

    peaks: Peaks
    regions: Regions
    has_background: bool = False  # a random effect, which takes up what the leads leave

    @property
    def steps_up(self) -> bool:
        """Whether the rate is the FDR, as the other two have levels for stepping down."""
        return self.target.error_rate == "fdr"

    def ranking(self, leads: Ints, candidates: Ints) -> Ranking:
        """Return the ranking in which the candidates in the regions of `leads` are secondary."""
        is_covered = self.regions.covered(leads)
        return Ranking(is_covered[candidates], float(is_covered.mean()))

    def independent_tests(self, neg_log_10_p: float) -> int:
        """Return p·θ at this threshold."""
        return max(1, round(self.p * self.peaks.share(np.array([neg_log_10_p]))[0]))

    def _needed(self, ranks: Floats) -> Floats:
        needed = by_variants = super()._needed(ranks)
        for _ in range(8):  # θ changes so slowly that each turn gains a digit
            needed = by_variants + np.log10(self._share(needed, ranks))
        return needed

    def _share(self, neg_log_10_p: Floats, ranks: Floats) -> Floats:
        share = self.peaks.share(neg_log_10_p)
        # At most θ for each, so that the FDR's level never falls as the list grows.
        each = 0 if self.has_background else np.minimum(TESTS_PER_LOCUS / self.p, share)
        return np.minimum(share + each * (ranks - 1), 1)
