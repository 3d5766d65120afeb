"""Quick versions of benchmarks/real_cohorts.py. Each also shows that it can fail."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cohorts import make_cohort, make_families, make_minority, make_populations, standardised
from known_causes import files_of, findings_of
from scipy import stats

from geneslope import analyse
from geneslope.gwas.error_rate import Target
from geneslope.results.diagnostics import crowding_warning

Q = 0.1
REPLICATES, NULL_REPLICATES = 60, 200
# The chance that a method whose FDR is Q fails a test on null traits.
FALSE_ALARM = 0.01
PAPERS = {"inverse_normal": "never", "mixed_model": "never", "trait_type": "quantitative"}


def outcomes(cohort, folder, make_trait, causal, effect, replicates, covariates=None, **settings):
    """The false share and the power of each trait's lists, grouped by method."""
    random = np.random.default_rng(0)
    x = standardised(cohort.calls) / np.sqrt(len(cohort.calls))
    causes = {f"y{i}": random.choice(x.shape[1], causal, False) for i in range(replicates)}
    traits = {k: make_trait(effect * x[:, c].sum(axis=1), random) for k, c in causes.items()}
    cohort = replace(cohort, traits=pd.DataFrame(traits, cohort.traits.index))
    if covariates is None:
        files = files_of(cohort, folder)
    else:
        files = replace(cohort, covariates=covariates).write(folder)
    rows = []
    for findings in findings_of(**files, **settings, target_q=Q):
        lists = {each.method: findings.selected(each) for each in findings.selections}
        for method, found in (lists | {"discoveries": findings.discoveries.variants}).items():
            r = x[:, findings.screen.rows[found]].T @ x[:, causes[findings.prepared.trait.name]]
            linked = np.abs(r) >= 0.3
            false_share = np.sum(~linked.any(axis=1)) / max(len(found), 1)
            rows.append((method, false_share, linked.any(axis=0).sum() / max(causal, 1)))
    return pd.DataFrame(rows, columns=["method", "fdr", "power"]).groupby("method")


def rates(cohort, folder, make_trait, causal, effect, replicates=REPLICATES, **settings):
    """For each method: the FDR less two standard errors, and the power."""
    by_method = outcomes(cohort, folder, make_trait, causal, effect, replicates, **settings)
    return by_method.fdr.mean() - 2 * by_method.fdr.sem(), by_method.power.mean()


def exceeds(cohort, folder, make_trait, replicates=NULL_REPLICATES, **settings):
    """For each method: whether too many null traits have a discovery for an FDR of Q."""
    counts = outcomes(cohort, folder, make_trait, 0, 0, replicates, **settings).fdr.sum()
    return counts > stats.binom.isf(FALSE_ALARM, replicates, Q)


def test_the_null_traits_are_enough_to_catch_twice_the_target():
    allowed = stats.binom.isf(FALSE_ALARM, NULL_REPLICATES, Q)
    assert stats.binom.sf(allowed, NULL_REPLICATES, 2 * Q) > 0.95


def normal(genetic, random):
    return genetic + random.normal(size=len(genetic))


def top_tenth(latent):
    return 1.0 * (latent > np.quantile(latent, 0.9))


SHAPES = {
    "log-normal": lambda g, random: np.exp(normal(g, random)),
    "mild skew": lambda g, random: np.exp(normal(g, random) / 2),
    "t3": lambda g, random: g + random.standard_t(3, len(g)),
    "10% cases": lambda g, random: top_tenth(normal(g, random)),
    "90% zeros": lambda g, random: np.maximum(normal(g, random) - 1.3, 0),
}


@pytest.fixture(scope="module")
def unrelated():
    return make_cohort(0, samples=300, variants=2000, missing=0.01)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_null_traits_of_any_shape(unrelated, tmp_path, shape):
    assert not exceeds(unrelated, tmp_path, SHAPES[shape]).any()
    assert exceeds(unrelated, tmp_path, SHAPES[shape], 30, **PAPERS).any()


@pytest.mark.slow
def test_null_status_with_a_strong_covariate(unrelated, tmp_path):
    age = unrelated.covariates[["age"]].fillna(50)

    def status(genetic, random):
        return top_tenth(normal(age.age.to_numpy() / 10, random))

    assert not exceeds(unrelated, tmp_path, status, covariates=age).any()
    assert exceeds(unrelated, tmp_path, status, covariates=age, **PAPERS).any()


