"""Step 3: the additive column X and the dominance column Z of each variant.

A coding is a (variants, 4) array of what each genotype code stands for. NO_COPY always
stands for zero, so three sums per variant give a column's product with any vector.
"""

from collections.abc import Iterable

import numpy as np

from geneslope.arrays import Floats, Ints
from geneslope.gwas.packed import MISSING, ONE_COPY, TWO_COPIES, sum_by_genotype
from geneslope.stacked import Packed


def additive(counts: Ints) -> Floats:
    """Copies of the effect allele; a missing call takes the mean."""
    return _imputed(counts, two_copies=2)


def dominance(counts: Ints) -> Floats:
    """One for a heterozygote; a missing call takes the mean."""
    return _imputed(counts, two_copies=0)


def centred(coding: Floats) -> Floats:
    return coding - coding[:, [MISSING]]


def product(coding: Floats, sums: Floats) -> Floats:
    """Each coded column's product with the vector that `sums` were taken of."""
    return np.einsum("ij,ij->i", coding[:, :3], sums)


class Block:
    """The X and Z of a few variants, which stay in the cache from one product to the next."""

    def __init__(self, packed: Packed, rows: Ints, counts: Ints, samples: Ints) -> None:
        self.rows, self.counts = rows, counts
        self._packed, self._samples = packed, samples
        self._x, self._z = additive(counts), dominance(counts)

    def totals(self, vector: Floats) -> Floats:
        """The sum of `vector` over the samples with each code: (variants, 4)."""
        sums = sum_by_genotype(self._packed, self.rows, self._samples, vector)
        return np.column_stack([sums, vector.sum() - sums.sum(axis=1)])

    def products(self, vector: Floats) -> tuple[Floats, Floats]:
        """X and Z times `vector`."""
        sums = sum_by_genotype(self._packed, self.rows, self._samples, vector)
        return product(self._x, sums), product(self._z, sums)

    def cross_products(self, weights: Floats | Ints, basis: Iterable[Floats] = ()) -> Floats:
        """XX, XZ and ZZ about their means, less the products with each vector of `basis`.

        `weights` (variants, 4) is the total weight of the samples with each code.
        """
        total = weights.sum(axis=1, keepdims=True)
        x, z = (c - np.sum(weights * c, axis=1, keepdims=True) / total for c in (self._x, self._z))
        crossed = np.sum(weights * np.array([x * x, x * z, z * z]), axis=2)
        for vector in basis:
            xq, zq = self.products(vector)
            crossed -= [xq * xq, xq * zq, zq * zq]
        return crossed


def _imputed(counts: Ints, two_copies: int) -> Floats:
    coding = np.zeros(counts.shape)
    coding[:, TWO_COPIES], coding[:, ONE_COPY] = two_copies, 1
    called = counts.sum(axis=1) - counts[:, MISSING]
    coding[:, MISSING] = (two_copies * counts[:, TWO_COPIES] + counts[:, ONE_COPY]) / called
    return coding
