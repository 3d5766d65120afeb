"""The page gives one list, and says of each discovery only what applies to it."""

import base64
import copy
import re
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cohorts import common_calls, write_study
from reports import results_of, words

from geneslope import analyse
from geneslope.report.drawing.shapes import THRESHOLD, Line, Points, Text
from geneslope.report.pages.cards import methods_only
from geneslope.report.plots.manhattan import Genome, HeightAxis
from geneslope.report.text.effects import effect_lines, inheritance
from geneslope.report.text.formats import with_links
from geneslope.report.text.methods_text import methods_text


@pytest.fixture(scope="module")
def results(study, tmp_path_factory):
    return results_of(study, tmp_path_factory.mktemp("answer"))


def with_list(results, **keys):
    run = copy.deepcopy(results.run)
    run["discoveries"] |= keys
    return replace(results, run=run)


def texts_of_figures(folder):
    page = (folder / "report.html").read_text()
    figures = [base64.b64decode(code) for code in re.findall(r'svg\+xml;base64,([^"]+)', page)]
    return " ".join(text for svg in figures for text in ElementTree.fromstring(svg).itertext())


def test_a_ranked_trait_has_effects_in_its_units_by_least_squares(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 600, 40)
    y = 50 + 9 * calls[:, 3] + 25 * (calls[:, 20] == 2) + 10 * random.exponential(size=600)
    files = write_study(tmp_path, calls, {"height": y})
    results = results_of(files, tmp_path)
    found = results.discoveries
    assert results.run["effect_scale"] == "inverse_normal"
    assert set(found.test) == {"additive", "genotypic"}
    x, with_z = calls[:, [int(name[2:]) for name in found.variant_id]], found.test == "genotypic"
    fit = sm.OLS(y, sm.add_constant(np.hstack([x, x[:, with_z] == 1]))).fit()
    for name, wanted in (("beta", fit.params[1:]), ("standard_error", fit.bse[1:])):
        ours = [*found[f"{name}_in_units"], *found[f"{name}_dominance_in_units"][with_z]]
        np.testing.assert_allclose(ours, wanted, rtol=1e-6)
    per_copy = found.beta_in_units[found.variant_id == "rs3"].item()
    assert f"per A +{per_copy:.1f} (" in words(results, tmp_path)
    assert "beta_in_units" not in analyse(**files, inverse_normal="never")["height"].discoveries


@pytest.mark.parametrize("copies", [0, 2])
def test_a_recessive_disease_is_given_by_its_risks_whichever_allele_is_counted(tmp_path, copies):
    random = np.random.default_rng(0)
    calls = common_calls(random, 800, 30)
    calls[:, 7] = np.abs(2 - copies - random.binomial(2, 0.35, 800))
    is_case = random.random(800) < np.where(calls[:, 7] == copies, 0.9, 0.05)
    results = results_of(write_study(tmp_path, calls, {"height": 1.0 * is_case}), tmp_path)
    row, risks = results.discoveries.iloc[0], pd.Series(is_case).groupby(calls[:, 7]).mean()
    np.testing.assert_allclose(
        row[["risk_0_copies", "risk_1_copy", "risk_2_copies"]].tolist(), risks
    )
    allele, text = row.effect_allele if copies else row.other_allele, words(results, tmp_path)
    assert f"{allele}/{allele} {risks[copies]:.0%} cases" in text
    assert f"recessive ({allele})" in text
    assert not re.search(r"OR \d", text)


def test_effects_name_the_allele_or_genotype_that_they_are_for():
    row = SimpleNamespace(effect_allele="A", other_allele="G", minor_allele="G")
    vars(row).update(beta=-1.0, standard_error=0.1, beta_dominance=np.nan, inheritance="additive")
    assert (inheritance(row), effect_lines(row)) == (
        "additive",
        [("per A", "−1.00", "−1.20 to −0.80")],
    )
    # A/A, G/A and G/G have the values −1, −0.9 and 1.
    row.beta_dominance, row.inheritance = -0.9, "recessive"
    row.standard_error_heterozygote = 0.12
    assert (inheritance(row), effect_lines(row)) == (
        "recessive (G)",
        [("G/A", "+0.10", "−0.14 to 0.34"), ("G/G", "+2.00", "1.61 to 2.39")],
    )


def test_an_inbred_panel_is_told_nothing_of_dominance(results, tmp_path):
    random = np.random.default_rng(0)
    calls = 2.0 * random.binomial(1, 0.4, (300, 200))
    files = write_study(tmp_path, calls, {"height": calls[:, 5] + random.normal(size=300)})
    for shown, is_there in ((results, True), (results_of(files, tmp_path), False)):
        text = words(shown, tmp_path) + texts_of_figures(tmp_path)
        text = text.replace("no dominance effects were fitted", "")
        for word in ("genotypic", "dominance", "inheritance"):
            assert (word in text.lower()) == is_there, word