@pytest.mark.slow
def test_a_normal_trait_in_unrelated_samples_loses_no_power(unrelated, tmp_path):
    fdr, power = rates(unrelated, tmp_path, normal, 4, 5.5)
    _, papers_power = rates(unrelated, tmp_path, normal, 4, 5.5, **PAPERS)
    assert fdr.max() <= Q
    assert papers_power["geneSLOPE"] > 0.5
    assert (power >= papers_power - 0.02).all()


@pytest.mark.parametrize("causal", [0, 5])
@pytest.mark.slow
def test_relatives_with_a_polygenic_background(tmp_path, causal):
    cohort = make_families(0, families=25, children=20)
    x = standardised(cohort.calls)

    def heritable(genetic, random):
        background = x @ random.normal(size=x.shape[1]) / np.sqrt(x.shape[1])
        return genetic + normal(background, random) / np.sqrt(2)

    if causal:
        fdr, power = rates(cohort, tmp_path, heritable, causal, 8)
        assert fdr.max() <= Q
        assert power["geneSLOPE"] >= 0.6
    else:
        assert not exceeds(cohort, tmp_path, heritable).any()
    assert rates(cohort, tmp_path, heritable, causal, 8, 20, **PAPERS)[0].min() > Q


@pytest.mark.parametrize("shape", [np.asarray, top_tenth], ids=["normal", "cases"])
@pytest.mark.slow
def test_two_populations_that_differ_in_the_trait(tmp_path, shape):
    cohort = make_populations(0, fst=0.1)

    def shifted(genetic, random):
        return shape(normal(np.arange(600) % 2, random))

    assert not exceeds(cohort, tmp_path, shifted).any()
    assert exceeds(cohort, tmp_path, shifted, 20, **PAPERS).all()


MINORITY = np.arange(600) < 60
UNEVEN = {
    "wider": lambda g, random: normal(g, random) * (1 + MINORITY),
    "multiplied": lambda g, random: np.exp(normal(MINORITY, random) / 2),
    "same risk": lambda g, random: 1.0 * (random.random(600) < 0.075),
    "higher risk": lambda g, random: 1.0 * (random.random(600) < 0.05 + 0.25 * MINORITY),
    "lower risk": lambda g, random: 1.0 * (random.random(600) < 0.4 - 0.35 * MINORITY),
}


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("trait", UNEVEN)
@pytest.mark.slow
def test_a_minority_with_its_own_variance_or_risk(tmp_path, trait, adjusted):
    cohort = make_minority(0)
    covariates = cohort.covariates if adjusted else None
    assert not exceeds(cohort, tmp_path, UNEVEN[trait], covariates=covariates).any()
    if trait == "lower risk":  # which the covariate alone puts right
        covariates = None
    assert exceeds(cohort, tmp_path, UNEVEN[trait], 30, covariates=covariates, **PAPERS).any()


@pytest.mark.slow
def test_the_discoveries_hold_q_where_there_is_too_much_for_slope(tmp_path):
    cohort = make_cohort(0, samples=500, variants=10_000, missing=0)
    fdr, power = rates(cohort, tmp_path, normal, 15, 10, 25, methods="geneSLOPE")
    assert fdr["discoveries"] <= Q < fdr["geneSLOPE"]
    assert power["discoveries"] >= power["geneSLOPE"] - 0.02


@pytest.mark.parametrize(("samples", "warned"), [(250, True), (1500, False)])
def test_more_effects_than_lambda_allows_for_are_warned_about(tmp_path, samples, warned):
    cohort, random = make_cohort(0, samples, variants=10_000), np.random.default_rng(0)
    common = np.flatnonzero(np.nanstd(cohort.calls, axis=0) > 0.6)[::200][:5]
    y = normal(standardised(cohort.calls[:, common]).sum(axis=1), random)
    files = replace(cohort, traits=pd.DataFrame({"y": y}, cohort.traits.index)).write(tmp_path)
    run = analyse(**files | {"covariates": None}, methods="geneSLOPE")["y"].run
    assert run["methods"]["geneSLOPE"]["selected"] >= 5
    assert ("more than λ allows for" in " ".join(run["warnings"])) == warned


@pytest.mark.parametrize(("selected", "warned"), [(10, False), (80, True)])
def test_the_warning_follows_the_k_fwer_of_the_papers_design(selected, warned):
    """With n = 5,000 and p = 10,000, docs/papers.md has a 2-FWER of 0.04 and of 0.51."""
    assert bool(crowding_warning(5000, 10_000, selected, Target("kfwer", 0.1, 2, 0.1))) == warned
