"""Pearson's r between mean-imputed additive columns, by popcounts on bit planes.

A column is written s + δm. s is the allele count less one, so −1, 0 or 1, with a missing
call set to the whole number nearest the mean; m marks missing calls, and δ is what is left
of the mean. The product of two s costs two popcounts a word, and the terms in δ have a
bound that settles nearly every pair, so they are only computed near or above the cutoff.
"""

from typing import NamedTuple

import numpy as np

from geneslope.arrays import Bytes, Floats, Ints, Words
from geneslope.gwas.coding import additive
from geneslope.gwas.packed import MISSING, code_at
from geneslope.kernels import inlined, kernel, map_blocks, popcount
from geneslope.stacked import Packed, in_one_array

# Planes: where s is not 0, where s is −1, and m.
NONZERO, NEGATIVE, ABSENT = range(3)
# Per variant: Σx / √n, the norm of x − mean, δ, and |δ| × the number of missing calls.
CENTRE, NORM, DELTA, SLACK = range(4)
# Planes are padded with zeros to a multiple of this, so that the vectorised loop has no tail.
WORDS_PER_STEP = 8


class BitPlanes(NamedTuple):
    planes: Words  # (variants, 3, words)
    scalars: Floats  # (variants, 4)


def bit_planes(packed: Packed, rows: Ints, counts: Ints, samples: Ints) -> BitPlanes:
    x = additive(counts) - 1
    mean = x[:, MISSING]
    s = np.rint(x).astype(np.int64)
    delta = mean - s[:, MISSING]
    norm = np.sqrt(np.sum(counts * (x - mean[:, None]) ** 2, axis=1))
    slack = np.abs(delta) * counts[:, MISSING]
    words = -(-len(samples) // (64 * WORDS_PER_STEP)) * WORDS_PER_STEP
    planes = np.empty((len(rows), 3, words), np.uint64)
    map_blocks(
        lambda b: _fill(*in_one_array(packed, rows[b]), samples, s[b], planes[b]), len(rows), 1024
    )
    return BitPlanes(planes, np.column_stack([mean * np.sqrt(len(samples)), norm, delta, slack]))


@inlined
def r_if_at_least(planes: Words, scalars: Floats, a: int, b: int, cutoff: float) -> float:
    """r between variants a and b if |r| ≥ cutoff, otherwise NaN."""
    both = opposed = 0
    for w in range(planes.shape[2]):
        nonzero = planes[a, NONZERO, w] & planes[b, NONZERO, w]
        both += popcount(nonzero)
        opposed += popcount(nonzero & (planes[a, NEGATIVE, w] ^ planes[b, NEGATIVE, w]))
    covariance = both - 2 * opposed - scalars[a, CENTRE] * scalars[b, CENTRE]
    norms = scalars[a, NORM] * scalars[b, NORM]
    # |δ| ≤ ½, so the term in both δ is at most a quarter of the two slacks.
    slack = 1.25 * (scalars[a, SLACK] + scalars[b, SLACK])
    if abs(covariance) + slack < cutoff * norms:
        return np.nan
    if slack > 0:
        covariance += _missing_terms(planes, a, b, scalars[a, DELTA], scalars[b, DELTA])
    r = float(covariance / norms)
    return max(-1.0, min(1.0, r)) if abs(r) >= cutoff else np.nan


@inlined
def _missing_terms(planes: Words, a: int, b: int, delta_a: float, delta_b: float) -> float:
    b_where_a_absent = a_where_b_absent = both_absent = 0
    for w in range(planes.shape[2]):
        absent_a, absent_b = planes[a, ABSENT, w], planes[b, ABSENT, w]
        b_where_a_absent += popcount(absent_a & planes[b, NONZERO, w])
        b_where_a_absent -= 2 * popcount(absent_a & planes[b, NEGATIVE, w])
        a_where_b_absent += popcount(absent_b & planes[a, NONZERO, w])
        a_where_b_absent -= 2 * popcount(absent_b & planes[a, NEGATIVE, w])
        both_absent += popcount(absent_a & absent_b)
    return delta_a * b_where_a_absent + delta_b * a_where_b_absent + delta_a * delta_b * both_absent


@kernel
def _fill(packed: Bytes, rows: Ints, samples: Ints, s: Ints, planes: Words) -> None:
    for i, row in enumerate(rows):
        for w in range(planes.shape[2]):
            nonzero = negative = absent = 0
            for bit, sample in enumerate(samples[64 * w : 64 * w + 64]):
                code = code_at(packed, row, sample)
                nonzero |= (s[i, code] != 0) << bit
                negative |= (s[i, code] < 0) << bit
                absent |= (code == MISSING) << bit
            planes[i, NONZERO, w] = nonzero
            planes[i, NEGATIVE, w] = negative
            planes[i, ABSENT, w] = absent
