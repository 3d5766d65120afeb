"""The list of discoveries, against dense regressions."""

import dense
import numpy as np
import pytest
from cohorts import by_sample, common_calls, pack, random_calls, write_study
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar
from statsmodels.discrete.discrete_model import Logit
from statsmodels.regression.linear_model import OLS

from geneslope import analyse
from geneslope.gwas.discoveries.regression import Regression
from geneslope.models.complete_samples import complete_samples
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.trait import prepare_trait
from geneslope.packed.filters import filter_variants

WEIGHTS = {"additive": 0.85, "genotypic": 0.15}
LEVELS = {
    "fdr": lambda k, p: k / p,
    "kfwer": lambda k, p: 2 / (p + 2 - max(k, 2)),
    "fdp": lambda k, p: (k // 10 + 1) / (p + k // 10 + 1 - k),
}


class Dense:
    """Members are a dict of positions among the variants, and the test of each."""

    def __init__(self, data, whiten=None):
        whiten = np.eye(len(data.y)) if whiten is None else whiten
        self.y, self.fixed, self.x, self.z = (
            whiten @ v for v in (data.y, data.fixed, data.x, data.z)
        )
        self.ranks, self.place = data.ranks, {name: j for j, name in enumerate(data.ids)}

    def members(self, found):
        return dict(zip(found.variant_id.map(self.place), found.test, strict=True))

    def columns(self, members):
        with_z = [j for j, test in members.items() if test == "genotypic" and self.ranks[j] == 2]
        return np.hstack([self.x[:, [*members]], self.z[:, with_z], self.fixed])

    def p(self, j, test, members):
        others = {i: each for i, each in members.items() if i != j}
        small, large = self.columns(others), self.columns(others | {j: test})
        before, after = (np.sum(dense.residuals(self.y, x) ** 2) for x in (small, large))
        added, left = large.shape[1] - small.shape[1], len(self.y) - large.shape[1]
        return stats.f.sf((before - after) / added / (after / left), added, left)


def clumps_of(data, result, test):
    column = {"additive": "neg_log_10_p_value", "genotypic": "neg_log_10_p_genotypic"}[test]
    p = 10 ** -result.sumstats[column].to_numpy()
    clumps = dense.clump(data.x, [j for j in np.argsort(p, kind="stable") if p[j] < 0.05], 0.3)
    return {j: leader for j, (leader, _) in clumps.items()}


@pytest.mark.parametrize(
    ("error_rate", "methods", "weights"),
    [
        *((rate, None, WEIGHTS) for rate in LEVELS),
        ("fdr", "geneSLOPE", {"additive": 1}),
        ("fdr", "geneGSLOPE", {"genotypic": 1}),
    ],
)
def test_the_list_is_a_fixed_point_of_dense_stepwise_selection(
    cohort, study, error_rate, methods, weights
):
    chosen = {"error_rate": error_rate, "methods": methods, "multiplicity": "variants"}
    result = analyse(**study, traits="height", target_q=0.1, **chosen)["height"]
    found, data = result.discoveries, dense.prepare(cohort, "height")
    fit, k, p = Dense(data), len(found), len(data.ids)
    members, clumps = fit.members(found), [clumps_of(data, result, test) for test in weights]

    def best(j, others):
        return min(fit.p(j, test, others) / weight for test, weight in weights.items())

    def share_a_clump(a, b):
        return any(each.get(a, -1) == each.get(b, -2) for each in clumps)

    assert k >= 5
    assert result.run["discoveries"]["status"] == "converged"
    own = np.array([best(j, members) for j in members])
    np.testing.assert_allclose(10**-found.neg_log_10_p_conditional, own, rtol=1e-6)
    assert own.tolist() == sorted(own)
    ratios = own / [LEVELS[error_rate](rank, p) for rank in range(1, k + 1)]
    np.testing.assert_allclose(found.q_value, [ratios[i:].min() for i in range(k)], rtol=1e-6)
    assert found.q_value.max() <= 0.1

    leaders = {leader for each in clumps for leader in each.values()}
    outside = {
        j: best(j, members) for j in leaders if not any(share_a_clump(j, m) for m in members)
    }
    first, nearest = result.run["discoveries"]["next_in_line"][0], min(outside, key=outside.get)
    assert fit.place[first["variant_id"]] == nearest
    assert (
        0.1
        < first["q_value"]
        == pytest.approx(min(1, outside[nearest] / LEVELS[error_rate](k + 1, p)), 1e-5)
    )
    for lead, strength in zip(members, own, strict=True):
        others = {j: test for j, test in members.items() if j != lead}
        assert not any(share_a_clump(lead, j) for j in others)
        for rival in (j for j in range(p) if share_a_clump(j, lead)):
            assert (
                any(share_a_clump(rival, j) for j in others)
                or best(rival, others) > 0.999 * strength
            )

    ols = OLS(data.y, fit.columns(members)).fit()
    np.testing.assert_allclose(found[["beta", "standard_error"]], np.c_[ols.params, ols.bse][:k])
    scored = result.weights.set_index("variant_id").discoveries
    assert (result.weights.columns[-1], np.count_nonzero(scored)) == ("discoveries", k)
    np.testing.assert_allclose(scored[found.variant_id], found.beta)
    assert result.genotypes(discoveries=True).variant.values.tolist() == found.variant_id.tolist()
    for row in found.itertuples():
        near = [
            share_a_clump(fit.place[row.variant_id], fit.place[name])
            for name in result.selected.variant_id
        ]
        assert set(row.methods.split(",")) - {""} == set(result.selected.method[near])


@settings(max_examples=30)
@given(st.integers(0, 1000), st.lists(st.integers(0, 19), min_size=1, max_size=25))
def test_sweeps_give_what_a_fresh_regression_gives(seed, toggled):
    random = np.random.default_rng(seed)
    calls = random.binomial(2, 0.4, (200, 10)) + 0 * random_calls(random, 200, 10, 0.02)
    y, covariates = random.normal(size=200), {"age": random.normal(size=200)}
    trait = prepare_trait("y", y, covariates, complete_samples(y, covariates, None))
    kept = filter_variants(pack(calls), np.arange(10), trait.samples, min_maf=0, max_missing=1)
    both = dense.impute(calls), dense.impute(np.where(np.isnan(calls), np.nan, calls == 1))
    columns, fixed = np.stack(both, axis=2).reshape(200, 20), np.c_[np.ones(200), covariates["age"]]
    fit = Regression(PackedColumns(pack(calls), trait, kept.rows, kept.counts), np.arange(10))
    fit.start({0: True, 4: False})
    for column in toggled:
        (fit.drop if column in fit.columns else fit.add)(column)

    def rss(used):
        return np.sum(dense.residuals(y, np.c_[columns[:, used], fixed]) ** 2)

    ols = OLS(y, np.c_[columns[:, fit.columns], fixed]).fit()
    np.testing.assert_allclose(fit.coef, ols.params[:-2], atol=1e-9)
    gains, rest = fit.gains(np.arange(10), fit.columns[:2]), fit.columns[2:]
    assert gains.rss == pytest.approx(rss(rest))
    for j in (j for j in range(10) if 2 * j not in rest):
        expected = [rss(rest) - rss([*rest, *own]) for own in ([2 * j], [2 * j, 2 * j + 1])]
        np.testing.assert_allclose([gains.additive[j], gains.genotypic[j]], expected, atol=1e-8)


def test_under_the_mixed_model_h2_is_estimated_again_given_the_list(family_cohort, families):
    result = analyse(**families, traits="height", inverse_normal="never")["height"]
    data, found = dense.prepare(family_cohort, "height"), result.discoveries
    f, members = data.x.mean(axis=0) / 2, Dense(data).members(found)
    scaled = dense.residuals((data.x - 2 * f) / np.sqrt(2 * f * (1 - f)), data.fixed)
    kinship = scaled @ scaled.T / np.sum(scaled**2) * (len(scaled) - data.fixed.shape[1])
    contrasts = null_space(Dense(data).columns(members).T)
    values, vectors = np.linalg.eigh(contrasts.T @ kinship @ contrasts)
    squares = (data.y @ contrasts @ vectors) ** 2

    def deviance(h):
        variances = h * values + 1 - h
        return len(values) * np.log(np.sum(squares / variances)) + np.log(variances).sum()

    h = result.run["discoveries"]["heritability"]
    assert h == pytest.approx(minimize_scalar(deviance, bounds=(0, 0.99)).x, abs=1e-3)
    assert h < result.run["corrections"]["mixed_model"]["heritability"] - 0.05
    fit = Dense(
        data, np.linalg.inv(np.linalg.cholesky(h * kinship + (1 - h) * np.eye(len(scaled))))
    )
    expected = [-np.log10(fit.p(j, test, members) / WEIGHTS[test]) for j, test in members.items()]
    np.testing.assert_allclose(found.neg_log_10_p_conditional, expected, rtol=1e-4)
    np.testing.assert_allclose(
        found.beta, OLS(fit.y, fit.columns(members)).fit().params[: len(found)], 1e-4
    )


def test_a_status_gets_the_logistic_models_tests_given_the_others(tmp_path):
    random = np.random.default_rng(0)
    calls, age = common_calls(random, 2000, 200), random.normal(size=2000)
    risk = calls[:, :4] @ [2.5, 0.7, -0.7, 1.2] + age
    status = 1 * (random.logistic(size=2000) < risk - np.quantile(risk, 0.75))
    files = write_study(tmp_path, calls, {"y": status}) | {"covariates": by_sample(age=age)}
    found = analyse(**files, methods="geneSLOPE", target_q=0.01)["y"].discoveries
    listed = found.variant_id.str[2:].astype(int).tolist()
    assert sorted(listed) == [0, 1, 2, 3]
    x = np.c_[calls[:, listed], age, np.ones(2000)]
    full = Logit(status, x).fit(disp=0)
    ratios = [2 * (full.llf - Logit(status, np.delete(x, j, 1)).fit(disp=0).llf) for j in range(4)]
    expected = -(stats.norm.logsf(np.sqrt(ratios)) + np.log(2)) / np.log(10)
    np.testing.assert_allclose(found.neg_log_10_p_conditional[1:], expected[1:], rtol=0.05)
    # At p = 1e-140 the score's tail is no longer the likelihood ratio's, and is the more cautious.
    assert found.neg_log_10_p_value[0] < found.neg_log_10_p_conditional[0] < expected[0]
    np.testing.assert_allclose(found.odds_ratio, np.exp(full.params[:4]), rtol=1e-6)


@pytest.mark.parametrize("kind", ["exact", "penetrant", "nearly penetrant", "outliers", "t3"])
@pytest.mark.slow
def test_next_to_nothing_is_found_in_what_a_mendelian_locus_leaves(tmp_path, kind):
    random = np.random.default_rng(0)
    calls = 1.0 * random.binomial(2, np.append(0.4, random.uniform(0.012, 0.1, 999)), (600, 1000))
    is_odd = random.random((12, 600)) < 0.005
    traits = {
        "exact": [calls[:, 0]] * 12,
        "penetrant": [calls[:, 0] == 2] * 12,
        "nearly penetrant": (calls[:, 0] == 2) ^ is_odd,
        "outliers": 3 * calls[:, 0] + 0.1 * random.normal(size=(12, 600)) + 2 * is_odd,
        "t3": 3 * calls[:, 0] + 0.3 * random.standard_t(3, (12, 600)),
    }[kind]
    files = write_study(tmp_path, calls, {f"y{i}": 1.0 * y for i, y in enumerate(traits)})
    lists = [result.discoveries.variant_id.tolist() for result in analyse(**files).values()]
    assert [each[0] for each in lists] == ["rs0"] * 12
    # A second one has a chance of at most 2q in each trait.
    assert sum(map(len, lists)) - 12 <= stats.binom.isf(0.01, 12, 0.1)


def test_the_best_of_a_clump_given_the_others_takes_over(tmp_path):
    random = np.random.default_rng(0)
    calls = 1.0 * random.binomial(2, 0.5, (4000, 50))
    # rs2 is a poor copy of rs1, and gains by its r of 0.2 with the much stronger rs0.
    calls[:, 2] = np.where(np.arange(4000) < 800, calls[:, 0], calls[:, 1])
    y = calls[:, :2] @ [1, 0.3] + random.normal(size=4000)
    result = analyse(**write_study(tmp_path, calls, {"y": y}), methods="geneSLOPE")["y"]
    assert result.selected.variant_id[:2].tolist() == ["rs0", "rs2"]
    assert result.discoveries.variant_id[:2].tolist() == ["rs0", "rs1"]
    assert result.discoveries.methods[1] == "geneSLOPE"


def test_signals_near_a_stronger_one_are_secondary(tmp_path):
    random = np.random.default_rng(0)
    calls = 1.0 * random.binomial(2, 0.5, (1000, 1200))
    y = calls[:, [10, 40, 500, 610]] @ [1.2, 1, 0.7, 0.45] + random.normal(size=1000)
    found = analyse(**write_study(tmp_path, calls, {"y": y}, 1 + np.arange(1200) // 600))[
        "y"
    ].discoveries[:4]
    assert found.variant_id.tolist() == ["rs10", "rs40", "rs500", "rs610"]
    assert (found.secondary.tolist(), found.region.tolist()) == ([0, 1, 0, 0], [1, 1, 3, 4])


def test_a_known_sigma_is_used(cohort, study):
    found = analyse(**study, traits="height", methods="geneSLOPE", sigma=1.3)["height"].discoveries
    fit = Dense(dense.prepare(cohort, "height"))
    ols = OLS(fit.y, fit.columns(fit.members(found))).fit()
    z = np.abs(ols.tvalues[: len(found)]) * np.sqrt(ols.scale) / 1.3
    assert len(found) >= 3
    np.testing.assert_allclose(10**-found.neg_log_10_p_conditional, 2 * stats.norm.sf(z), rtol=1e-6)


@pytest.mark.slow
def test_credible_sets_hold_the_causal_snp(tmp_path):
    random = np.random.default_rng(0)
    calls = np.repeat(common_calls(random, 600, 40), 6, axis=1)
    for column in calls.T:
        other = random.random(600) < 0.06
        column[other] = random.permutation(column)[other]
    causes = {f"y{i}": 6 * np.arange(0, 40, 5) + random.integers(6, size=8) for i in range(25)}
    x = stats.zscore(calls) / np.sqrt(600)
    traits = {
        name: 6 * x[:, own].sum(axis=1) + random.normal(size=600) for name, own in causes.items()
    }
    held, leads = [], []
    for name, result in analyse(
        **write_study(tmp_path, calls, traits), methods="geneSLOPE"
    ).items():
        for lead, rows in result.credible_sets.groupby("lead"):
            if len(own := causes[name][causes[name] // 6 == int(lead[2:]) // 6]):
                held.append(f"rs{own[0]}" in set(rows.variant_id))
                leads.append(f"rs{own[0]}" == lead)
    assert len(held) > 180
    assert np.mean(held) >= 0.93 > np.mean(leads)


def test_a_perfect_proxy_beyond_the_region_shares_the_probability(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 500, 400)
    calls[:, 100] = calls[:, 300]
    files = write_study(tmp_path, calls, {"y": calls[:, 300] + random.normal(size=500)}, [1] * 400)
    first = analyse(**files)["y"].credible_sets.query("discovery == 1")
    assert first.variant_id.tolist() == ["rs100", "rs300"]
    np.testing.assert_allclose(first.probability, 0.5)


def test_tails_that_only_the_list_shows_are_on_record(tmp_path):
    random = np.random.default_rng(0)
    calls = 1.0 * random.binomial(2, 0.5, (600, 50))
    y = 3 * calls[:, :8].sum(axis=1) + random.standard_t(3, 600)
    files = write_study(tmp_path, calls, {"y": y})
    run, papers = (analyse(**files, inverse_normal=when)["y"].run for when in ("auto", "never"))
    assert (run["corrections"]["saddlepoint"]["applied"], run["discoveries"]["saddlepoint"]) == (
        False,
        True,
    )
    assert not papers["discoveries"]["saddlepoint"]
