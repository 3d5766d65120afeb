"""The Manhattan plot of one screening test, with the selected SNPs marked."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geneslope.arrays import Floats, Ints
from geneslope.report.figures import MARKERS, as_png

SIZE_INCHES = (10.5, 3.4)
DPI = 160
GREYS = ("#6f7c89", "#adb6c0")
GAP_SHARE = 0.004
# The share of the axis that one character of a label needs.
CHARACTER_SHARE = 0.008
LONGEST_LABEL = 12


@dataclass(frozen=True)
class GenomeAxis:
    """Chromosomes side by side, in natural order. Both series are by label."""

    offsets: pd.Series
    middles: pd.Series
    length: float

    @classmethod
    def of(cls, variants: pd.DataFrame) -> "GenomeAxis":
        ends = variants.groupby("chromosome")["base_pair_location"].agg(["min", "max"])
        ends = ends.loc[sorted(ends.index, key=natural_order)]
        spans = ends["max"] - ends["min"]
        widths = spans + max(1.0, GAP_SHARE * spans.sum())
        middles = widths.cumsum() - widths / 2
        return cls(middles - spans / 2 - ends["min"], middles, float(widths.sum()))

    def place(self, variants: pd.DataFrame) -> Floats:
        offsets = variants["chromosome"].map(self.offsets).to_numpy(np.float64)
        return offsets + variants["base_pair_location"].to_numpy(np.float64)


def natural_order(label: str) -> list[str | int]:
    """A sort key under which chr2 comes before chr10, and numbers before names."""
    parts = re.split(r"([0-9]+)", label)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def manhattan_png(sumstats: pd.DataFrame, column: str, selected: pd.DataFrame) -> bytes:
    """Plot `column` of `sumstats`, and mark the rows of `selected` by method."""
    axis = GenomeAxis.of(sumstats)
    x, y = axis.place(sumstats), sumstats[column].to_numpy(np.float64)
    top = 1.08 * max(y.max(), 5)
    shade_of = pd.Series(np.arange(len(axis.offsets)) % 2, axis.offsets.index)
    shown = _one_per_pixel(x / axis.length, y / top)
    shade = sumstats["chromosome"].iloc[shown].map(shade_of).to_numpy()

    figure = Figure(figsize=SIZE_INCHES, dpi=DPI)
    plot = figure.add_axes((0.06, 0.14, 0.93, 0.76))
    for number, grey in enumerate(GREYS):
        points = shown[shade == number]
        plot.plot(x[points], y[points], ".", color=grey, markersize=4, markeredgewidth=0)
    for method, rows in selected.groupby("method", sort=False):
        marker, colour, size = MARKERS[method]
        places, heights = axis.place(rows), rows["neg_log_10_p_value"]
        plot.plot(places, heights, marker, c=colour, ms=size, mfc="none", mew=1.3, label=method)
    if len(selected):
        plot.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, frameon=False)
    plot.set(xlim=(0, axis.length), ylim=(0, top), xlabel="Chromosome", ylabel=r"$-\log_{10} p$")
    plot.spines[["top", "right"]].set_visible(False)
    _label_chromosomes(plot, axis)

    return as_png(figure)


def _one_per_pixel(x: Floats, y: Floats) -> Ints:
    """Points on the unit square that would not be hidden by an earlier one."""
    columns, rows = (int(inches * DPI / 2) for inches in SIZE_INCHES)
    cells = (x * columns).astype(np.int64) * (rows + 1) + (y * rows).astype(np.int64)
    return np.unique(cells, return_index=True)[1]


def _label_chromosomes(plot: Axes, axis: GenomeAxis) -> None:
    """Label as many as fit."""
    ticks, labels, occupied = [], [], -np.inf
    for chromosome, middle in axis.middles.items():
        label = chromosome[:LONGEST_LABEL]
        half_width = (len(label) + 0.3) * CHARACTER_SHARE * axis.length / 2
        if middle - half_width >= occupied:
            ticks.append(middle)
            labels.append(label)
            occupied = middle + half_width
    plot.set_xticks(ticks, labels, fontsize=8, parse_math=False)
    plot.tick_params(axis="x", length=0)
