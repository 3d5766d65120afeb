import conic
import numpy as np
import pandas as pd
import pytest
import regressions
from statsmodels.regression.linear_model import OLS

from geneslope import slope
from geneslope.slope import lambdas

SIZES = [1, 2, 3, 4, 5, 1, 2, 3, 4, 5, 3, 7]


def scattered(seed, family="gaussian"):
    """Unequal groups, in no order, of correlated columns in different units."""
    x, y, _ = regressions.make(seed, family)
    random = np.random.default_rng(seed)
    labels = random.permutation(np.repeat(10 * np.arange(len(SIZES)), SIZES))
    return x * random.uniform(0.5, 5, 40), y, labels


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("own_weights", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_coefficients_agree_with_a_cone_program(seed, own_weights, intercept):
    x, y, labels = scattered(seed)
    weights = np.linspace(0.7, 2.5, 12) if own_weights else None
    lam = (1 if intercept else 2) * lambdas.group(SIZES, 0.2, kind="mean", weights=weights)
    fit = slope.fit(x, y, lam, groups=labels, weights=weights, intercept=intercept)
    coef, constant = conic.group_slope(
        x,
        y,
        lam,
        labels,
        weights if own_weights else np.sqrt(SIZES),
        np.ones((100, int(intercept))),
    )
    np.testing.assert_allclose(fit.coef, coef, atol=1e-5)
    assert fit.intercept == pytest.approx(constant.sum(), abs=1e-5)
    assert fit.selected.tolist() == np.unique(labels[np.abs(coef) > 1e-5]).tolist()
    assert 2 <= len(fit.selected) < 12


def test_rank_deficient_groups_agree_with_a_cone_program_and_get_the_shortest_coefficients():
    x, y, _ = regressions.make(0)
    labels = np.repeat(np.arange(8), 5)
    x[:, 4] = x[:, 0] - 2 * x[:, 1]
    x[:, 6:10] = x[:, [5]] * [1, -1, 3, 0]
    x[:, 35:] = 0
    y += 2 * x[:, 5]
    ranks, lam = [4, 1, 5, 5, 5, 5, 5, 0], np.linspace(2, 1.3, 8)
    fit = slope.fit(x, y, lam, groups=labels)
    # The peer needs a unique solution, so it gets only columns that span each group.
    spanning, coef = np.r_[:4, 5, 10:35], np.zeros(40)
    coef[spanning], _ = conic.group_slope(
        x[:, spanning], y, lam[:7], labels[spanning], np.sqrt(ranks), np.ones((100, 0))
    )
    assert {0, 1} <= set(fit.selected)
    for group in range(8):
        block = x[:, labels == group]
        shortest = np.linalg.pinv(block, 1e-10) @ block @ coef[labels == group]
        np.testing.assert_allclose(fit.coef[labels == group], shortest, atol=1e-5)
    single = slope.fit(x.astype(np.float32), y, lam, groups=labels)
    np.testing.assert_allclose(single.coef, fit.coef, atol=1e-5)


@pytest.mark.parametrize("family", regressions.FAMILIES)
def test_group_fits_are_optimal_for_every_loss(family):
    x, y, labels = scattered(0, family)
    lam = np.linspace(1, 0.6, 12) * (2 if family in ("gaussian", "poisson") else 0.7)
    fit = slope.fit(x, y, lam, groups=labels, family=family, intercept=True)
    weights = np.sqrt(np.multiply(SIZES, 2 if family == "multinomial" else 1))
    assert 2 <= len(fit.selected) < 12
    regressions.assert_group_optimal(x, y, lam, fit, labels, weights, family)


def test_only_the_span_of_a_group_matters():
    x, y, _ = regressions.make(0, n=30)
    labels, lam = np.repeat(["gene b", "gene a", "wide"], [3, 2, 35]), np.array([1.2, 1.1, 1])
    mixed = x.copy()
    mixed[:, :3] = x[:, :3] @ np.vander([1, 1e2, 1e4])
    ours, other = (slope.fit(given, y, lam, groups=labels) for given in (x, mixed))
    assert "gene b" in ours.selected
    np.testing.assert_allclose(x @ ours.coef, mixed @ other.coef, atol=1e-6)


def test_sigma_and_the_refit_count_ranks_rather_than_columns():
    x, y, _ = regressions.make(0, n=400, shared=0)
    x[:, 3], labels = x[:, 0] + x[:, 1], np.repeat(list("abcdefghij"), 4)
    lam = lambdas.group([3] + 9 * [4], 0.05, kind="gaussian", n=400)
    fit = slope.fit(x, y, lam, groups=labels, sigma="estimate", intercept=True)
    assert {"a", "b"} <= set(fit.selected)
    inside = np.isin(labels, fit.selected) & (np.arange(40) != 3)
    ols = OLS(y, np.column_stack([x[:, inside], np.ones(400)])).fit()
    refit = slope.refit(x, y, fit.selected, groups=labels, intercept=True)
    np.testing.assert_allclose([fit.sigma, refit.sigma], np.sqrt(ols.scale))
    np.testing.assert_allclose(x @ refit.coef + refit.intercept, ols.fittedvalues)


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_units_do_not_decide_a_rank(precision):
    random = np.random.default_rng(1)
    x = np.column_stack([random.normal(5, 1, 200), np.arange(200) % 2, random.normal(size=200)])
    y, given = 5 * x[:, 1] + random.normal(size=200), {"groups": [0, 0, 1], "intercept": True}
    scaled = slope.fit((x * [1e14, 1, 1]).astype(precision), y, [2, 2], **given)
    np.testing.assert_allclose(
        scaled.coef * [1e14, 1, 1], slope.fit(x, y, [2, 2], **given).coef, 1e-4
    )
    assert scaled.coef[1] > 3


@pytest.mark.parametrize("family", regressions.FAMILIES)
@pytest.mark.parametrize(("shared", "weight", "scale"), [(0.3, 1e-4, 0.4), (0.9999, 1, 0.005)])
def test_nearly_free_and_nearly_collinear_groups_converge(family, shared, weight, scale):
    x, y, _ = regressions.make(0, family, shared=shared)
    labels, weights = np.arange(40) // 4, np.append(weight, np.ones(9))
    lam = scale * np.linspace(2, 1, 10)
    fit = slope.fit(x, y, lam, groups=labels, weights=weights, family=family, max_iter=5000)
    assert len(fit.selected) >= 2
    regressions.assert_group_optimal(x, y, lam, fit, labels, weights, family)


def test_weights_may_be_keyed_by_label():
    x, y, _ = regressions.make(0)
    labels, keyed = np.repeat(list("ba"), 20), {"b": 100, "a": 1}
    for weights in (keyed, pd.Series(keyed)):
        assert slope.fit(x, y, [1, 1], groups=labels, weights=weights).selected.tolist() == ["a"]
