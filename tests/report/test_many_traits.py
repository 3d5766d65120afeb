"""The index, the shared loci and the last lines of a run, for more traits than a screen holds."""

import copy
from types import SimpleNamespace

import pytest

from geneslope import analyse
from geneslope.common.methods import TEST_OF
from geneslope.io.results import read_rows, read_table, write_record, write_table
from geneslope.report.pages.index_page import write_index
from geneslope.report.pages.shared_loci import Signal, shared_loci
from geneslope.report.text.terminal import closing_summary

COUNT = 230
TABLES = "discoveries", "credible_sets", "loci", "selected", "clumps"


@pytest.fixture(scope="module")
def panel(study, tmp_path_factory):
    """Copies of one trait, of which the last claims the most discoveries."""
    outdir, records = tmp_path_factory.mktemp("panel"), {}
    result = analyse(**study, traits="height", methods="geneSLOPE", reports="none")["height"]
    for name in TABLES:
        write_table(outdir / f"{name}.tsv", getattr(result, name))
    for number in range(1, COUNT + 1):
        folder = outdir / f"t{number}"
        records[folder] = record = copy.deepcopy(result.run) | {"trait": folder.name}
        record["discoveries"]["count"] += number == COUNT
        write_record(folder / "run.json", record)
        for name in TABLES:
            (folder / f"{name}.tsv").symlink_to(outdir / f"{name}.tsv")
    write_index(outdir, records)
    return outdir, records, result


def test_the_summary_stays_short_and_leads_with_the_most_discoveries(panel):
    outdir, records, result = panel
    lines = closing_summary([*records], outdir / "index.html").splitlines()
    first = next(place for place, line in enumerate(lines) if line.startswith("trait "))
    assert lines[first + 1].split()[:2] == [f"t{COUNT}", str(len(result.discoveries) + 1)]
    assert f"{COUNT * len(result.discoveries) + 1:,} discoveries, in 230 of 230 traits." in lines
    assert len(lines) < 40


def test_the_terminal_and_the_index_give_the_records_warnings(panel, tmp_path):
    records = {folder: copy.deepcopy(each) for folder, each in [*panel[1].items()][:12]}
    for folder, record in records.items():
        record["warnings"] = ["All are odd.", f"{folder.name} is odd."]
        write_record(tmp_path / folder.name / "run.json", record)
    write_index(tmp_path, records)
    page = (tmp_path / "index.html").read_text()
    summary = closing_summary([tmp_path / f.name for f in records], tmp_path / "index.html")
    assert [text.count("All are odd.") for text in (page, summary)] == [1, 1]
    assert [text.count(" is odd.") for text in (page, summary)] == [12, 10]
    assert "2 more warnings" in summary


def test_the_table_of_shared_loci_has_every_discovery(panel):
    outdir, _, result = panel
    shared = read_table(outdir / "shared_loci.tsv").query("discovery > 0")
    counts = shared.groupby(["discovery", "variant_id"]).trait.nunique()
    assert counts.index.get_level_values(1).tolist() == result.discoveries.variant_id.tolist()
    assert set(counts) == {COUNT}


def test_rows_are_read_as_tables_are(panel):
    path = panel[0] / "discoveries.tsv"
    for row, wanted in zip(read_rows(path), read_table(path).to_dict("records"), strict=True):
        assert vars(row) == pytest.approx(wanted, nan_ok=True)


def test_the_index_shows_a_part_and_finds_the_rest(panel, browser):
    browser.goto((panel[0] / "index.html").as_uri())
    names = browser.locator("#trait-table tbody tr:visible td:first-child")
    assert (names.count(), names.first.inner_text()) == (200, f"t{COUNT}")
    browser.get_by_label("Filter").fill("t229")
    assert names.all_inner_texts() == ["t229"]
    browser.get_by_label("Filter").fill("")
    for _ in range(2):
        browser.get_by_role("button", name="Trait").click()
    assert (names.count(), names.nth(1).inner_text()) == (200, "t229")
    browser.get_by_label("Show more").check()
    assert names.count() == COUNT
    assert browser.locator("#shared-table tbody").first.locator("tr").count() == 13


def test_many_corrections_do_not_push_the_warnings_out_of_sight(panel, browser, tmp_path):
    folder, record = copy.deepcopy(next(iter(panel[1].items())))
    for correction in record["corrections"].values():
        correction["applied"] = True
    record["methods"] = dict.fromkeys(TEST_OF, record["methods"]["geneSLOPE"])
    write_index(tmp_path, {folder: record})
    browser.goto((tmp_path / "index.html").as_uri())
    box = browser.get_by_role("button", name="Warnings").bounding_box()
    assert box["x"] + box["width"] <= browser.viewport_size["width"]


def test_signals_are_joined_across_traits_only_and_discoveries_come_first():
    def signal(trait, discovery, p, lead, *members):
        row = SimpleNamespace(neg_log_10_p_value=p)
        return Signal(trait, trait, row, discovery, {lead}, {lead, *members})

    loci = [signal("a", 0, 50, "u", "v"), signal("b", 0, 40, "v"), signal("c", 0, 30, "w", "u")]
    found = [signal("a", 1, 8, "x", "y"), signal("b", 1, 9, "y")]
    within_one_trait = [signal("c", 1, 9, "p", "q"), signal("c", 2, 9, "q")]
    members_alone = [signal("a", 2, 9, "r", "s"), signal("b", 2, 9, "t", "s")]
    assert shared_loci([*loci, *found, *within_one_trait, *members_alone]) == [found[::-1], loci]
