"""The report's content, made in process."""

import re
import subprocess
import sys
import time
from dataclasses import replace

import dense
import matplotlib
import numpy as np
import pandas as pd
import pytest
from cohorts import common_calls, make_cohort, write_study
from commands import ROOT, read
from reports import results_of, words
from statsmodels.stats.proportion import proportion_confint

from geneslope import analyse
from geneslope.compute import progress
from geneslope.effects.summaries import by_genotype, histogram
from geneslope.io.results import write_record, write_weights
from geneslope.report.pages.trait_page import write_report
from geneslope.report.text import formats
from geneslope.report.text.methods_text import methods_text
from geneslope.report.text.terminal import closing_summary


@pytest.fixture(scope="module")
def results(study, tmp_path_factory):
    return results_of(study, tmp_path_factory.mktemp("report"))


def test_regions_and_genotypes_are_those_of_the_data(cohort, results):
    data = dense.prepare(cohort, "height")
    r, bim = np.corrcoef(data.x.T), cohort.bim.set_index("id").loc[data.ids]
    adjusted = dense.residuals(data.y, data.fixed) + data.y.mean()
    rows = [*results.discoveries.itertuples(), *results.loci.itertuples()]
    for locus, plotted in zip(
        rows, results.plots["discoveries"] + results.plots["loci"], strict=True
    ):
        lead = list(data.ids).index(locus.variant_id)
        near = bim.position.isin(plotted["positions"]).to_numpy()
        assert set(bim.chromosome[near]) == {int(locus.chromosome)}
        np.testing.assert_allclose(plotted["r"], r[lead, near], atol=1e-4)
        place = plotted["positions"].index(locus.base_pair_location)
        assert plotted["neg_log_10_p"][place] == pytest.approx(locus.neg_log_10_p_value, abs=1e-3)
        for copies, group in enumerate(plotted["genotypes"]):
            values = adjusted[data.calls[:, lead] == copies]
            assert (group["count"], group["mean"]) == (len(values), pytest.approx(values.mean()))
            box = matplotlib.cbook.boxplot_stats(values)[0]
            ends = [box[key] for key in ("whislo", "q1", "med", "q3", "whishi")]
            np.testing.assert_allclose(group["box"], ends)
            fliers = box["fliers"]
            assert group["outliers"] == [np.sum(fliers < ends[0]), np.sum(fliers > ends[-1])]


def test_snps_that_share_an_id_keep_their_own_links_and_order(results, tmp_path):
    def links_and_order(results):
        write_report(tmp_path / "report.html", results)
        return re.findall(r'data-sort="\d+"|href="#[^"]+"', (tmp_path / "report.html").read_text())

    names = "discoveries", "signals", "loci", "selected"
    nameless = {name: getattr(results, name).assign(variant_id=".") for name in names}
    assert links_and_order(replace(results, **nameless)) == links_and_order(results)


def test_statistics_above_lambda_are_the_selected_ones(results):
    for method, statistics in results.plots["statistics"].items():
        lam, values = results.run["methods"][method]["lambda"], np.array(statistics["values"])
        above = values > np.pad(lam, (0, len(values)), "edge")[: len(values)]
        assert above.tolist() == statistics["is_selected"]
        assert 3 <= above.sum() < len(above)


def test_shares_of_cases_have_wilsons_intervals():
    cases, copies = np.array([1.0, 0, 0, 0, 1, 1, 0]), np.array([0, 0, 0, 0, 2, 2, np.nan])
    first, absent, last = by_genotype(cases, copies, True)
    assert absent == {"count": 0}
    expected = np.transpose(proportion_confint([1, 2], [4, 2], method="wilson"))
    np.testing.assert_allclose([first["interval"], last["interval"]], expected)


def test_a_score_gets_a_bar_for_each_value():
    assert histogram(np.array([3.0, 3, 5])) == {"edges": [2.5, 3.5, 4.5, 5.5], "counts": [2, 0, 1]}


@pytest.mark.slow
def test_figures_are_saved_on_request_and_do_not_outlive_it(study, tmp_path):
    settings = {"methods": "geneSLOPE", "target_q": 1e-3}
    with matplotlib.rc_context({"text.usetex": True}):
        words(few := results_of(study, tmp_path, figures="png pdf svg", **settings), tmp_path)
    for form, magic in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        for name in ("manhattan", "manhattan_genotypic", "discovery_1_region", "locus_1_region"):
            assert (tmp_path / f"figures/{name}.{form}").read_bytes().startswith(magic)
    (tmp_path / "figures/edited.png").write_text("mine")
    empty = {name: getattr(few, name)[:0] for name in ("discoveries", "loci", "selected")}
    words(replace(few, plots={}, **empty), tmp_path)
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["edited.png"]


