"""A config and result folder of each release. They pin its files, columns and run.json keys.

Each archive holds a simulated cohort, with a quantitative and a binary trait, after
`geneslope run` and `geneslope calibrate` on its study.yaml.

- b4452e2 was asked for the papers' procedure, whose selections never change.
- 29bec87 had the default corrections, on sibships and a skewed trait, and then exported the binary
  trait in every format. Its cache of the kinship matrix and Snakemake's logs are left out.
"""

import json
import tarfile
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
import yaml
from commands import geneslope, read
from surface import RELEASES

from geneslope import analyse
from geneslope.cli import main
from geneslope.export import TARGETS
from geneslope.io.config_file import read_config
from geneslope.io.results import read_record
from geneslope.report.pages.index_page import write_index
from geneslope.report.text.terminal import closing_summary

TRAITS = ["trait1", "ill"]


def unpack(release, folder):
    with tarfile.open(Path(__file__).parent / f"{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    return unpack(release, tmp_path_factory.mktemp(release))


def keys(record):
    """The path to each value."""
    if isinstance(record, list):
        return {path for item in record for path in keys(item)}
    pairs = record.items() if isinstance(record, dict) else []
    return {(key, *path) for key, value in pairs for path in keys(value) | {()}}


def assert_starts_with(new, old):
    assert list(new.columns[: len(old.columns)]) == list(old.columns)


def test_the_stored_config_gives_the_stored_columns_keys_and_selections(stored, monkeypatch):
    monkeypatch.chdir(stored)
    results = analyse(**read_config(Path("study.yaml")))
    for trait in TRAITS:
        files = [*Path("results", trait).glob("*.tsv*"), Path("results/summary.tsv")]
        assert len(files) >= 6
        for file in [*files, Path("results/pcs.tsv")]:
            assert_starts_with(getattr(results[trait], file.name.split(".")[0]), read(file))
        assert keys(results[trait].run) >= keys(read_record(Path(f"results/{trait}/run.json")))
    old = read("results/trait1/selected.tsv")[["method", "variant_id", "beta", "clump_size"]]
    assert len(old) > 3
    pd.testing.assert_frame_equal(results["trait1"].selected[old.columns], old, rtol=1e-4)
    for trait, name in product(TRAITS, ("discoveries", "credible_sets")):
        for file in Path("results", trait).glob(f"{name}.tsv"):
            old = read(file)[["discovery", "variant_id"]]
            assert getattr(results[trait], name)[old.columns].values.tolist() == old.values.tolist()


def test_the_stored_folders_open_as_they_are(stored, tmp_path):
    folders = [stored / "results" / trait for trait in TRAITS]
    write_index(tmp_path, {folder: read_record(folder / "run.json") for folder in folders})
    page = (tmp_path / "index.html").read_text()
    summary = closing_summary(folders, stored / "results/index.html")
    for folder in folders:
        assert f'href="{folder.name}/report.html"' in page
        answer = summary.split(f"\n{folder.name}: ")[1].split("\n\n")[0]
        for method, rows in read(folder / "selected.tsv").groupby("method"):
            assert f"{method} {len(rows)}" in answer
    for old in stored.glob("results/shared_loci.tsv"):
        assert_starts_with(read(tmp_path / old.name), read(old))


def test_the_stored_folder_exports_what_its_release_did(release, stored, tmp_path):
    folder = stored / "results/ill"
    for to in TARGETS:
        options = [f"--to={to}", "--genome-build=GRCh38", f"--outdir={tmp_path}"]
        assert main(["export", str(folder), *options]) == 0
    assert len(read(tmp_path / "ill_ldsc.tsv")) == len(read(folder / "sumstats.tsv.gz"))
    exported = [*folder.glob("export/*")]
    assert len(exported) == (0 if release == "b4452e2" else 8)  # which had no such command
    for old in exported:
        new = tmp_path / old.name
        if old.suffix == ".bed":
            assert new.read_text() == old.read_text()
        elif old.suffix == ".yaml":
            assert keys(yaml.safe_load(new.read_text())) >= keys(yaml.safe_load(old.read_text()))
        else:
            table = read(old)
            pd.testing.assert_frame_equal(read(new).iloc[:, : table.shape[1]], table, rtol=1e-6)


def test_simulate_and_calibrate_keep_their_files_and_columns(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(stored)
    assert main(["simulate", "--samples=50", "--variants=200", f"--out={tmp_path}/cohort"]) == 0
    options = ["--replicates=2", "--causal=1", "--traits=trait1", f"--outdir={tmp_path}/results"]
    assert main(["calibrate", "--configfile=study.yaml", *options]) == 0
    for old in [*Path().glob("cohort.*"), *Path().glob("results/calibration.*")]:
        assert (tmp_path / old).is_file()
        if old.suffix == ".tsv":
            assert_starts_with(read(tmp_path / old), read(old))


@pytest.mark.slow
def test_a_run_takes_up_the_stored_folder(release, stored, tmp_path):
    results = unpack(release, tmp_path) / "results"
    (results / "trait1/my notes.txt").write_text("mine")
    geneslope("run", "--configfile", "study.yaml", cwd=tmp_path)
    assert (results / "trait1/my notes.txt").read_text() == "mine"
    for old in (stored / "results").rglob("*.*"):
        name = old.relative_to(stored / "results")
        if {".work", "logs"} & set(name.parts):
            continue
        is_written_again = (results / name).stat().st_mtime > old.stat().st_mtime
        is_of_run = not name.name.startswith("calibration.") and "export" not in name.parts
        assert is_written_again == is_of_run, name
        if name.name.endswith((".tsv", ".tsv.gz")):
            assert_starts_with(read(results / name), read(old))
        if name.name == "run.json":
            assert keys(json.loads((results / name).read_text())) >= keys(read_record(old))
    old, new = (read(root / "trait1/selected.tsv") for root in (stored / "results", results))
    assert new.variant_id.tolist() == old.variant_id.tolist()
