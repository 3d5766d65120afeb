"""Logistic SLOPE and group SLOPE, by proximal Newton steps on the working set."""

import numpy as np
from scipy.special import expit, rel_entr

from geneslope.arrays import Floats
from geneslope.kernels import serial_blas
from geneslope.slope import fista, logistic
from geneslope.slope.design import Design, Groups
from geneslope.slope.penalty import Penalty
from geneslope.slope.solver import Solver

MAX_NEWTON_STEPS = 200


class LogisticSolver(Solver):
    """Minimises −log L(Fa + Xb) + J(w_1‖b_1‖, …) for a 0/1 vector y.

    The columns of F = `fixed` (n, c) are not penalised. a is always at its best for the
    current b, so the residual is orthogonal to F, as a dual point has to be.
    """

    def __init__(self, design: Design, groups: Groups, y: Floats, fixed: Floats) -> None:
        self._fixed = fixed
        self._eta = logistic.fit(fixed, y, np.zeros(len(y)))
        super().__init__(design, groups, y)
        self._scale = len(y)

    def _first_residual(self) -> Floats:
        return logistic.residual(self.y, self._eta)

    def _gap(self, penalty: Penalty, coef: Floats, correlation: Floats) -> float:
        shrink, slack = penalty.dual_point(coef, correlation)
        # Each sample's probability of the outcome that it does not have.
        miss = expit(np.where(self.y == 1, -self._eta, self._eta))
        hit = expit(np.where(self.y == 1, self._eta, -self._eta))
        divergence = rel_entr(shrink * miss, miss) + rel_entr(hit + (1 - shrink) * miss, hit)
        return float(divergence.sum()) + slack

    @serial_blas()
    def _minimise(self, penalty: Penalty, coef: Floats, max_gap: float) -> tuple[Floats, Floats]:
        x = self._working.x
        residual = logistic.residual(self.y, self._eta)
        for _ in range(MAX_NEWTON_STEPS):
            correlation = residual @ x
            if self._gap(penalty, coef, correlation) <= max_gap:
                break
            root = np.sqrt(logistic.variance(self._eta))[:, None]
            adjusted = x - self._fixed @ np.linalg.lstsq(root * self._fixed, root * x, None)[0]
            gram = (root * adjusted).T @ (root * adjusted)
            xty = gram @ coef + correlation
            yty = float(coef @ (xty + correlation) + np.sum((residual / root[:, 0]) ** 2))
            move = fista.minimise(gram, xty, yty, penalty, coef, max_gap / 10) - coef
            change = adjusted @ move
            length = logistic.step_length(change)
            coef = coef + length * move
            self._eta = logistic.fit(self._fixed, self.y, self._eta + length * change)
            residual = logistic.residual(self.y, self._eta)
        return coef, residual
