"""The `VariantColumns` of summary statistics, whose products come from an LD reference."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.compute.kernels import map_blocks
from geneslope.models.protocols import Moments
from geneslope.models.reference.panel import Panel
from geneslope.models.reference.r_error import added_variance, kept_share
from geneslope.packed.dosage_planes import correlations

# Bounds the memory of taking effects out of the scores, and affects no result.
VARIANTS_PER_BLOCK = 4096


@dataclass(frozen=True)
class ReferenceColumns:
    """X columns of unit norm, and a trait of unit variance in `effective_n` samples.

    There are no Z columns. A product is the reference's r, shrunk by the distance between the two
    `places`, and zero between `parts`.
    """

    panel: Panel
    scores: Floats  # (m,) the correlation with the trait, times √effective_n
    excess: Floats  # (m,) a score's variance beyond one, where it is from fewer samples
    parts: Ints  # (m,)
    places: Floats  # (m,) on the LD map
    effective_n: int
    error: float  # the variance of the reference's r about the study's
    taken_out: "tuple[ReferenceColumns, Floats] | None" = None  # effects that the trait lacks
    heritability = None

    @property
    def yy(self) -> float:
        """The trait's sum of squares, less what any effects that were taken out explain."""
        if self.taken_out is None:
            return self.effective_n - 1.0
        fitted, coef = self.taken_out
        return fitted.yy - float(coef @ (2 * fitted.scores - coef @ fitted.shrunken_r(fitted)))

    @property
    def is_exact(self) -> bool:
        """Whether the reference is the study's own people."""
        return not self.error

    def take(self, variants: Ints | slice) -> Self:
        """Return these variants alone, numbered from zero in this order."""
        return replace(
            self,
            panel=self.panel.take(variants),
            scores=self.scores[variants],
            excess=self.excess[variants],
            parts=self.parts[variants],
            places=self.places[variants],
        )

    def moments(self, exact_below: float = 1.0) -> Moments:
        """Return the scores and norms, which are all exact."""
        scores, count = self.scores.copy(), len(self.scores)
        if self.taken_out is not None:
            fitted, coef = self.taken_out
            for start in range(0, count, VARIANTS_PER_BLOCK):
                block = slice(start, start + VARIANTS_PER_BLOCK)
                scores[block] -= coef @ fitted.shrunken_r(self.take(block))
        none, has_x = np.zeros(count), np.ones(count, np.bool_)
        return Moments(np.ones(count), none, none, scores, none, has_x, ~has_x)

    def products(self, columns: Ints, variants: Ints | None = None) -> Floats:
        """Return these columns times both columns of `variants`, or of all: (columns, 2m)."""
        others, is_x = self if variants is None else self.take(variants), columns % 2 == 0
        products = np.zeros((len(columns), 2 * len(others.scores)))
        products[is_x, ::2] = self.take(columns[is_x] // 2).shrunken_r(others)
        return products

    def shrunken_r(self, others: "ReferenceColumns") -> Floats:
        """Return the products of each of these X columns with each of the `others`."""
        r = correlations(self.panel.dosages, others.panel.dosages)
        for row, part, place in zip(r, self.parts, self.places, strict=True):
            row *= kept_share(others.places - place) * (others.parts == part)
        return r

    def less(self, columns: Ints, coef: Floats) -> Self:
        """Return a copy whose trait lacks these columns' effects."""
        return replace(self, taken_out=(self.take(columns // 2), coef))

    def given(self, columns: Ints) -> Self:
        """Return the same columns, which have no h² to estimate."""
        return self

    def independent_parts(self, variants: Ints) -> Ints:
        """Number these variants so that two with different numbers have a product of zero."""
        return self.parts[variants]

    def added_variance(self, columns: Ints, coef: Floats, variants: Ints) -> Floats:
        """Return what the products' errors add to the variants' scores, given these effects."""
        if self.is_exact or not len(columns):
            return self.excess[variants] + 0.0
        (planes, scalars), fitted, facts = self.panel.dosages, columns // 2, self._facts
        effects: Any = planes[fitted], scalars[fitted], facts.take(fitted, axis=1), coef
        effects += self.error, self.panel.people

        def of_block(block: slice) -> Floats:
            own = variants[block]
            tested: Any = planes[own], scalars[own], facts.take(own, axis=1)
            return added_variance(*tested, *effects)

        return np.concatenate(map_blocks(of_block, len(variants), VARIANTS_PER_BLOCK))

    @cached_property
    def _facts(self) -> Floats:
        return np.array([self.panel.rows, self.parts, self.places, self.scores, self.excess])
