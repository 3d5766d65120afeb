import json
import zipfile

import pytest
from commands import planned_jobs, read, snakemake

pytestmark = pytest.mark.slow

SECTIONS = ["Each discovery", "The papers' methods", "Diagnostics", "Methods"]
BROKEN_LINKS = """[...document.querySelectorAll("a[href^='#']")].map(link => link.hash)
    .filter(hash => document.querySelectorAll(hash).length != 1)"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "terminal.txt").write_text(output := snakemake(cwd=folder))
    assert "Reports: results/index.html" in output
    return folder


@pytest.mark.parametrize("trait", ["trait1", "trait2"])
def test_planted_snps_are_found(demo, trait):
    truth = read(demo / "demo/cohort.truth.tsv").query("trait == @trait")
    additive = set(truth.variant_id[truth.inheritance == "additive"])
    recessive = set(truth.variant_id[truth.inheritance == "recessive"])
    found = read(demo / "results" / trait / "clumps.tsv").groupby("method").variant_id.agg(set)
    assert (len(additive), len(recessive)) == (8, 2)
    assert all(additive <= members for members in found)
    assert recessive <= found["geneGSLOPE"]
    assert recessive - found["geneSLOPE"]

    loci = read(demo / "results" / trait / "loci.tsv")
    members = read(demo / "results" / trait / "clumps.tsv").merge(loci[["locus", "inheritance"]])
    planted = truth.merge(members, on="variant_id", suffixes=("", "_found"))
    assert planted.inheritance.tolist() == planted.inheritance_found.tolist()
    warnings = json.loads((demo / "results" / trait / "run.json").read_text())["warnings"]
    assert [text for text in warnings if "handful of homozygotes" not in text] == []


def numbers(tab):
    return [int(text[1:]) for text in tab.locator("#discovery-table .number").all_text_contents()]


def test_the_first_screen_has_the_answer_and_its_table_sorts(demo, browser):
    found = read(demo / "results/trait1/discoveries.tsv")
    browser.goto((demo / "results/index.html").as_uri())
    browser.get_by_role("link", name="trait1", exact=True).click()
    assert browser.locator(".lead").inner_text().startswith(f"{len(found)} discoveries ")
    for part in (".lead", ".map:visible", "#discovery-table tbody tr:nth-child(2)"):
        box = browser.locator(part).bounding_box()
        assert box["y"] + box["height"] < browser.viewport_size["height"]
    assert browser.locator("#discovery-table td:nth-child(2)").all_text_contents() == [
        *found.variant_id
    ]
    for title, order in (
        ("Position", found.sort_values(["chromosome", "base_pair_location"])),
        ("Effect", found.sort_values("beta")),
        ("Effect", found.sort_values("beta", ascending=False)),
        ("No.", found),
    ):
        browser.locator("#discovery-table").get_by_role("button", name=title).click()
        assert numbers(browser) == order.discovery.tolist()


def test_a_warning_is_the_same_everywhere_and_leads_to_its_card(demo, browser):
    (warning,) = json.loads((demo / "results/trait1/run.json").read_text())["warnings"]
    (row,) = read(demo / "results/trait1/discoveries.tsv").query("rests_on_homozygotes == 1").iloc
    assert warning in (demo / "terminal.txt").read_text()
    for page in ("index.html", "trait1/report.html"):
        browser.goto((demo / "results" / page).as_uri())
        browser.locator(".warning", has_text=warning).get_by_role("link").click()
        card = browser.locator(".card:target")
        assert card.locator("h3").inner_text().startswith(f"D{row.discovery} {row.variant_id}")
        assert f"{row.minor_homozygotes} samples" in card.locator(".warning").inner_text()
        assert 0 <= card.bounding_box()["y"] < 100


@pytest.mark.parametrize("width", [1280, 375])
def test_links_lead_to_a_card_and_nothing_overflows(demo, browser, width):
    browser.set_viewport_size({"width": width, "height": 800})
    first = read(demo / "results/trait2/discoveries.tsv").variant_id[0]
    for link in ("#discovery-table a:text-is('D1')", ".map:visible a[href='#discovery-1']"):
        browser.goto((demo / "results/trait2/report.html").as_uri())
        browser.locator(link).click()
        heading = browser.locator("section:target h3")
        assert heading.inner_text().startswith(f"D1 {first}")
        assert 0 <= heading.bounding_box()["y"] < 100
    assert browser.locator("h2").all_text_contents() == SECTIONS
    assert browser.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert browser.evaluate(BROKEN_LINKS) == []
    assert browser.evaluate("document.documentElement.scrollWidth") == width


def test_snakemakes_own_report_holds_the_results(demo):
    assert "Missing metadata" not in snakemake("--report", "all.zip", cwd=demo)
    with zipfile.ZipFile(demo / "all.zip") as archive:
        held = {archive.read(name) for name in archive.namelist()}
    for name in ("index.html", "summary.tsv", "trait1/report.html", "trait2/selected.tsv"):
        assert (demo / "results" / name).read_bytes() in held


def test_a_second_run_has_nothing_to_do(demo):
    assert planned_jobs(cwd=demo) == {}


AFTER_SELECTION = {"select": 6, "discover": 2, "tables": 2, "report": 2, "summary": 1}


def test_target_q_reruns_only_selection_and_reports(demo):
    assert planned_jobs("--config", "target_q=0.1", cwd=demo) == AFTER_SELECTION


def test_a_deleted_table_is_made_again(demo, tmp_path):
    table = demo / "results/trait1/clumps.tsv"
    table.rename(tmp_path / "aside")
    jobs = planned_jobs(cwd=demo)
    (tmp_path / "aside").rename(table)
    assert jobs == {"tables": 1, "report": 1, "summary": 1}


def test_files_in_the_place_of_the_demo_are_left_alone(tmp_path):
    (tmp_path / "demo").mkdir()
    (tmp_path / "demo/cohort.fam").write_text("precious")
    assert "cohort.bed: there is no such file" in snakemake(cwd=tmp_path, succeed=False)
    assert (tmp_path / "demo/cohort.fam").read_text() == "precious"


def test_own_phenotypes_are_not_run_on_the_demo_genotypes(tmp_path):
    output = snakemake("--config", "phenotypes=mine.tsv", cwd=tmp_path, succeed=False)
    assert output.splitlines()[-1].startswith("geneslope: error: `genotypes` is not set")
