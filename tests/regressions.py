"""Regression problems for each loss, and their optimality conditions from first principles."""

import dense
import numpy as np
from scipy.special import expit, softmax

from geneslope.slope import lambdas

FAMILIES = ["gaussian", "logistic", "poisson", "multinomial"]


def make(seed, family="gaussian", n=100, p=40, shared=0.3):
    """X of unit variance and non-zero means, y, and a λ that selects some of the columns."""
    random = np.random.default_rng(seed)
    x = np.sqrt(1 - shared) * random.normal(size=(n, p)) + np.sqrt(shared) * random.normal(
        size=(n, 1)
    )
    eta = x[:, :6] @ [1, -1, 0.8, -0.8, 0.5, -0.5]
    y = {
        "gaussian": 2 + eta + random.normal(size=n),
        "logistic": 1.0 * (random.random(n) < expit(2 * eta - 1)),
        "poisson": 1.0 * random.poisson(np.exp(0.5 + eta / 2)),
        "multinomial": 1.0 * np.argmax(2 * x[:, :3] + random.gumbel(size=(n, 3)), axis=1),
    }[family]
    scale = np.sqrt(n) * (0.6 if family in ("gaussian", "poisson") else 0.2)
    return x + 0.2, y, scale * lambdas.bh(p * (2 if family == "multinomial" else 1), 0.1)


def residual(family, y, eta):
    if family == "multinomial":
        fitted = softmax(np.column_stack([eta, 0 * y]), axis=1)
        return ((y[:, None] == np.unique(y)) - fitted)[:, :-1]
    return y - {"gaussian": np.array, "logistic": expit, "poisson": np.exp}[family](eta)


def assert_optimal(x, y, lam, fit, family="gaussian", rtol=1e-6):
    """The gradient is a subgradient of the penalty."""
    pull = np.ravel(x.T @ residual(family, y, x @ fit.coef + fit.intercept))
    coef, lam = fit.coef.ravel(), fit.sigma * lam
    assert (np.cumsum(np.sort(np.abs(pull))[::-1]) <= (1 + rtol) * np.cumsum(lam)).all()
    np.testing.assert_allclose(pull @ coef, np.sort(np.abs(coef))[::-1] @ lam, rtol=rtol)


def assert_group_optimal(x, y, lam, fit, labels, weights, family):
    """A proximal gradient step on each group's fitted values goes nowhere."""
    left = residual(family, y, x @ fit.coef + fit.intercept)
    before, moved = [], []
    for label, weight in zip(np.unique(labels), weights, strict=True):
        block = x[:, labels == label]
        before.append(weight * block @ fit.coef[labels == label])
        moved.append(before[-1] + (left - dense.residuals(left, block)) / weight)
    norms = np.array([np.linalg.norm(part) for part in moved])
    after = [part * kept for part, kept in zip(moved, dense.prox(norms, lam) / norms, strict=True)]
    np.testing.assert_allclose(after, before, atol=1e-6)
