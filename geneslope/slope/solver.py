"""Least-squares SLOPE and group SLOPE on a growing working set."""

from dataclasses import dataclass

import numpy as np

from geneslope.arrays import Floats, Ints
from geneslope.slope import fista
from geneslope.slope.design import Design, Groups
from geneslope.slope.penalty import Penalty
from geneslope.slope.working_set import WorkingSet

RELATIVE_GAP = 1e-11
SMALLEST_GROWTH = 32


class TooManyColumnsError(ArithmeticError):
    """The fit selects more columns than the caller allowed."""


class NotConvergedError(ArithmeticError):
    """The duality gap did not close."""


@dataclass(frozen=True)
class Fit:
    """`selected` holds the groups with a non-zero coefficient, ascending."""

    coef: Floats
    selected: Ints
    gap: float


class Solver:
    """Minimises ½‖y − Xb‖² + J(w_1‖b_1‖, …), each time starting from the last solution."""

    def __init__(self, design: Design, groups: Groups, y: Floats) -> None:
        self.groups, self.y = groups, y
        self._design = design
        self._working = WorkingSet(design, groups, y)
        self._coef = np.zeros(groups.sizes.sum())
        self._residual = self._first_residual()
        self._correlation = design.correlate(self._residual)
        self._scale = float(y @ y)

    def fit(self, lam: Floats, max_columns: float = np.inf) -> Fit:
        """Solve to a duality gap, over all columns, of RELATIVE_GAP × ‖y‖².

        `lam` has one entry per group. Gives up as soon as a working set's solution has
        more than `max_columns` columns, since such fits are slow and seldom wanted.
        """
        penalty = Penalty(lam, self.groups)
        max_gap = RELATIVE_GAP * self._scale
        first_round = True
        while (gap := self._gap(penalty, self._coef, self._correlation)) > max_gap:
            newcomers = self._violators(penalty)
            if len(newcomers):
                self._working.add(newcomers)
            elif not first_round:
                raise NotConvergedError(f"the duality gap stayed at {gap:.3g}")
            first_round = False
            self._solve_working_set(lam, max_gap / 10)
            if np.count_nonzero(self._coef) > max_columns:
                raise TooManyColumnsError
        return Fit(self._coef.copy(), np.flatnonzero(self.groups.norms(self._coef)), gap)

    def refit_rss(self, selected: Ints) -> float:
        """The residual sum of squares of least squares on groups that a fit selected."""
        return self._working.least_squares_rss(self.groups.columns(selected))

    def _violators(self, penalty: Penalty) -> Ints:
        """The groups outside the working set that break the KKT conditions, worst first.

        The conditions are that no partial sum of the sorted pulls exceeds that of λ.
        """
        pull = penalty.pull(self._correlation)
        order = np.argsort(-pull, kind="stable")
        broken = np.flatnonzero(np.cumsum(pull[order] - penalty.lam) > 0)
        suspects = order[: broken.max(initial=-1) + 1]
        outside = suspects[~np.isin(suspects, self._working.members)]
        return outside[: max(SMALLEST_GROWTH, len(self._working.members))]

    def _solve_working_set(self, lam: Floats, max_gap: float) -> None:
        working = self._working
        penalty = Penalty(lam[: len(working.members)], self.groups.take(working.members))
        coef, self._residual = self._minimise(penalty, self._coef[working.columns], max_gap)
        self._coef[working.columns] = coef
        self._correlation = self._design.correlate(self._residual)

    # A solver for another loss replaces these three.

    def _first_residual(self) -> Floats:
        return self.y

    def _gap(self, penalty: Penalty, coef: Floats, correlation: Floats) -> float:
        return penalty.duality_gap(coef, correlation, float(self._residual @ self._residual))

    def _minimise(self, penalty: Penalty, coef: Floats, max_gap: float) -> tuple[Floats, Floats]:
        """The solution on the working set, from `coef`, and its residual."""
        working = self._working
        coef = fista.minimise(working.gram, working.xty, self._scale, penalty, coef, max_gap)
        return coef, self.y - working.x @ coef
