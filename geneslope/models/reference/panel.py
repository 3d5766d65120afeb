"""The `LD` of a reference panel."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.models.ld.on_calls import ByBound, InWindow
from geneslope.models.ld.window import Window
from geneslope.models.protocols import PairFinder
from geneslope.packed.correlation import columns_of
from geneslope.packed.dosage_planes import Dosages, correlations, dosages_of
from geneslope.packed.stacked import Packed


@dataclass(frozen=True)
class Panel:
    """Some rows of a reference's .bed, and Pearson's r between their mean-imputed allele counts."""

    packed: Packed
    samples: Ints  # positions in the .fam
    rows: Ints  # (m,) positions in `packed`
    counts: Ints  # (m, 4) people with each genotype code

    @property
    def people(self) -> int:
        """The size of the reference, which the formulae call B."""
        return len(self.samples)

    def take(self, variants: Ints | Bools | slice) -> Self:
        """Return these variants alone, numbered from zero in this order."""
        return replace(self, rows=self.rows[variants], counts=self.counts[variants])

    @cached_property
    def dosages(self) -> Dosages:
        """A copy of all the variants' calls, so `take` the few that are needed first."""
        return dosages_of(self.packed, self.rows, self.counts, self.samples)

    def r(self, first: Ints, second: Ints) -> Floats:
        """Return the r of each of the variants `first` with each of `second`."""
        return np.clip(correlations(self.take(first).dosages, self.take(second).dosages), -1, 1)

    def pair_finder(self, variants: Ints, cutoff: float, window: Window | None) -> PairFinder:
        """Prepare to clump these variants, within any `window`."""
        own, no_covariates = self.take(variants), np.empty((0, self.people))
        calls = columns_of(own.packed, own.rows, own.counts, own.samples, no_covariates)
        if window is None:
            return ByBound(calls, cutoff, own.counts)
        return InWindow(calls, cutoff, window)
