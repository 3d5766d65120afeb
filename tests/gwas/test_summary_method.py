"""Discoveries from summary statistics, against dense versions and against individual data."""

import json
from dataclasses import replace

import dense
import numpy as np
import pandas as pd
import pytest
from cohorts import pack, random_calls, write_study

import geneslope
from geneslope.gwas.summary import reported_screen
from geneslope.gwas.summary.design import ReferenceDesign
from geneslope.gwas.summary.ld_scores import ld_score_intercept
from geneslope.gwas.summary.mismatch import mismatch
from geneslope.gwas.summary.reported_screen import ReportedScreen, external_columns
from geneslope.io.genotypes.plink import open_fileset
from geneslope.io.intermediates import load, save
from geneslope.models.reference.panel import Panel
from geneslope.packed.calls import count_genotypes
from geneslope.results.summary_route import summary_record
from geneslope.settings import Settings
from geneslope.stages.in_process import find_in_summary
from geneslope.study.subset import Subset
from geneslope.study.summary.matched import Matched

N, VARIANTS, PER_CHROMOSOME = 400_000, 1200, 120


def panel_of(calls, samples=None):
    samples = np.arange(len(calls)) if samples is None else samples
    packed, rows = pack(calls), np.arange(calls.shape[1])
    return Panel(packed, samples, rows, count_genotypes(packed, rows, samples))


def linked_calls(random, people, variants=VARIANTS):
    """Common variants whose LD fades over some tens of neighbours, and ends with a chromosome."""
    latent = random.normal(size=(variants, 2, people))
    for j in range(variants):
        if j % PER_CHROMOSOME:
            latent[j] = 0.97 * latent[j - 1] + np.sqrt(1 - 0.97**2) * latent[j]
    return 1.0 * (latent > 0.3).sum(axis=1).T


