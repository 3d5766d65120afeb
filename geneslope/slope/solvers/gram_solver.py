"""Least-squares SLOPE from the products of columns alone, so that no step's cost grows with n.

On 12,000 samples × 20,000 SNPs with 400 effects, that takes `analyse` from 20 s of one core to 6.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.compute.kernels import serial_blas
from geneslope.slope.designs.design import Groups
from geneslope.slope.losses.quadratic import Quadratic
from geneslope.slope.penalties.penalty import Penalty
from geneslope.slope.solvers import fista, screening
from geneslope.slope.solvers.fista import MOST_IDLE_SOLVES
from geneslope.slope.solvers.solver import (
    MAX_STEPS,
    RELATIVE_GAP,
    ROUGH,
    Solution,
    TooManyColumnsError,
    newcomers,
)

# Added to a unit diagonal, so that a refit on collinear columns can be solved.
RIDGE = 1e-11


class GramSolver:
    """Least-squares SLOPE from sufficient statistics, on a growing working set as in `Solver`.

    `xy` is Xᵀy (p,) and `yy` is yᵀy. `products` gives rows of XᵀX (k, p), as an array or a sparse
    one of SciPy's, and is asked for each row only once.
    """

    def __init__(
        self, products: Callable[[Ints], Any], groups: Groups, xy: Floats, yy: float
    ) -> None:
        self.groups, self._products, self._xy, self._yy = groups, products, xy, yy
        self._max_gap = RELATIVE_GAP * yy / 2
        self._coef, self._correlation = np.zeros(len(xy)), xy
        self._members: Ints = np.empty(0, np.int64)  # the groups whose rows are known
        self._columns: Ints = np.empty(0, np.int64)
        self._rows: list[Any] = []  # in the blocks in which they came
        self._gram = np.empty((0, 0))

    @serial_blas()
    def fit(self, lam: Floats, max_columns: float = np.inf) -> Solution:
        """Solve for `lam`, which has an entry for each group, starting from the last solution.

        Raises TooManyColumnsError once more than `max_columns` coefficients are non-zero.
        """
        penalty, steps, idle = Penalty(lam, self.groups), MAX_STEPS, 0
        while (gap := self._gap(penalty)) > self._max_gap and steps and idle < MOST_IDLE_SOLVES:
            violators = screening.kkt_violators(penalty.scores(self._correlation), lam)
            self._admit(newcomers(violators, self._members, len(self.groups)))
            is_known = np.isin(violators, self._members)
            before = self._coef.copy()
            allowed = self._max_gap / 10 if is_known.all() else ROUGH * gap
            steps -= self._solve(penalty.on(self._members), allowed, steps)
            idle = idle + 1 if fista.is_unmoved(before, self._coef) else 0
            if np.count_nonzero(self._coef) > max_columns:
                raise TooManyColumnsError
        selected = np.flatnonzero(self.groups.norms(self._coef))
        return Solution(self._coef + 0.0, selected, gap, gap <= self._max_gap, self._correlation)

    def refit_rss(self, selected: Ints) -> float:
        """Return the residual sum of squares of least squares on groups that a fit selected."""
        places = np.flatnonzero(np.isin(self._columns, self.groups.columns(selected)))
        gram, xy = self._gram[np.ix_(places, places)], self._xy[self._columns[places]]
        coef = np.linalg.solve(gram + RIDGE * np.eye(len(gram)), xy)
        return max(float(self._yy - coef @ (2 * xy - gram @ coef)), 0.0)

    @property
    def _loss(self) -> float:
        return max(float(self._yy - self._coef @ (self._xy + self._correlation)), 0.0) / 2

    def _gap(self, penalty: Penalty) -> float:
        shrink, slack = penalty.dual_point(self._coef, self._correlation)
        return self._loss * (1 - shrink) ** 2 + slack

    def _admit(self, joining: Ints) -> None:
        if not len(joining):
            return
        columns, known = self.groups.columns(joining), len(self._columns)
        self._members = np.append(self._members, joining)
        self._columns = np.append(self._columns, columns)
        self._rows.append(self._products(columns))
        new = self._rows[-1][:, self._columns]
        across, own = np.hsplit(new if isinstance(new, np.ndarray) else new.toarray(), [known])
        self._gram = np.block([[self._gram, across.T], [across, (own + own.T) / 2]])
        self._correlate()

    def _solve(self, penalty: Penalty, max_gap: float, steps: int) -> int:
        columns = self._columns
        coef, correlation = self._coef[columns], self._correlation[columns]
        quadratic = Quadratic(coef, self._loss, correlation, self._gram)
        self._coef[columns], taken = fista.minimise(quadratic, penalty, max_gap, steps)
        self._correlate()
        return taken

    def _correlate(self) -> None:
        coef = self._coef[self._columns]
        self._correlation, start = self._xy.copy(), 0
        for rows in self._rows:
            self._correlation -= coef[start : start + rows.shape[0]] @ rows
            start += rows.shape[0]
        # Rows may round otherwise than columns do, and the gap would show it.
        self._correlation[self._columns] = self._xy[self._columns] - self._gram @ coef
