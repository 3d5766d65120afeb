"""The Manhattan plots: one of the discoveries, and one of each test with the methods' picks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geneslope.common.arrays import Floats
from geneslope.common.chromosomes import natural_order
from geneslope.common.methods import TEST_OF, Test
from geneslope.report.drawing.axis import Axis, round_axis
from geneslope.report.drawing.plot import Plot, one_per_cell
from geneslope.report.drawing.shapes import (
    NEG_LOG_P,
    ORANGE,
    RED,
    THRESHOLD,
    Drawing,
    Marker,
    Pen,
    Text,
    label,
    method_marker,
    text_width,
)
from geneslope.report.pages.trait_results import COLUMN_OF_TEST, TraitResults

WIDE_INCHES, NARROW_INCHES = (11.4, 2.7), (4.0, 2.5)
# One point is drawn in each cell of this grid, whose cells are under half a dot wide.
CELLS_PER_POINT = 1.1
GREYS = ("#8793a0", "#c0c8d0")
CLUMP = Marker("o", 2.5, ORANGE)
# The gap between two chromosomes, as a share of the genome's length.
GAP_SHARE = 0.004
LONGEST_LABEL = 12
# In points.
NUMBER_SIZE, MARKER_REACH = 8, 3
# A peak taller than this would flatten the rest, so the axis is then logarithmic above KNEE.
TALL, KNEE = 40, 10
# Among more discoveries than this, markers are small and plain, and only the tallest are numbered.
CROWD, NUMBERED_IN_A_CROWD = 40, 10


@dataclass(frozen=True)
class Spot:
    """The place of a discovery's marker, in shares of the figure from its top left corner."""

    discovery: int
    variant_id: str
    left: float
    top: float


@dataclass(frozen=True)
class HeightAxis:
    """The axis of −log₁₀ p, which reaches a little above the `tallest` value."""

    tallest: float

    def place(self, values: ArrayLike) -> Floats:
        """Return the height on this axis of each −log₁₀ p."""
        y = np.asarray(values, np.float64)
        if self.tallest <= TALL:
            return y
        return np.minimum(y, KNEE) + KNEE / 2 * np.log(np.maximum(y / KNEE, 1))

    @property
    def axis(self) -> Axis:
        """The axis with its ticks, and with room at the top for a marker's number."""
        top = 1.14 * float(self.place(self.tallest))
        if self.tallest <= TALL:
            return round_axis(0, top, NEG_LOG_P, 6, whole=True)
        steps = (1, 2, 5) if self.tallest < 500 else (1,)
        values = [0, 5, *(step * 10**power for power in range(1, 7) for step in steps)]
        ticks = zip(self.place(values).tolist(), map(str, values), strict=True)
        title = f"{NEG_LOG_P} (log scale above {KNEE})"
        return Axis(0, top, title, [tick for tick in ticks if tick[0] <= top])


@dataclass(frozen=True)
class GenomeAxis:
    """Chromosomes side by side, in natural order. The two series are indexed by chromosome."""

    offsets: pd.Series
    middles: pd.Series
    ends: Floats

    @property
    def length(self) -> float:
        """The length of the whole axis, in base pairs and with the gaps."""
        return float(self.ends[-1])

    @classmethod
    def of(cls, variants: pd.DataFrame) -> "GenomeAxis":
        """Lay out the chromosomes of a table of variants, each as long as its variants reach."""
        ends = variants.groupby("chromosome")["base_pair_location"].agg(["min", "max"])
        ends = ends.loc[sorted(ends.index, key=natural_order)]
        spans = ends["max"] - ends["min"]
        widths = spans + max(1.0, GAP_SHARE * spans.sum())
        middles = widths.cumsum() - widths / 2
        return cls(middles - spans / 2 - ends["min"], middles, widths.cumsum().to_numpy(np.float64))

    def place(self, variants: pd.DataFrame) -> Floats:
        """Return the place on this axis of each row of a table of variants."""
        offsets = variants["chromosome"].map(self.offsets).to_numpy(np.float64)
        return offsets + variants["base_pair_location"].to_numpy(np.float64)


