"""What each round of the search starts with.

A round takes the list as it stands, estimates h² given it, picks the candidates that could come
near the threshold, and calibrates them.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import Clumps, best_first
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.levels import Levels, Ranking, Tally
from geneslope.gwas.discoveries.regression import Gains, Regression, columns_of
from geneslope.gwas.discoveries.stepwise import NO_CLUMP, Stepwise
from geneslope.gwas.discoveries.tail_scales import Tails
from geneslope.gwas.screening.screen import Screen
from geneslope.models.protocols import VariantColumns

# Shares of the threshold. A representative takes part in a round if its statistic reaches the first
# before the list's part of its variance is taken out, and is calibrated if it reaches the second.
TAKES_PART, IS_CALIBRATED = 0.6, 0.85
# The best few take part however weak they are, so that some are next in line.
ALWAYS_TAKING_PART = 30
# A member with this many times the −log10 p that one alone needs is not calibrated again.
SETTLED = 1.25


class Rounds:
    """The state that the rounds of one trait's search share."""

    def __init__(
        self,
        columns: VariantColumns,
        screen: Screen,
        clumps: Collection[Clumps],
        levels: Levels,
        evidence: Evidence,
        tails: Tails | None,
    ) -> None:
        self._columns, self._screen, self._levels = columns, screen, levels
        self._evidence, self._tails = evidence, tails
        self._clumped = np.unique(np.concatenate([each.members for each in clumps]))
        self._clumps = np.full((len(clumps), len(self._clumped)), NO_CLUMP)
        for number, each in enumerate(clumps):
            places = np.searchsorted(self._clumped, each.members)
            self._clumps[number, places] = number * len(screen.rows) + each.representative
        self._representatives = np.unique(np.concatenate([c.representatives for c in clumps]))
        self._settled: dict[tuple[int, bool], Floats] = {}
        self._last: Regression | None = None
        self._most_columns = (columns.effective_n - 4) // 2

    def first_list(self, selected: Ints) -> dict[int, bool]:
        """Start from the strongest `selected` variant of each clump, with whether it gets its Z."""
        screen, variants = self._screen, np.intersect1d(selected, self._clumped)
        strengths, with_z = self._evidence.better(
            screen.additive[variants], screen.genotypic[variants], screen.ranks[variants] == 2
        )
        listed, taken, columns = dict[int, bool](), set[int](), 0
        for place in best_first(strengths, np.inf):
            own = set(self._clumps_of(variants[place]).tolist()) - {NO_CLUMP}
            if not own & taken and columns + 1 < self._most_columns:
                listed[int(variants[place])], taken = bool(with_z[place]), taken | own
                columns += 1 + with_z[place]
        return listed

    def round_from(
        self, listed: dict[int, bool], elsewhere: Tally
    ) -> tuple[Stepwise, float | None]:
        """Return a round's stepwise selection before its first step, and its h² given the list."""
        members = np.array([*listed], np.int64)
        # The last round's regression ended on this list.
        columns, last = self._columns, self._last
        effects = last.effects(last.columns) if last else _joint_effects(columns, listed)
        if columns.heritability is not None:
            columns = columns.given(effects[0])
            effects = _joint_effects(columns, listed)
        tails = self._tails and self._tails.at(columns.heritability)
        if listed and tails and not self._evidence.is_calibrated and tails.are_heavy(*effects):
            self._evidence = replace(self._evidence, is_calibrated=True)

        threshold = -ndtri(10 ** -self._levels.needed(elsewhere.members + len(members) + 1) / 2)
        left = columns.less(*effects)
        near = members if left is None else self._near(left, threshold)
        taken = self._clumps_of(members)
        in_clumps = self._clumped[np.isin(self._clumps, taken[taken >= 0]).any(axis=0)]
        pool = np.union1d(near, in_clumps)
        self._last = fit = Regression(columns, pool)
        stepwise = Stepwise(
            fit=fit,
            evidence=self._evidence,
            levels=self._levels,
            ranking=Ranking(np.zeros(len(pool), np.bool_)),
            listed=fit.start({int(np.searchsorted(pool, v)): z for v, z in listed.items()}),
            clumps=_renumbered(self._clumps_of(pool)),
            may_enter=np.isin(pool, self._representatives),
            scales=self._screen.tail_scales(pool),
            screened_scales=self._screen.tail_scales(pool),
            most_columns=self._most_columns,
        )
        if tails and self._evidence.is_calibrated:
            self._calibrate(stepwise, tails, threshold)
        # Which member is secondary depends on their strengths, which are only now known.
        ranking = self._levels.ranking(pool[stepwise.strongest_first()], pool)
        stepwise.ranking = ranking._replace(elsewhere=elsewhere)
        return stepwise, columns.heritability

    def _clumps_of(self, variants: Ints) -> Ints:
        """Return the numbers of these variants' clumps, with a row for each test."""
        return self._clumps[:, np.searchsorted(self._clumped, variants)]

    def _near(self, left: VariantColumns, threshold: float) -> Ints:
        """Return the representatives that score well against what the list leaves, in one pass."""
        every = np.arange(len(self._representatives))
        gains = Regression(left, self._representatives, is_rough=True).gains(every)
        return self._representatives[self._reaching(gains, TAKES_PART * threshold)]

    def _reaching(self, gains: Gains, least: float) -> Bools:
        """Mark the candidates whose statistic reaches `least`, and the few best in any case."""
        additive, root = self._evidence.statistics(gains).T
        # The genotypic test needs a statistic that is somewhat larger.
        sizes = np.maximum(additive, (root - 0.5) * ("genotypic" in self._evidence.tests))
        return sizes >= min([least, *np.sort(sizes)[-ALWAYS_TAKING_PART:][:1] * (1 - 1e-8)])

    def _calibrate(self, stepwise: Stepwise, tails: Tails, threshold: float) -> None:
        """Calibrate members and strong candidates given the list. Only those may then enter."""
        fit, listed, pool = stepwise.fit, stepwise.listed, stepwise.fit.variants
        members = stepwise.strongest_first()
        columns = [column for m in members.tolist() for column in columns_of(m, listed[m])]

        def calibrate(candidates: Ints, without: range) -> None:
            plain = self._evidence.statistics(fit.gains(candidates, without))
            others = fit.effects([column for column in columns if column not in without])
            stepwise.scales[candidates] = tails.scales(pool[candidates], plain, *others)

        free = stepwise.waiting()[0]
        free = free[self._reaching(fit.gains(free), IS_CALIBRATED * threshold)]
        stepwise.may_enter = np.isin(np.arange(len(pool)), free)
        calibrate(free, range(0))
        for member, with_z in listed.items():
            if (key := (int(pool[member]), with_z)) in self._settled:
                stepwise.scales[member] = self._settled[key]
            else:
                calibrate(np.array([member]), columns_of(member, with_z))
        for (member, with_z), strength in zip(listed.items(), stepwise.strengths(), strict=True):
            if strength > SETTLED * self._levels.needed(1):
                self._settled[int(pool[member]), with_z] = stepwise.scales[member]


def _joint_effects(columns: VariantColumns, listed: dict[int, bool]) -> tuple[Ints, Floats]:
    """Fit the listed variants together, and return their independent columns and coefficients."""
    fit = Regression(columns, np.array([*listed], np.int64))
    fit.start(dict(enumerate(listed.values())))
    return fit.effects(fit.columns)


def _renumbered(clumps: Ints) -> Ints:
    """Number the clumps from zero without gaps, leaving NO_CLUMP as it is."""
    numbers = np.unique(np.append(clumps, NO_CLUMP), return_inverse=True)[1]
    return numbers[:-1].reshape(clumps.shape) - 1
