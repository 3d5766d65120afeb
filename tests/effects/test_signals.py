"""Several causes in a region, against regressions on every configuration."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from cohorts import common_calls, make_families, write_study
from scipy import stats
from scipy.special import expit
from statsmodels.discrete.discrete_model import Logit
from statsmodels.regression.linear_model import OLS

from geneslope import InputError, analyse
from geneslope.effects import signal_regions, signal_search
from geneslope.effects.linkage import flanked
from geneslope.io.results import write_table
from geneslope.orchestration.own_files import check_trait_folders
from geneslope.settings import Settings

PLAIN = {"mixed_model": "never", "inverse_normal": "never"}
N = 1500


def copied(random, haplotypes, share):
    """Return alleles that are these, but for a `share` that is drawn anew."""
    is_new = random.random(haplotypes.shape) < share
    return np.where(is_new, random.random(haplotypes.shape) < haplotypes.mean(), haplotypes)


def locus(random, causes=2, proxies=5):
    """Return calls with causes at r = 0.55, each before its proxies, and then 100 other SNPs."""
    founder = random.random((2, N)) < 0.4
    alleles = [copied(random, founder, 0.26) for _ in range(causes)]
    near = [copied(random, each, 0.012 * i).sum(axis=0) for each in alleles for i in range(proxies)]
    return np.column_stack([*near, common_calls(random, N, 100)])


def run(folder, calls, y, size=10, **settings):
    """Analyse a trait, with the first `size` SNPs alone on their chromosome."""
    files = write_study(folder, calls, {"y": y}, 1 + (np.arange(calls.shape[1]) >= size))
    return analyse(**files, **settings)["y"]


def sets_of(result):
    rows = result.signals.query("chromosome == '1'")
    return [{int(name[2:]) for name in each.variant_id} for _, each in rows.groupby("signal")]


def chi_square(y, *columns):
    """Return the likelihood-ratio χ² of these columns, with the product's degrees of freedom."""
    fit = OLS(y, np.column_stack([np.ones(len(y)), *columns])).fit()
    return -(len(y) - 1) * np.log1p(-fit.rsquared)


@pytest.fixture
def none_unreported(monkeypatch):
    """PIPs sum over all configurations of the reported size, and over no larger ones."""
    monkeypatch.setattr(signal_search, "NEGLIGIBLE", 50)
    monkeypatch.setattr(signal_search, "_with_one_more", lambda *_: np.zeros(1))


@pytest.mark.parametrize("causes", [1, 2, 3])
def test_pips_are_those_of_all_configurations(tmp_path, none_unreported, causes):
    random = np.random.default_rng(causes)
    calls, size = locus(random, causes), 5 * causes
    y = 0.35 * calls[:, :size:5].sum(axis=1) + random.normal(size=N)
    result = run(tmp_path, calls, y, size, **PLAIN, methods="geneSLOPE", target_q=0.001)
    assert (len(result.discoveries), result.discoveries.signals[0]) == (1, causes)

    g, odds = max(chi_square(y, each) for each in calls.T[:size]) - 1, {}
    for each in combinations(range(size), causes):
        odds[each] = chi_square(y, *calls.T[[*each]]) * g / (1 + g) / 2
    expected, best = np.zeros(size), max(odds, key=odds.get)
    for each, log_odds in odds.items():
        expected[[*each]] += np.exp(log_odds - odds[best])
    expected *= causes / expected.sum()
    for _, rows in result.signals.groupby("signal"):
        members = [int(name[2:]) for name in rows.variant_id]
        np.testing.assert_allclose(rows.probability, expected[members], rtol=1e-5)
        assert rows.probability.sum() >= 0.95 > rows.probability[:-1].sum()
        lead = int(result.discoveries.variant_id[0][2:])
        np.testing.assert_allclose(rows.r, np.corrcoef(calls.T)[lead, members])
    fit = OLS(y, np.column_stack([calls[:, best], np.ones(N)])).fit()
    strengths = result.signals.groupby("signal").neg_log_10_p_conditional.first()
    np.testing.assert_allclose(sorted(strengths), sorted(-np.log10(fit.pvalues[:-1])), rtol=1e-6)
    assert result.signals.groupby("signal").size().max() > 1


def test_pips_allow_for_a_cause_too_weak_to_report(tmp_path, monkeypatch):
    monkeypatch.setattr(signal_search, "PROMISING_IN_LD", 1e-6)
    random = np.random.default_rng(0)
    calls = locus(random)
    noise = OLS(random.normal(size=N), np.column_stack([calls[:, 5], np.ones(N)])).fit().resid
    y = 0.3 * calls[:, 0] + 0.1 * calls[:, 5] + noise
    result = run(tmp_path, calls, y, **PLAIN, methods="geneSLOPE", target_q=0.001)
    assert result.discoveries.signals.tolist() == [1]

    alone = np.array([chi_square(y, each) for each in calls.T[:10]])
    shrink, likeness = 1 - 1 / alone.max(), np.corrcoef(calls.T)[alone.argmax()] ** 2
    plain = np.exp((alone - alone.max()) * shrink / 2)
    odds, needed = plain.copy(), stats.chi2.isf(0.02 / 10, 1)
    for pair in combinations(range(10), 2):
        gain = chi_square(y, *calls.T[[*pair]]) - alone.max()
        odds[max(pair, key=likeness.__getitem__)] += np.exp((gain - needed) * shrink / 2 + 2.5)
    members = [int(name[2:]) for name in result.signals.variant_id]
    np.testing.assert_allclose(result.signals.probability, odds[members] / odds.sum(), rtol=1e-5)
    assert np.abs(odds / odds.sum() - plain / plain.sum()).max() > 0.01


