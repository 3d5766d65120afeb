"""The trait's distribution, λ against the statistics, and the course of σ."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from geneslope.report.figures import GREY, INK, MARKERS, PALE, one_plot, round_ticks

WIDTH_INCHES, HEIGHT_INCHES = 3.5, 2.7
# The axis ends this far above λ₁, or one strong locus would flatten what happens near λ.
HEADROOM = 2.2


def distribution_plot(histogram: dict[str, list[float]], quantity: str) -> Figure:
    figure, plot = one_plot(4.2, 2.4, top=0.15)
    plot.stairs(histogram["counts"], histogram["edges"], fill=True, color=GREY)
    plot.set(xlabel=quantity, ylabel="Samples")
    plot.xaxis.set_major_locator(round_ticks(7))
    return figure


def penalty_plot(method: str, lam: list[float], statistics: dict[str, Any]) -> Figure:
    values, is_selected = np.array(statistics["values"]), np.array(statistics["is_selected"])
    ranks = np.arange(1, len(values) + 1)
    penalties = np.array(lam)[np.minimum(ranks, len(lam)) - 1]
    top = max(min(1.05 * values[0], HEADROOM * lam[0]), 1.25 * lam[0])
    colour = MARKERS[method][1]
    figure, plot = one_plot(WIDTH_INCHES, HEIGHT_INCHES)
    plot.plot(ranks, penalties, color=INK, linewidth=1, label="λ", zorder=3)
    kinds = (is_selected, colour, "selected"), (~is_selected, PALE, "not selected")
    for inside, shade, name in kinds:
        within = inside & (values <= top)
        if inside.any():
            plot.plot(ranks[within], values[within], "o", color=shade, ms=4, mew=0, label=name)
    beyond = ranks[values > top]
    plot.plot(beyond, np.full(len(beyond), top), "^", color=colour, ms=4, mew=0, clip_on=False)
    bottom = max(0, min(values[-1], penalties[-1]) - 0.08 * top)
    plot.set(xlabel="Rank", ylabel="Statistic / σ", ylim=(bottom, top))
    plot.xaxis.set_major_locator(round_ticks(5, whole=True))
    plot.set_title(method, y=1.02)
    plot.legend(loc="upper right")
    return figure


def sigma_plot(methods: dict[str, list[dict[str, float]]]) -> Figure:
    """`methods` holds each one's iterations."""
    figure, plot = one_plot(5.0, HEIGHT_INCHES)
    for method, iterations in methods.items():
        marker, colour, size = MARKERS[method]
        steps, sigmas = range(1, len(iterations) + 1), [each["sigma"] for each in iterations]
        plot.plot(steps, sigmas, marker=marker, c=colour, ms=size, mfc="none", lw=1, label=method)
    plot.set(xlabel="Fit", ylabel="σ", xlim=(0.5, max(map(len, methods.values())) + 0.5))
    plot.xaxis.set_major_locator(round_ticks(8, whole=True))
    plot.yaxis.set_major_locator(round_ticks(5))
    plot.legend(loc="lower right", bbox_to_anchor=(1.02, 0.99), ncols=3)
    return figure
