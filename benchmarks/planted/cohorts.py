"""Real and simulated genotypes. Needs Debian's gemma-doc."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from geneslope.calibration.planting import unit_columns
from geneslope.calibration.trials import structure_of
from geneslope.io.genotypes.dataset import Genotypes, Variants, pack
from geneslope.io.genotypes.plink import open_fileset
from geneslope.io.kinship_file import open_kinship
from geneslope.models.model import Structure
from geneslope.models.trait import Trait
from geneslope.packed.calls import allele_copies
from geneslope.packed.coding import MISSING, additive
from geneslope.packed.filters import filter_variants
from geneslope.settings import Settings
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.genome import allele_chunks, draw_genome
from geneslope.simulate.options import Simulation
from geneslope.stages.cache import Cache
from geneslope.stages.preparation import prepare
from geneslope.study.study import Study
from geneslope.study.subset import Subset

EXAMPLES = Path("/usr/share/doc/gemma/example")
FST = 0.05
STRETCH = 300
SIBLINGS = 4


class Cohort:
    def __init__(self, genotypes: Genotypes) -> None:
        self.genotypes, self.n = genotypes, len(genotypes.fam.places)
        passed = filter_variants(
            genotypes.packed,
            genotypes.variants.position,
            np.arange(self.n),
            min_maf=0.01,
            max_missing=0.1,
        )
        self.rows, self._counts = passed.rows, passed.counts
        self.cache, self.kinship = Cache(), None
        self.in_second_half = np.arange(self.n) >= self.n // 2

    @cached_property
    def trait(self) -> Trait:
        """Plain noise, whose model says what structure the cohort has."""
        study = self.study(np.random.default_rng(0).normal(size=self.n))
        return prepare(study, "y", self.cache, **Settings().used_by(prepare)).trait

    @cached_property
    def structure(self) -> Structure:
        """The model in whose space a selected SNP's r with a cause is judged."""
        return structure_of(self.trait)

    def use_true_sibships(self, folder: str) -> None:
        fam, path = self.genotypes.fam, Path(folder, "true.kin0")
        ids = fam.individual_ids
        pairs = [(i, j) for j in range(self.n) for i in range(j - j % SIBLINGS, j)]
        path.write_text(
            "IID1 IID2 KINSHIP\n" + "".join(f"{ids[i]} {ids[j]} 0.25\n" for i, j in pairs)
        )
        self.cache, self.kinship = Cache(), open_kinship(str(path), fam)

    def columns(self, rows: np.ndarray) -> np.ndarray:
        return unit_columns(self.genotypes.packed, rows, np.arange(self.n))

    @cached_property
    def common_rows(self) -> np.ndarray:
        """Those with a minor allele frequency of 0.15 or more."""
        return self.rows[np.abs(additive(self._counts)[:, MISSING] / 2 - 0.5) <= 0.35]

    def recessive_columns(self, rows: np.ndarray) -> np.ndarray:
        copies = allele_copies(self.genotypes.packed, rows, self.n)
        columns = 1.0 * (copies == 2 * (np.nansum(copies, axis=1, keepdims=True) < self.n))
        columns -= columns.mean(axis=1, keepdims=True)
        return columns / np.linalg.norm(columns, axis=1, keepdims=True)

    def study(self, values: np.ndarray, is_binary: bool = False, without=()) -> Study:
        """Of the trait y, and all variants but those in the rows `without`."""
        listed = ~np.isin(np.arange(len(self.genotypes.packed)), without) if len(without) else None
        labels = {"y": ("0", "1") if is_binary else ()}
        return Study(self.genotypes, Subset(variants=listed), self.kinship, {"y": values}, labels)

    @cached_property
    def all_columns(self) -> np.ndarray:
        return self.columns(self.rows)

    def background(self, random: np.random.Generator) -> np.ndarray:
        """A draw from N(0, K), where K is the kinship matrix with a mean diagonal of one."""
        effects = random.normal(size=len(self.rows)) * np.sqrt(self.n / len(self.rows))
        return effects @ self.all_columns


