"""Flag the SNPs whose z disagrees with their neighbours', as a flipped allele's does.

Each z is predicted from a few others by kriging, as in susieR's `kriging_rss`. A cause also has a
larger z than its neighbours predict, so what its own effect could explain is not held against it.
"""

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints, Words
from geneslope.compute.kernels import inlined, kernel, map_blocks
from geneslope.models.reference.columns import ReferenceColumns
from geneslope.packed.dosage_planes import SKEWNESS, pearson

# A z is predicted from those with the largest |r| within so many variants each way. Several are
# taken, so that the right ones outvote a wrong one.
PROXIES, REACH = 8, 100
# To these come the peaks that would move it most. A peak is the strongest SNP of a stretch of the
# LD map, and so many stretches are looked at each way.
PEAKS, STRETCH, STRETCHES = 3, 0.125, 16
# Even SNPs that are identical in the reference differ in z, through imputation and rounding. This
# is the variance that each is allowed, and that for each unit of z². Both are set by simulation.
LEEWAY, LEEWAY_BY_SIZE = 0.05, 0.003
# An allele may be on so many other haplotypes than the reference shows, counted in its own copies.
STRAY_COPIES = 2.0
# A SNP's own effect may be this many times its z, where others work against it.
LARGEST_EFFECT = 1.5
# A SNP is flagged at so many standard errors, which a normal deviate passes once in two million.
LIMIT = 5.0
# It is also flagged if the other sign comes within so many standard errors, and is likelier by so
# much in logs. At e⁸, a flip is the likelier account if one allele in 3,000 is flipped.
FLIP_FITS, FLIP_LOG_ODDS = 3.0, 8.0
# Each pass flags the worst of a neighbourhood, and tests the other suspects without it.
MOST_PASSES = 8
VARIANTS_PER_BLOCK = 2**14


def inconsistent(columns: ReferenceColumns, tested: Ints) -> tuple[Ints, Floats]:
    """Return the variants to flag among the `tested`, and the scores that were expected of them.

    The `columns` are those of one chromosome in order.
    """
    places = columns.places
    is_flagged, predicted = np.zeros(len(places), np.bool_), np.zeros(len(places))
    stretch = (places / STRETCH).astype(np.int64)
    for number in range(1, MOST_PASSES + 1):
        if not len(tested):
            break
        doubts = np.zeros(len(places))
        doubts[tested], predicted[tested], used = _tested(columns, stretch, is_flagged, tested)
        is_suspect = doubts[tested] > LIMIT
        tested, used = tested[is_suspect], used[is_suspect]
        is_worst = (doubts[tested] >= doubts[used].max(axis=1)) | (number == MOST_PASSES)
        is_flagged[tested[is_worst]], tested = True, tested[~is_worst]
    return np.flatnonzero(is_flagged), predicted[is_flagged]


def _tested(
    columns: ReferenceColumns, stretch: Ints, is_flagged: Bools, tested: Ints
) -> tuple[Floats, Floats, Ints]:
    """Return each tested variant's disagreement, its expected score, and whence that came."""
    sizes, count = np.abs(columns.scores) / np.sqrt(1 + columns.excess) * ~is_flagged, len(stretch)
    starts = np.flatnonzero(np.diff(stretch, prepend=-1))
    ends = np.append(starts[1:], count)
    peaks = np.array([a + np.argmax(sizes[a:b]) for a, b in zip(starts, ends, strict=True)])

    def of_block(block: slice) -> tuple[Floats, Floats, Ints]:
        own = tested[slice(*np.searchsorted(tested, [block.start, block.stop]))]
        # Only the tested variants' neighbours are copied, which are few after the first pass.
        steps = np.bincount(np.maximum(own - block.start, 0), minlength=block.stop - block.start)
        near = np.flatnonzero(np.convolve(steps, np.ones(2 * REACH + 1))) + block.start - REACH
        first, last = np.searchsorted(
            stretch[peaks], stretch[[block.start, min(block.stop, count) - 1]]
        )
        close = peaks[max(first - STRETCHES, 0) : last + STRETCHES + 1]
        held = np.union1d(near[(near >= 0) & (near < count)], close)
        held = held[~is_flagged[held]]
        local, close = columns.take(held), np.flatnonzero(np.isin(held, close))
        doubts, expected, used = _krige(
            *local.panel.dosages,
            local.scores,
            local.excess,
            np.searchsorted(held, own),
            close,
            columns.error,
            columns.panel.people,
        )
        return doubts, expected, held[used]

    found = zip(*map_blocks(of_block, count, VARIANTS_PER_BLOCK), strict=True)
    doubts, expected, used = map(np.concatenate, found)
    return doubts, expected, used


