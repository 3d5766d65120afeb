"""The best configuration of each size in a region, and each signal's PIPs around it."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.effects.configurations import CONVINCING, Configurations
from geneslope.effects.signal_regions import LEAST_R

# A bound on the work: the signals of a region beyond its discoveries' own.
MOST_FURTHER = 4
# A variant is tried as one more cause, with every other variant as its partner, if it adds this χ².
# Less is asked of one in LD with a signal, since a SNP that tags two causes hides both.
PROMISING, PROMISING_IN_LD = 9.0, 2.0
MOST_TRIED = 32
# PIPs average over so many configurations of the other signals, within these log odds of the best.
MOST_AVERAGED, NEGLIGIBLE = 64, 7.0
# Log odds that agree to so many decimals are tied, and the first in the file wins.
DECIMALS = 5
# Larger log odds say no more, and their sums would overflow.
CERTAIN = 600.0


class Mode(NamedTuple):
    """A configuration that no swap of one variant improves."""

    variants: Ints
    log_odds: float


def best_of_each_size(space: Configurations) -> list[Mode]:
    """Return the best configurations found with no further signal, with one, and so on.

    Each step adds a variant while it swaps another, and then sees if dropping one improves on the
    size before (floating search).
    """
    modes = [_swapped(space, space.region.leads)]
    while len(modes) <= MOST_FURTHER and (grown := _grown(space, modes[-1].variants)):
        shrunk = _shrunk(space, grown.variants) if len(grown.variants) > 2 else modes[-1]
        if _is_better(shrunk.log_odds, modes[-1].log_odds):
            modes[-1] = shrunk
            continue
        modes.append(grown)
        if grown.log_odds < modes[-2].log_odds:
            break
    return [Mode(_in_order(space, variants), log_odds) for variants, log_odds in modes]


def pips(space: Configurations, mode: Ints, scales: Floats) -> Floats:
    """Return each signal's PIPs, (signals, m). `scales`, (m, 2), are those of the Screen.

    They average over where the other signals are, and over one more that is too weak to report.
    """
    shares, larger = _territories(space, mode), _with_promising(space, mode)
    probabilities = _over_the_others(space, mode, shares, scales)
    for signal in range(len(mode) if len(larger) else 0):
        odds = _with_one_more(space, larger, signal, shares[signal], scales)
        probabilities[signal] = (probabilities[signal] + odds) / (1 + odds.sum())
    return probabilities


def _over_the_others(space: Configurations, mode: Ints, shares: Bools, scales: Floats) -> Floats:
    """Sum each signal's odds over good configurations of the others, and scale them to PIPs.

    The good configurations are gathered by letting each signal vary in turn, twice over.
    """
    size, good, probabilities = len(mode), mode[None], np.empty(shares.shape)
    for turn in range(2 * size if size > 1 else 1):
        signal = turn % size
        others = map(bytes, np.delete(good, signal, axis=1))
        good = np.array([*dict(zip(others, good, strict=True)).values()][:MOST_AVERAGED])
        log_odds = space.log_odds(good, signal, scales)
        log_odds[:, ~shares[signal]] = -np.inf
        odds = np.exp(log_odds - log_odds.max())
        probabilities[signal] = odds.sum(axis=0) / odds.sum()
        kept = np.flatnonzero(odds >= np.exp(-NEGLIGIBLE))
        kept = kept[_descending(log_odds.flat[kept])[: 10 * MOST_AVERAGED]]
        good = good[kept // odds.shape[1]]
        good[:, signal] = kept % odds.shape[1]
    return probabilities


def _with_one_more(
    space: Configurations, larger: Ints, signal: int, share: Bools, scales: Floats
) -> Floats:
    """Return the odds that each variant is `signal` beside one more cause, against none more.

    `larger` is the mode with each promising variant. Of a pair, the variant that is more like the
    mode's is the signal.
    """
    mode, added = larger[:1, :-1], larger[:, -1]
    (alone,) = space.log_odds(mode, signal, scales)
    log_odds = space.log_odds(larger, signal, scales)
    # What would have been reported, had it held up, is no cause.
    log_odds[log_odds.max(axis=1) > alone.max() + CONVINCING] = -np.inf
    odds = np.exp(np.minimum(log_odds - np.logaddexp.reduce(alone[share]), CERTAIN)) * share
    likeness = np.where(share, space.r_squared(mode[:, signal])[0], -1)
    odds[np.arange(len(added)), added] = 0
    odds[:, added] /= 1 + share[added, None]  # such a pair is there in both orders
    goes_to_added = likeness[added, None] > likeness
    credit = np.sum(odds, axis=0, where=~goes_to_added)
    credit[added] += np.sum(odds, axis=1, where=goes_to_added)
    return credit


def _territories(space: Configurations, mode: Ints) -> Bools:
    """Give each variant to the signal that it is most correlated with: (signals, m).

    So signals cannot trade places in the average, and no two sets share a variant.
    """
    allowed = np.array([space.allowed(signal) for signal in range(len(mode))])
    if len(mode) == 1:
        return allowed
    nearest = np.argmax(np.where(allowed, space.r_squared(mode), -1), axis=0)
    nearest[mode] = np.arange(len(mode))
    return allowed & (nearest == np.arange(len(mode))[:, None])


def _swapped(space: Configurations, start: Ints) -> Mode:
    """Give each signal in turn its best variant, until none changes."""
    variants, signal, settled = start.copy(), len(start) - 1, 0
    # Nearly collinear variants score a little otherwise in another order, and could swap for ever.
    reached = -np.inf
    while settled < len(variants):
        signal, settled = (signal + 1) % len(variants), settled + 1
        (log_odds,) = space.log_odds(variants[None], signal)
        if _is_better(log_odds[best := _best(log_odds)], max(log_odds[variants[signal]], reached)):
            variants[signal], settled, reached = best, 1, log_odds[best]
    return Mode(variants, float(log_odds[variants[signal]]))


def _with_promising(space: Configurations, variants: Ints) -> Ints:
    """Return these variants with each promising one as a further signal, the best first.

    Variants that tie with the last are all taken, so that identical genotypes are treated alike.
    """
    is_in_ld = (space.r_squared(variants) >= LEAST_R**2).any(axis=0)
    merit = space.conditional(variants) / np.where(is_in_ld, PROMISING_IN_LD, PROMISING)
    order = _descending(merit := merit * ~space.is_barred)
    least = max(1, merit[order[:MOST_TRIED][-1]] - 10.0**-DECIMALS)
    tried = order[merit[order] >= least]
    return np.column_stack([np.tile(variants, (len(tried), 1)), tried])


def _grown(space: Configurations, variants: Ints) -> Mode | None:
    """Add a promising variant and swap one of the others, or return None if none is promising."""
    if not len(larger := _with_promising(space, variants)):
        return None
    log_odds = np.array([space.log_odds(larger, signal) for signal in range(len(variants))])
    signal, row, variant = np.unravel_index(_best(log_odds), log_odds.shape)
    larger[row, signal] = variant
    return _swapped(space, larger[row])


def _shrunk(space: Configurations, variants: Ints) -> Mode:
    """Drop the variant that is missed least. The last one takes its place, if it may."""
    size, smaller = len(variants) - 1, [variants[:-1]]
    for signal in range(size):
        if space.allowed(signal)[variants[-1]]:
            smaller.append(np.where(np.arange(size) == signal, variants[-1], variants[:-1]))
    log_odds = space.log_odds(np.array(smaller), 0)
    return _swapped(space, smaller[_best(log_odds) // log_odds.shape[1]])


def _in_order(space: Configurations, variants: Ints) -> Ints:
    """Trade the places of signals with like columns, until each lead has the one most like it."""
    likeness = np.zeros((len(variants), len(space.is_barred)))
    likeness[: len(space.region.r)] = space.region.r**2
    variants, is_settled = variants.copy(), False
    while not is_settled:
        is_settled = True
        for j, k in combinations(range(len(variants)), 2):
            a, b = variants[j], variants[k]
            may = space.has_z(j) == space.has_z(k) and space.allowed(j)[b] and space.allowed(k)[a]
            if may and _is_better(likeness[j, b] + likeness[k, a], likeness[j, a] + likeness[k, b]):
                variants[j], variants[k], is_settled = b, a, False
    return variants


def _is_better(value: float, other: float) -> bool:
    return value > other + 10.0**-DECIMALS


def _best(values: Floats) -> int:
    return int(np.argmax(values >= values.max() - 10.0**-DECIMALS / 2))


def _descending(values: Floats) -> Ints:
    return np.argsort(-values.round(DECIMALS), kind="stable")
