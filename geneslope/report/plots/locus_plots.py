"""The regional plot around a lead SNP, and the trait by its genotype."""

from dataclasses import replace
from typing import Any

import numpy as np

from geneslope.report.drawing.axis import Axis, around, round_axis
from geneslope.report.drawing.plot import Plot, segment
from geneslope.report.drawing.shapes import (
    BLUE,
    GREY,
    INK,
    LEAD,
    NEG_LOG_P,
    PALE,
    POINTS_PER_INCH,
    Drawing,
    Marker,
    Pen,
    Text,
    label,
    text_width,
)
from geneslope.report.pages.trait_results import TraitResults
from geneslope.report.text.effects import genotype_names

# |r| from each bound up. Grey, then colours that darken, so that they also order without hue.
R_COLOURS = {0.0: PALE, 0.2: "#f0c419", 0.4: "#4ac16d", 0.6: "#277f8e", 0.8: "#46327e"}
# By `is_own` of signals.tsv.
RINGS = {
    1: ("credible set", Marker("o", 9, None, Pen(INK))),
    0: ("further signal", Marker("s", 8, None, Pen(BLUE))),
}
REGION_INCHES, GENOTYPE_INCHES, HEIGHT_INCHES = 6.8, 3.8, 2.7
GENE_LANES, LANE_POINTS, GENE_SIZE = 3, 17, 7
MEGABASE = 1e6


def regional_plot(locus: Any, data: dict[str, Any], results: TraitResults) -> Drawing:
    """Draw −log₁₀ p around a lead SNP, coloured by LD with it, above any genes.

    `locus` is a row of discoveries.tsv or loci.tsv. Every discovery in the region is numbered.
    """
    x, y = np.array(data["positions"]) / MEGABASE, np.array(data["neg_log_10_p"])
    margin, top = 0.03 * max(np.ptp(x), 0.001), 1.16 * max(y.max(), locus.neg_log_10_p_value, 1)
    place = f"Position on chromosome {label(locus.chromosome, 30)} (Mb)"
    plot = Plot(
        (REGION_INCHES, _height_inches(data)),
        round_axis(x.min() - margin, x.max() + margin, place, 7),
        round_axis(0, top, f"{NEG_LOG_P}, {data['test']} test", 5),
        track=POINTS_PER_INCH * (_height_inches(data) - HEIGHT_INCHES),
    )
    bins = np.searchsorted([*R_COLOURS], np.abs(data["r"]), side="right") - 1
    plot.key("|r|:", None)
    for number, (bound, colour) in enumerate(R_COLOURS.items()):
        inside, name = bins == number, f"{bound:g}–{bound + 0.2:.1g}"
        plot.points(x[inside], y[inside], Marker("o", 4.5, colour), name)
    lead = [locus.base_pair_location / MEGABASE], [locus.neg_log_10_p_value]
    sets = results.signals[results.signals["discovery"] == getattr(locus, "discovery", 0)]
    for is_own, (name, marker) in RINGS.items():
        inside = np.isin(data["positions"], sets["base_pair_location"][sets["is_own"] == is_own])
        if inside.any():
            plot.points(x[inside], y[inside], marker, name)
    plot.points(*lead, LEAD, "lead")
    for row in results.discoveries.itertuples():
        if row.chromosome == locus.chromosome and row.base_pair_location in data["positions"]:
            at = data["positions"].index(row.base_pair_location)
            across, down = float(plot.across(x[at])), float(plot.down(y[at]))
            plot.shapes.append(Text(across, down - 8, f"D{row.discovery}", 8))
    plot.legend_above()
    if data["genes"] is not None:
        _draw_genes(plot, data["genes"], locus.nearest_gene)
    return plot.drawing()


def _height_inches(data: dict[str, Any]) -> float:
    track = 0 if data["genes"] is None else GENE_LANES * LANE_POINTS + 8
    return HEIGHT_INCHES + track / POINTS_PER_INCH


