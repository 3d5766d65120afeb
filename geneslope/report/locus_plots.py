"""A locus's regional plot, and the trait by its lead's genotype."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from geneslope.report.figures import BLUE, GREY, INK, NEG_LOG_P, PALE, label, one_plot, round_ticks

# |r| from each bound up. Grey, then colours that darken, so that they also order without hue.
R_COLOURS = {0.0: PALE, 0.2: "#f0c419", 0.4: "#4ac16d", 0.6: "#277f8e", 0.8: "#46327e"}
REGION_INCHES, GENOTYPE_INCHES, HEIGHT_INCHES = 6.4, 4.0, 2.9
# With more points than this, an image of them is smaller than their shapes.
MOST_SHAPES = 150
GENE_LANES, LANE_INCHES = 3, 0.24
# The share of the axis that one character of a gene's name needs.
CHARACTER_SHARE = 0.0125
MEGABASE = 1e6
LONGEST_ALLELE = 5


def regional_plot(locus: Any, data: dict[str, Any]) -> Figure:
    """`locus` is a row of loci.tsv or discoveries.tsv."""
    x, y = np.array(data["positions"]) / MEGABASE, np.array(data["neg_log_10_p"])
    lead = locus.base_pair_location / MEGABASE, locus.neg_log_10_p_value
    margin = 0.03 * max(np.ptp(x), 0.001)
    limits = x.min() - margin, x.max() + margin
    track = _track_inches(data)
    figure, plot = one_plot(REGION_INCHES, HEIGHT_INCHES + track, bottom=0.5 + track)

    bins = np.searchsorted([*R_COLOURS], np.abs(data["r"]), side="right") - 1
    plot.plot([], [], " ", label="|r|:")
    for number, (bound, colour) in enumerate(R_COLOURS.items()):
        inside, name = bins == number, f"{bound:g}–{bound + 0.2:.1g}"
        many = inside.sum() > MOST_SHAPES
        plot.plot(x[inside], y[inside], "o", c=colour, ms=4.5, mew=0, label=name, rasterized=many)
    plot.plot(*lead, "D", color="#d55e00", ms=7, mec="white", mew=0.8, label="lead", clip_on=False)
    if (credible := np.array(data["is_credible"])).any():
        rings: dict[str, Any] = {
            "ms": 9,
            "mfc": "none",
            "mec": INK,
            "mew": 0.8,
            "label": "credible set",
        }
        plot.plot(x[credible], y[credible], "o", rasterized=credible.sum() > MOST_SHAPES, **rings)
    plot.legend(
        loc="lower right", bbox_to_anchor=(1.02, 0.99), ncols=8, handlelength=1, columnspacing=0.6
    )
    plot.set(xlim=limits, ylim=(0, 1.08 * max(y.max(), lead[1], 1)))
    plot.set_ylabel(f"{NEG_LOG_P}, {data['test']} test")
    plot.yaxis.set_major_locator(round_ticks(5))

    lowest = plot
    if data["genes"] is not None:
        box, height = plot.get_position(), HEIGHT_INCHES + track
        lowest = figure.add_axes((box.x0, 0.5 / height, box.width, (track - 0.05) / height))
        plot.set_xticks([])
        _draw_genes(lowest, data["genes"], limits, locus.nearest_gene)
    lowest.xaxis.set_major_locator(round_ticks(7))
    lowest.ticklabel_format(axis="x", useOffset=False)
    lowest.set_xlabel(f"Position on chromosome {label(locus.chromosome, 30)} (Mb)")
    return figure


def _track_inches(data: dict[str, Any]) -> float:
    return 0 if data["genes"] is None else GENE_LANES * LANE_INCHES + 0.1


def _draw_genes(plot: Axes, genes: list[Any], limits: tuple[float, float], nearest: str) -> None:
    """As many as fit: the nearest first, then the protein-coding ones."""
    lanes: list[list[tuple[float, float]]] = [[] for _ in range(GENE_LANES)]
    width, left_out = limits[1] - limits[0], 0
    for name, start, end, _ in sorted(genes, key=lambda gene: (gene[0] != nearest, not gene[3])):
        start, end = np.clip([start / MEGABASE, end / MEGABASE], *limits)
        text = label(name, 24)
        half = (len(text) + 2) * CHARACTER_SHARE * width / 2
        middle = np.clip((start + end) / 2, limits[0] + half, limits[1] - half)
        low, high = min(start, middle - half), max(end, middle + half)
        free = (i for i, lane in enumerate(lanes) if all(high < a or b < low for a, b in lane))
        if (lane := next(free, None)) is None:
            left_out += 1
            continue
        lanes[lane].append((low, high))
        colour = INK if name == nearest else GREY
        plot.plot([start, end], [lane + 0.8] * 2, color=colour, linewidth=2.5)
        plot.text(middle, lane + 0.6, text, size=7, style="italic", color=colour, ha="center")
    plot.set(xlim=limits, ylim=(GENE_LANES + 0.1, 0), yticks=[])
    plot.spines["left"].set_visible(False)
    plot.set_ylabel(f"Genes\n({left_out:,} not\nshown)" if left_out else "Genes", size=7)
    if not genes:
        plot.text(0.5, 0.5, "none here", transform=plot.transAxes, size=8, color=GREY, ha="center")


def genotype_plot(locus: Any, data: dict[str, Any], quantity: str) -> Figure:
    """As high as the regional plot beside it, with the minor allele's homozygotes last."""
    groups = data["genotypes"]  # for 0, 1 and 2 copies of the effect allele
    effect, other = (label(a, LONGEST_ALLELE) for a in (locus.effect_allele, locus.other_allele))
    if effect == other:  # indels that differ only further on
        is_minor = locus.minor_allele == locus.effect_allele
        effect, other = ("minor", "major") if is_minor else ("major", "minor")
    names = [f"{other}/{other}", f"{other}/{effect}", f"{effect}/{effect}"]
    if locus.minor_allele != locus.effect_allele:
        groups, names = groups[::-1], names[::-1]
    figure, plot = one_plot(GENOTYPE_INCHES, HEIGHT_INCHES + _track_inches(data))
    for place, group in enumerate(groups):
        if "box" in group:
            low, lower, median, upper, high = group["box"]
            plot.plot([place, place], [low, high], color=GREY, linewidth=0.8, zorder=1)
            plot.bar(place, upper - lower, 0.5, lower, color="#e6eaee", edgecolor=GREY, lw=0.8)
            plot.plot([place - 0.25, place + 0.25], [median] * 2, color=GREY, linewidth=1.2)
        if group["count"]:
            plot.plot([place, place], group["interval"], color=BLUE, linewidth=2.2)
    means = [(place, group["mean"]) for place, group in enumerate(groups) if group["count"]]
    plot.plot(*zip(*means, strict=True), "o-", color=BLUE, markersize=5, linewidth=1)
    counts = [f"{name}\nn = {group['count']:,}" for name, group in zip(names, groups, strict=True)]
    plot.set_xticks(range(3), counts)
    plot.set(xlim=(-0.5, 2.5), ylabel=quantity)
    plot.yaxis.set_major_locator(round_ticks(6))
    plot.set_title(label(locus.variant_id, 30), loc="right", y=1)
    if hasattr(locus, "odds_ratio"):
        plot.set_ylim(bottom=0)
        plot.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
