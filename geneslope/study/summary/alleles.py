"""How a row's alleles fit those of a variant of the reference."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geneslope.common.arrays import Bools, Bytes, Ints, Texts

Codes = NDArray[np.uint32]

# The bits of a fit. It is 0 if the alleles are others.
FITS, SWAPPED, FLIPPED, PALINDROMIC, TIED = (np.uint8(1 << bit) for bit in range(5))
# A base and its complement sum to 5. Any other allele's code is a checksum, from OTHERS on.
UNKNOWN, A, C, G, T, INSERTION, DELETION, OTHERS = range(8)
CODES = {"": UNKNOWN, "A": A, "C": C, "G": G, "T": T, "I": INSERTION, "D": DELETION}


@dataclass(frozen=True)
class Alleles:
    """Pairs of alleles as numbers, each (variants,)."""

    effect: Codes
    other: Codes
    longer: NDArray[np.int8]  # 1 if the effect allele is the longer, −1 if the shorter, or 0

    @classmethod
    def of(cls, effect: Texts | pd.Categorical, other: Texts | pd.Categorical) -> "Alleles":
        """Encode alleles, in any letter case."""
        (first, first_length), (second, second_length) = _encode(effect), _encode(other)
        return cls(first, second, np.sign(first_length - second_length).astype(np.int8))

    def take(self, rows: Ints) -> "Alleles":
        """Return the pairs at `rows`."""
        return Alleles(self.effect[rows], self.other[rows], self.longer[rows])


def fit(ours: Alleles, reference: Alleles, has_same_id: Bools) -> Bytes:
    """Return the bits that say how each of our pairs fits the reference's pair beside it.

    A palindromic SNP (A/T or C/G) is taken as written. A row with only an effect allele fits any
    other SNP on one strand or the other, so it counts as flipped only if its ID agrees too.
    """
    effect, other = ours.effect, ours.other
    is_alone = other == UNKNOWN

    def equal(first: Codes, second: Codes) -> Bools:
        return (effect == first) & ((other == second) | is_alone) & (effect != UNKNOWN)

    first, second = reference.effect, reference.other
    is_snp = (first >= A) & (first <= T) & (second >= A) & (second <= T)
    first_mate, second_mate = np.uint32(A + T) - first, np.uint32(A + T) - second
    may_flip = is_snp & (has_same_id | ~is_alone)
    inserts = (effect == INSERTION) | (other == DELETION)
    deletes = (effect == DELETION) | (other == INSERTION)
    by_length = (inserts.astype(np.int8) - deletes) * reference.longer
    ways = [
        (equal(first, second), FITS),
        (equal(second, first), FITS | SWAPPED),
        (may_flip & equal(first_mate, second_mate), FITS | FLIPPED),
        (may_flip & equal(second_mate, first_mate), FITS | FLIPPED | SWAPPED),
        (by_length > 0, FITS),
        (by_length < 0, FITS | SWAPPED),
    ]
    fits = np.select([holds for holds, _ in ways], [bits for _, bits in ways]).astype(np.uint8)
    fits[(fits > 0) & is_snp & (first + second == A + T)] |= PALINDROMIC
    return fits


def _encode(alleles: Texts | pd.Categorical) -> tuple[Codes, NDArray[np.int32]]:
    """Return each allele's code and length."""
    places, distinct = pd.factorize(alleles)
    words = [allele.upper() for allele in distinct]
    lengths = np.array([len(word.strip("-*")) for word in words], np.int32)
    return np.array([*map(_code, words)], np.uint32)[places], lengths[places]


def _code(allele: str) -> int:
    if allele[:1] in ("I", "D") and allele[1:].isdecimal():  # PGC adds the length, as in I3
        allele = allele[0]
    return CODES[allele] if allele in CODES else max(OTHERS, crc32(allele.encode()))
