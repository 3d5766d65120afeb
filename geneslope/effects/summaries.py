"""A trait in a few numbers, overall and by genotype, which is all that a report holds of it."""

from typing import Any

import numpy as np

from geneslope.common.arrays import Floats

Z_OF_95_PERCENT = 1.959963984540054
BINS = 40
# A box plot shows five numbers.
FEWEST_FOR_A_BOX = 5


def histogram(values: Floats) -> dict[str, list[float]]:
    """Return the edges and counts of a histogram, with a bin for each value of a small count."""
    low, width = values.min(), np.ptp(values)
    edges = np.linspace(0, width, BINS + 1)
    if width <= 2 * BINS and not (values % 1).any():
        edges = np.arange(-0.5, width + 1)
    counts, _ = np.histogram(values - low, edges)
    return {"edges": (low + edges).tolist(), "counts": counts.tolist()}


def by_genotype(values: Floats, copies: Floats, is_binary: bool) -> list[dict[str, Any]]:
    """Summarise a trait at 0, 1 and 2 copies: count, mean with its 95% interval, and box plot."""
    groups = [values[copies == count] for count in range(3)]
    present = [group for group in groups if len(group)]
    freedom = max(1, sum(len(group) - 1 for group in present))
    spread = np.sqrt(sum(len(group) * group.var() for group in present) / freedom)
    summaries = []
    for group in groups:
        summary: dict[str, Any] = {"count": len(group)}
        if len(group):
            margin = Z_OF_95_PERCENT * spread / np.sqrt(len(group))
            mean = float(group.mean())
            interval = _wilson(mean, len(group)) if is_binary else [mean - margin, mean + margin]
            summary |= {"mean": mean, "interval": interval}
        if len(group) >= FEWEST_FOR_A_BOX and not is_binary:
            summary["box"] = box = _box(group)
            summary["outliers"] = [int(np.sum(group < box[0])), int(np.sum(group > box[-1]))]
            summary["extremes"] = [float(group.min()), float(group.max())]
        summaries.append(summary)
    return summaries


def _wilson(share: float, n: int) -> list[float]:
    """Return Wilson's 95% interval for a share of n samples."""
    from statsmodels.stats.proportion import proportion_confint  # slow to import

    return [*map(float, proportion_confint(share * n, n, method="wilson"))]


def _box(values: Floats) -> list[float]:
    """Return the quartiles, between Tukey's whiskers of at most 1.5 box lengths."""
    lower, median, upper = np.quantile(values, [0.25, 0.5, 0.75])
    reach = 1.5 * (upper - lower)
    inside = values[(values >= lower - reach) & (values <= upper + reach)]
    return [min(inside.min(), lower), lower, median, upper, max(inside.max(), upper)]
