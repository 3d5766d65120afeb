"""Step 5: greedy clumping of the screened variants by correlation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geneslope import progress
from geneslope.arrays import Floats, Ints, Words
from geneslope.gwas.screening.screen import Screen
from geneslope.kernels import kernel, map_blocks
from geneslope.methods import Test
from geneslope.packed.correlation import (
    LANES,
    Columns,
    Products,
    columns_of,
    may_reach,
    pearson,
    rounded_products,
)
from geneslope.packed.stacked import Packed

# Values this close are equal but for rounding, which changes with the order of the samples,
# the order of the alleles and the trait's units.
SAME_P = 1e-8
SAME_R = 1e-12

# With more, too many would turn out to be in each other's clumps.
LEADERS_PER_ROUND = 4 * LANES
FOLLOWERS_PER_BLOCK = 1024
UNCLAIMED = -1


class Window(NamedTuple):
    """Variants clump only on one chromosome, and at most `reach` base pairs apart."""

    chromosomes: Ints  # a number for each label, by row of the .bim
    positions: Ints
    reach: float


@dataclass(frozen=True)
class Clumps:
    """The variants that passed one screening test, best first, as indices into the Screen."""

    test: Test
    members: Ints
    representative: Ints  # of each member
    r: Floats  # of each member with its representative

    @property
    def representatives(self) -> Ints:
        return self.members[self.members == self.representative]

    def of(self, representative: int) -> Ints:
        return self.members[self.representative == representative]


def clump_variants(
    packed: Packed,
    samples: Ints,
    screen: Screen,
    test: Test,
    *,
    screen_p: float,
    clump_r: float,
    window: Window | None = None,
) -> Clumps:
    members = _best_first(screen.neg_log_10_p(test), screen_p)
    rows = screen.rows[members]
    columns = columns_of(packed, rows, screen.counts[members], samples)
    owner, r = np.full(len(rows), UNCLAIMED), np.ones(len(rows))
    if window is None:
        _clump_genome(columns, clump_r - SAME_R, owner, r)
    else:
        near = Window(window.chromosomes[rows], window.positions[rows], float(window.reach))
        _clump_windows(columns, near, clump_r - SAME_R, owner, r)
    return Clumps(test, members, members[owner], r)


def _clump_genome(columns: Columns, cutoff: float, owner: Ints, r: Floats) -> None:
    """In rounds, each of which holds the best remaining variants against all the others."""

    def one_round(remaining: Ints) -> None:
        best = remaining[:LEADERS_PER_ROUND]
        products = rounded_products(columns, best, remaining)

        def claim(places: Ints) -> None:
            _claim(columns.calls, columns.scalars, cutoff, products, remaining, places, owner, r)

        claim(np.arange(len(best)))
        rest = np.arange(len(best), len(remaining))
        map_blocks(lambda block: claim(rest[block]), len(rest), FOLLOWERS_PER_BLOCK)

    while len(remaining := np.flatnonzero(owner == UNCLAIMED)):
        progress.reach(1 - (len(remaining) / len(owner)) ** 2)  # the work is pairs of variants
        one_round(remaining)


def _clump_windows(columns: Columns, window: Window, cutoff: float, owner: Ints, r: Floats) -> None:
    along = np.lexsort((window.positions, window.chromosomes))
    chromosomes = np.split(along, 1 + np.flatnonzero(np.diff(window.chromosomes[along])))

    def one(block: slice) -> None:
        (own,) = chromosomes[block]
        positions = window.positions[own]
        _claim_near(
            columns.calls,
            columns.scalars,
            cutoff,
            own,
            positions,
            window.reach,
            np.argsort(own),
            owner,
            r,
        )

    map_blocks(one, len(chromosomes), 1)


def _best_first(neg_log_10_p: Floats, screen_p: float) -> Ints:
    """The variants with p < screen_p, by p-value and then by their place in the file."""
    passed = np.flatnonzero(neg_log_10_p > -np.log10(screen_p))
    passed = passed[np.argsort(-neg_log_10_p[passed])]
    descending = neg_log_10_p[passed]
    drops = -np.diff(descending, prepend=np.inf)
    tie_group = np.cumsum(drops > SAME_P * descending)
    return passed[np.lexsort((passed, tie_group))]


@kernel
def _claim(
    calls: Words,
    scalars: Floats,
    cutoff: float,
    products: Products,
    remaining: Ints,
    places: Ints,
    owner: Ints,
    r: Floats,
) -> None:
    """Give each of remaining[places] to the first leader that is correlated with it.

    One that comes to itself among the leaders starts a clump of its own.
    """
    leaders = np.zeros((len(scalars), LEADERS_PER_ROUND))
    for rank, leader in enumerate(remaining[:LEADERS_PER_ROUND]):
        for kind in range(len(scalars)):
            leaders[kind, rank] = scalars[kind, leader]
    is_near = np.empty(LANES, np.bool_)
    for place in places:
        follower = remaining[place]
        for first in range(0, min(place, LEADERS_PER_ROUND), LANES):
            # Without a branch, so that it is vectorised. Most lines end here.
            near = 0
            for lane in range(LANES):
                product, at = products[first // LANES, place, lane], np.uint64(first + lane)
                is_near[lane] = may_reach(leaders, at, scalars, follower, product, cutoff)
                near += is_near[lane]
            for lane in range(min(LANES, place - first) if near else 0):
                leader = remaining[first + lane]
                if is_near[lane] and owner[leader] == leader and owner[follower] == UNCLAIMED:
                    found = pearson(calls, scalars, leader, follower)
                    if abs(found) >= cutoff:
                        owner[follower], r[follower] = leader, found
        if owner[follower] == UNCLAIMED and place < LEADERS_PER_ROUND:
            owner[follower] = follower


@kernel
def _claim_near(
    calls: Words,
    scalars: Floats,
    cutoff: float,
    along: Ints,
    positions: Ints,
    reach: float,
    best_first: Ints,
    owner: Ints,
    r: Floats,
) -> None:
    """Clump the variants `along` one chromosome. `best_first` are places among them."""
    for place in best_first:
        leader = along[place]
        if owner[leader] != UNCLAIMED:
            continue
        owner[leader] = leader
        for direction in (-1, 1):
            other = place + direction
            while 0 <= other < len(along) and abs(positions[other] - positions[place]) <= reach:
                if owner[along[other]] == UNCLAIMED:
                    found = pearson(calls, scalars, leader, along[other])
                    if abs(found) >= cutoff:
                        owner[along[other]], r[along[other]] = leader, found
                other += direction