class Genome:
    """A trait's tested SNPs along the genome, from which its Manhattan plots are drawn."""

    def __init__(self, results: TraitResults) -> None:
        self._results, self._axis = results, GenomeAxis.of(results.tested)
        self._x = self._axis.place(results.tested)
        # Each test's p is multiplied by what the list charges for it beyond the first test, so
        # that one line is the threshold of both.
        weights = results.plots["test_weights"]
        self._first_weight = next(iter(weights.values()))
        self._offsets = {t: np.log10(weight / self._first_weight) for t, weight in weights.items()}

    def discoveries_plot(
        self, inches: tuple[float, float] = WIDE_INCHES
    ) -> tuple[Drawing, list[Spot]]:
        """Draw each SNP by its better test, with the discoveries and the list's threshold."""
        results, found = self._results, self._results.discoveries
        y = np.max([self._strengths(test) + by for test, by in self._offsets.items()], axis=0)
        y, threshold = np.maximum(y, 0), results.threshold or 0
        x = self._axis.place(found)
        offsets = [self._offsets.get(test, 0) for test in found["test"]]
        alone = found["neg_log_10_p_value"].to_numpy() + offsets
        joint = found["neg_log_10_p_conditional"].to_numpy() - np.log10(self._first_weight)
        # Only the other discoveries bring these out, so their p given those is drawn too.
        is_lifted = (alone < threshold) & (len(found) <= CROWD)
        tops = np.where(is_lifted, joint, alone)
        heights = HeightAxis(max(y.max(), threshold, tops.max(initial=1)))
        plot = self._background(inches, heights, y)

        members = [i for each in results.plots["discoveries"] for i in each["members"]]
        self._dots(plot, heights, self._x[members], y[members], CLUMP)
        if threshold:
            level = heights.place([threshold] * 2)
            plot.line([0, self._axis.length], level, THRESHOLD, "threshold")
        size = 5.5 if len(found) <= CROWD else 2.5
        if len(found):
            plot.points(x, heights.place(alone), Marker("D", size, RED), "discovery")
            plot.key("its clump" if inches == WIDE_INCHES else "", CLUMP)
        if is_lifted.any():
            for at, *ends in zip(x[is_lifted], alone[is_lifted], joint[is_lifted], strict=True):
                plot.line([at, at], heights.place(ends), Pen(RED, 0.6))
            lifted = Marker("D", 5, "#ffffff", Pen(RED))
            plot.points(x[is_lifted], heights.place(joint[is_lifted]), lifted, "given the others")
        plot.legend_above()

        across, down = plot.across(x), plot.down(heights.place(tops))
        _number(plot, across, down)
        shares = across / plot.width, down / plot.height
        spots = zip(found["discovery"], found["variant_id"], *shares, strict=True)
        return plot.drawing(), [Spot(*spot) for spot in spots]

    def methods_plot(self, test: Test) -> Drawing:
        """Draw one screening test, with the SNPs that the methods which follow it selected."""
        y, selected = self._strengths(test), self._results.selected
        heights = HeightAxis(max(y.max(), 1))
        plot = self._background(WIDE_INCHES, heights, y)
        is_only_test = len(self._results.plots["inflation"]) == 1
        for method, picks in selected.groupby("method", sort=False):
            if is_only_test or TEST_OF[method] == test:
                tops = heights.place(picks["neg_log_10_p_value"])
                plot.points(self._axis.place(picks), tops, method_marker(method), method)
        plot.title(f"{test.capitalize()} test")
        plot.legend_above()
        return plot.drawing()

    def _strengths(self, test: Test) -> Floats:
        return self._results.tested[COLUMN_OF_TEST[test]].to_numpy()

    def _background(self, inches: tuple[float, float], heights: HeightAxis, y: Floats) -> Plot:
        """Start a plot with every SNP, in a grey that changes from chromosome to chromosome."""
        axis = self._axis
        names = [(middle, label(name, LONGEST_LABEL)) for name, middle in axis.middles.items()]
        along = Axis(0, axis.length, "Chromosome", names, has_tick_marks=False)
        plot, shade = Plot(inches, along, heights.axis), np.searchsorted(axis.ends, self._x) % 2
        for number, grey in enumerate(GREYS):
            has_it = shade == number
            self._dots(plot, heights, self._x[has_it], y[has_it], Marker("o", 2, grey))
        return plot

    def _dots(self, plot: Plot, heights: HeightAxis, x: Floats, y: Floats, dot: Marker) -> None:
        y = heights.place(y)
        cells = (int(points * CELLS_PER_POINT) for points in (plot.width, plot.height))
        shown = one_per_cell(x / self._axis.length, y / heights.axis.high, *cells)
        plot.points(x[shown], y[shown], dot)


def _number(plot: Plot, across: Floats, down: Floats) -> None:
    """Write each discovery's number above its marker or else beside it, where there is room."""
    places = [*zip(across.tolist(), down.tolist(), strict=True)]
    taken = [(x, y, float(MARKER_REACH)) for x, y in places]
    shown = np.argsort(down)[:NUMBERED_IN_A_CROWD] if len(places) > CROWD else range(len(places))
    for place in shown:
        number, (x, y) = place + 1, places[place]
        half = text_width(f"D{number}", NUMBER_SIZE) / 2 + 1
        aside, up = half + MARKER_REACH + 2, y - NUMBER_SIZE - 2
        for a, b in (x, up), (x + aside, y), (x - aside, y), (x + half, up), (x - half, up):
            is_free = all(abs(a - c) > half + w or abs(b - d) > NUMBER_SIZE for c, d, w in taken)
            if is_free and plot.left <= a - half <= plot.width - 2 * half:
                taken.append((a, b, half))
                plot.shapes.append(Text(a, b + MARKER_REACH, f"D{number}", NUMBER_SIZE))
                break
