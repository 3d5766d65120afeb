"""Calls that are missing by family or by array."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cohorts import by_sample, common_calls, cross, make_families, pack, random_calls, write_study

import geneslope
from geneslope.gwas.screening import scan
from geneslope.gwas.screening.screen import Screen
from geneslope.io.genotypes.opening import open_genotypes
from geneslope.packed.gap_groups import GapGroups, find_gap_groups
from geneslope.report.text.methods_text import methods_text
from geneslope.settings import Settings
from geneslope.stages import steps
from geneslope.stages.cache import Cache
from geneslope.stages.corrections import route, sources
from geneslope.stages.in_process import open_study
from geneslope.stages.preparation import prepare

QUICK = {"methods": ["geneSLOPE"], "cores": 1}


def groups_of(calls):
    n, p = calls.shape
    return find_gap_groups(pack(calls), np.arange(p), np.arange(n), n, 0.1).label


def is_same_partition(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


def on_two_arrays(random, calls, array):
    """Each array has three tenths of the SNPs to itself. Returns whom each SNP is absent from."""
    absent_from = random.choice([-1, 0, 1], calls.shape[1], p=[0.4, 0.3, 0.3])
    calls[array[:, None] == absent_from] = np.nan
    return absent_from


def ignore_groups(monkeypatch):
    def one_group(packed, rows, samples, genotyped, max_missing):
        return GapGroups(np.zeros(genotyped, np.int64))

    monkeypatch.setattr(sources, "find_gap_groups", one_group)


@pytest.fixture(scope="module")
def merged():
    """At eight shared SNPs, the second array reads heterozygotes as homozygotes."""
    random = np.random.default_rng(0)
    calls, array = common_calls(random, 600, 1500), (np.arange(600) % 3 == 0).astype(int)
    absent_from = on_two_arrays(random, calls, array)
    poor = np.ix_(array == 1, np.flatnonzero(absent_from < 0)[::75])
    calls[poor] = np.where(calls[poor] == 1, 0, calls[poor])
    return calls, array, absent_from


@pytest.mark.parametrize("seed", range(8))
def test_groups_are_found_whatever_their_number_order_and_failed_calls(seed):
    random = np.random.default_rng(seed)
    count = [2, 3, 5, 25][seed % 4]
    group = random.permutation(np.repeat(np.arange(count), random.integers(15, 80, count)))
    lacks = random.random((count, 1200)) < random.uniform(0.15, 0.6, (count, 1))
    lacks[0] &= seed < 4  # one group may have every SNP
    calls = common_calls(random, len(group), 1200)
    failures = np.where(random.random(len(group)) < 0.03, 0.3, 0.02)
    calls[lacks[group] | (random.random(calls.shape) < failures[:, None])] = np.nan
    assert is_same_partition(groups_of(calls), group)


@pytest.mark.parametrize("stretches", [[400], [100, 1500]])
def test_carriers_who_fail_in_a_stretch_of_the_genome_are_no_group(stretches):
    random = np.random.default_rng(0)
    calls = random.integers(0, 3, (400, 2000)).astype(float)
    for start in stretches:
        calls[random.random(400) < 0.3, start : start + 30] = np.nan
    assert not find_gap_groups(pack(calls), np.arange(2000), np.arange(400), 400, 0.1).label.any()


def test_two_versions_of_an_array_are_told_apart_beside_a_denser_one():
    random, group = np.random.default_rng(0), np.arange(300) % 3
    calls = common_calls(random, 300, 2000)
    calls[group > 0, :1500] = calls[group == 2, 1500:1600] = np.nan
    assert is_same_partition(groups_of(random.permutation(calls, axis=1)), group)


@pytest.mark.parametrize("depth", [0.3, 1, 3])
def test_calls_that_fail_by_sample_and_by_snp_make_no_groups(depth):
    random = np.random.default_rng(0)
    calls = common_calls(random, 500, 2000)
    reads = depth * np.outer(random.lognormal(0, 0.7, 500), random.lognormal(0, 1, 2000))
    calls[random.poisson(reads) == 0] = np.nan
    assert not groups_of(calls).any()


def test_a_trait_that_differs_by_array_has_no_loci(merged, tmp_path, monkeypatch):
    calls, array, _ = merged
    random = np.random.default_rng(1)
    files = write_study(
        tmp_path, calls, {f"y{k}": array + random.normal(size=600) for k in range(20)}
    )

    def with_loci():
        return sum(len(r.discoveries) > 0 for r in geneslope.analyse(**files, **QUICK).values())

    assert with_loci() <= 3  # of 20 at q = 0.05, more have a chance of 1.6%
    ignore_groups(monkeypatch)
    assert with_loci() >= 10


def test_a_snp_of_one_array_is_tested_and_the_allowance_is_reported(merged, tmp_path):
    calls, array, absent_from = merged
    cause = np.flatnonzero(absent_from == 1)[0]
    filled = np.where(array == 1, np.nanmean(calls[:, cause]), calls[:, cause])
    y = 0.7 * filled + array + np.random.default_rng(2).normal(size=600)
    files = write_study(tmp_path, calls, {"y": y})
    result = geneslope.analyse(**files, **QUICK, inverse_normal="never")["y"]
    assert result.discoveries.variant_id[0] == f"rs{cause}"
    fit = sm.OLS(y, sm.add_constant(np.column_stack([filled, array]))).fit()
    ours = result.sumstats.set_index("variant_id").loc[f"rs{cause}"]
    assert (ours.beta, ours.standard_error) == pytest.approx((fit.params[1], fit.bse[1]), rel=1e-5)
    assert result.run["variants"]["used"] == 1500
    assert result.run["corrections"]["shared_gaps"]["sizes"] == [400, 200]
    assert result.samples.genotyping_group.tolist() == [str(1 + each) for each in array]
    assert repr(result).count("lack the same SNPs") == 1
    assert result.run["model"] == "linear"
    assert not result.run["warnings"]

    given = files | {"covariates": by_sample(array=array)}
    again = geneslope.analyse(**given, **QUICK, inverse_normal="never")["y"]
    pd.testing.assert_frame_equal(again.sumstats, result.sumstats)
    assert not again.run["warnings"]
    plain = geneslope.analyse(**given, **QUICK, mixed_model="never", max_missing=1)["y"]
    assert not plain.run["warnings"]


@pytest.mark.parametrize("limit", [0, 0.02, 0.1, 0.3, 1])
def test_max_missing_counts_calls_where_a_snp_was_typed(merged, tmp_path, limit):
    calls, array, absent_from = merged
    random = np.random.default_rng(3)
    rates = random.choice([0, 0.01, 0.05, 0.2, 0.5], 1500, p=[0.6, 0.1, 0.1, 0.1, 0.1])
    calls = np.where(random.random(calls.shape) < rates, np.nan, calls)
    is_typed = array[:, None] != absent_from
    shares = (np.isnan(calls) & is_typed).sum(axis=0) / is_typed.sum(axis=0)
    files = write_study(tmp_path, calls, {"y": random.normal(size=600)})
    result = geneslope.analyse(**files, **QUICK, max_missing=limit)["y"]
    assert set(result.sumstats.variant_id) == {f"rs{j}" for j in np.flatnonzero(shares <= limit)}


def test_snps_of_a_few_samples_stay_out(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 400, 600)
    calls[20:, ::2] = np.nan
    files = write_study(tmp_path, calls, {"y": random.normal(size=400)})
    assert geneslope.analyse(**files, **QUICK)["y"].run["variants"]["dropped"]["max_missing"] == 300


@pytest.mark.parametrize("case", ["never", "cases apart"])
def test_without_the_covariate_only_shared_snps_are_tested_with_a_warning(merged, tmp_path, case):
    calls, array, absent_from = merged
    y = array if case == "cases apart" else np.random.default_rng(4).normal(size=600)
    setting = {"mixed_model": "never" if case == "never" else "auto"}
    run = geneslope.analyse(**write_study(tmp_path, calls, {"y": y}), **QUICK, **setting)["y"].run
    assert not run["corrections"]["shared_gaps"]["applied"]
    assert run["samples"]["used"] == 600
    assert run["variants"]["dropped"]["max_missing"] == np.sum(absent_from >= 0)
    assert sum("missing by family or by array" in warning for warning in run["warnings"]) == 1


def test_kinship_between_arrays_comes_from_the_snps_that_both_have(tmp_path):
    cohort, array = make_families(0), np.arange(500) % 2
    absent_from = on_two_arrays(np.random.default_rng(0), cohort.calls, array)
    traits = {"y": cohort.traits.height.to_numpy()}
    shared = write_study(tmp_path / "shared", cohort.calls[:, absent_from < 0], traits)
    ours, theirs = (
        geneslope.analyse(**files, **QUICK)["y"].run["corrections"]["mixed_model"]["heritability"]
        for files in (
            write_study(tmp_path / "all", cohort.calls, traits),
            shared | {"covariates": by_sample(array=array)},
        )
    )
    assert ours == pytest.approx(theirs, rel=1e-6)


def test_a_few_snps_on_two_arrays_are_not_taken_for_a_cross(tmp_path):
    random, array = np.random.default_rng(0), np.arange(1100) % 2
    calls = random_calls(random, 1100, 200)
    on_two_arrays(random, calls, array)
    files = write_study(tmp_path, calls, {"y": random.normal(size=1100)})
    run = geneslope.analyse(**files, **QUICK)["y"].run
    assert run["corrections"]["shared_gaps"]["applied"]
    assert run["model"] == "linear"


def test_arrays_without_a_snp_in_common_are_analysed_for_a_status(tmp_path):
    random, array = np.random.default_rng(0), np.arange(800) % 2
    calls = common_calls(random, 800, 800)
    risk = np.where(array, 0.15, 0.2 + 0.25 * calls[:, 1])
    calls[array[:, None] == np.arange(800) % 2] = np.nan
    files = write_study(tmp_path, calls, {"y": 1 * (random.random(800) < risk)})
    result = geneslope.analyse(**files, **QUICK)["y"]
    assert result.run["variants"]["used"] == 800
    assert result.discoveries.variant_id[0] == "rs1"


def test_a_locus_of_some_families_of_a_cross_is_one_discovery_of_its_own_sign(
    tmp_path, monkeypatch
):
    """The cause acts in three families of ten, which lack the two SNPs beside it."""
    random, family = np.random.default_rng(0), np.arange(900) // 90
    calls = cross(random, 900, chromosomes=10, markers=60, gametes=1)
    background = (calls - 1) @ random.normal(size=600) / np.sqrt(600)
    y = 1.5 * calls[:, 30] * (family < 3) + background + random.normal(size=900)
    lacks = (random.random((10, 30)) < 0.3).repeat(20, axis=1)
    lacks[:, :60] = False
    lacks[:3, 29:32:2] = True
    calls[lacks[family]] = np.nan
    files = write_study(tmp_path, calls, {"y": y})

    def signs_near_cause():
        result = geneslope.analyse(**files, **QUICK)["y"]
        assert result.run["corrections"]["mixed_model"]["route"] == "whole_matrix"
        return np.sign(result.discoveries.query("chromosome == '1'").beta).tolist()

    assert signs_near_cause() == [1]
    alone = geneslope.analyse(**files, **QUICK)["y"]
    assert "without kinship" in methods_text(alone.run).paragraph
    monkeypatch.setattr(scan, "discount_reversals", lambda screen, *_: screen)
    assert signs_near_cause() == [-1]
    monkeypatch.setattr(route, "are_crosses", lambda *_: False)
    files["mixed_model"] = "always"
    assert set(signs_near_cause()) == {-1, 1}


def test_a_cross_with_dominance_and_a_status_gives_the_same_in_parts(tmp_path):
    random, family = np.random.default_rng(0), np.arange(600) // 100
    calls = cross(random, 600, chromosomes=8)
    y = 1.0 * (calls[:, 45] == 1) + random.normal(size=600)
    liability = 1.2 * calls[:, 105] + (calls - 1) @ random.normal(size=240) / 12 + y
    lacks = (random.random((6, 16)) < 0.3).repeat(15, axis=1)
    lacks[:, [45, 105]] = False
    calls[lacks[family]] = np.nan
    files = write_study(tmp_path, calls, {"y": y, "ill": 1 * (liability > np.median(liability))})
    results = geneslope.analyse(**files, cores=1)
    assert all(r.run["corrections"]["mixed_model"]["nested_cross"] for r in results.values())
    assert results["y"].discoveries.loc[0, ["variant_id", "test"]].tolist() == ["rs45", "genotypic"]
    assert results["ill"].discoveries.variant_id[0] == "rs105"

    settings = Settings.parse(files)
    study = open_study(open_genotypes(settings.genotypes, settings.min_info), settings)[0]
    prepared = prepare(study, "y", Cache(), **settings.used_by(prepare))
    parts = [steps.screen(study.genotypes, prepared, f"{k}-of-40") for k in range(1, 41)]
    whole = steps.screen(study.genotypes, prepared)
    np.testing.assert_allclose(Screen.joined(parts).scales, whole.scales)
