"""Finding rows of summary statistics in the LD reference, by place and by ID."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geneslope.common.arrays import Bools, Bytes, Ints, Texts
from geneslope.common.chromosomes import PSEUDOAUTOSOMAL, meanings, natural_order
from geneslope.io.genotypes.dataset import NO_ID, Variants
from geneslope.io.summary_statistics.reading import POSITION_BITS, Rows
from geneslope.study.summary.alleles import FLIPPED, SWAPPED, TIED, Alleles, fit

# The key of a variant without a place, or without an ID.
NO_KEY = 0
# A key that more variants share is a placeholder, such as "unknown", and finds none of them.
MOST_SHARING = 64


@dataclass(frozen=True)
class Found:
    """For each row, the reference's variant that fits best, or −1, and the bits of that fit."""

    row: NDArray[np.int32]
    fit: Bytes


class Places:
    """Chromosome and position as one number, which is the same for chrX, X and a human's 23."""

    def __init__(self, reference_labels: Texts) -> None:
        # The highest number tells whether 23 to 26 are PLINK's codes.
        numbered = [label for label in set(reference_labels) if natural_order(label)[0] == 0]
        self._highest = sorted(numbered, key=natural_order)[-1:]
        self._numbers = dict[str, int]()

    def keys(self, chromosome: Texts | pd.Categorical, position: Ints) -> Ints:
        """Return the key of each place, or NO_KEY where it is unknown."""
        codes, labels = pd.factorize(chromosome)
        numbers = np.array([*map(self._number, labels)], np.int64)[codes]
        return np.where((numbers > 0) & (position > 0), numbers << POSITION_BITS | position, NO_KEY)

    def _number(self, label: str) -> int:
        name = meanings([label, *self._highest])[label]
        name = "X" if name in PSEUDOAUTOSOMAL else name
        return 0 if name in ("", "0") else self._numbers.setdefault(name, len(self._numbers) + 1)


class Lookup:
    """The reference's variants, sorted by place and by a hash of the ID."""

    def __init__(self, variants: Variants, is_usable: Bools) -> None:
        self.places = Places(variants.chromosome)
        self.place_keys = self.places.keys(variants.chromosome, variants.position)
        self._id_keys = _id_keys(variants.written_id)
        self._by_place, self._by_id = _Sorted(self.place_keys), _Sorted(self._id_keys)
        self._alleles = Alleles.of(variants.effect_allele, variants.other_allele)
        self._is_usable = is_usable

    def find(self, rows: Rows) -> tuple[Ints, Found, Found]:
        """Return the keys of the rows' places, and what is found by place and by ID."""
        places, ids = self.places.keys(rows.chromosome, rows.position), _id_keys(rows.variant_id)
        alleles = Alleles.of(rows.effect_allele, rows.other_allele)
        by_place = self._best(*self._by_place.pairs(places), ids, alleles)
        return places, by_place, self._best(*self._by_id.pairs(ids), ids, alleles)

    def _best(self, ours: Ints, theirs: Ints, ids: Ints, alleles: Alleles) -> Found:
        """Choose among the candidates of a row: by alleles, then by ID, strand and the filters.

        A row is TIED if the next is as good but has other alleles, or the same in the other order.
        That is so with A/AT and AT/A, an insertion and a deletion.
        """
        has_same_id = (ids[ours] == self._id_keys[theirs]) & (ids[ours] != NO_KEY)
        candidates = self._alleles.take(theirs)
        fits = fit(alleles.take(ours), candidates, has_same_id)
        merit = (fits > 0) * (4 + 2 * has_same_id + (fits & FLIPPED == 0))
        order = np.lexsort((theirs, ~self._is_usable[theirs], -merit, ours))
        ours, theirs, fits, merit = ours[order], theirs[order], fits[order], merit[order]
        pair = (candidates.effect ^ candidates.other)[order]
        is_reversed_indel = (np.diff(fits & SWAPPED) != 0) & (candidates.longer[order][1:] != 0)
        is_tied = (np.diff(ours) == 0) & (np.diff(merit) == 0) & (merit[1:] > 0)
        fits[:-1][is_tied & ((np.diff(pair) != 0) | is_reversed_indel)] |= TIED
        first = np.flatnonzero(np.diff(ours, prepend=-1))
        found = Found(np.full(len(ids), -1, np.int32), np.zeros(len(ids), np.uint8))
        found.row[ours[first]], found.fit[ours[first]] = theirs[first], fits[first]
        return found


class _Sorted:
    def __init__(self, keys: Ints) -> None:
        self._order = np.argsort(keys).astype(np.int32)
        self._keys = keys[self._order]

    def pairs(self, wanted: Ints) -> tuple[Ints, Ints]:
        """Return the indices into `wanted` and into the keys, of every pair that is equal."""
        asking = np.argsort(wanted)  # a search for sorted keys stays in the processor's cache
        start = np.searchsorted(self._keys, wanted[asking])
        counts = np.searchsorted(self._keys, wanted[asking], "right") - start
        counts[(wanted[asking] == NO_KEY) | (counts > MOST_SHARING)] = 0
        places = np.arange(counts.sum()) + np.repeat(start - np.cumsum(counts) + counts, counts)
        return np.repeat(asking, counts), self._order[places].astype(np.int64)


def _id_keys(names: Texts) -> Ints:
    """Hash IDs, of which only the first counts in a list such as FinnGen's rs1,rs2.

    The hashes differ between processes, so only their equality may matter. That of "" is NO_KEY.
    """
    plain = ("" if name == NO_ID else name.lower().partition(",")[0] for name in names)
    return np.fromiter(map(hash, plain), np.int64, len(names))