def test_a_genotypic_set_is_the_dense_posterior_given_the_other_discoveries(
    tmp_path, none_unreported
):
    random = np.random.default_rng(0)
    calls = locus(random, 1)
    y = 0.5 * (calls[:, 0] == 1) + 0.4 * calls[:, 50] + random.normal(size=N)
    result = run(tmp_path, calls, y, 5, **PLAIN, target_q=0.001)
    assert sorted(result.discoveries.test) == ["additive", "genotypic"]
    both = [chi_square(y, calls[:, 50], each, each == 1) for each in calls.T[:5]]
    chi = (np.array(both) - chi_square(y, calls[:, 50])) * (N - 2) / (N - 1)
    factors = np.exp(stats.chi2.logpdf(chi, 2, scale=chi.max() / 2) - stats.chi2.logpdf(chi, 2))
    rows = result.credible_sets.query("chromosome == '1'")
    expected = factors[[int(name[2:]) for name in rows.variant_id]] / factors.sum()
    np.testing.assert_allclose(rows.probability, expected, rtol=1e-5)


@pytest.fixture(scope="module")
def ghost():
    """Two causes, rs0 and rs5, their copies rs10 and rs11, and rs12, which tags both."""
    random = np.random.default_rng(0)
    calls = locus(random)
    calls[:, 10], calls[:, 11] = calls[:, 0], 2 - calls[:, 5]
    calls[:, 12] = (calls[:, 0] + calls[:, 5]) // 2
    return calls, 0.7 * (calls[:, 0] + calls[:, 5]) + random.normal(size=N)


def test_a_snp_that_tags_two_causes_gives_way_to_them(tmp_path, ghost):
    result = run(tmp_path, *ghost, 13, target_q=0.001)
    assert result.discoveries[["variant_id", "signals"]].to_numpy().tolist() == [["rs12", 2]]
    first, second = sorted(sets_of(result), key=min)
    assert {0, 10} <= first <= {0, 1, 2, 3, 4, 10}
    assert {5, 11} <= second <= {5, 6, 7, 8, 9, 11}
    own = result.signals.query("is_own == 1")
    assert set(own.signal) == {1}
    shared = result.credible_sets.columns.drop("lead")
    pd.testing.assert_frame_equal(own[shared], result.credible_sets[shared])
    ends = own.base_pair_location.min() - 1000, own.base_pair_location.max() + 1000
    interval = result.discoveries[["interval_start", "interval_end"]].iloc[0]
    assert interval.tolist() == [max(ends[0], 1000), ends[1]]


def test_signals_depend_on_neither_sample_order_nor_allele_coding_nor_cores(tmp_path, ghost):
    (calls, y), random = ghost, np.random.default_rng(1)
    order, swap = random.permutation(N), random.random(calls.shape[1]) < 0.5
    first = run(tmp_path, calls, y, 13, cores=1).signals
    second = run(tmp_path, np.where(swap, 2 - calls, calls)[order], y[order], 13, cores=2).signals
    same = ["signal", "discovery", "variant_id", "probability", "neg_log_10_p_conditional"]
    pd.testing.assert_frame_equal(first[same], second[same], rtol=1e-6)


def test_identical_genotypes_are_in_or_out_together(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 500, 140)
    calls[:, :40] = np.where(np.arange(40) % 2, calls[:, :1], 2 - calls[:, :1])
    assert sets_of(run(tmp_path, calls, calls[:, 0] + random.normal(size=500), 40)) == [
        {*range(40)}
    ]


@pytest.mark.parametrize("together", [1, 6])
def test_a_cause_belongs_to_one_of_a_regions_discoveries(tmp_path, monkeypatch, together):
    monkeypatch.setattr(signal_regions, "MOST_TOGETHER", together)
    random = np.random.default_rng(0)
    calls = locus(random)
    y = 0.5 * (calls[:, 0] + calls[:, 5]) + 1.2 * calls[:, 10] + random.normal(size=N)
    result = run(tmp_path, calls, y, 11, target_q=0.001)
    assert (result.discoveries.variant_id[0], result.discoveries.secondary.tolist()) == (
        "rs10",
        [0, 1],
    )
    assert sorted(len(each & {0, 5, 10}) for each in sets_of(result)) == [1, 1, 1]
    assert result.signals.variant_id.is_unique
    assert result.discoveries.signals.tolist() == [1, 2]


