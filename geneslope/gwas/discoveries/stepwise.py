"""Stepwise selection at the levels of the error rate, among one round's candidates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import SAME_P, best_first
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.levels import Levels, Ranking
from geneslope.gwas.discoveries.regression import Regression, columns_of

NO_CLUMP = -1
# So many candidates are looked at for a group that passes only together.
LOOKED_AHEAD = 10


@dataclass
class Stepwise:
    """One round's selection. Strengths are −log10 p, and arrays have an entry by candidate."""

    fit: Regression
    evidence: Evidence
    levels: Levels
    ranking: Ranking
    listed: dict[int, bool]  # each member, and whether its Z is fitted
    clumps: Ints  # (tests, candidates): the clumps, numbered from zero
    may_enter: Bools
    scales: Floats  # by which a candidate enters and stays
    screened_scales: Floats  # by which it is held against the rest of its clump
    most_columns: int

    def needed(self, added: Sequence[int] = ()) -> float:
        """Return the strength that the weakest member needs, with these candidates `added`."""
        ranks = self.ranking.of(np.array([*self.listed, *added], np.int64))
        return self.levels.needed(ranks.max(initial=1))

    def run(self) -> None:
        """Drop, swap and add members until a list repeats, and end with members that all pass."""
        seen = set()
        while (state := frozenset(self.listed.items())) not in seen:
            seen.add(state)
            self.drop_weak()
            self.change_leads()
            self.drop_weak()
            self._add_strong()
            if self.levels.steps_up:
                self._add_together()
        self.drop_weak()

    def strengths(self) -> Floats:
        """Return each member's −log10 p given the others, in the order of `listed`."""
        if not self.listed:
            return np.empty(0)
        return self.evidence.as_fitted(self.fit.losses(self.listed), self.scales[[*self.listed]])

    def strongest_first(self) -> Ints:
        """Return the members by strength, and those of equal strength in the order of the file."""
        members = np.array([*self.listed], np.int64)
        in_file = np.argsort(members)
        return members[in_file][best_first(np.maximum(self.strengths()[in_file], 0), np.inf)]

    def drop_weak(self) -> None:
        """Drop the weakest member for as long as it fails its level."""
        while self.listed:
            strengths = self.strengths()
            if strengths.min() >= self.needed():
                return
            self._drop([*self.listed][first_of_largest(-strengths)])

    def change_leads(self) -> None:
        """Give each member's place to the best variant of its clumps, by the better test."""
        for member, with_z in sorted(self.listed.items()):
            others = [each for each in self.listed if each != member]
            own = self.clumps[:, [member]]
            rivals = np.flatnonzero(((self.clumps == own) & (own != NO_CLUMP)).any(axis=0))
            rivals = rivals[~self._beside(others, rivals) & (rivals != member)]
            rivals = np.append(member, rivals)
            gains = self.fit.gains(rivals, columns_of(member, with_z))
            strengths, needs_z = self.evidence.best(gains, self.screened_scales[rivals])
            if np.any(gains.doubt):
                # A share of doubt that differs among strong rivals would outweigh their likelihood.
                bounds = self.evidence.best(gains.at_least(), self.screened_scales[rivals])[0]
                strengths = np.where(strengths < self.needed(), strengths, bounds)
            best = first_of_largest(strengths)
            if (rivals[best], needs_z[best]) != (member, with_z):
                self._drop(member)
                self._add(int(rivals[best]), bool(needs_z[best]))

    def waiting(self) -> tuple[Ints, Floats, Bools]:
        """Return the candidates that could enter, their strengths, and whether each needs its Z."""
        free = np.flatnonzero(self.may_enter & ~self._beside([*self.listed]))
        return free, *self.evidence.best(self.fit.gains(free), self.scales[free])

    def next_in_line(self, count: int) -> tuple[Ints, Floats]:
        """Return the `count` strongest candidates of different clumps, and their strengths."""
        free, strengths, _ = self.waiting()
        chosen, found = list[int](), list[float]()
        while len(free) and len(chosen) < count:
            best = first_of_largest(strengths)
            chosen.append(int(free[best]))
            found.append(strengths[best])
            apart = ~self._beside(chosen[-1:], free)
            free, strengths = free[apart], strengths[apart]
        return np.array(chosen, np.int64), np.array(found)

    def _add_strong(self) -> None:
        """Add the strongest candidate for as long as it passes the next level."""
        while len(self.fit.columns) <= self.most_columns:
            free, strengths, with_z = self.waiting()
            # The level that a candidate would have depends only on whether it is secondary.
            _, firsts, kinds = np.unique(self.ranking.is_secondary[free], True, True)
            passes = strengths >= np.array([self.needed([each]) for each in free[firsts]])[kinds]
            if not passes.any():
                return
            best = first_of_largest(np.where(passes, strengths, 0))
            self._add(int(free[best]), bool(with_z[best]))

    def _add_together(self) -> None:
        """Add the most candidates whose weakest passes the level that they would have together."""
        chosen, strengths = self.next_in_line(LOOKED_AHEAD)
        needed = [self.needed(chosen[: i + 1].tolist()) for i in range(len(chosen))]
        passing = np.flatnonzero(strengths >= needed)
        for candidate in chosen[: passing.max(initial=-1) + 1, None]:
            gains = self.fit.gains(candidate)
            if gains.additive[0] > 0 and len(self.fit.columns) + 2 <= self.most_columns:
                with_z = self.evidence.best(gains, self.scales[candidate])[1]
                self._add(int(candidate[0]), bool(with_z[0]))

    def _beside(self, members: list[int], among: Ints | slice = slice(None)) -> Bools:
        """Mark the candidates `among` some that share a clump with one of these members."""
        is_taken = np.zeros(self.clumps.size + 1, np.bool_)
        is_taken[self.clumps[:, members]] = True
        is_taken[NO_CLUMP] = False
        return np.logical_or.reduce(is_taken[self.clumps[:, among]])

    def _add(self, candidate: int, with_z: bool) -> None:
        for column in columns_of(candidate, with_z):
            self.fit.add(column)
        self.listed[candidate] = with_z

    def _drop(self, member: int) -> None:
        for column in columns_of(member, self.listed.pop(member)):
            self.fit.drop(column)


def first_of_largest(values: Floats) -> int:
    """Return the first place whose value is the largest but for rounding."""
    return int(np.argmax(values >= values.max() - SAME_P * abs(values.max())))
