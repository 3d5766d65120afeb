"""Genotypes as the stages see them, from a fileset or from arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from geneslope.arrays import Bytes, Floats, Ints, Texts
from geneslope.io.table import Table


@dataclass(frozen=True)
class Variants:
    """The columns of a .bim. The effect allele is its fifth."""

    chromosome: Texts
    variant_id: Texts
    position: Ints
    effect_allele: Texts
    other_allele: Texts

    def chromosome_numbers(self) -> Ints:
        """A number for each label, in the order that they first appear."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(label, len(numbers)) for label in self.chromosome])


@dataclass(frozen=True)
class Genotypes:
    packed: Bytes  # (variants, ⌈samples / 4⌉), read-only, as in a .bed
    fam: Table
    files: tuple[Path, ...]
    load_variants: Callable[[], Variants]

    @cached_property
    def variants(self) -> Variants:
        """Read on first use: the .bim is slow to parse, and most stages do without it."""
        return self.load_variants()


def bytes_per_variant(samples: int) -> int:
    return -(-samples // 4)


def pack(copies: Bytes | Floats) -> Bytes:
    """Rows of a .bed from (variants, samples) effect-allele counts, 3 being a missing call."""
    variants, samples = copies.shape
    codes = np.zeros((variants, 4 * bytes_per_variant(samples)), np.uint8)
    counts = copies.astype(np.uint8, copy=False)
    # 0, 1, 2 copies and missing are 11, 10, 00 and 01: the complement of the Gray code.
    codes[:, :samples] = (counts ^ (counts >> 1)) ^ 3
    four = codes.view("<u4")
    return (four | four >> 6 | four >> 12 | four >> 18).astype(np.uint8)