class World:
    """A large study's LD, and a reference of 200 other people."""

    def __init__(self, folder):
        random = np.random.default_rng(0)
        self.prefix = write_study(folder, linked_calls(random, 200), {"y": np.zeros(200)})[
            "genotypes"
        ]
        self.genotypes = open_fileset(str(self.prefix))
        own = np.corrcoef(linked_calls(random, 20_000, PER_CHROMOSOME).T)
        self.r = np.kron(np.eye(VARIANTS // PER_CHROMOSOME), own)
        self.root = np.linalg.cholesky(self.r)

    def z(self, random, effects):
        causes = [*effects]
        return self.r[:, causes] @ [*effects.values()] + self.root @ random.normal(size=VARIANTS)

    def find(self, z, n=N, **settings):
        none, sizes = np.full(VARIANTS, np.nan), np.full(VARIANTS, 1.0) * n
        matched = Matched(
            "y", np.arange(VARIANTS), z, z / 100, np.full(VARIANTS, 0.01), sizes, none
        )
        return find_in_summary(
            self.genotypes, Subset(), matched, Settings.parse(settings), with_entry_q=False
        )


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return World(tmp_path_factory.mktemp("world"))


def test_the_panel_has_pearsons_r_of_its_own_people():
    calls, samples = random_calls(np.random.default_rng(1), 700, 40, 0.03), np.arange(3, 700, 2)
    every = np.arange(40)
    expected = np.corrcoef(dense.impute(calls[samples]).T)
    np.testing.assert_allclose(panel_of(calls, samples).r(every, every), expected, atol=1e-12)


def test_slope_is_convex_with_fewer_people_than_variants():
    random, every = np.random.default_rng(2), np.arange(300)
    calls, parts, places = linked_calls(random, 40, 300), every // 150, every / 20
    z, n = random.normal(size=300), np.full(300, N)
    design = ReferenceDesign(external_columns(panel_of(calls), z, n, parts, places, 0.0))
    gram = design.products(every).toarray()
    shrunk = np.corrcoef(calls.T) / (1 + (places[:, None] - places) ** 2)
    np.testing.assert_allclose(gram, shrunk * (parts[:, None] == parts), atol=1e-12)
    assert np.linalg.eigvalsh(gram).min() > 1e-6


def test_the_added_variance_is_that_of_r_between_references():
    random, residuals, added = np.random.default_rng(3), [], []
    for _ in range(300):
        panel, zeros = panel_of(1.0 * random.binomial(2, 0.4, (100, 2))), np.zeros(2, int)
        columns = external_columns(panel, np.array([30.0, 0]), np.full(2, N), zeros, zeros, 0.0)
        first, effect = np.array([0]), columns.scores[:1]
        residuals.append(columns.less(first, effect).moments().xy[1])
        added.append(columns.added_variance(first, effect, np.array([1]))[0])
    assert np.var(residuals) == pytest.approx(np.mean(added), rel=0.25)


def test_one_strong_cause_is_one_signal_and_a_flipped_allele_is_none(world):
    z = world.z(np.random.default_rng(4), {60: 50.0, 420: 8.0})
    z[66] *= -1
    found = world.find(z)
    assert found.screen.checks.flagged.rows.tolist() == [66]
    assert found.screen.checks.flagged.expected_z[0] > 15
    assert found.screen.rows[found.discoveries.variants][:2].tolist() == [60, 420]
    assert np.sum(found.screen.rows[found.discoveries.variants] < PER_CHROMOSOME) == 1
    assert len(found.signals[0]) == 1


def test_further_signals_are_sought_only_where_r_is_exact(world):
    panel, every = world.find(np.zeros(VARIANTS)).ld, np.arange(VARIANTS)
    z = panel.r(every, np.array([60, 62])) @ [30.0, 12.0]
    exact, estimated = (world.find(z, ld_reference=kind) for kind in ("study", "external"))
    assert sorted(each.variants[0] for each in exact.signals[0]) == [60, 62]
    assert {len(each) for each in estimated.signals} == {1}


def test_a_cause_with_half_the_samples_still_leads(world):
    z, n = world.z(np.random.default_rng(5), {60: 50.0}), np.full(VARIANTS, N)
    z[60], n[60] = z[60] / np.sqrt(2), N / 2
    found = world.find(z, n)
    assert found.screen.rows[found.discoveries.variants[0]] == 60
    assert not len(found.screen.checks.flagged.rows)


def test_the_screen_is_stored_and_read_back(world, tmp_path):
    screen = world.find(world.z(np.random.default_rng(6), {60: 9.0})).screen
    save(tmp_path / "screen.npz", screen)
    again = load(tmp_path / "screen.npz", ReportedScreen)
    np.testing.assert_array_equal(again.places, screen.places)
    assert replace(again.checks, flagged=None) == replace(screen.checks, flagged=None)


@pytest.mark.parametrize("confounding", [1.0, 1.5])
def test_the_intercept_tells_confounding_from_many_effects(confounding):
    random = np.random.default_rng(7)
    copies = random.integers(1, 8, 9000)  # of each independent variant, and so its LD score
    calls = np.repeat(1.0 * random.binomial(2, 0.4, (200, 9000)), copies, axis=1)
    z = np.repeat(random.normal(size=9000) * np.sqrt(confounding + 0.3 * copies), copies)
    places = np.repeat(1.0 * np.arange(9000), copies)
    intercept, error = ld_score_intercept(panel_of(calls), places, z, np.full(len(z), N))
    assert error < 0.12
    assert intercept == pytest.approx(confounding, abs=3 * error)


def test_rescale_takes_out_confounding_that_is_otherwise_warned_of(tmp_path):
    random = np.random.default_rng(10)
    copies = random.integers(1, 5, 3000)
    calls = np.repeat(1.0 * random.binomial(2, 0.4, (200, 3000)), copies, axis=1)
    z = np.repeat(np.append(20, np.sqrt(3) * random.normal(size=2999)), copies)
    prefix = write_study(tmp_path, calls, {"y": np.zeros(200)})["genotypes"]
    table = pd.DataFrame({"variant_id": [f"rs{j}" for j in range(len(z))], "beta": z / 100})
    table = table.assign(effect_allele="A", other_allele="G", standard_error=0.01, n=N)
    plain, rescaled = (
        geneslope.analyse(prefix, summary_statistics=table, rescale=each)["trait"]
        for each in (False, True)
    )
    divisor = rescaled.run["summary_statistics"]["chi_square_divisor"]
    assert divisor == pytest.approx(3, rel=0.2)
    assert "intercept" in " ".join(plain.run["warnings"])
    assert "intercept" not in " ".join(rescaled.run["warnings"])
    assert len(plain.discoveries) > 50
    assert 1 <= len(rescaled.discoveries) <= 3
    first = rescaled.sumstats.iloc[0]
    expected = 0.2, 0.01 * np.sqrt(divisor), 20 / np.sqrt(divisor)
    assert (first.beta, first.standard_error, first.z) == pytest.approx(expected)
    assert rescaled.discoveries.beta[0] == pytest.approx(0.2, rel=0.05)


def test_a_reference_with_other_ld_is_warned_of_and_a_matched_one_is_not(world):
    random, effects = np.random.default_rng(11), dict.fromkeys(range(60, VARIANTS, 240), 40.0)
    assert not world.find(world.z(random, effects)).screen.checks.is_mismatched
    # The r of 50 other people errs by far more than that of the reference's 200.
    z = np.corrcoef(linked_calls(random, 50).T) * (world.r != 0)
    z = z[:, [*effects]] @ [*effects.values()] + world.z(random, {0: 0.0})
    record = summary_record(world.find(z), Settings())
    assert any("Expect the FDR not to hold" in warning for warning in record["warnings"])


def test_a_study_is_recognised_as_its_own_reference_and_gives_the_same_list(tmp_path):
    random = np.random.default_rng(8)
    calls = linked_calls(random, 500)
    calls = np.column_stack([calls, 1.0 * random.binomial(2, 0.3, (500, 1800))])
    y = 0.5 * calls[:, 100::400].sum(axis=1) + random.normal(size=500)
    files = write_study(tmp_path, calls, {"y": y})
    plain = {"methods": "geneSLOPE", "mixed_model": "never"}
    whole = geneslope.analyse(**files, **plain)["y"]
    summary = geneslope.analyse(files["genotypes"], summary_statistics=whole.sumstats)["trait"]
    assert summary.run["summary_statistics"]["reference"]["kind"] == "study"
    assert len(whole.discoveries) >= 6
    same = ["variant_id", "beta", "standard_error", "neg_log_10_p_conditional"]
    pd.testing.assert_frame_equal(summary.discoveries[same], whole.discoveries[same], rtol=1e-5)
    shared = whole.discoveries.columns.drop("standard_error_heterozygote")
    assert [*summary.discoveries] == [*shared, "z"]
    assert summary.discoveries.minor_homozygotes.isna().all()
    json.dumps(summary.run, allow_nan=False)

    # Standard errors on another scale, as an odds ratio's may be, leave the effects as they are.
    wide = whole.sumstats.assign(standard_error=whole.sumstats.standard_error * 1.3)
    rescaled = geneslope.analyse(files["genotypes"], summary_statistics=wide)["trait"]
    np.testing.assert_allclose(rescaled.discoveries.beta, whole.discoveries.beta, rtol=0.02)

    other = whole.sumstats.assign(beta=whole.sumstats.beta * random.choice([-1, 1], 3000))
    run = geneslope.analyse(files["genotypes"], summary_statistics=other)["trait"].run
    assert run["summary_statistics"]["reference"]["kind"] == "external"
    assert run["summary_statistics"]["inconsistent"] > 0
    assert any("unused.tsv" in warning for warning in run["warnings"])


def test_a_larger_n_elsewhere_leaves_a_regions_set_as_it_is(world):
    z = world.z(np.random.default_rng(10), {60: 12})
    plain, uneven = (world.find(z, n).signals[0][0] for n in (N, [N] * (VARIANTS - 1) + [3 * N]))
    assert uneven.variants.tolist() == plain.variants.tolist()
    np.testing.assert_allclose(uneven.probabilities, plain.probabilities, atol=1e-3)


def false_shares(world):
    random, shares = np.random.default_rng(9), []
    for _ in range(25):
        causes = np.arange(0, VARIANTS, PER_CHROMOSOME) + random.integers(PER_CHROMOSOME, size=10)
        found = world.find(world.z(random, dict(zip(causes, np.geomspace(6, 70, 10), strict=True))))
        leads = found.screen.rows[found.discoveries.variants]
        true = (np.abs(world.r[np.ix_(leads, causes)]) >= 0.3).any(axis=0).sum()
        shares.append([1 - true / len(leads), true / 10])
    return np.array(shares).T


@pytest.mark.slow
def test_the_fdr_holds_with_a_small_reference_and_fails_if_its_r_is_trusted(world, monkeypatch):
    shares, powers = false_shares(world)
    assert shares.mean() <= 0.05 + 2 * shares.std() / np.sqrt(len(shares))
    assert powers.mean() > 0.9

    def trusting(*arguments):
        return replace(external_columns(*arguments), error=0.0)

    monkeypatch.setattr(reported_screen, "external_columns", trusting)
    assert false_shares(world)[0].mean() > 0.3


def test_weak_peaks_on_a_sparse_map_are_seldom_taken_for_mismatch(tmp_path):
    random = np.random.default_rng(0)
    calls = random_calls(random, 3500, 3000)
    x = dense.impute(calls[500:])
    x = (x - x.mean(axis=0)) / x.std(axis=0) / np.sqrt(len(x))
    panel, places = panel_of(calls[:500]), np.arange(3000) / 5
    n, chromosomes, found = np.full(3000, 1e6), np.zeros(3000, np.int32), []
    for cause in random.choice(3000, 60):
        z = (10 * x[:, cause] + random.normal(size=len(x))) @ x
        found.append(mismatch(external_columns(panel, z, n, chromosomes, places, 0.0)))
    assert np.mean(np.array(found) > reported_screen.MOST_MISMATCH) <= 0.1
