"""θ, the share of the variants that count as tests, against counts of peaks in null scans."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from cohorts import cross
from commands import planned_jobs, snakemake
from known_causes import files_of, mapped, sibships, unit, unrelated
from scipy import stats

from geneslope import analyse
from geneslope.gwas import peaks
from geneslope.kinship import sizes

WEIGHTS = {"geneSLOPE": (1, 0), "geneGSLOPE": (0, 1), "geneSLOPE geneGSLOPE": (0.85, 0.15)}
PLAIN = {"methods": "geneSLOPE", "mixed_model": "never", "multiplicity": "loci"}


def noise(calls):
    return {"y": np.random.default_rng(1).normal(size=len(calls))}


def run_of(cohort, folder, **settings):
    return analyse(**files_of(cohort, folder), **PLAIN | settings)["y"].run


def theta(run):
    return run["discoveries"]["independent_tests"] / run["variants"]["used"]


def counted_theta(x, z, weights, level, clump_r=0.3, scans=6000):
    """Scan white noise, and count the variants past the level that no neighbour beats."""
    x = x / np.linalg.norm(x, axis=0)
    z = z - x * np.sum(x * z, axis=0)
    y = np.random.default_rng(2).standard_normal((scans, len(x)), np.float32)
    one, extra = ((y @ np.float32(each / np.linalg.norm(each, axis=0))) ** 2 for each in (x, z))
    p_values = np.ones(one.shape)
    for weight, freedom, statistic in zip(weights, (1, 2), (one, one + extra), strict=True):
        if weight:
            past = statistic > stats.chi2.isf(weight * level, freedom)
            own = stats.chi2.sf(statistic[past], freedom) / weight
            p_values[past] = np.minimum(p_values[past], own)
    are_near, found = np.abs(x.T @ x) >= clump_r, 0
    for scan, variant in zip(*np.nonzero(p_values < level), strict=True):
        found += p_values[scan, variant] == p_values[scan, are_near[variant]].min()
    assert found > 400
    return found / (p_values.size * level)


def estimated_theta(cohort, folder, weights, **settings):
    """The mean θ of four seeds, the level at which it was taken, and one of the records."""
    runs = [run_of(cohort, folder, target_q=0.3, seed=seed, **settings) for seed in range(4)]
    level = np.mean([10 ** -run["discoveries"]["neg_log_10_p_threshold"] for run in runs])
    return np.mean([*map(theta, runs)]), level / max(weights), runs[0]


@pytest.fixture(scope="module")
def linked():
    calls = unrelated(np.random.default_rng(0), 500, 800, rho=0.97, rarest=0.25)
    return mapped(calls, noise(calls))


@pytest.mark.parametrize("methods", WEIGHTS)
def test_theta_is_the_share_of_peaks_in_null_scans(linked, tmp_path, monkeypatch, methods):
    monkeypatch.setattr(peaks, "RIVALS", 64)  # all that a variant has here
    ours, level, _ = estimated_theta(linked, tmp_path, WEIGHTS[methods], methods=methods)
    counted = counted_theta(unit(linked.calls), unit(linked.calls == 1), WEIGHTS[methods], level)
    assert counted < 0.8
    assert ours == pytest.approx(counted, rel=0.1)


def test_with_more_neighbours_than_are_drawn_theta_errs_on_the_safe_side(tmp_path):
    calls = unrelated(np.random.default_rng(0), 500, 800, rho=0.995, rarest=0.25)
    ours, level, _ = estimated_theta(mapped(calls, noise(calls)), tmp_path, [1])
    assert counted_theta(unit(calls), unit(calls == 1), (1, 0), level) < ours < 0.5


def test_under_a_mixed_model_the_peaks_are_those_of_the_whitened_columns(tmp_path):
    random = np.random.default_rng(0)
    calls = cross(random, 400, chromosomes=10, markers=60)
    x, z = unit(calls), unit(calls == 1)
    y = x @ random.normal(size=600) * np.sqrt(4 * 400 / 600) + random.normal(size=400)
    ours, level, run = estimated_theta(mapped(calls, {"y": y}), tmp_path, [1], mixed_model="always")
    h, kinship = run["corrections"]["mixed_model"]["heritability"], x @ x.T * 400 / 600
    whiten = np.linalg.inv(np.linalg.cholesky(h * kinship + (1 - h) * np.eye(400)))
    assert ours == pytest.approx(counted_theta(whiten @ x, whiten @ z, (1, 0), level), rel=0.1)
    assert ours > 1.5 * counted_theta(x, z, (1, 0), level)


@pytest.mark.parametrize("methods", WEIGHTS)
@pytest.mark.parametrize("copies", [1, 2, 5, 12])
def test_identical_variants_are_one_test(tmp_path, copies, methods):
    calls = unrelated(np.random.default_rng(0), 400, 100, rho=0, rarest=0.3).repeat(copies, axis=1)
    calls[:, ::2] = 2 - calls[:, ::2]
    run = run_of(mapped(calls, noise(calls)), tmp_path, methods=methods)
    # The two tests of one variant often pass together, and then give one peak.
    least = 0.88 if " " in methods else 1
    error = 0 if copies == 1 else 0.12
    assert least * (1 - error) <= copies * theta(run) <= 1 + error


def test_only_variants_that_may_clump_share_a_peak(linked, tmp_path):
    assert theta(run_of(linked, tmp_path, clump_r=1)) == 1
    assert theta(run_of(linked, tmp_path, clump_kb=19)) == 1
    ours, level, _ = estimated_theta(linked, tmp_path, [1], clump_r=0.85)
    columns = unit(linked.calls), unit(linked.calls == 1)
    assert ours == pytest.approx(counted_theta(*columns, (1, 0), level, 0.85), rel=0.1)
    assert ours > 1.2 * theta(run_of(linked, tmp_path, target_q=0.3))


@pytest.mark.parametrize("mixed_model", ["never", "always"])
def test_theta_depends_on_the_seed_and_not_on_order_alleles_or_cores(linked, tmp_path, mixed_model):
    random = np.random.default_rng(0)
    background = unit(linked.calls) @ random.normal(size=800) * (mixed_model == "always")
    cohort = replace(linked, traits=linked.traits.add(background, axis=0))

    def threshold(cohort, **settings):
        run = run_of(cohort, tmp_path, methods=None, mixed_model=mixed_model, **settings)
        return run["discoveries"]["neg_log_10_p_threshold"]

    samples, variants = random.permutation(500), random.permutation(800)
    swapped = np.where(random.random(800) < 0.5, 2 - cohort.calls, cohort.calls)
    first = threshold(cohort, cores=1)
    assert threshold(cohort, cores=3) == pytest.approx(first, abs=1e-9)
    assert threshold(cohort, seed=5) != pytest.approx(first, abs=1e-4)
    for changed in (
        replace(cohort, calls=cohort.calls[samples], traits=cohort.traits.iloc[samples]),
        replace(cohort, calls=swapped),
        replace(cohort, calls=cohort.calls[:, variants], bim=cohort.bim.iloc[variants]),
    ):
        assert threshold(changed) == pytest.approx(first, abs=1e-6)


TINY = ["one variant", "all identical", "many identical", "one chromosome", "no positions"]


@pytest.mark.parametrize(
    ("kind", "model"), [*product(TINY, ["linear", "exact"]), *product(TINY[2:], ["banded"])]
)
def test_tiny_genomes_give_their_one_locus(tmp_path, monkeypatch, kind, model):
    random = np.random.default_rng(0)
    calls = sibships(random, 30, 8, 60, rho=0.9)
    kept = {"one variant": [0], "all identical": [0] * 30, "many identical": np.arange(600) // 20}
    calls = calls[:, kept.get(kind, slice(None))]
    y = 2 * calls[:, 0] + random.normal(size=30).repeat(8) / 2 + random.normal(size=240)
    cohort = mapped(calls, {"y": y})
    if kind != "many identical":
        cohort.bim["chromosome"] = 1
    if kind == "no positions":
        cohort.bim[["chromosome", "position"]] = 0
    if model == "banded":
        monkeypatch.setattr(sizes, "MOST_SAMPLES_FOR_SPECTRUM", 0)
    mixed_model = "never" if model == "linear" else "always"
    result = analyse(**files_of(cohort, tmp_path), mixed_model=mixed_model)["y"]
    distinct, record = len(np.unique(calls.T, axis=0)), result.run["discoveries"]
    assert record["status"] == "converged"
    assert 0.5 * distinct <= record["independent_tests"] <= min(2.5 * distinct, calls.shape[1])
    if model == "linear" or distinct > 1:  # or else the GRM is the variant itself
        assert result.discoveries.variant_id[0] == "rs0"


@pytest.fixture(scope="module")
def several_traits(linked):
    """Five traits on all samples, and one on fewer."""
    values = np.random.default_rng(0).normal(size=(6, 500)) + linked.calls[:, 0]
    values[-1, :50] = np.nan
    return mapped(linked.calls, dict(zip("abcdef", values, strict=True)))


def test_traits_with_the_same_samples_share_the_count(several_traits, tmp_path, monkeypatch):
    counts, real = [], peaks._winning_shares
    monkeypatch.setattr(peaks, "_winning_shares", lambda *given: counts.append(1) or real(*given))
    files = files_of(several_traits, tmp_path)
    together = analyse(**files, **PLAIN, cores=1)
    assert len(counts) == 2
    for name in "ef":
        alone = analyse(**files, **PLAIN, traits=name)[name]
        assert alone.run["discoveries"] == together[name].run["discoveries"]


@pytest.mark.slow
def test_the_workflow_shares_the_count_and_reruns_no_more_than_it_must(several_traits, tmp_path):
    settings = files_of(several_traits, tmp_path) | PLAIN | {"traits": "a b f", "reports": "none"}
    config = ["--config", *(f"{key}={value}" for key, value in settings.items() if value)]
    snakemake(*config, cwd=tmp_path)
    assert len([*tmp_path.glob("results/.work/**/peaks-*.npz")]) == 2
    assert planned_jobs(*config, cwd=tmp_path) == {}
    jobs = planned_jobs(*config, "multiplicity=variants", cwd=tmp_path)
    assert jobs["discover"] == jobs["tables"] == 3
    assert not jobs.keys() & {"survey", "filters", "prepare", "screen", "clump", "select"}
