"""All that the statistics know of genotypes: scores, norms and products between columns.

A column's score is its product with the trait, and its squared norm its product with itself.
Selection, the discoveries and fine-mapping work against `VariantColumns`, and clumping against
`LD`. Neither shows a sample. `PackedColumns` and `PackedLD` implement them for a study's own
genotypes, and `ReferenceColumns` and `Panel` for summary statistics with an LD reference. Only the
calibration of tails, logistic fits, Monte Carlo λ and the refit need single samples.

Variants are numbered from zero. Variant i has two columns: 2i is X, its count of the effect allele,
and 2i + 1 is Z, which marks its heterozygotes. Columns and the trait y are in the space of the
trait's model, where the covariates are projected out and the noise is white.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.models.ld.window import Window


@dataclass(frozen=True)
class Moments:
    """Each variant's squared norms and scores. Every array has an entry for each variant."""

    xx: Floats  # XᵀX
    xz: Floats  # XᵀZ
    zz: Floats  # ZᵀZ
    xy: Floats  # Xᵀy
    zy: Floats  # Zᵀy
    has_x: Bools  # False where the covariates explain X
    has_z: Bools  # False where X and the covariates explain Z, and in inbred lines


class VariantColumns(Protocol):
    """The X and Z columns of m variants, and one trait, known by their inner products alone."""

    @property
    def effective_n(self) -> int:
        """The number of samples, less that of the covariate columns."""

    @property
    def yy(self) -> float:
        """The trait's sum of squares."""

    @property
    def heritability(self) -> float | None:
        """The h² at which the products are taken, or None without a mixed model."""

    @property
    def is_exact(self) -> bool:
        """Whether the products are those of the samples in which the trait was measured."""

    def take(self, variants: Ints) -> Self:
        """Return these variants alone, numbered from zero in this order."""

    def moments(self, exact_below: float = 1.0) -> Moments:
        """Return the scores and norms.

        A norm may be approximate if the variant's additive and
        genotypic p-values are both above `exact_below`.
        """

    def products(self, columns: Ints, variants: Ints | None = None) -> Floats:
        """Return these columns times both columns of `variants`, or of all: (columns, 2m)."""

    def less(self, columns: Ints, coef: Floats) -> Self | None:
        """Return a copy whose trait lacks these columns' effects, or None if nothing is left."""

    def given(self, columns: Ints) -> Self:
        """Return a copy with any h² estimated again, given these columns as fixed effects."""

    def independent_parts(self, variants: Ints) -> Ints:
        """Number these variants so that any two with different numbers have products of zero."""

    def added_variance(self, columns: Ints, coef: Floats, variants: Ints) -> Floats:
        """Return the variance that each of the `variants`' X scores has beyond its squared norm.

        That is zero where products are exact. Estimated ones leave some of these columns' effects
        behind when those are taken out. The unit is the noise's variance.
        """


class Pairs(NamedTuple):
    """Pairs of variants and their r, in which first < second, sorted by `first`."""

    first: Ints
    second: Ints
    r: Floats


class PairFinder(Protocol):
    """Finds the pairs whose |r| reaches a cutoff, for one pass of greedy clumping.

    Variants come in consecutive blocks. Each block is passed to `between`, with the leaders (the
    clumps' representatives) before it, and what they leave of it is then passed to `within`.
    """

    largest_block: int

    def between(self, leaders: Ints, block: Ints) -> Pairs:
        """Return the pairs of a leader and a variant of the block."""

    def within(self, variants: Ints) -> Pairs:
        """Return the pairs among these variants of the latest block."""


class LD(Protocol):
    """The correlations r between m variants' X columns."""

    def r(self, first: Ints, second: Ints) -> Floats:
        """Return the r of each of the variants `first` with each of `second`."""

    def pair_finder(self, variants: Ints, cutoff: float, window: Window | None) -> PairFinder:
        """Prepare to clump these variants, which it and the `window` number from zero."""
