"""The method again, dense and slow, sharing no code with the package."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq, isotonic_regression


def prox(v, lam):
    order = np.argsort(-np.abs(v))
    fit = isotonic_regression(np.abs(v)[order] - lam, increasing=False).x.clip(0)
    return np.sign(v) * fit[np.argsort(order)]


def group_slope(x, y, lam, group, steps=3000):
    """Plain proximal gradient descent, with weights √size."""
    weights = np.sqrt(np.bincount(group))[group]
    x = x / weights
    gram, xty = x.T @ x, x.T @ y
    step = 1 / np.linalg.eigvalsh(gram)[-1]
    b = np.zeros(len(group))
    for _ in range(steps):
        v = b + step * (xty - gram @ b)
        norms = np.sqrt(np.bincount(group, v * v))
        b, before = v * (prox(norms, step * lam) / norms)[group], b
        if np.abs(b - before).max() < 1e-12:
            break
    return b / weights


def gaussian_lambda(n, p, q, size, correct=True):
    base = stats.norm.isf(q * np.arange(1, p + 1) / (2 * p))
    return corrected(n, base)[:size] if correct else base[:size]


def corrected(n, base, recursive=True):
    """Raised to the end, then flat from the minimum and non-increasing from above."""
    lam = [base[0]]
    for i in range(2, min(len(base), n - 1) + 1):
        earlier = lam if recursive else base[: i - 1]
        lam.append(min(1e100, base[i - 1] * np.sqrt(1 + np.sum(np.square(earlier)) / (n - i))))
    minimum = np.argmin(lam)
    return np.array([max(lam[min(i, minimum) : minimum + 1]) for i in range(len(base))])


def group_lambda(n, ranks, q, size, correct=True, weights=None):
    lam, weights = [], np.sqrt(ranks) if weights is None else weights
    while len(lam) < size:
        s, scale = len(lam), 1
        if correct and s:
            left = n - ranks * s
            scale = np.sqrt(left / n + weights**2 * np.sum(np.square(lam)) / (left - 1))

        def excess(x, s=s, scale=scale):
            return stats.chi.sf(x * weights / scale, ranks).sum() - q * (s + 1)

        new = brentq(excess, 1e-3, 100, xtol=1e-13)
        if lam and new > lam[-1]:
            break
        lam.append(new)
    return np.array(lam + lam[-1:] * (size - len(lam)))


def impute(calls):
    return np.where(np.isnan(calls), np.nanmean(calls, axis=0), calls)


def residuals(y, x):
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


def clump(x, order, cutoff, near=lambda a, b: True):
    """Each variant's representative, and its r with it."""
    r = np.corrcoef(x.T)
    clumps = {}
    for leader in order:
        if leader not in clumps:
            for other in order:
                if other not in clumps and abs(r[leader, other]) >= cutoff and near(leader, other):
                    clumps[other] = leader, r[leader, other]
    return clumps


def prepare(cohort, trait, adjust=True):
    """A trait's samples, its filtered variants, and their imputed columns."""
    covariates = cohort.covariates if adjust else cohort.covariates[[]]
    used = cohort.traits[trait].notna() & covariates.notna().all(axis=1)
    calls = cohort.calls[used]
    frequency = np.nanmean(calls, axis=0) / 2
    classes = sum((calls == copies).any(axis=0) for copies in range(3))
    kept = (np.abs(frequency - 0.5) <= 0.49) & (np.isnan(calls).mean(axis=0) <= 0.1) & (classes > 1)
    calls = calls[:, kept]
    return SimpleNamespace(
        y=cohort.traits[trait][used].to_numpy(),
        fixed=pd.get_dummies(covariates[used].assign(one=1), drop_first=True).to_numpy(float),
        calls=calls,
        x=impute(calls),
        z=impute(np.where(np.isnan(calls), np.nan, calls == 1)),
        ranks=classes[kept] - 1,
        ids=cohort.bim.id[kept].to_numpy(),
    )


def analyse(data, method, q=0.05, correct=True, sigma=None, whiten=None):
    """The selected IDs, σ and the number of clumps."""
    adjusted = whiten is not None
    whiten = np.eye(len(data.y)) if whiten is None else whiten
    y, x, z = (residuals(whiten @ v, whiten @ data.fixed) for v in (data.y, data.x, data.z))
    n, p = len(y) - data.fixed.shape[1] + 1, x.shape[1]
    ranks = np.ones(p, int) if method == "geneSLOPE" else data.ranks
    blocks = [np.column_stack([x[:, j], z[:, j]])[:, : ranks[j]] for j in range(p)]
    rss = np.array([np.sum(residuals(y, block) ** 2) for block in blocks])
    p_value = stats.f.sf((y @ y - rss) / ranks / (rss / (n - 1 - ranks)), ranks, n - 1 - ranks)
    order = [j for j in np.argsort(p_value, kind="stable") if p_value[j] < 0.05]
    leaders = [
        j for j, (leader, _) in clump(x if adjusted else data.x, order, 0.3).items() if leader == j
    ]

    owner = np.repeat(leaders, ranks[leaders])
    if method == "geneGSLOPE":
        design = np.hstack([np.linalg.qr(blocks[j])[0] for j in leaders])
        group = np.repeat(np.arange(len(leaders)), ranks[leaders])
        lam = group_lambda(n, ranks, q, len(leaders), correct)
    else:
        design = np.hstack([blocks[j] / np.linalg.norm(blocks[j], axis=0) for j in leaders])
        group = np.arange(len(owner))
        lam = gaussian_lambda(n, p * (1 + (method == "geneSLOPE_XZ")), q, len(owner), correct)

    support = np.zeros(len(owner), bool)
    for _ in range(30):
        left = residuals(y, design[:, support])
        level = sigma or np.sqrt(left @ left / (n - support.sum() - 1))
        support, before = group_slope(design, y, level * lam, group) != 0, support
        if (support == before).all():
            return set(data.ids[owner[support]]), level, len(leaders)
    raise AssertionError("the dense iteration did not converge")


class DenseDesign:
    def __init__(self, x):
        self.x = x

    def columns(self, indices):
        return self.x[:, indices]

    def correlate(self, residual):
        return residual @ self.x


def gaussian_design(random, n, sizes):
    """Independent groups, each orthonormal."""
    return np.hstack([np.linalg.qr(random.normal(size=(n, size)))[0] for size in sizes])