@pytest.mark.parametrize("threshold", [3.0, 500.0])
def test_the_line_is_the_threshold_and_parts_the_discoveries_as_their_p_values_do(
    results, threshold
):
    shapes = (
        Genome(with_list(results, neg_log_10_p_threshold=threshold)).discoveries_plot()[0].shapes
    )
    line = next(s for s in shapes if isinstance(s, Line) and s.pen == THRESHOLD)
    leads = next(s for s in shapes if isinstance(s, Points) and s.marker.form == "D")
    assert (leads.y < line.y[0]).tolist() == [*(results.discoveries.neg_log_10_p_value > threshold)]
    texts = {shape.text for shape in shapes if isinstance(shape, Text)}
    assert "D1" in texts
    assert ("given the others" in texts) == (threshold == 500)


@pytest.mark.parametrize("tallest", [8, 41, 300, 20_000])
def test_a_tall_peak_leaves_room_for_the_rest_and_the_ticks_stay_true(tallest):
    heights = HeightAxis(tallest)
    axis = heights.axis
    assert heights.place(tallest) < axis.high < 11 * heights.place(5)
    for height, text in axis.ticks:
        assert heights.place(float(text)) == pytest.approx(height)


def test_what_only_the_methods_selected_is_listed_apart(results, tmp_path):
    kept = {"discoveries": results.plots["discoveries"][1:]}
    fewer = replace(results, discoveries=results.discoveries[1:], plots=results.plots | kept)
    before, after = ({o.picks[0].variant_id for o in methods_only(r)} for r in (results, fewer))
    locus = results.selected[results.selected.locus == results.discoveries.locus[0]]
    assert after - before == set(locus.variant_id) != set()
    listed = words(fewer, tmp_path).split("What only they selected")[1].split("selected.tsv")[0]
    assert set(re.findall(r"rs\d+", listed)) == after


def test_a_further_signal_is_on_its_discoverys_card_and_is_not_counted(results, tmp_path):
    own = results.signals.query("is_own == 1")
    further = own[:1].assign(signal=99, variant_id="rsNew", is_own=0, neg_log_10_p_conditional=6)
    found = results.discoveries.assign(signals=1 + (results.discoveries.discovery == 1))
    text = words(replace(results, signals=pd.concat([own, further]), discoveries=found), tmp_path)
    first = text.split("Table ↑ D1 ")[1].split("Table ↑")[0]
    assert re.search(r"Further signal rsNew \(\d+%\); p = 1.0e-6 given the rest", first)
    assert (text.count("rsNew"), text.count("+ 1 signal")) == (1, 1)
    assert f"{len(found)} discoveries " in text


@pytest.mark.parametrize(("kept", "is_rival"), [(1, True), (0.5, False)])
def test_only_a_strong_snp_elsewhere_casts_doubt_on_the_chromosome(tmp_path, kept, is_rival):
    random = np.random.default_rng(0)
    calls = common_calls(random, 600, 200)
    calls[:, 150] = np.where(random.random(600) < kept, calls[:, 10], calls[:, 150])
    y = calls[:, 10] + random.normal(size=600)
    result = analyse(**write_study(tmp_path, calls, {"y": y}, 1 + np.arange(200) // 100))["y"]
    row = result.discoveries.iloc[0]
    assert (row.variant_id, row.clump_chromosomes) == ("rs10", 2)
    assert (row.rival_variant_id, row.rival_chromosome) == (
        ("rs150", "2") if is_rival else ("", "")
    )
    assert ["D1 (rs10, rivalled by rs150" in text for text in result.run["warnings"]] == (
        [True] * is_rival
    )


def test_only_a_discoverys_number_becomes_a_link():
    html = with_links("Vitamin D3 is <b>, and so is D7 (rs1).", 'a"b\\1')
    assert (
        html == 'Vitamin D3 is &lt;b&gt;, and so is <a href="a&#34;b\\1#discovery-7">D7</a> (rs1).'
    )


def test_the_count_of_independent_tests_is_told_only_where_peaks_were_counted(results, tmp_path):
    for tests in (1234, None):
        changed = with_list(results, independent_tests=tests, neg_log_10_p_threshold=4.0)
        text = methods_text(changed.run, changed.selected)
        assert "had to reach p = 1.0e-4" in text.paragraph
        assert any("Siegmund" in each for each in text.references) == bool(tests)
        assert words(changed, tmp_path).count("1,200 independent tests") == 2 * bool(tests)
