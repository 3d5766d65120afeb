from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cohorts import make_cohort
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from geneslope import analyse
from geneslope.tails.permutation import calibrate_tails
from geneslope.tails.saddlepoint import bernoulli_score


def plain_scores(copies, residuals):
    """z for X, for Z and for X given Z, a row for each row of `residuals`."""
    x, z = copies - copies.mean(), (copies == 1) - np.mean(copies == 1)
    columns = np.array([x, z, x - z * (x @ z) / (z @ z)])
    if len(set(copies)) < 3:
        columns[1:] = 0
    columns /= np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-300)
    return residuals @ columns.T / residuals.std(axis=-1, ddof=1, keepdims=True)


def calibrated(sizes, residuals):
    copies = np.repeat([0, 1, 2], sizes)
    z = plain_scores(copies, np.atleast_2d(residuals))
    counts = np.tile([sizes[2], 0, sizes[1], sizes[0]], (len(z), 1))
    return z, calibrate_tails(z, counts, np.atleast_2d(residuals)[0])


def status(sizes, cases):
    return np.concatenate([np.arange(n) < k for n, k in zip(sizes, cases, strict=True)]) * 1.0


@pytest.mark.parametrize(
    ("n", "cases", "carriers", "both"),
    [
        (379, 38, 8, 6),
        (379, 38, 8, 8),
        (379, 38, 150, 33),
        (379, 38, 150, 1),
        (379, 38, 1, 1),
        (5000, 50, 100, 12),
        (5000, 2500, 30, 30),
        (5000, 500, 500, 500),
    ],
)
def test_two_classes_give_fishers_exact_tail(n, cases, carriers, both):
    sizes = [n - carriers, carriers, 0]
    z, result = calibrated(sizes, status(sizes, [cases - both, both, 0]))
    table = stats.hypergeom(n, cases, carriers)
    tail = np.arange(both, carriers + 1) if z[0, 0] > 0 else np.arange(both + 1)
    exact = np.logaddexp.reduce(table.logpmf(tail))
    assert stats.norm.logsf(result.z[0, 0]) == pytest.approx(exact, abs=0.3)


@pytest.mark.parametrize("sizes", [(340, 37, 2), (240, 124, 15), (95, 190, 94), (370, 8, 1)])
@pytest.mark.parametrize("cases", [38, 190])
def test_far_tails_hold_over_every_possible_table(sizes, cases):
    """The normal approximation is out tenfold or more on the same tables."""
    grid = np.mgrid[: sizes[1] + 1, : sizes[2] + 1].reshape(2, -1).T
    tables = np.column_stack([cases - grid.sum(axis=1), grid])
    tables = tables[(tables[:, 0] >= 0) & (tables[:, 0] <= sizes[0])]
    chance = stats.multivariate_hypergeom(sizes, cases).pmf(tables)
    z, result = calibrated(sizes, np.array([status(sizes, table) for table in tables]))
    for level in (1e-3, 1e-5, 1e-7):
        assert chance @ (2 * stats.norm.sf(result.z[:, 0]) < level) < 1.2 * level
        assert chance @ (stats.chi2.sf(np.sum(result.z[:, 1:] ** 2, axis=1), 2) < level) < level
    if cases == 38 and sizes[2] < 20:
        assert chance @ (stats.chi2.sf(np.sum(z[:, 1:] ** 2, axis=1), 2) < level) > 10 * level


def test_continuous_residuals_match_their_permutations():
    random, sizes = np.random.default_rng(0), (170, 27, 3)
    residuals = random.permuted(np.tile(np.exp(random.normal(size=200) / 2), (100_000, 1)), axis=1)
    z, result = calibrated(sizes, residuals)
    for rank in (1000, 200):
        at = np.argsort(-z[:, 0])[rank]
        assert stats.norm.sf(result.z[at, 0]) == pytest.approx(rank / len(z), rel=0.25)


@given(
    st.lists(st.integers(0, 300), min_size=3, max_size=3), st.integers(0, 10**6), st.floats(0, 9)
)
def test_any_table_gives_finite_scores_whichever_allele_is_counted(sizes, seed, strength):
    sizes = [sizes[0] + 9, sizes[1] + 1, sizes[2]]
    random = np.random.default_rng(seed)
    latent = strength * np.repeat(random.normal(size=3), sizes) + random.normal(size=sum(sizes))
    cases = 1.0 * (stats.rankdata(latent) > random.integers(1, sum(sizes)))
    residuals = cases + (seed % 2) * random.uniform(0, 0.3, len(cases))
    (_, forward), (_, backward) = (
        calibrated(sizes, residuals),
        calibrated(sizes[::-1], residuals[::-1]),
    )
    assert np.isfinite(forward.z).all()
    assert (forward.per_unit > 0).all()
    np.testing.assert_allclose(forward.z, backward.z, atol=1e-4)


@pytest.mark.parametrize("cases", [0, 9, 14, 20])
def test_carriers_with_their_own_risks_give_the_exact_tail(cases):
    risks, chances = np.linspace(0.02, 0.4, 20), np.ones(1)
    for risk in risks:
        chances = np.convolve(chances, [1 - risk, risk])
    z = (cases - risks.sum()) / np.sqrt(risks @ (1 - risks))
    exact = chances[cases:].sum() if z > 0 else chances[: cases + 1].sum()
    score, _ = bernoulli_score(np.ones(20), risks, z)
    assert stats.norm.logsf(score) == pytest.approx(np.log(exact), abs=0.3)


@pytest.mark.parametrize("frequency", [0.2, 0.3])
def test_a_huge_effect_is_not_made_larger_than_the_f_test_has_it(tmp_path, frequency):
    random, cohort = np.random.default_rng(1), make_cohort(0, 500, 9)
    calls = 1.0 * random.binomial(2, frequency, (500, 9))
    y = 1.2 * calls[:, 0] + random.normal(size=500)
    traits = pd.DataFrame({"y": y}, cohort.traits.index)
    files = replace(cohort, calls=calls, traits=traits).write(tmp_path) | {"covariates": None}
    result = analyse(**files, mixed_model="never")["y"]
    exact = -np.log10(stats.f_oneway(*(y[calls[:, 0] == copies] for copies in range(3))).pvalue)
    assert result.run["corrections"]["saddlepoint"]["applied"]
    assert 0.9 * exact < result.sumstats.neg_log_10_p_genotypic[0] <= exact
