"""What is checked of summary statistics before any job starts."""

from pathlib import Path

import pytest
from commands import ROOT
from summary_files import laid_out, make_reference, written

from geneslope import InputError
from geneslope.cli import main
from geneslope.io.folders import remove_if_ours
from geneslope.io.genotypes.sources import find_sources
from geneslope.orchestration.own_files import check_overviews, check_trait_folders
from geneslope.orchestration.planning.configuration import settings_of
from geneslope.orchestration.planning.costs import SummaryCosts
from geneslope.orchestration.planning.roster import roster_of
from geneslope.settings import Settings
from geneslope.study.limits import Size


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return laid_out(make_reference(tmp_path).truth)


def roster(*files, **given):
    settings = Settings.parse({"genotypes": "ref", "summary_statistics": [*files]} | given)
    return roster_of(settings, find_sources("ref"), is_local=True)


def test_one_bad_header_among_several_files_stops_the_planning(table):
    files = written(Path(), table, "good.txt"), written(Path(), table.drop(columns="N"), "bad.txt")
    with pytest.raises(InputError, match=r"^bad.txt: the file gives no sample size"):
        roster(*files)
    assert [*roster(*files, traits="good").traits] == ["good"]


def test_files_that_seem_to_be_chromosomes_are_warned_of(table):
    files = [written(Path(), table, f"height_chr{number}.txt") for number in (1, 2)]
    assert "chromosomes of one" in roster(*files).remarks[0]
    assert roster(files[0]).remarks == []


@pytest.mark.parametrize("name", ["results/height/sumstats.tsv.gz", "results/summary.tsv"])
def test_summary_statistics_that_a_rule_would_write_are_refused(table, name):
    Path(name).parent.mkdir(parents=True)
    with pytest.raises(InputError, match="Choose another outdir"):
        roster(written(Path(), table, name))
    assert len(roster(name, outdir="elsewhere").traits) == 1


def test_a_users_own_files_are_neither_replaced_nor_removed(tmp_path):
    summaries = Settings(outdir=str(tmp_path), summary_statistics="y.txt")
    (tmp_path / "y").mkdir()
    for name in ("y/unused.tsv", "samples.tsv"):
        (tmp_path / name).write_text("mine\n")
        remove_if_ours(tmp_path / name, [])
        assert (tmp_path / name).exists()
    check_overviews(summaries, [])
    check_trait_folders(Settings(outdir=str(tmp_path)), ["y"], [])
    with pytest.raises(InputError, match=r"unused\.tsv: the run would replace"):
        check_trait_folders(summaries, ["y"], [])
    with pytest.raises(InputError, match="needs this name for a trait's folder"):
        check_trait_folders(summaries, ["samples.tsv"], [])


def test_summary_statistics_never_get_the_demo_as_their_reference():
    with pytest.raises(InputError, match="need an LD reference"):
        settings_of({"summary_statistics": "height.txt"}, ROOT)


def test_calibrate_refuses_summary_statistics_before_it_opens_a_file(capsys):
    assert main(["calibrate", "--genotypes", "absent", "--summary-statistics", "absent"]) == 1
    assert "cannot use `summary_statistics`" in capsys.readouterr().err


def test_requests_grow_with_the_file():
    size = Size(500, 500, 1e7, 1e7, 0, 0.05, 0.3, may_model_all_pairs=False)
    locus, genome = (SummaryCosts(size, 0, False, file_bytes) for file_bytes in (1e5, 3e8))
    for rule in ("match", "screen", "tables"):
        assert genome.megabytes(rule) > locus.megabytes(rule) + 1000
