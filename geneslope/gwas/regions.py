"""The region around a lead variant, and which leads are secondary to a stronger one."""

from collections.abc import Collection

import numpy as np

from geneslope.common.arrays import Bools, Ints
from geneslope.gwas.clumping.clumps import Clumps

# A region reaches this far each way, and further on a sparse map, until it has so many neighbours.
# The most bounds the work and the size of a plot. All three are choices.
LEAST_REACH = 100_000
LEAST_NEIGHBOURS = 30
MOST_NEIGHBOURS = 3000


class Regions:
    """The regions of the screened variants, whose `chromosomes` are numbered."""

    def __init__(self, chromosomes: Ints, positions: Ints, clumps: Collection[Clumps]) -> None:
        # PLINK writes 0 for a position that is not known. Such variants are kept apart.
        self.places, self.positions = 2 * chromosomes + np.sign(positions), positions
        self._clumps, self._around = clumps, dict[int, Ints]()
        self._along = np.lexsort((positions, self.places))
        self._steps = np.argsort(self._along)

    def clump(self, lead: int) -> Ints:
        """Return the members of a lead's clumps, by either test."""
        return np.unique(np.concatenate([each.around(lead) for each in self._clumps]))

    def around(self, lead: int) -> Ints:
        """Return the variants near a lead, ascending, as far as its clumps by either test reach."""
        if lead not in self._around:
            self._around[lead] = self.spanned_by(lead, self.clump(lead))
        return self._around[lead]

    def spanned_by(self, lead: int, members: Ints) -> Ints:
        """Return the variants near a lead that has these `members` in its clump, ascending."""
        places, positions, step = self.places, self.positions, self._steps[lead]
        near = np.sort(self._along[max(step - MOST_NEIGHBOURS, 0) : step + MOST_NEIGHBOURS + 1])
        near, members = (each[places[each] == places[lead]] for each in (near, members))
        distances, spread = (np.abs(positions[each] - positions[lead]) for each in (near, members))
        # Not the furthest member, which may be in the clump by chance.
        most_members = 1.3 * np.quantile(spread, 0.9, method="lower")
        fewest = min(LEAST_NEIGHBOURS, len(distances) - 1)
        reach = max(LEAST_REACH, np.partition(distances, fewest)[fewest], most_members)
        inside = np.argsort(distances, kind="stable")[:MOST_NEIGHBOURS]
        return np.union1d(near[inside[distances[inside] <= reach]], [lead])

    def heads(self, leads: Ints) -> Ints:
        """Return for each lead the first that has it in its region and is not secondary itself.

        `leads` come strongest first, and one that is not secondary gets its own index.
        """
        ranks, heads = np.arange(len(leads)), np.arange(len(leads))
        for own, lead in enumerate(leads.tolist()):
            if heads[own] == own and self.positions[lead] > 0:
                heads[(ranks > own) & (heads == ranks) & np.isin(leads, self.around(lead))] = own
        return heads

    def covered(self, leads: Ints) -> Bools:
        """Mark the variants that would be secondary on the list of `leads`, strongest first.

        Those in the clump of a lead that is not secondary are not, as they may take its place.
        """
        is_covered = np.zeros(len(self.places), np.bool_)
        heads = leads[np.unique(self.heads(leads))]
        for lead in heads[self.positions[heads] > 0].tolist():
            is_covered[self.around(lead)] = True
        for each in self._clumps:
            own = each.representative[np.isin(each.members, heads)]
            is_covered[each.members[np.isin(each.representative, own)]] = False
        return is_covered
