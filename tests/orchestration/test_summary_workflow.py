"""Summary statistics through the workflow, against `analyse` and the individuals behind them."""

import json
import os
import shutil

import pandas as pd
import pytest
from commands import geneslope, planned_jobs, read, snakemake

from geneslope import analyse
from geneslope.io.results import read_table
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.options import Simulation

pytestmark = pytest.mark.slow

CONFIG = "--configfile", "study.yaml"
TABLES = ["discoveries", "credible_sets", "signals", "loci", "selected", "clumps", "weights"]
FROM_SELECTION = ["select", "discover", "tables", "report"]
OF_A_TRAIT = ["match", "screen", "sumstats", "clump", *FROM_SELECTION]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Two traits' summary statistics and a reference of other people, as in the demo."""
    folder = tmp_path_factory.mktemp("summaries")
    for name, samples in ("cohort", 2000), ("reference", 400):
        write_cohort(Simulation(out=str(folder / name), samples=samples, variants=3000))
    tables = {"phenotypes": folder / "cohort.phenotypes.tsv"}
    for name, result in analyse(folder / "cohort", **tables, cores=1).items():
        result.sumstats.to_csv(folder / f"{name}.tsv.gz", sep="\t", index=False)
    (folder / "study.yaml").write_text("genotypes: reference\nsummary_statistics: trait*.tsv.gz\n")
    snakemake(*CONFIG, cwd=folder)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def assert_as_analysed(folder, result):
    files = {name: f"{name}.tsv" for name in (*TABLES, "unused")} | {"sumstats": "sumstats.tsv.gz"}
    for name, file in files.items():
        ours, theirs = read_table(folder / file), getattr(result, name)
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-7, atol=0, check_dtype=False)


def test_snakemake_finds_the_planted_snps_as_analyse_does(finished, monkeypatch):
    monkeypatch.chdir(finished)
    result = analyse("reference", summary_statistics="trait*.tsv.gz", cores=1)["trait2"]
    assert_as_analysed(finished / "results/trait2", result)
    record = json.loads((finished / "results/trait2/run.json").read_text())
    for key in record.keys() - {"methods"}:
        assert record[key] == result.run[key]
    names = [each["path"].rsplit("/")[-1] for each in record["inputs"]]
    assert names == ["reference.bed", "reference.bim", "reference.fam", "trait2.tsv.gz"]
    assert record["summary_statistics"]["reference"]["kind"] == "external"
    truth = read("cohort.truth.tsv").query("trait == 'trait2' and inheritance == 'additive'")
    assert truth.variant_id.isin(result.clumps.variant_id).sum() >= 7


def test_only_what_a_change_bears_on_runs_again(copy):
    assert planned_jobs(*CONFIG, cwd=copy) == {}
    jobs = planned_jobs(*CONFIG, "--config", "target_q=0.1", cwd=copy)
    assert jobs == dict.fromkeys(FROM_SELECTION, 2) | {"summary": 1}
    # An older file in place of one trait's, and a further trait.
    shutil.copy(copy / "trait1.tsv.gz", copy / "trait2.tsv.gz")
    os.utime(copy / "trait2.tsv.gz", (1e9, 1e9))
    shutil.copy(copy / "trait1.tsv.gz", copy / "more.tsv.gz")
    files = "summary_statistics=[trait1.tsv.gz,trait2.tsv.gz,more.tsv.gz]"
    jobs = planned_jobs(*CONFIG, "--config", files, cwd=copy)
    assert jobs == dict.fromkeys(OF_A_TRAIT, 2) | {"summary": 1}


def test_an_outdir_that_changes_its_kind_of_input_keeps_no_stale_file(copy):
    def files():
        paths = (path.relative_to(copy) for path in copy.glob("results/**/*") if path.is_file())
        return {str(path) for path in paths if not path.parent.name.startswith(".")}

    shutil.rmtree(copy / "results")
    summaries = "--genotypes", "reference", "--summary-statistics", "trait1.tsv.gz"
    geneslope("run", *summaries, cwd=copy)
    before, found = files(), (copy / "results/trait1/discoveries.tsv").read_bytes()
    individuals = "--genotypes", "cohort", "--phenotypes", "cohort.phenotypes.tsv"
    geneslope("run", *individuals, "--traits", "trait1", cwd=copy)
    assert "results/samples.tsv" in files()
    assert [name for name in files() if "unused" in name or "match" in name] == []
    output = geneslope("run", *summaries, cwd=copy)
    assert files() == before
    assert (copy / "results/trait1/discoveries.tsv").read_bytes() == found
    assert "to the LD reference of 400 samples" in output


def test_a_reference_in_two_vcfs_and_a_file_that_fails_late(copy, plink2, monkeypatch):
    monkeypatch.chdir(copy)
    for name, chromosomes in ("a", "1-9"), ("b", "10-22"):
        command = f"{plink2} --bfile reference --chr {chromosomes} --export vcf --out {name}"
        assert os.system(f"{command} --silent") == 0
    table = read("trait2.tsv.gz").astype({"beta": object})
    table.loc[2000, "beta"] = "large"
    table.to_csv("bad.tsv", sep="\t", index=False)
    given = {"summary_statistics": ["trait1.tsv.gz", "bad.tsv"], "trait_type": "binary"}
    flags = ["--summary-statistics", *given["summary_statistics"], "--trait-type", "binary"]
    flags += ["--genotypes", "a.vcf", "b.vcf", "--summary-columns", "beta=beta", "--outdir", "out"]
    output = geneslope("run", *flags, cwd=copy, succeed=False)
    assert "bad.tsv, line 2" in output.splitlines()[-1]
    assert "1 of 2 traits failed" in output
    result = analyse(["a.vcf", "b.vcf"], **given, traits=["trait1"], cores=1)["trait1"]
    assert_as_analysed(copy / "out/trait1", result)
    assert "There are no results for bad" in (copy / "out/index.html").read_text()
