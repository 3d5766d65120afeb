"""The screened variants, each with the best one that it is correlated with."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.common.methods import Test
from geneslope.gwas.clumping.greedy import greedy_clumps
from geneslope.models.ld.window import Window
from geneslope.models.protocols import LD

# Values this close are equal but for rounding, which changes with the order of the samples,
# the order of the alleles and the trait's units.
SAME_P = 1e-8
SAME_R = 1e-12


@dataclass(frozen=True)
class Clumps:
    """The variants that passed one screening test, best first, as indices into the Screen."""

    test: Test
    members: Ints
    representative: Ints  # of each member
    r: Floats  # of each member with its representative

    @property
    def representatives(self) -> Ints:
        """The best variant of each clump, best first."""
        return self.members[self.members == self.representative]

    def of(self, representative: int) -> Ints:
        """Return the members of a representative's clump."""
        return self.members[self.places_of(representative)]

    def places_of(self, representative: int) -> Ints:
        """Return where the members of a representative's clump stand among all, ascending."""
        return _places(*self._by_representative, representative)

    def take(self, is_kept: Bools) -> "Clumps":
        """Return the members that are marked, which must make up whole clumps."""
        return Clumps(
            self.test, self.members[is_kept], self.representative[is_kept], self.r[is_kept]
        )

    def around(self, variant: int) -> Ints:
        """Return the members of a variant's clump, or none if it did not pass the test."""
        own = self.representative[_places(*self._by_member, variant)]
        return self.of(own[0]) if len(own) else own

    @cached_property
    def _by_member(self) -> tuple[Ints, Ints]:
        return self.members, np.argsort(self.members)

    @cached_property
    def _by_representative(self) -> tuple[Ints, Ints]:
        return self.representative, np.argsort(self.representative, kind="stable")


def _places(values: Ints, order: Ints, value: int) -> Ints:
    """Return the places of a value among `values`, which `order` sorts."""
    return order[
        bisect_left(order, value, key=values.item) : bisect_right(order, value, key=values.item)
    ]


def clump_variants(
    ld: LD,
    neg_log_10_p: Floats,
    test: Test,
    *,
    screen_p: float,
    clump_r: float,
    window: Window | None = None,
) -> Clumps:
    """Clump the variants with p < `screen_p` at |r| ≥ `clump_r`, within any `window`."""
    members = best_first(neg_log_10_p, screen_p)
    near = None if window is None else window.take(members)
    owner, r = greedy_clumps(len(members), ld.pair_finder(members, clump_r - SAME_R, near))
    return Clumps(test, members, members[owner], r)


def best_first(neg_log_10_p: Floats, screen_p: float) -> Ints:
    """Return the variants with p < `screen_p`, by p-value and then by their place in the file."""
    passed = np.flatnonzero(neg_log_10_p > -np.log10(screen_p))
    passed = passed[np.argsort(-neg_log_10_p[passed])]
    descending = neg_log_10_p[passed]
    drops = -np.diff(descending, prepend=np.inf)
    tie_group = np.cumsum(drops > SAME_P * np.abs(descending))
    return passed[np.lexsort((passed, tie_group))]
