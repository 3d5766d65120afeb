"""How many false loci a threshold lets through, when variants in LD give one peak between them.

θ(t) is the chance that a null variant past p = t is the strongest of its neighbours. Then p·θ·t
false peaks are expected among p variants (Siegmund, Zhang and Yakir, 2011).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from geneslope.common.arrays import Floats, Ints
from geneslope.gwas.clumping.clumps import SAME_R
from geneslope.models.ld.window import Window
from geneslope.models.protocols import LD

# The −log10 t at which θ is estimated. It changes slowly, and is interpolated between them.
STRENGTHS = np.array([2.0, 3.5, 5.0, 7.0, 10.0])
# Variants are drawn a few at a time from evenly spaced stretches, which share their neighbours.
DRAWN_IN_EACH, STRETCH = 4, 100
# There is a stretch for so many variants, within these limits. θ then errs by about a twentieth.
VARIANTS_PER_STRETCH, FEWEST_STRETCHES, MOST_STRETCHES = 1000, 40, 256
# A variant's rivals are those with the largest |r| within so many variants each way. Each one that
# is left out raises θ, and so errs on the safe side.
RIVALS, REACH = 16, 200
# The null statistics that are drawn for each variant, test and level.
TRIALS = 32
# Added to each variance, so that identical variants share their wins evenly.
JITTER = 1e-6


@dataclass(frozen=True)
class Peaks:
    """θ at each of `STRENGTHS`. Strengths are −log10 p."""

    shares: Floats

    def share(self, strengths: Floats) -> Floats:
        """Return θ at these thresholds."""
        return np.interp(strengths, STRENGTHS, self.shares)


def count_peaks(
    ld: LD,
    correlations: Callable[[Ints], Floats],
    weights: Floats,
    window: Window,
    clump_r: float,
    seed: int,
) -> Peaks:
    """Estimate θ by drawing variants, their statistics from the tail, and their rivals' given that.

    `ld` finds the rivals within the `window`, and `correlations` gives the square matrix of r
    between some variants as the model tests them. `weights`, (p, 2), are the shares of the error
    rate that each variant's additive and genotypic test get.
    """
    random = np.random.default_rng(seed)
    groups, matrices = zip(*_groups(ld, correlations, window, clump_r, random), strict=True)
    is_present = np.array(groups) >= 0
    own = weights[np.array(groups)] * is_present[..., None]
    shares = _winning_shares(np.array(matrices), own, random)
    # One win is granted, so that a few variants in perfect LD cannot give zero.
    return Peaks(np.clip(shares, 1 / (TRIALS * len(groups)), 1))


def _groups(
    ld: LD,
    correlations: Callable[[Ints], Floats],
    window: Window,
    clump_r: float,
    random: np.random.Generator,
) -> Iterator[tuple[Ints, Floats]]:
    """Yield each drawn variant with its rivals after it, padded with −1, and their matrix of r."""
    along, cutoff = np.lexsort((window.positions, window.chromosomes)), clump_r - SAME_R
    p = len(along)
    stretches = np.clip(p // VARIANTS_PER_STRETCH, FEWEST_STRETCHES, MOST_STRETCHES)
    for start in ((np.arange(stretches) + random.random()) * p / stretches).astype(np.int64):
        drawn = along[(start + random.integers(STRETCH, size=DRAWN_IN_EACH)) % p]
        near = np.unique(along[np.arange(start - REACH, start + STRETCH + REACH) % p])
        may_clump = window.holds(drawn[:, None], near) & (drawn[:, None] != near)
        near, may_clump = near[may_clump.any(axis=0)], may_clump[:, may_clump.any(axis=0)]
        sizes = np.abs(ld.r(drawn, near)) * may_clump
        # Rounded, so that the order of equal r does not depend on that of the samples.
        best = np.argsort(-sizes.round(9), axis=1, kind="stable")[:, :RIVALS]
        groups = [
            np.append(variant, near[order[size[order] >= cutoff]])
            for variant, size, order in zip(drawn, sizes, best, strict=True)
        ]
        every = np.unique(np.concatenate(groups))
        r = correlations(every)
        for group in groups:
            places = np.searchsorted(every, group)
            places = places[np.abs(r[places[0], places]) >= cutoff]
            # The signs make the draws the same whichever allele is counted.
            k, signs, matrix = len(places), np.sign(r[places[0], places]), np.eye(RIVALS + 1)
            matrix[:k, :k] = r[np.ix_(places, places)] * np.outer(signs, signs)
            yield np.append(every[places], np.full(RIVALS + 1 - k, -1)), matrix


def _winning_shares(r: Floats, weights: Floats, random: np.random.Generator) -> Floats:
    """Return how often the first of a group, past each of `STRENGTHS`, is its strongest.

    `r` is (groups, k, k) and `weights` (groups, k, 2). What the genotypic test adds to the additive
    one is independent of it and correlates as r², as it does under Hardy–Weinberg proportions.
    """
    count, k, _ = r.shape
    roots = np.linalg.cholesky((np.array([r, r**2]) + JITTER * np.eye(k)) / (1 + JITTER))
    noise = random.normal(size=(2, count, k, TRIALS))
    rest, slopes = roots[..., 1:] @ noise[:, :, 1:], roots[..., :1]
    depths = (np.arange(TRIALS) + random.random((count, 1))) / TRIALS
    angles = random.uniform(0, 2 * np.pi, (count, TRIALS))
    shares, is_tested = np.zeros(len(STRENGTHS)), np.moveaxis(weights > 0, 2, 0)[..., None]
    of_test = np.maximum(weights.max(axis=(0, 1)), np.finfo(float).eps)
    for level, strength in enumerate(STRENGTHS):
        p_values = np.multiply.outer(of_test, 10**-strength * depths)
        one, two = ndtri(p_values[0] / 2) ** 2, -2 * np.log(p_values[1])  # the χ² that have them
        firsts = [np.sqrt(one), noise[1, :, 0]], np.sqrt(two) * [np.cos(angles), np.sin(angles)]
        for test in np.flatnonzero(weights[:, 0].any(axis=0)):
            x, z = (rest + slopes * np.array(firsts[test])[:, :, None]) ** 2
            is_beaten = np.array([x > one[:, None], x + z > two[:, None]]) & is_tested
            is_beaten[test, :, 0] = False
            shares[level] += np.mean(weights[:, :1, test] * ~is_beaten.any(axis=(0, 2)))
    return shares
