"""`geneslope.slope` against sortedl1 and skglm, with everything compiled beforehand."""

import time
import warnings
from collections.abc import Callable, Iterator
from itertools import takewhile

import numpy as np
from cohorts import Cohorts
from measure import Cost, in_turn, of_call, row
from scipy.special import expit

from geneslope import slope
from geneslope.slope import lambdas

# Each peer's default. Ours is then tightened until its worst objective is no worse than theirs.
PEER_TOLERANCE = 1e-4
SECONDS_FOR_SKGLM = 15
TOLERANCES = 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8


def design(random: np.random.Generator, n: int, p: int) -> np.ndarray:
    x = np.asfortranarray(random.binomial(2, random.uniform(0.1, 0.5, p), (n, p)), np.float64)
    x -= x.mean(axis=0)
    return x / np.linalg.norm(x, axis=0)


def objective(
    x: np.ndarray, y: np.ndarray, lam: np.ndarray, coef: np.ndarray, family: str
) -> float:
    eta = x @ coef
    loss = (y - eta) ** 2 / 2 if family == "gaussian" else np.logaddexp(0, eta) - y * eta
    return loss.sum() + np.sort(np.abs(coef))[::-1] @ lam


def compared(repeats: int, *calls: Callable[[], object]) -> list[Cost]:
    return in_turn(repeats, *(lambda call=call: of_call(call) for call in calls))


def one_fit(cohorts: Cohorts, repeats: int) -> Iterator[str]:
    from sortedl1 import Slope

    random, n, p = np.random.default_rng(0), 5402, 8500
    x, lam = design(random, n, p), lambdas.gaussian(n, 334_103, 0.05)[:p]
    y = 7 * x[:, :40].sum(axis=1) + random.normal(size=n)
    peer = Slope(lam, 1 / n, fit_intercept=False, tol=1e-8)
    difference = np.abs(slope.fit(x, y, lam, tol=1e-8).coef - peer.fit(x, y).coef_.ravel()).max()
    ours, theirs = compared(
        5 * repeats, lambda: slope.fit(x, y, lam, tol=1e-8), lambda: peer.fit(x, y)
    )
    yield row(f"one fit, 5,402 × 8,500; equal to {difference:.0e}", ours, "sortedl1", theirs)


def paths(cohorts: Cohorts, repeats: int) -> Iterator[str]:
    random, n, p = np.random.default_rng(0), 200, 20_000
    x, lam = design(random, n, p), lambdas.bh(p, 0.1)
    signal = x[:, :20] @ random.uniform(4, 12, 20)
    responses = {
        "gaussian": signal + random.normal(size=n),
        "logistic": random.random(n) < expit(signal),
    }
    for family, y in responses.items():
        yield from _paths(x, y.astype(np.float64), lam, family, repeats)


def _paths(
    x: np.ndarray, y: np.ndarray, lam: np.ndarray, family: str, repeats: int
) -> Iterator[str]:
    first = slope.path(x, y, lam, family=family, length=1).sigma[0]
    sigmas = first * np.geomspace(1, 0.01, 100)

    def ours(tol: float) -> np.ndarray:
        return slope.path(x, y, lam, family=family, sigmas=sigmas, tol=tol).coef

    def values(coefs: np.ndarray) -> np.ndarray:
        return np.array(
            [objective(x, y, s * lam, b, family) for s, b in zip(sigmas, coefs, strict=True)]
        )

    best = values(ours(1e-8))
    excess = np.max(values(_sortedl1(x, y, lam, sigmas, family)) / best - 1)
    tol = next(t for t in TOLERANCES if np.max(values(ours(t)) / best - 1) <= excess)
    own, theirs = compared(repeats, lambda: ours(tol), lambda: _sortedl1(x, y, lam, sigmas, family))
    work = f"100-step path, {family}; objectives within {excess:.0e}"
    yield row(work, own, "sortedl1", theirs)
    with warnings.catch_warnings(action="ignore"):
        _skglm(x[:, :50], y, lam[:50], sigmas[:2], family)
        began = time.perf_counter()
        steps = len(_skglm(x, y, lam, sigmas, family))
    yield row(work, own, f"skglm, {steps} of the steps", Cost(time.perf_counter() - began))


def _sortedl1(
    x: np.ndarray, y: np.ndarray, lam: np.ndarray, sigmas: np.ndarray, family: str
) -> np.ndarray:
    from sortedl1 import Slope

    loss = family.replace("gaussian", "quadratic")
    peer = Slope(lam, fit_intercept=False, loss=loss, tol=PEER_TOLERANCE)
    return np.asarray(peer.path(x, y, alphas=sigmas / len(y)).coefs)[:, 0].T


def _skglm(
    x: np.ndarray, y: np.ndarray, lam: np.ndarray, sigmas: np.ndarray, family: str
) -> np.ndarray:
    """It has FISTA alone for this penalty, and no path, so each fit starts from the last."""
    from skglm.datafits import Logistic, Quadratic
    from skglm.penalties import SLOPE
    from skglm.solvers import FISTA

    loss, y = (Quadratic(), y) if family == "gaussian" else (Logistic(), 2 * y - 1)
    solver, coefs = FISTA(tol=PEER_TOLERANCE, opt_strategy="fixpoint"), [np.zeros(x.shape[1])]
    deadline = time.perf_counter() + SECONDS_FOR_SKGLM
    for sigma in takewhile(lambda _: time.perf_counter() < deadline, sigmas):
        penalty = SLOPE(sigma * lam / len(y))
        coefs.append(solver.solve(x, y, loss, penalty, coefs[-1], x @ coefs[-1])[0])
    return np.array(coefs[1:])


def monte_carlo(cohorts: Cohorts, repeats: int) -> Iterator[str]:
    x = design(np.random.default_rng(0), 5000, 5000)
    (ours,) = compared(repeats, lambda: lambdas.monte_carlo(x, 0.05, draws=5000))
    yield row("Monte Carlo λ, n = p = 5,000, 5,000 draws", ours, "the 2015 paper", Cost(90))


PARTS = one_fit, paths, monte_carlo
