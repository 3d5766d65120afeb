"""Step 5: greedy clumping of the screened variants by correlation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geneslope import progress
from geneslope.arrays import Floats, Ints, Words
from geneslope.gwas.correlation import bit_planes, r_if_at_least
from geneslope.gwas.screening import Screen
from geneslope.kernels import kernel, map_blocks
from geneslope.methods import Test
from geneslope.stacked import Packed

# Values this close are equal but for rounding, which changes with the order of the samples,
# the order of the alleles and the trait's units.
SAME_P = 1e-8
SAME_R = 1e-12

# So many representatives stay in the cache while the remaining variants stream past them.
LEADERS_PER_ROUND = 256
FOLLOWERS_PER_BLOCK = 512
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
    planes, scalars = bit_planes(packed, rows, screen.counts[members], samples)
    places, reach = np.zeros((len(rows), 2), np.int64), np.inf
    if window is not None:
        places = np.column_stack([window.chromosomes[rows], window.positions[rows]])
        reach = float(window.reach)
    cutoff = clump_r - SAME_R
    owner = np.full(len(rows), UNCLAIMED)
    r = np.ones(len(rows))

    def claim(leaders: Ints, followers: Ints) -> None:
        map_blocks(
            lambda b: _claim(
                planes, scalars, places, reach, cutoff, leaders, followers[b], owner, r
            ),
            len(followers),
            FOLLOWERS_PER_BLOCK,
        )

    while len(remaining := np.flatnonzero(owner == UNCLAIMED)):
        progress.reach(1 - (len(remaining) / len(rows)) ** 2)  # the work is pairs of variants
        best, rest = remaining[:LEADERS_PER_ROUND], remaining[LEADERS_PER_ROUND:]
        _claim(planes, scalars, places, reach, cutoff, best, best, owner, r)
        claim(best[owner[best] == best], rest)
    return Clumps(test, members, members[owner], r)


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
    planes: Words,
    scalars: Floats,
    places: Ints,
    reach: float,
    cutoff: float,
    leaders: Ints,
    followers: Ints,
    owner: Ints,
    r: Floats,
) -> None:
    """Give each follower to the first leader that is correlated with it and leads a clump.

    A follower that comes to itself among the leaders starts a clump of its own.
    """
    for follower in followers:
        for leader in leaders:
            if leader == follower:
                owner[follower] = follower
                break
            if (
                owner[leader] != leader
                or places[leader, 0] != places[follower, 0]
                or abs(places[leader, 1] - places[follower, 1]) > reach
            ):
                continue
            found = r_if_at_least(planes, scalars, leader, follower, cutoff)
            if not np.isnan(found):
                owner[follower], r[follower] = leader, found
                break