@pytest.mark.parametrize("methods", [None, "geneSLOPE"])
def test_a_recessive_cause_is_one_signal(tmp_path, methods):
    random = np.random.default_rng(0)
    calls = locus(random, 1)
    # Its clump has a SNP whose allele count follows the homozygotes.
    calls[:, 5] = np.where(
        random.random(N) < 0.35, random.permutation(calls[:, 0]), 2 * (calls[:, 0] == 2)
    )
    y = 1.5 * (calls[:, 0] == 2) + random.normal(size=N)
    assert chi_square(y, calls[:, 5], calls[:, 0]) > chi_square(y, calls[:, 0]) + 20
    assert len(sets_of(run(tmp_path, calls, y, 6, methods=methods, target_q=0.001))) == 1


def test_a_second_cause_of_a_binary_trait_has_the_logistic_models_p_value(tmp_path):
    random = np.random.default_rng(0)
    calls = locus(random, proxies=1)
    y = 1.0 * (random.random(N) < expit(1.5 * calls[:, 0] + 0.6 * calls[:, 1] - 2))
    result = run(tmp_path, calls, y, 2, target_q=0.001)
    assert sets_of(result) == [{0}, {1}]
    given = np.column_stack([np.ones(N), calls[:, 0]])
    small, large = (Logit(y, x).fit(disp=0).llf for x in (given, np.c_[given, calls[:, 1]]))
    expected = -stats.chi2.logsf(2 * (large - small), 1) / np.log(10)
    assert result.signals.neg_log_10_p_conditional[1] == pytest.approx(expected, rel=0.05)


def test_a_few_cases_among_rare_carriers_are_no_signal(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 4000, 100)
    y = 1.0 * (random.random(4000) < expit(1.5 * calls[:, 0] - 6.5))
    cases, controls = (np.flatnonzero((y == kind) & (calls[:, 0] == 2)) for kind in (1, 0))
    calls[:, 1] = np.isin(np.arange(4000), [*cases[:2], *controls[:8]])
    others = calls[:, 0], calls[:, 0] == 1
    assert chi_square(y, *others, calls[:, 1]) > chi_square(y, *others) + 15
    assert sets_of(run(tmp_path, calls, y, 2, min_maf=0.001, target_q=0.001)) == [{0}]


def test_relatives_give_no_further_signals_and_hide_no_real_one(tmp_path):
    random = np.random.default_rng(0)
    calls = np.nan_to_num(make_families(0).calls)
    calls[:, 1] = np.where(random.random(len(calls)) < 0.6, calls[:, 0], calls[:, 1])
    family = np.repeat(random.normal(size=50), 10)
    y = 1.2 * (calls[:, 0] + calls[:, 1]) + 1.5 * family + random.normal(size=len(calls))
    result = run(tmp_path, calls, y, 100, target_q=0.001)
    assert result.run["corrections"]["mixed_model"]["applied"]
    assert sorted(sets_of(result), key=min) == [{0}, {1}]


@pytest.mark.parametrize(
    ("positions", "interval"),
    [([30], (20, 50)), ([10, 20], (10, 30)), ([50], (30, 50)), ([0, 20], (10, 30)), ([0], (0, 0))],
)
def test_an_interval_reaches_to_the_flanking_markers(positions, interval):
    assert flanked(np.array(positions), np.array([10, 20, 20, 30, 50])) == interval


def test_a_users_own_signals_tsv_is_not_replaced(tmp_path):
    random = np.random.default_rng(0)
    result = run(tmp_path, common_calls(random, 200, 50), random.normal(size=200), target_q=0.001)
    path = tmp_path / "y" / "signals.tsv"
    path.parent.mkdir()
    write_table(path, result.signals)
    assert len(path.read_text().splitlines()) == 1
    check_trait_folders(Settings(outdir=str(tmp_path)), ["y"], [])
    path.write_text("signal\tgene\n")
    check_trait_folders(Settings(outdir=str(tmp_path)), ["other"], [])
    with pytest.raises(InputError, match=r"signals\.tsv: the run would replace"):
        check_trait_folders(Settings(outdir=str(tmp_path)), ["y"], [])


def test_swapping_ends_when_a_score_depends_on_the_order_of_the_signals():
    class Rivals:
        """Signal 0 is variant 0 or 1 and follows signal 1, which is 2 or 3 and avoids it."""

        calls = 0

        def log_odds(self, configurations, signal):
            self.calls += 1
            assert self.calls < 20
            other, odds = configurations[0, 1 - signal] % 2, np.full((1, 4), -np.inf)
            odds[0, 2 * signal : 2 * signal + 2] = 10
            odds[0, 2 * signal + (other + signal) % 2] += 0.01
            return odds

    mode = signal_search._swapped(Rivals(), np.array([0, 3]))
    assert mode.variants.tolist() == [1, 3]
