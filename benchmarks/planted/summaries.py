"""Summary statistics with planted causes, and references that are not the study's own people."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.genotypes.plink import BED_MAGIC, open_fileset
from geneslope.models.reference.panel import Panel
from geneslope.packed import coding
from geneslope.packed.calls import count_genotypes, products_with, sum_by_sample
from geneslope.study.summary.matched import Matched

# The first so many people of the cohort may be a reference, and the others are the study.
SET_ASIDE = 2500
N = 500_000
WEAKEST, STRONGEST = 4.5, 80.0


@dataclass(frozen=True)
class Trait:
    """Each variant's z in the study and in half of it, and the causes, as indices into its rows."""

    z: np.ndarray
    z_of_half: np.ndarray
    causes: np.ndarray


class LargeStudy:
    """A study of N people that has the LD of a cohort's, and chromosomes that are independent."""

    def __init__(self, genotypes: Genotypes, set_aside: int = SET_ASIDE) -> None:
        samples = np.arange(set_aside, len(genotypes.fam.places))
        counts = count_genotypes(genotypes.packed, np.arange(len(genotypes.packed)), samples)
        rows = np.flatnonzero(minor_frequency(counts) >= 0.01)
        self.panel = Panel(genotypes.packed, samples, rows, counts[rows])
        self.chromosomes = genotypes.variants.chromosome_number[rows]
        self.positions = genotypes.variants.position[rows]
        centred = coding.centred(coding.additive(counts[rows]))
        self._unit = centred / np.sqrt(np.sum(counts[rows] * centred**2, axis=1))[:, None]

    def draw(self, seed: int, causes: int = 4, chromosomes: int = 12) -> Trait:
        """Plant so many causes on each of the first chromosomes. Their z is Pareto with index 1."""
        random, panel = np.random.default_rng([24, seed]), self.panel
        z, planted = np.empty((2, len(panel.rows))), [np.empty(0, np.int64)]
        for number in np.unique(self.chromosomes):
            own = np.flatnonzero(self.chromosomes == number)
            chosen = random.choice(own, causes * (number < chromosomes), replace=False)
            sizes = np.minimum(WEAKEST / random.random(len(chosen)), STRONGEST)
            values = self._unit[chosen] * (sizes * random.choice([-1, 1], len(chosen)))[:, None]
            genetic = sum_by_sample(panel.packed, panel.rows[chosen], panel.samples, values)
            halves = genetic / np.sqrt(2) + random.normal(size=(2, panel.people))
            halves -= halves.mean(axis=1, keepdims=True)
            codings = self._unit[own] - self._unit[own][:, [coding.NO_COPY]]
            z[:, own] = products_with(panel.packed, panel.rows[own], panel.samples, codings, halves)
            planted.append(chosen)
        whole, half = z.sum(axis=0) / np.sqrt(2), z[0]
        return Trait(as_t(whole, N), as_t(half, N / 2), np.concatenate(planted))

    def matched(self, trait: Trait, reference: Panel, seed: int, fault: str = "") -> Matched:
        """Return the statistics of the variants that have a MAF of 1% in the `reference` too."""
        random, z, n = np.random.default_rng([25, seed]), trait.z, np.full(len(trait.z), 1.0 * N)
        if fault == "flipped":
            z = np.where(random.random(len(z)) < 0.01, -z, z)
        if fault == "half":
            is_half = random.random(len(z)) < 0.2
            z, n = np.where(is_half, trait.z_of_half, z), np.where(is_half, N / 2, N)
        none = np.full(len(z), np.nan)
        every = Matched("planted", self.panel.rows, z, none, none, n, frequency(self.panel.counts))
        kept = minor_frequency(reference.counts) >= 0.01
        arrays = {k: v[kept] for k, v in vars(every).items() if isinstance(v, np.ndarray)}
        return replace(every, **arrays)

    def reference(self, genotypes: Genotypes) -> Panel:
        """Return the study's variants in other people."""
        rows, samples = self.panel.rows, np.arange(len(genotypes.fam.places))
        counts = count_genotypes(genotypes.packed, rows, samples)
        return Panel(genotypes.packed, samples, rows, counts)

    def true_ones(self, trait: Trait, rows: np.ndarray) -> int:
        """Count the variants at these `rows` of the .bed that stand for a cause, each for another.

        A variant may stand for a cause with which it has |r| ≥ 0.3 in the study.
        """
        from scipy.optimize import linear_sum_assignment

        if not (len(rows) and len(trait.causes)):
            return 0
        is_linked = (
            np.abs(self.panel.r(np.searchsorted(self.panel.rows, rows), trait.causes)) >= 0.3
        )
        return int(is_linked[linear_sum_assignment(is_linked, maximize=True)].sum())


def first_people(prefix: str, people: int, folder: str) -> Genotypes:
    """Write a PLINK fileset of a cohort's first people, a multiple of four, and open it."""
    written = f"{folder}/first{people}"
    calls = open_fileset(prefix).packed[:, : people // 4]
    Path(f"{written}.bed").write_bytes(BED_MAGIC + calls.tobytes())
    lines = Path(f"{prefix}.fam").read_text().splitlines(keepends=True)
    Path(f"{written}.fam").write_text("".join(lines[:people]))
    shutil.copy(f"{prefix}.bim", f"{written}.bim")
    return open_fileset(written)


def frequency(counts: np.ndarray) -> np.ndarray:
    return coding.additive(counts)[:, coding.MISSING] / 2


def minor_frequency(counts: np.ndarray) -> np.ndarray:
    return 0.5 - np.abs(frequency(counts) - 0.5)


def as_t(scores: np.ndarray, n: float) -> np.ndarray:
    """Turn correlations times √(n − 1) into the t statistics that a GWAS reports."""
    return scores * np.sqrt((n - 2) / (n - 1 - scores**2))
