"""The Monte Carlo correction of λ (SLOPE, §3.2.2), from a design's own columns."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geneslope.arrays import Floats
from geneslope.slope.design import Design, Groups
from geneslope.slope.working_set import WorkingSet

POOL_COLUMNS = 2000
GRID_RATIO = 1.25
DEPENDENT = 1e-10


class MonteCarloInflation:
    """Estimates w(k) = E (x_jᵀ X_S (X_SᵀX_S)⁻¹ λ_S)² / ‖λ‖², over sets S of k groups.

    Each λ has a random sign, or a random direction within its group, and is given to a
    random member of S. The mean over those choices is the mean square of the coefficients
    of x_j regressed on X_S, so it is taken exactly: the estimate has less noise, and does
    not change when a column changes sign. Only S is drawn, and every column outside it
    serves as x_j.

    Sets come from a random pool of `columns` columns, whose Gram matrix is formed once. w is
    estimated on a geometric grid, from `draws` groups a point, and interpolated between.
    """

    def __init__(
        self, design: Design, groups: Groups, draws: int, seed: int, columns: int = POOL_COLUMNS
    ) -> None:
        self._draws = draws
        self._random = np.random.default_rng(seed)
        shuffled = self._random.permutation(len(groups))
        pool = WorkingSet(design, groups)
        pool.hold(shuffled[np.cumsum(groups.sizes[shuffled]) <= columns])
        if len(empty := np.flatnonzero(np.diag(pool.gram()) == 0)) and groups.are_single:
            pool.hold(np.delete(pool.members, empty))
        self._gram = pool.gram()
        self._pool = groups.take(pool.members)
        # A direction that is uniform within a group spreads w²λ² evenly over its columns.
        self._share = np.repeat(self._pool.weights**2 / self._pool.sizes, self._pool.sizes)
        self._grid, self._estimates = [0], [0.0]

    def __call__(self, k: int) -> float:
        """w(k); infinite where it cannot be estimated, which ends the descent of λ."""
        largest = len(self._pool) - 1
        if k > largest:
            return math.inf
        while self._grid[-1] < k:
            point = min(largest, max(self._grid[-1] + 1, int(self._grid[-1] * GRID_RATIO)))
            self._grid.append(point)
            sets = math.ceil(self._draws / point)
            self._estimates.append(sum(self._draw(point) for _ in range(sets)) / sets)
        return float(np.interp(k, self._grid, self._estimates))

    def _draw(self, k: int) -> float:
        inside = self._pool.columns(self._random.choice(len(self._pool), k, replace=False))
        cross = self._gram[inside]
        coefficients = _inverse(cross[:, inside]) @ cross
        coefficients[:, inside] = 0
        total = self._share[inside] @ np.einsum("ij,ij->i", coefficients, coefficients)
        return float(total) / (k * (len(self._gram) - len(inside)))


def _inverse(gram: Floats) -> NDArray[np.floating[Any]]:
    """The pseudo-inverse if columns are dependent: SLOPE, too, shares an effect among copies."""
    with suppress(np.linalg.LinAlgError):
        inverse = np.linalg.inv(gram)
        if np.abs(np.diag(inverse) * np.diag(gram)).max() < 1 / DEPENDENT:
            return inverse
    return np.linalg.pinv(gram, DEPENDENT, hermitian=True)
