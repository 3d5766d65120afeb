"""Bogdan, van den Berg, Su and Candès (2013)."""

import numpy as np
from experiment import Experiment, Results, errors, planted, prefixed
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from geneslope import slope
from geneslope.slope import lambdas


def partial_dct(random: np.random.Generator, n: int, p: int) -> LinearOperator:
    """The first row of the DCT-II and n − 1 others, scaled to columns of about unit norm."""
    rows, scale = np.append(0, 1 + random.choice(p - 1, n - 1, replace=False)), np.sqrt(p / n)

    def transposed(residual: np.ndarray) -> np.ndarray:
        spectrum = np.zeros(p)
        spectrum[rows] = scale * residual
        return fft.idct(spectrum, norm="ortho")

    return LinearOperator(
        (n, p), lambda coef: scale * fft.dct(coef, norm="ortho")[rows], transposed, dtype=float
    )


def sparse_signals(random: np.random.Generator, replicates: int) -> Results:
    """§5.2.1, for signal class 3."""
    p, q = 262_144, 0.1
    n = p // 2
    x = partial_dct(random, n, p)
    fixed, adapted = lambdas.bh(p, q), lambdas.monte_carlo(x, q, form=2013, draws=500, pool=8000)
    yield "adapted λ", {"flat from": adapted.argmin() + 1}
    # With many effects, one instance differs little from the next.
    for k, divisor in ((10, 1), (100, 2), (1000, 10), (13_017, 20)):
        for _ in range(max(2, replicates // divisor)):
            coef = planted(random, p, k, 1.2 * np.sqrt(2 * np.log(p)))
            y, truth = x @ coef + random.normal(size=n), np.flatnonzero(coef)
            fit = slope.fit(x, y, adapted, tol=1e-9)
            debiased = slope.refit(x, y, fit.selected).coef
            ratio = np.sum((debiased - coef) ** 2) / np.sum((fit.coef - coef) ** 2)
            plain = errors(slope.fit(x, y, fixed, tol=1e-9).selected, truth)
            measures = errors(fit.selected, truth) | prefixed("BH λ", plain)
            yield f"k = {k:,}", measures | {"MSE after / before the refit": ratio}


EXPERIMENTS = [Experiment("2013-dct", sparse_signals, 60, {"flat from": {"adapted λ": "5439"}})]