def _draw_genes(plot: Plot, genes: list[Any], nearest: str) -> None:
    """Draw as many genes as fit: the nearest first, then the protein-coding ones."""
    lanes: list[list[tuple[float, float]]] = [[] for _ in range(GENE_LANES)]
    left_out = 0
    for name, *ends, _ in sorted(genes, key=lambda gene: (gene[0] != nearest, not gene[3])):
        start, end = np.clip(plot.across(np.array(ends) / MEGABASE), plot.left, plot.right)
        text = label(name, 24)
        half = text_width(text, GENE_SIZE) / 2 + 4
        middle = min(max((start + end) / 2, plot.left + half), plot.right - half)
        low, high = min(start - 1, middle - half), max(end + 1, middle + half)
        free = (i for i, lane in enumerate(lanes) if all(high < a or b < low for a, b in lane))
        if (lane := next(free, None)) is None:
            left_out += 1
            continue
        lanes[lane].append((low, high))
        colour, y = INK if name == nearest else GREY, plot.bottom + LANE_POINTS * (lane + 1)
        plot.shapes.append(segment(start - 1, y, end + 1, y, Pen(colour, 2.5)))
        plot.shapes.append(Text(middle, y - 4, text, GENE_SIZE, colour=colour, is_italic=True))
    centre = plot.bottom + GENE_LANES * LANE_POINTS / 2 + 4
    for row, line in enumerate(["Genes", *([f"({left_out:,} not", "shown)"] if left_out else [])]):
        plot.shapes.append(Text(11 + 9 * row, centre, line, GENE_SIZE, is_upright=True))
    if not genes:
        plot.shapes.append(Text((plot.left + plot.right) / 2, centre, "none here", 8, colour=GREY))


def genotype_plot(locus: Any, data: dict[str, Any], quantity: str) -> Drawing:
    """Draw the trait by the lead SNP's genotype, with the minor allele's homozygotes last."""
    groups = data["genotypes"]  # for 0, 1 and 2 copies of the effect allele
    names = genotype_names(locus)
    if locus.minor_allele != locus.effect_allele:
        groups, names = groups[::-1], names[::-1]
    if not groups[1]["count"]:  # as in inbred lines
        groups, names = groups[::2], names[::2]
    counts = [f"{name}\nn = {group['count']:,}" for name, group in zip(names, groups, strict=True)]
    low, high = around([y for each in groups for k in ("box", "interval") for y in each.get(k, ())])
    if any(any(group.get("outliers", ())) for group in groups):  # room for their labels
        low, high = low - 0.07 * (high - low), high + 0.07 * (high - low)
    is_share = hasattr(locus, "odds_ratio")
    plot = Plot(
        (GENOTYPE_INCHES, _height_inches(data)),
        Axis(-0.5, len(groups) - 0.5, "", [*enumerate(counts)]),
        _percentages(high, quantity) if is_share else round_axis(low, high, quantity, 6),
    )
    for place, group in enumerate(groups):
        if "box" in group:
            least, lower, median, upper, most = group["box"]
            left, right = place - 0.25, place + 0.25
            plot.line([place, place], [least, most], Pen(GREY))
            plot.area(
                [left, left, right, right], [lower, upper, upper, lower], "#e6eaee", Pen(GREY)
            )
            plot.line([left, right], [median, median], Pen(GREY, 1.2))
            _label_outliers(plot, place, group, high - low)
        if group["count"]:
            plot.line([place, place], group["interval"], Pen(BLUE, 2.2))
    places = [place for place, group in enumerate(groups) if group["count"]]
    means = [groups[place]["mean"] for place in places]
    plot.line(places, means, Pen(BLUE, 1))
    plot.points(places, means, Marker("o", 6, BLUE))
    plot.title(label(locus.variant_id, 30), at_right=True)
    return plot.drawing()


def _label_outliers(plot: Plot, place: int, group: dict[str, Any], span: float) -> None:
    """Write how many values lie beyond each whisker, and how far. Drawn, they could dwarf a box."""
    decimals = 2 - int(np.floor(np.log10(span)))
    below, above = plot.down(np.array(group["box"])[[0, -1]]).tolist()
    for number, extreme, y in zip(
        group["outliers"], group["extremes"], (below + 8, above - 3), strict=True
    ):
        if number:
            text = f"{number:,} more, to {round(extreme, decimals):z,g}".replace("-", "−")
            plot.shapes.append(Text(float(plot.across(place)), y, text, 7, colour=GREY))


def _percentages(high: float, title: str) -> Axis:
    axis = round_axis(0, 100 * high, title, 6)
    return replace(axis, high=high, ticks=[(value / 100, f"{text}%") for value, text in axis.ticks])
