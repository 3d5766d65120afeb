"""A page says what a reader would otherwise have to work out, or might get wrong."""

import numpy as np
import pytest
from cohorts import write_study
from reports import results_of, words

from geneslope.io.results import write_record, write_table
from geneslope.report.drawing.shapes import Text
from geneslope.report.pages.index_page import write_index
from geneslope.report.plots.gallery import drawings
from geneslope.report.text.effects import between_lines
from geneslope.report.text.terminal import closing_summary

LINES = 400


def inbred_study(folder, hidden):
    """rs10 and rs15 are causes in one region. The cause `hidden` lacks a quarter of its calls."""
    random = np.random.default_rng(0)
    calls = 2.0 * (random.random((LINES, 300)) < 0.4)
    y = 20 + 2 * calls[:, 10] + calls[:, 15] + calls[:, hidden] + random.normal(size=LINES)
    y[np.flatnonzero(calls[:, 10] == 0)[:3]] = 0
    for snp in (hidden, *range(200, 230)):
        calls[random.choice(LINES, 100, replace=False), snp] = np.nan
    for snp, missing in ((10, 4), (15, 32)):
        calls[random.choice(LINES, missing, replace=False) // 2 + 200, snp] = np.nan
    files = write_study(folder, calls, {"height": y}, 1 + np.arange(300) // 100)
    return results_of(files, folder, target_q=0.001), calls


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    return inbred_study(tmp_path_factory.mktemp("lines"), hidden=16)


def card_of(number, folder):
    return (folder / "report.html").read_text().split('<section class="card"')[number]


def test_a_snp_that_was_left_out_is_tied_to_the_nearest_discovery(lines, tmp_path):
    assert "rs16 may be the cause behind D2 (rs15, 1 kb away)." in words(lines[0], tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert 'behind <a href="#discovery-2">D2</a>' in page
    assert "<code>--max-missing 0.25</code>" in page
    assert ["left out rs16" in card_of(number, tmp_path) for number in (1, 2)] == [False, True]


def test_one_on_another_chromosome_is_tied_to_none(tmp_path):
    text = words(inbred_study(tmp_path, hidden=116)[0], tmp_path)
    assert "the strongest of them is rs116" in text
    assert "may be the cause" not in text


def test_a_card_counts_missing_calls_unless_they_are_few(lines, tmp_path):
    results, calls = lines
    assert f"Missing calls {np.isnan(calls[:, 15]).sum()} samples" in words(results, tmp_path)
    assert "Missing calls" not in card_of(1, tmp_path)


def test_inbred_lines_differ_by_twice_the_effect(lines, tmp_path):
    row = next(lines[0].discoveries.itertuples())
    line = between_lines(row)
    assert float(line.estimate) == pytest.approx(2 * row.beta_in_units, abs=0.05)
    text = words(lines[0], tmp_path)
    assert text.count(f"{line.subject} {line.estimate}") >= 2
    assert "Variance explained is the share of the rank-transformed trait's variance" in text


def test_their_odds_differ_by_the_square_of_the_ratio(tmp_path):
    random = np.random.default_rng(0)
    calls = 2.0 * (random.random((LINES, 100)) < 0.4)
    is_case = random.random(LINES) < 0.25 + 0.2 * calls[:, 5]
    files = write_study(tmp_path, calls, {"height": 1.0 * is_case})
    results = results_of(files, tmp_path, target_q=0.001)
    assert results.discoveries.variant_id.tolist() == ["rs5"]  # so a 2 × 2 table gives its OR
    (a, b), (c, d) = (np.bincount(is_case[calls[:, 5] == copies]) for copies in (0, 2))
    assert f"A/A vs G/G OR {a * d / (b * c):.1f} " in words(results, tmp_path)


def test_a_box_plot_tells_of_its_outliers(lines):
    shapes = drawings(lines[0])[0]["discovery_1_genotypes"].shapes
    assert "3 more, to 0" in [shape.text for shape in shapes if isinstance(shape, Text)]


def test_the_report_the_terminal_and_the_index_use_the_same_words(lines, tmp_path):
    results, folder = lines[0], tmp_path / "height"
    write_record(folder / "run.json", results.run)
    for table in ("loci", "discoveries"):
        write_table(folder / f"{table}.tsv", getattr(results, table))
    write_index(tmp_path, {folder: results.run})
    report, terminal = words(results, tmp_path), closing_summary([folder], tmp_path / "index.html")
    for text in (report, terminal):
        assert "2 discoveries in 1 region from" in text
    for text in (report, terminal, (tmp_path / "index.html").read_text()):
        assert "rank-transformed" in text.lower()
        assert "additive effects only" in text.lower()
