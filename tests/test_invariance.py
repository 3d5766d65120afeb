from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cohorts import make_cohort

from geneslope import analyse


@pytest.fixture(scope="module")
def twins():
    """Every SNP has a twin with |r| = 1, so each representative is decided by a tie."""
    cohort = make_cohort(7, samples=503, variants=2400)
    calls = cohort.calls.copy()
    calls[:, 1::4], calls[:, 3::4] = calls[:, 0::4], 2 - calls[:, 2::4]
    return replace(cohort, calls=calls, traits=cohort.traits[["height"]])


@pytest.fixture(scope="module", params=["gaussian", "monte_carlo", "bh"])
def run(request, tmp_path_factory):
    def run(cohort, **options):
        files = cohort.write(tmp_path_factory.mktemp("cohort"))
        return analyse(**files, lambda_method=request.param, mc_draws=300, **options)["height"]

    return run


@pytest.fixture(scope="module")
def baseline(twins, run):
    result = run(twins)
    assert result.summary.selected.min() >= 3
    assert all(int(name[2:]) % 2 == 0 for name in result.selected.variant_id)
    return result


def assert_same_selection(result, baseline, scale=1.0):
    keys = ["method", "representative", "variant_id"]
    pd.testing.assert_frame_equal(result.clumps[keys], baseline.clumps[keys])
    np.testing.assert_allclose(result.summary.sigma, scale * baseline.summary.sigma, rtol=1e-8)
    for table, key in ("discoveries", "neg_log_10_p_conditional"), ("credible_sets", "probability"):
        ours, theirs = getattr(result, table), getattr(baseline, table)
        assert ours.variant_id.tolist() == theirs.variant_id.tolist()
        np.testing.assert_allclose(ours[key], theirs[key], rtol=1e-6)
    for method, outcome in baseline.run["methods"].items():
        assert result.run["methods"][method]["lambda"] == pytest.approx(outcome["lambda"], 1e-9)


def test_sample_order(twins, run, baseline):
    order = np.random.default_rng(0).permutation(len(twins.calls))
    shuffled = replace(twins, calls=twins.calls[order], traits=twins.traits.iloc[order])
    assert_same_selection(run(shuffled), baseline)


def test_swapped_alleles(twins, run, baseline):
    swap = np.random.default_rng(0).random(len(twins.bim)) < 0.5
    bim = twins.bim.assign(fifth=np.where(swap, "G", "A"), sixth=np.where(swap, "A", "G"))
    result = run(replace(twins, calls=np.where(swap, 2 - twins.calls, twins.calls), bim=bim))
    assert_same_selection(result, baseline)
    sign = np.where(result.selected.effect_allele == "A", 1, -1)
    np.testing.assert_allclose(sign * result.selected.beta, baseline.selected.beta)


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e6)])
def test_units(twins, run, baseline, scale, shift):
    traits = scale * twins.traits + shift
    covariates = twins.covariates.assign(age=scale * twins.covariates.age + shift)
    result = run(replace(twins, traits=traits, covariates=covariates))
    assert_same_selection(result, baseline, scale)
    np.testing.assert_allclose(result.selected.beta, scale * baseline.selected.beta, rtol=1e-6)


@pytest.mark.parametrize("cores", [1, 3])
def test_cores(twins, run, baseline, cores):
    assert_same_selection(run(twins, cores=cores), baseline)


@pytest.mark.parametrize("mixed_model", ["auto", "never"])
def test_corrected_results_do_not_depend_on_order_or_cores(family_cohort, tmp_path, mixed_model):
    height = family_cohort.traits.height
    traits = pd.DataFrame({"skewed": np.exp(height / 2), "ill": height > height.quantile(0.6)})
    cohort = replace(family_cohort, traits=traits)
    turned = replace(cohort, calls=2 - cohort.calls[::-1], traits=traits[::-1])
    settings = {"mixed_model": mixed_model, "lambda_method": "monte_carlo", "mc_draws": 200}
    first = analyse(**cohort.write(tmp_path / "a"), **settings, cores=1)
    second = analyse(**turned.write(tmp_path / "b"), **settings, cores=2)
    for name in traits:
        ours, theirs = first[name].selected, second[name].selected
        assert len(ours) >= 3
        assert ours.variant_id.tolist() == theirs.variant_id.tolist()
        np.testing.assert_allclose(ours.beta, -theirs.beta, rtol=1e-4)
        np.testing.assert_allclose(ours.neg_log_10_p_value, theirs.neg_log_10_p_value, rtol=1e-4)
        ours, theirs = first[name].discoveries, second[name].discoveries
        assert ours.variant_id.tolist() == theirs.variant_id.tolist()
        np.testing.assert_allclose(
            ours.neg_log_10_p_conditional, theirs.neg_log_10_p_conditional, 1e-4
        )