@pytest.mark.slow
def test_of_many_discoveries_the_top_thirty_are_shown_and_all_can_be_reached(tmp_path, browser):
    random, cohort = np.random.default_rng(0), make_cohort(0, 1500, 60)
    calls = 1.0 * random.binomial(2, 0.4, cohort.calls.shape)
    traits = pd.DataFrame(
        {"height": calls[:, :40].sum(axis=1) + random.normal(size=1500)}, cohort.traits.index
    )
    files = replace(cohort, calls=calls, traits=traits).write(tmp_path)
    many = results_of(files, tmp_path, methods="geneSLOPE", target_q=0.001)
    assert "height 40 discoveries " in words(many, tmp_path)
    browser.goto((tmp_path / "report.html").as_uri())
    assert browser.locator(".card:visible").count() == 30
    last = many.discoveries.iloc[-1]
    browser.get_by_label("Filter").fill(f"chr{last.chromosome} {last.base_pair_location}")
    browser.locator("#discovery-table a:visible").last.click()
    assert f"D40 {last.variant_id}" in browser.locator(".card:target:visible h3").inner_text()


@pytest.mark.parametrize(
    ("settings", "phrases"),
    [
        (
            {"target_q": 1e-60},
            ["No discovery from", "that came nearest"],
        ),
        ({"screen_p": 1e-200}, ["No discovery from", "no SNP passed the screening"]),
        (
            {"sigma": 1e-4, "screen_p": 1, "clump_r": 1, "methods": "geneSLOPE"},
            ["geneSLOPE diverged and selects nothing"],
        ),
        ({"min_maf": 0.5, "max_missing": 0}, ["was not analysed", "no variant passed the filters"]),
    ],
)
def test_a_report_without_loci_says_why(study, tmp_path, settings, phrases):
    text = words(results_of(study, tmp_path, **settings), tmp_path)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert ("Each discovery" in text) == ("sigma" in settings and "There is no result" not in text)
    assert not re.search(r"\b(nan|None)\b(?! of)|[a-z]\.[A-Z]", text)


def test_missing_calls_that_depend_on_the_trait_are_marked_and_warned_of(tmp_path):
    random = np.random.default_rng(0)
    calls, batch = common_calls(random, 500, 30), np.arange(500) < 40
    y = calls[:, 0] + calls[:, 1] + 2 * batch + random.normal(size=500)
    calls[batch, 0] = np.nan
    results = results_of(write_study(tmp_path, calls, {"height": y}), tmp_path)
    text, (warning,) = words(results, tmp_path), results.run["warnings"]
    assert text.count("missing calls depend on the trait") == text.count(warning) == 1
    write_record(tmp_path / "height/run.json", results.run)
    summary = closing_summary([tmp_path / "height"], tmp_path / "index.html")
    assert warning in " ".join(summary.split())


def test_the_report_leads_with_the_discoveries(results, tmp_path):
    text, found = words(results, tmp_path), results.discoveries
    assert f"height {len(found)} discoveries " in text
    assert text.index("D1 " + found.variant_id[0]) < text.index("The discoveries start from")
    assert not re.search(r"Loc(us|i) \d", text)
    for phrase in (
        "is not in the papers",
        "if that SNP was genotyped and tested",
        "These are not discoveries",
    ):
        assert phrase in text
    cards = re.split(r"D\d+ rs\d+ \d+:[\d,]+ ·", text)[1:]
    for card, row, data in zip(
        cards, found.itertuples(), results.plots["discoveries"], strict=True
    ):
        members = results.signals[results.signals.discovery == row.discovery]
        assert f"Credible set {members.variant_id.iloc[0]} (" in card
        assert f"{row.interval_start:,}–{row.interval_end:,}" in card
        assert set(data["positions"]) >= set(members.base_pair_location)
    page = (tmp_path / "report.html").read_text()
    assert set(re.findall('href="#([^"]+)"', page)) <= set(re.findall('id="([^"]+)"', page))


