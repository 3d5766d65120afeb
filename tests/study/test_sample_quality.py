"""Failed samples are left out of everything, and samples that share their gaps are not."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from cohorts import by_sample, common_calls, pack, write_study
from commands import geneslope

from geneslope import InputError, analyse
from geneslope.io.results import read_table, write_table
from geneslope.orchestration.own_files import check_overviews
from geneslope.packed.calls import count_by_sample
from geneslope.report.pages.index_page import write_index
from geneslope.report.pages.sample_section import sample_section
from geneslope.settings import Settings

N, P = 301, 1500
PAPERS = {"inverse_normal": "never", "mixed_model": "never"}


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def calls(random):
    calls = common_calls(random, N, P)
    lose(calls, random, slice(None), 0.005)
    return calls


def lose(calls, random, samples, share, *, shared=False):
    part = calls[samples]
    is_lost = random.random(P if shared else part.shape) < share
    part[np.broadcast_to(is_lost, part.shape)] = np.nan


def run(folder, calls, labels=None, **settings):
    files = write_study(folder, calls, {"y": np.random.default_rng(1).normal(size=N)}, labels)
    return analyse(**files | settings, methods="geneSLOPE")["y"]


def failed(result):
    return np.flatnonzero(result.samples.left_out == "quality").tolist()


def test_the_counts_by_sample_pass_a_bytes_range(random):
    calls = random.choice([0, 1, 2, np.nan], (13, 700))
    calls[0], calls[1] = np.nan, 1
    missing, heterozygous = count_by_sample(pack(calls), np.arange(700))
    np.testing.assert_array_equal(missing[:13], np.isnan(calls).sum(axis=1))
    np.testing.assert_array_equal(heterozygous[:13], np.sum(calls == 1, axis=1))


def test_failed_samples_are_as_if_removed(tmp_path, random, calls):
    calls[:4] = random.random(P) < 0.8  # the same noise, with the same gaps
    lose(calls, random, slice(4), 0.27, shared=True)
    for sample, share in ((4, 0.16), (5, 0.95), (6, 0.95), (7, 1), (8, 1), (9, 1)):
        lose(calls, random, sample, share)
    (tmp_path / "list").write_text("".join(f"f s{i}\n" for i in range(10)))
    settings = {"pcs": 2, "mixed_model": "always"}
    result = run(tmp_path, calls, **settings)
    removed = run(tmp_path, calls, **settings, remove=tmp_path / "list")
    assert failed(result) == [*range(10)]
    assert result.run["samples"]["dropped"]["quality"] == 10
    assert [text[:32] for text in result.run["warnings"]] == ["Genotyping failed for 10 samples"]
    assert removed.run["warnings"] == []
    for table in ("sumstats", "pcs"):
        pd.testing.assert_frame_equal(getattr(result, table), getattr(removed, table))


@pytest.mark.parametrize(
    "groups",
    [[(3, 0.3)], [(100, 0.5)], [(200, 0.6)], [(20, 0.93)], [(30, 0.25)] * 10],
    ids=["trio", "second array", "mostly the sparse array", "low density", "families"],
)
def test_shared_gaps_are_no_failure_and_hide_none(tmp_path, random, calls, groups):
    start = 1
    for size, share in groups:
        lose(calls, random, slice(start, start + size), share, shared=True)
        start += size
    assert failed(run(tmp_path, calls)) == []
    lose(calls, random, 0, 0.25)
    lose(calls, random, N - 1, 0.25)
    assert failed(run(tmp_path, calls)) == [0, N - 1]


def test_low_coverage_throughout_loses_only_the_nearly_empty(tmp_path, random, calls):
    lose(calls, random, slice(None), random.uniform(0.1, 0.5, (N, 1)))
    lose(calls, random, 7, 0.9)
    assert failed(run(tmp_path, calls, max_missing=1)) == [7]


@pytest.mark.parametrize(("label", "limit"), [("Y", "auto"), ("W", 0.05), (31, "auto")])
def test_the_sex_without_a_chromosome_has_not_failed(tmp_path, calls, label, limit):
    calls[::2, 1000:] = np.nan
    labels = [*(1 + np.arange(1000) // 100), *[label] * 500]
    assert failed(run(tmp_path, calls, labels, max_sample_missing=limit)) == []


def test_hybrids_and_inbred_lines_are_kept(tmp_path, random, calls):
    calls[:20] = 2 * (calls[:20] > 0)
    calls[20] = random.random(P) < 0.9
    result = run(tmp_path, calls)
    assert failed(result) == []
    assert result.samples.query("fault != ''").IID.tolist() == ["s20"]
    assert "In 1 sample, 88.8% of the calls are heterozygous" in result.run["warnings"][0]


def test_an_outbred_family_on_another_array_is_kept_among_inbred_lines(tmp_path, random, calls):
    calls[:220] = 2.0 * (random.random((220, P)) < 0.5)
    share = np.linspace(0.35, 0.65, N - 220)[:, None]
    is_mixed = random.random((N - 220, P)) < share
    calls[220:] = np.where(is_mixed, 1, 2.0 * (random.random((N - 220, P)) < 0.5))
    lose(calls, random, slice(220, None), 0.2, shared=True)
    assert failed(run(tmp_path, calls)) == []


def test_a_whole_shallow_plate_is_kept_with_a_warning_that_names_nobody(tmp_path, random, calls):
    lose(calls, random, slice(72), 0.16)
    lose(calls, random, slice(2), 0.8)
    result = run(tmp_path, calls)
    assert failed(result) == [0, 1]
    warnings = " ".join(result.run["warnings"])
    assert "In 70 samples" in warnings
    assert not any(f"'{name}'" in warnings for name in result.samples.IID)


def test_the_papers_procedure_only_warns_unless_given_a_limit(tmp_path, random, calls):
    lose(calls, random, 0, 0.4)
    result = run(tmp_path, calls, **PAPERS)
    assert (result.run["samples"]["used"], result.samples.fault[0]) == (N, "missing_calls")
    assert "seems to have failed for 1 sample, with 38.3% missing" in result.run["warnings"][0]
    assert failed(run(tmp_path, calls, **PAPERS, max_sample_missing=0.1)) == [0]
    assert failed(run(tmp_path, calls, max_sample_missing=1)) == []
    with pytest.raises(InputError, match="which leaves no sample"):
        run(tmp_path, np.where(np.arange(P), calls, np.nan), max_sample_missing=0)


def test_a_number_is_plinks_mind(tmp_path, random, calls, plink2):
    lose(calls, random, slice(None), random.uniform(0, 0.04, (N, 1)))
    ours = run(tmp_path, calls, max_sample_missing=0.03).samples.query("left_out == ''")
    command = [plink2, "--bfile", "g", "--mind", "0.03", "--missing", "--het"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    missing, het = (pd.read_csv(tmp_path / f"plink2.{e}", sep="\t") for e in ("smiss", "het"))
    assert ours.IID.tolist() == missing.IID.tolist()
    np.testing.assert_allclose(1 - ours.call_rate, missing.F_MISS, atol=1e-6)
    np.testing.assert_allclose(ours.heterozygosity, 1 - het["O(HOM)"] / het.OBS_CT)


def test_the_table_gives_each_reason_as_the_record_counts_it(tmp_path, random, calls):
    lose(calls, random, 1, 0.5)
    calls[3] = calls[4]
    lose(calls, random, 3, 0.02)
    (tmp_path / "list").write_text("f s0\n")
    age = by_sample(age=np.where(np.arange(N) == 2, np.nan, random.normal(size=N)))
    result = run(tmp_path, calls, remove=tmp_path / "list", covariates=age)
    reasons = ["keep_remove", "quality", "missing_covariate", "duplicate"]
    assert result.samples.left_out.tolist() == reasons + [""] * (N - 4)
    assert result.samples.duplicate_of[3] == "s4"
    assert result.run["samples"]["dropped"] == dict.fromkeys(reasons, 1) | {"missing_trait": 0}


def test_the_index_shows_ids_as_text_and_stays_small(tmp_path, random, calls):
    lose(calls, random, 0, 0.5)
    result = run(tmp_path, calls)
    (folder := tmp_path / "y").mkdir()
    for name in ("loci", "discoveries"):
        write_table(folder / f"{name}.tsv", getattr(result, name))
    table = result.samples.replace({"IID": {"s0": "=<b>NA"}})
    write_table(tmp_path / "samples.tsv", table)
    write_index(tmp_path, {folder: result.run})
    page = (tmp_path / "index.html").read_text()
    assert ">=&lt;b&gt;NA<" in page
    assert "1 whose genotyping failed" in page
    assert "\t'=<b>NA\t" in (tmp_path / "samples.tsv").read_text()

    many = table.iloc[np.ones(40_000, int)]
    figures = ("call_rate", "heterozygosity", "x_heterozygosity")
    write_table(
        tmp_path / "samples.tsv", many.assign(**{k: random.random(40_000) for k in figures})
    )
    section = sample_section(tmp_path / "samples.tsv")
    assert len(section["quality_plot"].source) + len(section["sex_plot"].source) < 400_000


@pytest.mark.slow
def test_the_workflow_leaves_out_the_same_samples_and_follows_the_setting(tmp_path, random, calls):
    lose(calls, random, slice(2), 0.3)
    files = write_study(tmp_path, calls, {"y": random.normal(size=N)})
    flags = ["run", "--genotypes", "g", "--phenotypes", "traits.tsv", "--pcs", 2, "--cores", 1]
    for limit, left_out in (("auto", [0, 1]), (1, [])):
        result = analyse(**files, pcs=2, max_sample_missing=limit)["y"]
        output = geneslope(*flags, "--max-sample-missing", limit, cwd=tmp_path)
        assert failed(result) == left_out
        assert output.count("Genotyping failed") == bool(left_out)
        for name, file in (
            ("samples", "samples.tsv"),
            ("pcs", "pcs.tsv"),
            ("sumstats", "y/sumstats.tsv.gz"),
        ):
            stored = read_table(tmp_path / "results" / file)
            pd.testing.assert_frame_equal(stored, getattr(result, name), rtol=1e-6)


def test_a_users_own_samples_tsv_is_not_replaced(tmp_path, calls):
    path = tmp_path / "samples.tsv"
    write_table(path, run(tmp_path, calls).samples)
    check_overviews(Settings(outdir=str(tmp_path)), [])
    with pytest.raises(InputError, match="would replace this file"):
        check_overviews(Settings(outdir=str(tmp_path)), [str(path)])
    path.write_text("sample\tfastq\n")
    with pytest.raises(InputError, match="would replace this file"):
        check_overviews(Settings(outdir=str(tmp_path)), [])
