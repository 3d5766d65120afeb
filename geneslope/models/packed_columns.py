"""The `VariantColumns` of a study's own genotypes, which stay packed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from geneslope.common.arrays import Floats, Ints, Words
from geneslope.compute.projection import is_explained
from geneslope.models.linear import Linear
from geneslope.models.mixed import Mixed
from geneslope.models.moments import scan_moments
from geneslope.models.protocols import Moments
from geneslope.models.trait import Trait
from geneslope.packed import coding
from geneslope.packed.calls import allele_copies, decode, sum_by_sample, sums_with
from geneslope.packed.joint_counts import bit_planes, coded_products
from geneslope.packed.stacked import Packed

# Bounds the memory of a call to `products`, and affects no result.
ENTRIES_PER_PASS = 2**23


@dataclass(frozen=True)
class PackedColumns:
    """Some rows of a .bed, on a trait's samples and under its model.

    `models.protocols` documents the numbering of the columns. The methods from `decoded` on show
    single samples, and so are no part of the protocol.
    """

    packed: Packed
    trait: Trait
    rows: Ints  # (m,) positions in `packed`
    counts: Ints  # (m, 4) the trait's samples with each genotype code

    @property
    def effective_n(self) -> int:
        """The number of samples, less that of the covariate columns."""
        return self.trait.effective_n

    @property
    def yy(self) -> float:
        """The trait's sum of squares in the space of the model."""
        return float(self.trait.model.y @ self.trait.model.y)

    @property
    def heritability(self) -> float | None:
        """The mixed model's h², or None under another model."""
        return self.trait.model.heritability

    def take(self, variants: Ints) -> Self:
        """Return these variants alone, numbered from zero in this order."""
        return replace(self, rows=self.rows[variants], counts=self.counts[variants])

    def with_trait(self, trait: Trait) -> Self:
        """Return the same variants for another trait or model on the same samples."""
        return replace(self, trait=trait)

    def moments(self, exact_below: float = 1.0, *, may_be_chunked: bool = False) -> Moments:
        """Return the scores and norms. Rows that `may_be_chunked` round alike however they are."""
        return scan_moments(
            self.packed, self.trait, self.rows, self.counts, exact_below, may_be_chunked
        )

    def products(self, columns: Ints, variants: Ints | None = None) -> Floats:
        """Return these columns times both columns of `variants`, or of all: (columns, 2m)."""
        variants = np.arange(len(self.rows)) if variants is None else variants
        products = np.empty((len(columns), 2 * len(variants)))
        compute, width = self._counted, 4 * len(variants) + 1
        if not isinstance(self.trait.model, Linear):
            compute, width = self._whitened, width + len(self.trait.samples)
        step = max(1, ENTRIES_PER_PASS // width)
        for start in range(0, len(columns), step):
            products[start : start + step] = compute(columns[start : start + step], variants)
        return products

    def correlations(self, variants: Ints) -> Floats:
        """Return the square matrix of r between a few variants' X columns, in the model's space."""
        own, columns = self.take(variants), 2 * np.arange(len(variants))
        if isinstance(self.trait.model, Linear):
            products = own.products(columns)[:, ::2]
        else:
            whitened = self.trait.model.to_model(own.decoded(columns))
            products = whitened @ whitened.T
        norms = np.sqrt(np.diag(products))
        return products / np.outer(norms, norms)

    def less(self, columns: Ints, coef: Floats) -> Self | None:
        """Take these columns' effects out of the trait. Return None if nothing of it is left."""
        left = self.trait.less(self.combined(columns, coef))
        return None if is_explained(self.trait.y, left.y) else self.with_trait(left)

    def given(self, columns: Ints) -> Self:
        """Estimate any h² again by REML, with these columns as further fixed effects."""
        if not (isinstance(model := self.trait.model, Mixed) and len(columns)):
            return self
        heritability = model.heritability_given(self.decoded(columns))
        return self.with_trait(self.trait.with_heritability(heritability))

    @property
    def is_exact(self) -> bool:
        """True, since the products come from the trait's own samples."""
        return True

    def independent_parts(self, variants: Ints) -> Ints:
        """Put all variants in one part, since any two correlate by chance."""
        return np.zeros(len(variants), np.int64)

    def added_variance(self, columns: Ints, coef: Floats, variants: Ints) -> Floats:
        """Return zeros, since the products are exact."""
        return np.zeros(len(variants))

    def decoded(self, columns: Ints) -> Floats:
        """Return these columns as (len(columns), n) numbers, mean-imputed but not adjusted."""
        return decode(self.packed, self.rows[columns // 2], self.trait.samples, self._of(columns))

    def combined(self, columns: Ints, coef: Floats) -> Floats:
        """Return coef @ decoded(columns), (n,), without decoding."""
        values = self._of(columns) * coef[:, None]
        return sum_by_sample(self.packed, self.rows[columns // 2], self.trait.samples, values)

    def times(self, vectors: Floats, variants: Ints | slice = slice(None)) -> Floats:
        """Return (k, n) `vectors` times both decoded columns of these variants: (k, 2m)."""
        sums = sums_with(self.packed, self.rows[variants], self.trait.samples, vectors)
        products = np.empty((len(vectors), 2 * sums.shape[1]))
        for kind in (0, 1):
            products[:, kind::2] = np.einsum("ij,kij->ki", self._codings[variants, kind, :3], sums)
        return products

    def allele_copies(self, variant: int) -> Floats:
        """Return each sample's copies of one variant's effect allele, with NaN where missing."""
        copies = allele_copies(self.packed, self.rows[[variant]], self.trait.genotyped)
        return copies[0, self.trait.samples]

    def _whitened(self, columns: Ints, variants: Ints) -> Floats:
        """Take a few columns to the model's space and back, so that the many can stay packed."""
        model = self.trait.model
        return self.times(model.from_model(model.to_model(self.decoded(columns))), variants)

    def _counted(self, columns: Ints, variants: Ints) -> Floats:
        """Count pairs of genotypes, which is enough where every sample has the same weight."""
        distinct, own = np.unique(columns // 2, return_inverse=True)
        products = coded_products(self._planes, self._codings, distinct, variants)[own, columns % 2]
        products = products.reshape(len(columns), 2 * len(variants))
        products -= self._along[:, columns].T @ self._along[:, _both_columns(variants)]
        return products

    def _of(self, columns: Ints) -> Floats:
        """Return what each genotype code stands for in these columns: (len(columns), 4)."""
        counts, is_z = self.counts[columns // 2], columns[:, None] % 2 == 1
        return np.where(is_z, coding.dominance(counts), coding.additive(counts))

    @cached_property
    def _codings(self) -> Floats:
        return self._of(np.arange(2 * len(self.rows))).reshape(-1, 2, 4)

    @cached_property
    def _planes(self) -> Words:
        return bit_planes(self.packed, self.rows, self.trait.samples)

    @cached_property
    def _along(self) -> Floats:
        """Every column's products with the intercept, of unit norm, and with the covariates."""
        means = self._codings[..., coding.MISSING].ravel()
        covariates = self.times(cast(Linear, self.trait.model).basis)
        return np.vstack([np.sqrt(len(self.trait.samples)) * means, covariates])


def _both_columns(variants: Ints) -> Ints:
    """Return the numbers of these variants' X and Z columns, in turn."""
    return np.column_stack([2 * variants, 2 * variants + 1]).ravel()