def test_the_methods_paragraph_follows_the_run(study, results, tmp_path):
    plain = methods_text(results.run, results.selected)
    for phrase in (
        f"height in {results.run['samples']['used']} samples",
        "adjusted for age, ancestry and site.",
        "p < 0.05 were clumped genome-wide at |r| ≥ 0.3",
        "each at a target false discovery rate of 0.05",
    ):
        assert phrase in plain.paragraph
    settings = {"error_rate": "kfwer", "lambda_method": "monte_carlo", "clump_kb": 500}
    settings |= {"mixed_model": "always", "inverse_normal": "always", "methods": "geneGSLOPE"}
    other = results_of(study, tmp_path, mc_draws=100, **settings)
    changed = methods_text(other.run, other.selected)
    for phrase in ("k-SLOPE", "100 draws", "within 500 kb", "mixed model [1]", "inverse normal"):
        assert phrase in changed.paragraph
        assert phrase not in plain.paragraph
    assert changed.references[0].startswith("Kang")
    for text in (plain, changed):
        cited = [int(n) for n in dict.fromkeys(re.findall(r"\[(\d+)\]", text.paragraph))]
        assert cited == list(range(1, len(text.references) + 1))


@pytest.mark.parametrize(
    ("numbers", "texts"),
    [
        ((-0.2841, -0.4717, -0.0965), ("−0.28", "−0.47 to −0.10")),
        ((1234.5, 1000.1, 1468.9), ("1,234", "1,000 to 1,469")),
        ((2e-9, 1e-9, 3e-9), ("2.00e−09", "1.00e−09 to 3.00e−09")),
        ((np.nan,) * 3, ("–", "")),
    ],
)
def test_intervals_have_the_digits_that_they_support(numbers, texts):
    assert formats.interval(*numbers) == texts


def test_only_long_work_is_announced(monkeypatch, capsys):
    with progress.announcing("HDL", "clumping"):
        progress.reach(0.1)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "FIRST_SECONDS", 0.01)
    with progress.announcing("HDL", "clumping"):
        progress.reach(0.42)
        for _ in range(3000):
            if "HDL: clumping, 42% (" in capsys.readouterr().err:
                return
            time.sleep(0.01)
    pytest.fail("nothing was announced")


def test_drawing_on_several_cores_keeps_order_and_errors():
    code = """if True:
        import os, time
        from geneslope.report.drawing.forking import map_forked
        done = map_forked(lambda i: (i, os.getpid(), time.sleep(0.05)), range(40), 3)
        assert [each[0] for each in done] == [*range(40)] and len({each[1] for each in done}) > 1
        map_forked(lambda i: time.sleep(0.02) or 1 / (i - 7), range(20), 3)
    """
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert (errors.count("Traceback"), errors.split()[-4]) == (1, "ZeroDivisionError:")


@pytest.mark.parametrize(
    "labels",
    [
        ["1", "29", "30", "X", "NKLS02000031.1"],  # cattle
        ["chr24", "chr26", "chr38", "chr39", "chrUn_JH373233"],  # dogs
        ["1", "23", "24", "25", "26"],  # sheep
        ["1", "PAR1", "X", "PAR2", "GL000192.1"],  # people
    ],
)
def test_the_printed_score_command_serves_any_species(labels, plink2, tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 200, 100)
    trait = calls[:, 10::20].sum(axis=1) + random.normal(size=200)
    files = write_study(tmp_path, calls, {"height": trait}, np.repeat(labels, 20), [1, 2] * 100)
    weights = analyse(**files)["height"].weights
    write_weights(tmp_path / "weights.tsv", weights)
    copies = calls[:, [int(name[2:]) for name in weights.variant_id]]
    assert {f"rs{j}" for j in range(10, 100, 20)} <= set(weights.variant_id)

    recipe = r"plink2 --bfile \w+ (.*?--score )\S*(weights.tsv .*?--score-col-nums [\d-]+)"
    page = words(results_of(files, tmp_path), tmp_path)
    printed = re.search(recipe, page).groups()
    if "PAR1" not in labels:
        assert re.search(recipe, (ROOT / "docs/reports.md").read_text()).groups() == printed
    command = [plink2, "--bfile", "g", *"".join(printed).split()]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    scores = read(tmp_path / "plink2.sscore")
    for name in weights.columns[2:]:
        np.testing.assert_allclose(scores[f"{name}_SUM"], copies @ weights[name], atol=1e-4)
    # The page's words for BGEN stand in for --bfile.
    reading = re.search(r"--bgen FILE (.*?) FILE", page)[1].split()
    writing = [*printed[0].split()[:-1], "--export", "bgen-1.2", "ref-first", "--out", "o"]
    for arguments in (
        ["--bfile", "g", *writing],
        ["--bgen", "o.bgen", *reading, "o.sample", *command[3:]],
    ):
        subprocess.run([plink2, *arguments], cwd=tmp_path, check=True, capture_output=True)
    again = read(tmp_path / "plink2.sscore")
    np.testing.assert_allclose(again.filter(like="_SUM"), scores.filter(like="_SUM"), atol=1e-4)
