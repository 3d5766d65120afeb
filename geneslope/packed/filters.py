"""The variant filters, which are applied on a trait's own samples."""

from dataclasses import dataclass

import numpy as np

from geneslope.common.arrays import Bools, Ints
from geneslope.packed.calls import count_genotypes
from geneslope.packed.coding import MISSING, NO_COPY, ONE_COPY, TWO_COPIES
from geneslope.packed.gap_groups import GapGroups, missing_within
from geneslope.packed.sections import SECTIONS, section_of
from geneslope.packed.stacked import Packed

# A variant that only a smaller share of the samples was typed for gets no allowance for the others.
# A few sequenced samples would otherwise add millions of tests without power. It is our choice.
LEAST_TYPED = 0.1


@dataclass(frozen=True)
class Filtered:
    """The variants that passed. A dropped one is counted under the first filter it failed."""

    rows: Ints  # (p,) positions in the .bim
    counts: Ints  # (p, 4) samples with each genotype code
    dropped: dict[str, int]

    @classmethod
    def for_skipped_trait(cls, variants: int) -> "Filtered":
        """Return no variants, with all of them counted as dropped."""
        return cls(np.empty(0, np.int64), np.empty((0, 4), np.int64), {"trait_skipped": variants})

    def on(self, is_wanted: Bools) -> "Filtered":
        """Keep the variants in a mask over the .bim, or all if that would leave none."""
        places = np.flatnonzero(is_wanted[self.rows])
        return self.take(places) if len(places) else self

    def well_called(self, max_missing: float) -> Bools:
        """Mark the variants with at most this share of missing calls in all samples together."""
        return self.counts[:, MISSING] / self.counts.sum(axis=1) <= max_missing

    def without_gappy(self, max_missing: float) -> "Filtered":
        """Drop the variants that pass `max_missing` only because whole groups lack them."""
        kept = self.well_called(max_missing)
        lost = {"max_missing": self.dropped["max_missing"] + int(np.sum(~kept))}
        return Filtered(self.rows[kept], self.counts[kept], self.dropped | lost)

    def take(self, places: Ints) -> "Filtered":
        """Return the variants at `places`, without the counts of those dropped."""
        return Filtered(self.rows[places], self.counts[places], {})

    def chunk(self, index: int, count: int, variants: int) -> "Filtered":
        """Return one of `count` runs of sections. The first accounts for the dropped variants."""
        bounds = SECTIONS * np.array([index, index + 1]) // count
        part = slice(*np.searchsorted(section_of(self.rows, variants), bounds))
        dropped = dict.fromkeys(self.dropped, 0) if index else self.dropped
        return Filtered(self.rows[part], self.counts[part], dropped)


def filter_variants(
    packed: Packed,
    positions: Ints,
    samples: Ints,
    listed: Bools | None = None,
    *,
    min_maf: float,
    max_missing: float,
    groups: GapGroups | None = None,
) -> Filtered:
    """Keep the `listed` variants that pass the limits on MAF and missing calls in `samples`.

    As in PLINK, a negative position leaves a variant out. So does having only one genotype. Missing
    calls do not count in those of the `groups` that lack a variant altogether.
    """
    rows = np.arange(len(positions)) if listed is None else np.flatnonzero(listed)
    dropped = {} if listed is None else {"extract_exclude": len(positions) - len(rows)}
    counts = count_genotypes(packed, rows, samples)
    n = len(samples)
    failures = failed_filters(counts, positions[rows], n, min_maf, max_missing)
    is_gappy = failures["max_missing"]
    if groups and is_gappy.any() and len(parts := groups.among(samples)) > 1:
        missing, typed = missing_within(packed, rows[is_gappy], parts)
        is_gappy[is_gappy] = (typed < LEAST_TYPED * n) | (missing / typed.clip(1) > max_missing)
    kept: Bools = np.ones(len(rows), np.bool_)
    for reason, failed in failures.items():
        dropped[reason] = int(np.sum(kept & failed))
        kept &= ~failed
    return Filtered(rows[kept], counts[kept], dropped)


def failed_filters(
    counts: Ints, positions: Ints, n: int, min_maf: float, max_missing: float
) -> dict[str, Bools]:
    """Mark the variants that fail each filter, from their (variants, 4) counts in `n` samples."""
    called = n - counts[:, MISSING]
    # Counting the minor allele keeps a frequency that equals min_maf the same in either order.
    minor = counts[:, ONE_COPY] + 2 * np.minimum(counts[:, TWO_COPIES], counts[:, NO_COPY])
    return {
        "negative_position": positions < 0,
        "min_maf": (called > 0) & (minor / np.maximum(2 * called, 1) < min_maf),
        "max_missing": counts[:, MISSING] / n > max_missing,
        "one_genotype_class": genotype_classes(counts) < 2,
    }


def genotype_classes(counts: Ints) -> Ints:
    """Count how many of the three genotypes occur at each variant."""
    return np.sum([counts[:, code] > 0 for code in (TWO_COPIES, ONE_COPY, NO_COPY)], axis=0)
