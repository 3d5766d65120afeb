"""Kernels on genotypes packed as in a .bed: a row per variant, four samples a byte.

The first sample is in the lowest two bits. `rows` are always variants, and `samples`
positions in the .fam.
"""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from geneslope import progress
from geneslope.arrays import Bytes, Floats, Ints, Words
from geneslope.kernels import inlined, kernel, map_blocks, popcount, summing_kernel
from geneslope.stacked import Packed, in_one_array

# The two-bit codes, which also index every per-genotype array.
TWO_COPIES, MISSING, ONE_COPY, NO_COPY = range(4)

VARIANTS_PER_BLOCK = 2048
ROWS_PER_THREAD = 256

Real = TypeVar("Real", np.float32, np.float64)


def count_genotypes(packed: Packed, rows: Ints, samples: Ints) -> Ints:
    """How many of `samples` have each code: (len(rows), 4)."""
    words = -(-packed.shape[1] // 8)
    low_bits = np.zeros(64 * words, np.bool_)
    low_bits[2 * samples] = True
    mask = np.packbits(low_bits, bitorder="little").view(np.uint64)
    return np.concatenate(
        map_blocks(
            lambda block: _count(*in_one_array(packed, rows[block]), mask, len(samples)),
            len(rows),
            VARIANTS_PER_BLOCK,
        )
    )


def sum_by_genotype(packed: Packed, rows: Ints, samples: Ints, vector: Floats) -> Floats:
    """The sum of `vector` over the samples with each code but NO_COPY: (len(rows), 3)."""
    by_place = np.zeros((4, packed.shape[1]))
    by_place[samples & 3, samples >> 2] = vector
    return _sum(*in_one_array(packed, rows), by_place)


def allele_copies(packed: Packed, rows: Ints, sample_count: int) -> Floats:
    """Every sample's copies of the effect allele, with NaN for a missing call."""
    values = np.tile([2, np.nan, 1, 0], (len(rows), 1))
    return decode(packed, rows, np.arange(sample_count), values)


def decode(packed: Packed, rows: Ints, samples: Ints, values: NDArray[Real]) -> NDArray[Real]:
    """(len(rows), len(samples)) numbers; `values[i, code]` is what row i's codes stand for."""
    decoded = np.empty((len(rows), len(samples)), values.dtype)
    map_blocks(
        lambda block: _decode(
            *in_one_array(packed, rows[block]), samples, values[block], decoded[block]
        ),
        len(rows),
        ROWS_PER_THREAD,
    )
    return decoded


def decoded_blocks(
    packed: Packed, rows: Ints, samples: Ints, values: NDArray[Real]
) -> Iterator[NDArray[Real]]:
    """The same, a block of rows at a time."""
    for start in range(0, len(rows), VARIANTS_PER_BLOCK):
        progress.reach(start / len(rows))
        block = slice(start, start + VARIANTS_PER_BLOCK)
        yield decode(packed, rows[block], samples, values[block])


@kernel
def _decode(
    packed: Bytes, rows: Ints, samples: Ints, values: NDArray[Real], decoded: NDArray[Real]
) -> None:
    for i, row in enumerate(rows):
        for j, sample in enumerate(samples):
            decoded[i, j] = values[i, code_at(packed, row, sample)]


@inlined
def code_at(packed: Bytes, row: int, sample: int) -> int:
    return int(packed[row, sample >> 2] >> 2 * (sample & 3)) & 3


@kernel
def _count(packed: Bytes, rows: Ints, mask: Words, sample_count: int) -> Ints:
    counts = np.empty((len(rows), 4), np.int64)
    words = np.zeros(len(mask), np.uint64)  # rows of a .bed are not aligned to words
    word_bytes = words.view(np.uint8)
    for i, row in enumerate(rows):
        calls = packed[row]
        for position in range(len(calls)):
            word_bytes[position] = calls[position]
        low_set = high_set = both_set = 0
        for w in range(len(words)):
            low, high = words[w] & mask[w], (words[w] >> np.uint64(1)) & mask[w]
            low_set += popcount(low)
            high_set += popcount(high)
            both_set += popcount(low & high)
        counts[i, TWO_COPIES] = sample_count - low_set - high_set + both_set
        counts[i, MISSING] = low_set - both_set
        counts[i, ONE_COPY] = high_set - both_set
        counts[i, NO_COPY] = both_set
    return counts


@summing_kernel
def _sum(packed: Bytes, rows: Ints, vector: Floats) -> Floats:
    """`vector[place, position]` belongs to the sample at that place in that byte."""
    sums = np.empty((len(rows), 3))
    for i, row in enumerate(rows):
        two = missing = one = 0.0
        for position in range(packed.shape[1]):
            byte = np.int64(packed[row, position])
            for place in range(4):
                code, value = byte & (3 << 2 * place), vector[place, position]
                two += value if code == TWO_COPIES << 2 * place else 0.0
                missing += value if code == MISSING << 2 * place else 0.0
                one += value if code == ONE_COPY << 2 * place else 0.0
        sums[i, TWO_COPIES], sums[i, MISSING], sums[i, ONE_COPY] = two, missing, one
    return sums