@kernel
def _krige(
    planes: Words,
    scalars: Floats,
    scores: Floats,
    excess: Floats,
    tested: Ints,
    peaks: Ints,
    error: float,
    people: int,
) -> tuple[Floats, Floats, Ints]:
    """Return the tested variants' disagreement in standard errors, predictions and predictors."""
    doubts, expected = np.zeros(len(tested)), np.zeros(len(tested))
    used = np.empty((len(tested), PROXIES + PEAKS), np.int64)
    # The minor allele has about `people` × 4 / (4 + 2 skewness²) copies.
    stray = STRAY_COPIES * (1 + scalars[:, SKEWNESS] ** 2 / 2) / people * (error > 0)
    merits, size = np.empty(PROXIES + PEAKS), PROXIES + PEAKS + 1
    members, root, along = np.empty(size, np.int64), np.empty((size, size)), np.empty(size)
    for i, j in enumerate(tested):
        chosen = used[i]
        chosen[:], merits[:] = j, 0.0
        for k in range(max(j - REACH, 0), min(j + REACH + 1, len(scores))):
            if k != j:
                merit = pearson(planes, scalars, j, planes, scalars, k) ** 2 / (1 + excess[k])
                _offer(chosen, merits, 0, PROXIES, k, merit)
        middle, loudest = np.searchsorted(peaks, j), 0.0
        for k in peaks[max(middle - STRETCHES, 0) : middle + STRETCHES + 1]:
            merit = abs(pearson(planes, scalars, j, planes, scalars, k) * scores[k])
            loudest = max(loudest, scores[k] ** 2 * (k != j))
            for place in range(PROXIES):
                merit *= chosen[place] != k
            _offer(chosen, merits, PROXIES, PROXIES + PEAKS, k, merit * (k != j))
        count = 0
        for k in chosen:
            members[count] = k
            count += k != j
        members[count] = j
        # A Cholesky factorisation with the tested variant last, which also whitens the scores.
        left = residual = 0.0
        for a in range(count + 1):
            own = members[a]
            left, residual = 1 + LEEWAY + excess[own], scores[own]
            for b in range(a):
                entry = pearson(planes, scalars, own, planes, scalars, members[b])
                for c in range(b):
                    entry -= root[a, c] * root[b, c]
                root[a, b] = entry / root[b, b]
                left -= root[a, b] ** 2
                residual -= root[a, b] * along[b]
            root[a, a] = np.sqrt(left)
            along[a] = residual / root[a, a]
        unshared = max(left - LEEWAY - excess[j], 0.0)
        by_size = scores[j] ** 2 * (LEEWAY_BY_SIZE + stray[j] ** 2)
        spread = np.sqrt(left + (unshared + LEEWAY) * loudest * error + by_size)
        expected[i] = scores[j] - residual
        doubts[i] = (abs(residual) - LARGEST_EFFECT * unshared * abs(scores[j])) / spread
        if abs(scores[j] + expected[i]) < FLIP_FITS * spread:
            log_odds = max(-2 * scores[j] * expected[i], 0.0) / spread**2
            doubts[i] = max(doubts[i], LIMIT * np.sqrt(log_odds / FLIP_LOG_ODDS))
    return doubts, expected, used


@inlined
def _offer(chosen: Ints, merits: Floats, start: int, stop: int, variant: int, merit: float) -> None:
    """Enter a variant among the best, which are kept in descending order from `start` to `stop`."""
    place = stop - 1
    if merit > merits[place]:
        while place > start and merit > merits[place - 1]:
            chosen[place], merits[place] = chosen[place - 1], merits[place - 1]
            place -= 1
        chosen[place], merits[place] = variant, merit