def simulated(folder: str, samples: int, variants: int, **options: float) -> Genotypes:
    prefix = str(Path(folder, f"c{samples}"))
    write_cohort(Simulation(out=prefix, samples=samples, variants=variants, traits=1, **options))
    return open_fileset(prefix)


def two_populations(folder: str, samples: int = 2000, variants: int = 20_000) -> Genotypes:
    """Allele frequencies drift apart as in the Balding–Nichols model."""
    random = np.random.default_rng(0)
    genome = draw_genome(variants, random)
    spread = (1 - FST) / FST
    halves = []
    for _ in range(2):
        drifted = random.beta(spread * genome.frequency, spread * (1 - genome.frequency))
        size = samples // 2
        chunks = allele_chunks(genome, drifted.clip(0, 0.999)[:, None], np.array([size]), random)
        halves.append(np.vstack([alleles[:, :size] + alleles[:, size:] for _, alleles in chunks]))
    packed = pack(np.hstack(halves))
    packed.flags.writeable = False
    template = simulated(folder, samples, 1)
    return replace(template, packed=packed, load_variants=lambda: genome.variants)


def every_fourth(source: Genotypes) -> Genotypes:
    return with_rows(source, np.arange(0, len(source.packed), 4), source.packed[::4].copy())


def with_rows(template: Genotypes, rows: np.ndarray, packed: np.ndarray, source=None) -> Genotypes:
    variants = (source or template).variants
    packed.flags.writeable = False
    kept = Variants(*(getattr(variants, column.name)[rows] for column in fields(Variants)))
    return replace(template, packed=packed, load_variants=lambda: kept)


def mosaic(folder: str, samples: int, variants: int, siblings: int = 1) -> Genotypes:
    """Real LD at any size: each sample copies each stretch from one of HLC's people.

    Siblings choose between the same two.
    """
    source, random = Cohort(COHORTS["HLC"](folder)), np.random.default_rng(0)
    autosomal = source.rows[
        ~np.isin(source.genotypes.variants.chromosome[source.rows], ["0", "23"])
    ]
    rows = autosomal[:variants]
    packed = np.empty((len(rows), -(-samples // 4)), np.uint8)
    for start in range(0, len(rows), STRETCH):
        copies = allele_copies(source.genotypes.packed, rows[start : start + STRETCH], source.n)
        copies = np.nan_to_num(copies, nan=3).astype(np.uint8)
        people = random.integers(source.n, size=samples)
        if siblings > 1:
            people = people[
                np.arange(samples) // siblings * siblings + random.integers(2, size=samples)
            ]
        packed[start : start + STRETCH] = pack(copies.take(people, 1))
    return with_rows(simulated(folder, samples, 1), rows, packed, source.genotypes)


def sequenced(folder: str, population: str = "study") -> Genotypes:
    """12,000 people at sequence density. They take minutes, so a folder that has them is reused."""
    if not Path(folder, "sister.bed").exists():
        from planted.sequence import write_sequence  # only this cohort needs msprime

        write_sequence(folder)
    return open_fileset(str(Path(folder, population)))


COHORTS: dict[str, Callable[[str], Genotypes]] = {
    "HLC": lambda folder: open_fileset(str(EXAMPLES / "HLC")),
    "unrelated": lambda folder: simulated(folder, 5000, 50_000),
    "mice": lambda folder: open_fileset(str(EXAMPLES / "mouse_hs1940")),
    "populations": two_populations,
    "HLC/4": lambda folder: every_fourth(COHORTS["HLC"](folder)),
    "small": lambda folder: mosaic(folder, 2500, 12_000),
    "large": lambda folder: mosaic(folder, 5402, 269_269),
    "biobank": lambda folder: mosaic(folder, 50_000, 100_000),
    "sibships": lambda folder: mosaic(folder, 5400, 60_000, SIBLINGS),
    "mixture": lambda folder: simulated(folder, 4000, 20_000, related=1 / 3, populations=2),
    "herd": lambda folder: simulated(folder, 3200, 8000, generations=8),
    "sequence": sequenced,
}
