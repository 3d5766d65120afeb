import json
import os
import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from commands import geneslope, planned_jobs, read, snakemake

from geneslope import analyse
from geneslope.io.results import read_table

SETTINGS = {"traits": "height", "target_q": 0.1, "clump_kb": 3, "lambda_method": "monte_carlo"}
TABLES = {name: f"{name}.tsv" for name in ("loci", "selected", "clumps", "weights")}
TABLES |= {name: f"{name}.tsv" for name in ("discoveries", "credible_sets", "signals")}
TABLES["sumstats"] = "sumstats.tsv.gz"


@pytest.fixture(scope="module")
def finished(cohort, tmp_path_factory):
    """A study that has been through `snakemake`, and its settings."""
    folder = tmp_path_factory.mktemp("workflow")
    settings = cohort.write(folder) | SETTINGS
    (folder / "study.yaml").write_text("".join(f"{k}: {v}\n" for k, v in settings.items()))
    snakemake("--configfile", "study.yaml", cwd=folder)
    return folder, settings


def test_snakemake_and_analyse_give_the_same_results(finished):
    folder, settings = finished
    result = analyse(**settings)["height"]
    assert len(result.selected) > 10
    for name, file in (TABLES | {n: f"../{n}.tsv" for n in ("summary", "samples")}).items():
        stored = read_table(folder / "results/height" / file)
        pd.testing.assert_frame_equal(stored, getattr(result, name), rtol=1e-7, atol=0)
    record = json.loads((folder / "results/height/run.json").read_text())
    for key in record.keys() - {"methods"}:
        assert record[key] == result.run[key]
    assert not (folder / "demo").exists()


@pytest.mark.slow
def test_geneslope_run_on_one_core_writes_the_same_bytes(finished, tmp_path):
    folder, _ = finished
    (tmp_path / "random.py").write_text("raise SystemExit('a module of the user was imported')")
    (tmp_path / "study.yaml").write_text((folder / "study.yaml").read_text().replace("0.1", "0.3"))
    geneslope("run", "--configfile", "study.yaml", "-q", "0.1", "--cores", "1", cwd=tmp_path)
    for file in (*TABLES.values(), "../summary.tsv"):
        ours, theirs = (root / "results/height" / file for root in (tmp_path, folder))
        assert ours.read_bytes() == theirs.read_bytes()


@pytest.mark.slow
def test_screening_in_chunks_writes_the_same_bytes(finished, tmp_path):
    folder, _ = finished
    assert len(list(folder.glob("results/height/logs/screen.*"))) == 1
    shutil.copytree(folder / "results", tmp_path / "results")
    snakemake(
        "--configfile",
        folder / "study.yaml",
        "--set-scatter",
        "screen=3",
        "--forcerun",
        "screen",
        cwd=tmp_path,
    )
    assert len(list(tmp_path.glob("results/height/logs/screen.*-of-3.log"))) == 3
    for file in (*TABLES.values(), "run.json"):
        ours, theirs = (root / "results/height" / file for root in (tmp_path, folder))
        assert ours.read_bytes() == theirs.read_bytes()
        assert ours.stat().st_mtime > theirs.stat().st_mtime


def test_columns_are_the_documented_ones(finished):
    headers = {
        "../summary.tsv": "trait method samples variants screened clumps selected sigma status "
        "discoveries",
        "clumps.tsv": "method representative variant_id chromosome base_pair_location r "
        "neg_log_10_p_value locus",
        "sumstats.tsv.gz": "chromosome base_pair_location effect_allele other_allele beta "
        "standard_error effect_allele_frequency neg_log_10_p_value variant_id n "
        "neg_log_10_p_genotypic p_value",
        "selected.tsv": "method variant_id chromosome base_pair_location effect_allele "
        "other_allele effect_allele_frequency beta standard_error beta_dominance "
        "standard_error_dominance neg_log_10_p_value variance_explained clump_size clump_start "
        "clump_end nearest_gene inheritance entry_q locus",
    }
    for file, header in headers.items():
        assert " ".join(read(finished[0] / "results/height" / file).columns) == header


@pytest.mark.slow
def test_adding_a_trait_leaves_the_others_alone(finished):
    arguments = ["--configfile", "study.yaml", "--config", "traits=height weight"]
    jobs = planned_jobs(*arguments, cwd=finished[0])
    assert (jobs["prepare"], jobs["select"], jobs["summary"], jobs.get("survey")) == (1, 3, 1, None)


@pytest.mark.slow
def test_an_input_replaced_by_an_older_file_is_noticed(finished, tmp_path):
    folder, _ = finished
    assert planned_jobs("--configfile", "study.yaml", cwd=folder) == {}
    bed = folder / "g.bed"
    shutil.copy2(bed, tmp_path / "g.bed")
    os.utime(bed, (1e9, 1e9))
    jobs = planned_jobs("--configfile", "study.yaml", cwd=folder)
    shutil.copy2(tmp_path / "g.bed", bed)
    assert jobs["screen"] == 1


@pytest.mark.slow
def test_results_follow_changes_across_folders_and_interruptions(cohort, tmp_path):
    flags = [f"--{key}={value}" for key, value in cohort.write(tmp_path).items()]
    flags += ["--traits", "height", "--methods", "geneSLOPE", "--outdir", tmp_path / "out"]
    sumstats = tmp_path / "out/height/sumstats.tsv.gz"

    def run(folder, q, *until):
        (tmp_path / folder).mkdir(exist_ok=True)
        geneslope("run", *flags, "-q", q, "--", *until, cwd=tmp_path / folder)
        return set(read(tmp_path / "out/height/selected.tsv").variant_id)

    strict, screened_at = run("a", 1e-6), sumstats.stat().st_mtime_ns
    assert run("b", 0.3) > strict
    run("a", 1e-6, "--until", "select")
    assert run("a", 1e-6) == strict
    assert sumstats.stat().st_mtime_ns == screened_at

    replace(cohort, bim=cohort.bim.assign(id="new_" + cohort.bim.id)).write(tmp_path)
    run("a", 1e-6, "--until", "screen")
    assert run("a", 1e-6) == {f"new_{name}" for name in strict}
    assert read(sumstats).variant_id.str.startswith("new_").all()


@pytest.mark.slow
def test_arguments_after_two_dashes_reach_snakemake(finished, tmp_path):
    output = geneslope("run", "--configfile", finished[0] / "study.yaml", "--", "-n", cwd=tmp_path)
    assert re.search(r"^select +3$", output, re.MULTILINE)
    assert not (tmp_path / "results/height").exists()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("clumpr=0.5", "Did you mean 'clump_r'?"),
        ("traits=hieght", "Did you mean 'height'?"),
        ("outdir=g.bed/out", "g.bed is a file"),
    ],
)
@pytest.mark.slow
def test_a_mistake_is_the_last_line(finished, setting, message):
    arguments = ["--configfile", "study.yaml", "--config", setting]
    assert message in snakemake(*arguments, cwd=finished[0], succeed=False).splitlines()[-1]
