"""The screen that summary statistics stand for, with the outcome of their checks."""

from dataclasses import dataclass

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.gwas.screening.screen import Screen
from geneslope.models.ld.window import Window
from geneslope.models.reference.columns import ReferenceColumns
from geneslope.models.reference.panel import Panel
from geneslope.packed.stacked import Packed

# Variants clump within so many units of the LD map. Further apart, an |r| of 0.3 between two rare
# variants of a small reference is nearly always chance.
CLUMP_REACH = 2.0
STEPS_PER_UNIT = 1000
# In simulations a reference of the study's population has less mismatch, and a sister's has more.
MOST_MISMATCH = 0.001


@dataclass(frozen=True)
class Flagged:
    """The SNPs whose z disagrees with their neighbours'."""

    rows: Ints  # positions in the .bim
    z: Floats
    expected_z: Floats


@dataclass(frozen=True)
class Checks:
    """How the summary statistics stand to the reference."""

    is_study: bool  # the reference is taken to be the study's own people
    looks_like_study: bool  # whatever the user declared
    mismatch: float  # the variance of r beyond that of sampling
    intercept: float | None  # of LD score regression, if there is enough of a genome
    intercept_error: float | None
    divisor: float  # of each χ², which is one unless they were rescaled
    flagged: Flagged

    @property
    def is_mismatched(self) -> bool:
        """Whether the reference differs from the study so much that the FDR may not hold."""
        return self.mismatch > MOST_MISMATCH


@dataclass(frozen=True)
class ReportedScreen(Screen):
    """The p usable variants, in the genome's order. `counts` are those of the reference."""

    name: str
    samples: Ints  # the reference's people, as positions in its .fam
    z: Floats
    n: Floats
    frequency: Floats  # in the GWAS; NaN where the file has none
    chromosomes: Ints  # a number for each
    places: Floats  # on the LD map, which sets the chromosomes far apart
    checks: Checks

    def frequencies(self, variants: Ints) -> Floats:
        """Return the effect allele's frequency in the GWAS, or else in the reference."""
        own = self.frequency[variants]
        return np.where(np.isnan(own), super().frequencies(variants), own)

    def sample_sizes(self, variants: Ints) -> Ints:
        """Return the N that the file gives for these variants."""
        return np.rint(self.n[variants]).astype(np.int64)

    @property
    def sigma(self) -> float | None:
        """The noise level: estimated on the study's own people, and else the trait's whole one.

        Chance LD with effects far away adds to every z, and no other people's r can take that out.
        """
        return None if self.checks.is_study else 1.0

    def panel(self, packed: Packed) -> Panel:
        """Return the variants' LD in the reference, whose calls these are."""
        return Panel(packed, self.samples, self.rows, self.counts)

    def columns(self, packed: Packed) -> ReferenceColumns:
        """Return the variants' columns, with products from the reference's calls."""
        panel, checks = self.panel(packed), self.checks
        if checks.is_study:
            return own_columns(panel, self.z, self.n)
        return external_columns(
            panel, self.z, self.n, self.chromosomes, self.places, checks.mismatch
        )

    def map_window(self) -> Window:
        """Return the window on the LD map within which variants may clump."""
        steps = (STEPS_PER_UNIT * self.places).astype(np.int64)
        return Window(self.chromosomes, steps, STEPS_PER_UNIT * CLUMP_REACH)


def own_columns(panel: Panel, z: Floats, n: Floats) -> ReferenceColumns:
    """Return columns whose r is exact throughout the genome, as that of the study's people is."""
    zeros = np.broadcast_to(0, len(z))
    return ReferenceColumns(panel, _scores(z, n), zeros, zeros, zeros, round(n.max()), 0.0)


def external_columns(
    panel: Panel, z: Floats, n: Floats, chromosomes: Ints, places: Floats, mismatch: float
) -> ReferenceColumns:
    """Return columns whose r is estimated from other people, within each chromosome.

    A SNP of a smaller N has its score scaled up to the largest, and so a larger variance.
    """
    excess, error = n.max() / n - 1, 1 / panel.people + mismatch
    scores = _scores(z, n) * np.sqrt(1 + excess)
    return ReferenceColumns(panel, scores, excess, chromosomes, places, round(n.max()), error)


def _scores(z: Floats, n: Floats) -> Floats:
    """Turn t statistics into correlations with the trait, times √(n − 1)."""
    return z * np.sqrt((n - 1) / (z**2 + n - 2))
