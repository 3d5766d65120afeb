"""The flag for a discovery whose missing calls depend on the trait."""

from dataclasses import replace

import numpy as np
import pytest
from cohorts import by_sample, common_calls, pack, write_study
from scipy import stats

from geneslope import analyse
from geneslope.effects.missingness import Missingness, missingness
from geneslope.kinship import sizes
from geneslope.models.complete_samples import CompleteSamples
from geneslope.models.logistic import fit_logistic
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.trait import prepare_trait
from geneslope.packed.calls import count_genotypes


def p_values(is_missing, values, **covariates):
    packed, samples = pack(np.where(is_missing, np.nan, 2.0)), np.arange(len(values))
    is_binary = len(set(values)) == 2
    trait = prepare_trait(
        "y", values, covariates, CompleteSamples(samples, {}), is_binary=is_binary
    )
    if is_binary:
        trait = replace(trait, model=fit_logistic(trait.values, trait.basis))
    rows = np.arange(len(packed))
    columns = PackedColumns(packed, trait, rows, count_genotypes(packed, rows, samples))
    return 10 ** -missingness(columns).neg_log_10_p


@pytest.mark.parametrize(("cases", "controls"), [(2, 0), (3, 2), (4, 30), (8, 60)])
def test_few_cases_and_few_missing_calls_get_fishers_tail(cases, controls):
    index = np.arange(1000)
    is_missing = (index < cases) | (index >= 1000 - controls)
    exact = stats.hypergeom.sf(cases - 1, 1000, 20, cases + controls)
    assert p_values(is_missing[:, None], 1.0 * (index < 20))[0] == pytest.approx(2 * exact, rel=0.3)


@pytest.mark.parametrize("kind", ["skewed", "few cases"])
@pytest.mark.parametrize("rate", [0.005, 0.05])
def test_calls_that_are_missing_by_a_covariate_hold_the_level(kind, rate):
    random, array = np.random.default_rng(0), 1.0 * (np.arange(400) < 100)
    values = array + random.exponential(size=400) ** 2
    if kind == "few cases":
        values = 1.0 * (random.random(400) < 0.02 + 0.1 * array)
    is_missing = random.random((400, 6000)) < rate * (0.5 + 2 * array[:, None])
    p = p_values(is_missing, values, array=array)
    for level in (0.01, 0.001):
        assert np.sum(p < level) <= stats.binom.ppf(0.999, np.isfinite(p).sum(), level)


def test_the_level_allows_for_the_number_tested():
    assert Missingness(np.array([2.1, np.nan])).depends_on_trait.tolist() == [True, False]
    assert Missingness(np.array([2.1, 2.4])).depends_on_trait.tolist() == [False, True]


@pytest.mark.parametrize("is_binary", [False, True])
def test_a_batch_is_flagged_until_it_is_a_covariate(tmp_path, is_binary):
    random, batch = np.random.default_rng(0), np.arange(800) < 70
    calls = common_calls(random, 800, 60)
    y = calls[:, :3].sum(axis=1) + 1.5 * batch + random.normal(size=800)
    calls[batch, 0] = np.nan
    calls[random.random(800) < 0.05, 1] = np.nan
    files = write_study(tmp_path, calls, {"y": 1 * (y > 2.5) if is_binary else y})
    result = analyse(**files)["y"]
    found = result.discoveries.set_index("variant_id").loc[["rs0", "rs1", "rs2"]]
    assert found.missing_by_trait.tolist() == [1, 0, 0]
    assert found.neg_log_10_p_missingness.isna().tolist() == [False, False, True]
    (warning,) = result.run["warnings"]
    assert f"at D{found.discovery['rs0']} (rs0, 70 missing, p = " in warning
    adjusted = analyse(**files | {"covariates": by_sample(batch=1 * batch)})["y"]
    assert "rs0" in set(adjusted.discoveries.variant_id)
    assert (adjusted.discoveries.missing_by_trait.sum(), adjusted.run["warnings"]) == (0, [])


@pytest.mark.parametrize("is_banded", [False, True])
def test_whole_families_without_calls_are_judged_as_families(
    family_cohort, tmp_path, monkeypatch, is_banded
):
    if is_banded:
        monkeypatch.setattr(sizes, "MOST_SAMPLES_FOR_SPECTRUM", 0)
    random, family = np.random.default_rng(0), np.arange(500) // 10
    calls, shift = family_cohort.calls.copy(), random.normal(size=50)
    calls[:, :2] = random.binomial(2, 0.5, (500, 2))
    y = calls[:, :2].sum(axis=1) + 1.5 * shift[family] + 0.5 * random.normal(size=500)
    # Four families whose mean is 1.6 of its standard errors high, and some of each one's highest.
    calls[np.isin(family, np.argsort(np.abs(shift - 0.8))[:4]), 0] = np.nan
    calls[(10 * np.arange(50) + y.reshape(50, 10).argmax(axis=1))[:40], 1] = np.nan
    is_missing = np.isnan(calls[:, 0])
    assert stats.ttest_ind(y[is_missing], y[~is_missing]).pvalue < 0.001
    result = analyse(**write_study(tmp_path, calls, {"y": y}))["y"]
    flags = result.discoveries.set_index("variant_id").missing_by_trait
    assert (result.run["model"], flags["rs0"], flags["rs1"]) == ("mixed", 0, 1)
