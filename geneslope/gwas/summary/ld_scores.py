"""The intercept of LD score regression (Bulik-Sullivan et al. 2015), which estimates confounding.

True effects raise a SNP's χ² in proportion to its LD score, the sum of its r² with all others.
Ancestry and relatives raise every χ² alike.
"""

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.compute.kernels import map_blocks
from geneslope.models.reference.panel import Panel

# Scores are found for at most so many runs of so many SNPs, which share their neighbours. A run is
# spread over up to a unit of the LD map, so that its SNPs repeat one another less.
RUN, MOST_RUNS = 48, 1500
# Neighbours count within so many units of the LD map, thinned evenly to at most so many.
REACH, MOST_NEIGHBOURS = 1.5, 2000
# On less of the LD map than this, too few SNPs are independent to give a standard error.
SHORTEST_MAP = 30
# LDSC's own limit for the intercept, which a few large effects would otherwise decide.
LARGEST_CHI_SQUARE = 30
JACKKNIFE_BLOCKS = 50


def ld_score_intercept(
    panel: Panel, places: Floats, z: Floats, n: Floats
) -> tuple[float, float] | None:
    """Return the intercept and its jackknife standard error, or None for too little of a genome.

    `places` are ascending, and set the chromosomes far apart.
    """
    if np.minimum(np.diff(places), 1).sum() < SHORTEST_MAP:
        return None
    stride = max(RUN, len(z) // MOST_RUNS)
    starts = np.arange(0, len(z), stride)
    lengths = np.clip(np.searchsorted(places, places[starts] + 1) - starts, RUN, stride)
    stops = np.minimum(starts + lengths, len(z))
    runs = [np.arange(a, b, -(-(b - a) // RUN)) for a, b in zip(starts, stops, strict=True)]
    sampled = np.concatenate(runs)
    found = map_blocks(lambda b: _ld_scores(panel, places, runs[b.start]), len(runs), 1)
    scores = np.concatenate(found).clip(1)
    is_kept = z[sampled] ** 2 <= LARGEST_CHI_SQUARE
    sampled, scores = sampled[is_kept], scores[is_kept]
    if len(sampled) < RUN * JACKKNIFE_BLOCKS:
        return None
    chi_squares, x = z[sampled] ** 2, scores * n[sampled] / n.max()
    # SNPs in much LD repeat one another, and a χ² varies in proportion to its mean.
    slope = max(chi_squares.mean() - 1, 0) / x.mean()
    weighted = np.array([np.ones(len(x)), x]) / (scores * (1 + slope * x) ** 2)
    edges = np.arange(JACKKNIFE_BLOCKS) * len(x) // JACKKNIFE_BLOCKS
    sums = np.add.reduceat(weighted[:, None] * [np.ones(len(x)), x, chi_squares], edges, axis=2)
    others = np.moveaxis(sums.sum(axis=2, keepdims=True) - sums, 2, 0)
    intercepts = (np.linalg.pinv(others[..., :2]) @ others[..., 2:])[:, 0, 0]
    return float(intercepts.mean()), float(np.sqrt((JACKKNIFE_BLOCKS - 1) * intercepts.var()))


def _ld_scores(panel: Panel, places: Floats, run: Ints) -> Floats:
    """Return the LD scores of some nearby variants, without the r² that chance adds."""
    start, stop = np.searchsorted(places, places[run[[0, -1]]] + [-REACH, REACH])
    step = -(-(stop - start) // MOST_NEIGHBOURS)
    near = np.arange(start, stop, step)
    squares = panel.r(run, near) ** 2
    squares -= (1 - squares) / max(panel.people - 2, 1)
    counts = (np.abs(places[run, None] - places[near]) <= REACH) & (run[:, None] != near)
    return 1 + step * np.sum(squares * counts, axis=1)
