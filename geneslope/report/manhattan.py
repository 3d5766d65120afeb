"""The Manhattan plot of one screening test, with the selected clumps marked."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geneslope.arrays import Floats
from geneslope.chromosomes import natural_order
from geneslope.report.figures import (
    GREY,
    INK,
    MARKERS,
    NEG_LOG_P,
    ORANGE,
    label,
    one_per_cell,
    one_plot,
    round_ticks,
)

SIZE_INCHES = (10.5, 3.2)
CELLS_PER_INCH = 80
GREYS = ("#8793a0", "#c0c8d0")
GENOME_WIDE = -np.log10(5e-8)
GAP_SHARE = 0.004
# The share of the axis that one character of a label needs.
CHARACTER_SHARE = 0.008
LONGEST_LABEL = 12
# The share of the height that a locus's number needs.
NUMBER_SHARE = 0.05


@dataclass(frozen=True)
class Spot:
    """Where a locus's marker is, in shares of the figure from its top left corner."""

    locus: int
    variant_id: str
    left: float
    top: float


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


def manhattan_plot(
    tested: pd.DataFrame,
    column: str,
    selected: pd.DataFrame,
    clumps: pd.DataFrame,
    discoveries: pd.DataFrame,
) -> tuple[Figure, list[Spot]]:
    """Plot `column` of `tested`, and mark the rows of the other three."""
    axis = GenomeAxis.of(tested)
    x, y = axis.place(tested), tested[column].to_numpy(np.float64)
    top = 1.12 * max(y.max(), GENOME_WIDE)
    shade_of = pd.Series(np.arange(len(axis.offsets)) % 2, axis.offsets.index)
    columns, rows = (int(inches * CELLS_PER_INCH) for inches in SIZE_INCHES)
    shown = one_per_cell(x / axis.length, y / top, columns, rows)
    shade = tested["chromosome"].iloc[shown].map(shade_of).to_numpy()

    figure, plot = one_plot(*SIZE_INCHES)
    for number, grey in enumerate(GREYS):
        points = shown[shade == number]
        plot.plot(x[points], y[points], ".", color=grey, ms=4, mew=0, rasterized=True)
    if len(clumps):
        members = axis.place(clumps), clumps["neg_log_10_p_value"]
        plot.plot(*members, ".", color=ORANGE, ms=5, mew=0, rasterized=True, label="selected clump")
    plot.axhline(GENOME_WIDE, color=GREY, linestyle=":", linewidth=0.8, label="p = 5 × 10⁻⁸")
    for method, picks in selected.groupby("method", sort=False):
        marker, colour, size = MARKERS[method]
        places, heights = axis.place(picks), picks["neg_log_10_p_value"]
        plot.plot(places, heights, marker, c=colour, ms=size, mfc="none", mew=1.3, label=method)
    if len(discoveries):
        found = axis.place(discoveries), discoveries["neg_log_10_p_value"]
        plot.plot(*found, "*", color=INK, ms=6, mew=0, label="discovery", zorder=3)
    plot.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=5)
    plot.set(xlim=(0, axis.length), ylim=(0, top), xlabel="Chromosome", ylabel=NEG_LOG_P)
    plot.yaxis.set_major_locator(round_ticks(6, whole=True))
    _label_chromosomes(plot, axis)

    leads = selected.drop_duplicates("locus").sort_values("locus")
    across, up = axis.place(leads) / axis.length, leads["neg_log_10_p_value"].to_numpy() / top
    _number_loci(plot, leads["locus"].tolist(), across, up)
    box = plot.get_position()
    lefts, tops = box.x0 + across * box.width, 1 - box.y0 - up * box.height
    spots = zip(leads["locus"], leads["variant_id"], lefts, tops, strict=True)
    return figure, [Spot(*spot) for spot in spots]


def _number_loci(plot: Axes, numbers: list[int], across: Floats, up: Floats) -> None:
    """Above each marker, unless another marker or number is in the way."""
    taken = [(x, y, CHARACTER_SHARE / 2) for x, y in zip(across, up, strict=True)]
    for number, x, y in zip(numbers, across, up + 1.1 * NUMBER_SHARE, strict=True):
        half = (len(str(number)) + 0.3) * CHARACTER_SHARE / 2
        if all(abs(x - a) > half + width or abs(y - b) > NUMBER_SHARE for a, b, width in taken):
            taken.append((x, y, half))
            plot.text(x, y, str(number), transform=plot.transAxes, size=8, ha="center", va="center")


def _label_chromosomes(plot: Axes, axis: GenomeAxis) -> None:
    """Label as many as fit."""
    ticks, labels, occupied = [], [], -np.inf
    for chromosome, middle in axis.middles.items():
        text = label(chromosome, LONGEST_LABEL)
        half_width = (len(text) + 0.3) * CHARACTER_SHARE * axis.length / 2
        if middle - half_width >= occupied:
            ticks.append(middle)
            labels.append(text)
            occupied = middle + half_width
    plot.set_xticks(ticks, labels, fontsize=8)
    plot.tick_params(axis="x", length=0)
