"""The QQ plot of one screening test."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import betaincinv

from geneslope.arrays import Floats
from geneslope.report.figures import BLUE, GREY, NEG_LOG_P, one_per_cell, one_plot

BAND_POINTS = 40
CELLS = 250


def qq_plot(neg_log_10_p: Floats, test: str, inflation: float) -> Figure:
    p, observed = len(neg_log_10_p), np.sort(neg_log_10_p)[::-1]
    expected = -np.log10((np.arange(p) + 0.5) / p)
    right, top = 1.05 * expected[0], 1.05 * max(observed[0], expected[0] + 1)
    shown = one_per_cell(expected / right, observed / top, CELLS, CELLS)
    # The i-th smallest of p uniform values is Beta(i, p + 1 − i).
    ranks = np.unique(np.geomspace(1, p, BAND_POINTS).round().astype(np.int64))
    band = -np.log10(betaincinv(ranks, p + 1 - ranks, np.array([[0.025], [0.975]])))

    figure, plot = one_plot(4.2, 3.2)
    plot.fill_between(expected[ranks - 1], *band, color="#dfe4e9", linewidth=0)
    plot.plot([0, right], [0, right], color=GREY, linewidth=0.8)
    plot.plot(expected[shown], observed[shown], ".", color=BLUE, ms=5, mew=0, rasterized=True)
    plot.set(xlim=(0, right), ylim=(0, top))
    plot.set(xlabel=f"Expected {NEG_LOG_P}", ylabel=f"Observed {NEG_LOG_P}")
    plot.set_title(f"{test.capitalize()} test: genomic inflation {inflation:.3f}", y=1)
    return figure
