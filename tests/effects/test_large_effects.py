"""Figures beside Mendelian and other very large effects."""

import numpy as np
import pytest
from cohorts import by_sample, common_calls, make_populations, write_study
from scipy import stats
from statsmodels.discrete.discrete_model import Logit

from geneslope import analyse

# Cases and samples with 0, 1 and 2 minor alleles.
TABLES = [
    ("recessive", [6, 9, 92], [157, 269, 114]),
    ("dominant", [29, 260, 101], [147, 279, 109]),
    ("recessive", [0, 2, 162], [991, 660, 163]),
    ("recessive", [0, 12, 162], [991, 660, 163]),
    ("recessive", [0, 0, 60], [400, 300, 60]),
    ("dominant", [0, 300, 60], [400, 300, 60]),
    ("dominant", [395, 6, 1], [400, 300, 60]),
    ("overdominant", [20, 250, 3], [400, 300, 60]),
    ("additive", [20, 150, 57], [400, 300, 60]),
    ("additive", [8, 42, 34], [400, 300, 60]),
]


@pytest.mark.parametrize("is_flipped", [False, True])
@pytest.mark.parametrize(("pattern", "cases", "sizes"), TABLES)
def test_inheritance_of_penetrant_loci(tmp_path, pattern, cases, sizes, is_flipped):
    random, minor = np.random.default_rng(0), np.repeat([0, 1, 2], sizes)
    status = np.concatenate([np.arange(n) < k for k, n in zip(cases, sizes, strict=True)])
    calls = common_calls(random, len(minor), 30)
    calls[:, 0] = 2 - minor if is_flipped else minor
    files = write_study(tmp_path, calls, {"y": 1 * status})
    if is_flipped:
        files["covariates"] = by_sample(age=random.normal(size=len(minor)))
    selected = analyse(**files)["y"].selected.query("variant_id == 'rs0'")
    assert set(selected.inheritance) == {pattern}


def test_variance_explained_is_a_share_when_effects_cancel(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 2000, 30)
    calls[200:, 1] = calls[200:, 0]
    y = 5 * (calls[:, 0] - calls[:, 1]) + random.normal(size=2000)
    assert np.var(5 * calls[:, 0]) > y.var()
    files = write_study(tmp_path, calls, {"y": y}) | {"clump_r": 1, "screen_p": 1}
    selected = analyse(**files, methods="geneSLOPE", inverse_normal="never")["y"].selected
    assert 0.8 < selected.variance_explained.sum() <= 1


def test_variance_explained_is_a_share_when_the_background_cancels_a_locus(tmp_path):
    random, population = np.random.default_rng(0), np.arange(400) % 2
    calls = make_populations(0, 400, 1500, fst=0.3).calls
    calls[:, 0] = 2 * (population ^ (np.arange(400) < 30))
    y = calls[:, 0] - 2 * population + 0.3 * random.normal(size=400)
    result = analyse(**write_study(tmp_path, calls, {"y": y}), inverse_normal="never")["y"]
    lead = result.selected.iloc[0]
    assert (result.run["model"], lead.variant_id) == ("mixed", "rs0")
    assert np.var(lead.beta * calls[:, 0]) > y.var()
    assert 0.3 < lead.variance_explained < 0.7


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_standard_errors_are_those_of_least_squares_beside_a_major_locus(tmp_path, share):
    random = np.random.default_rng(0)
    calls = common_calls(random, 600, 50)
    calls[:, 0] = random.binomial(2, 0.15, 600)
    y = np.sqrt(share / (1 - share)) * stats.zscore(calls[:, 0]) + random.normal(size=600)
    result = analyse(**write_study(tmp_path, calls, {"y": y}))["y"]
    assert result.run["corrections"]["saddlepoint"]["applied"]
    expected = [stats.linregress(column, y).stderr for column in calls.T]
    np.testing.assert_allclose(result.sumstats.standard_error, expected)


@pytest.mark.parametrize("with_covariate", [False, True])
def test_standard_errors_of_a_status_are_near_those_of_logistic_regression(
    tmp_path, with_covariate
):
    random = np.random.default_rng(0)
    calls, age = common_calls(random, 1000, 300), random.normal(size=1000)
    # Additive scores of next to nothing beside large genotypic ones, which get the saddlepoint.
    calls[:, :20] = random.binomial(2, 0.5, (1000, 20))
    risk = 0.5 * (calls[:, :20] == 1).sum(axis=1) + 0.5 * age - 6
    status = 1 * (random.logistic(size=1000) < risk)
    files = write_study(tmp_path, calls, {"y": status})
    files["covariates"] = by_sample(age=age) if with_covariate else None
    fixed = np.column_stack([np.ones(1000), age])[:, : 1 + with_covariate]
    expected = [Logit(status, np.column_stack([x, fixed])).fit(disp=0).bse[0] for x in calls.T]
    np.testing.assert_allclose(analyse(**files)["y"].sumstats.standard_error, expected, rtol=0.1)
