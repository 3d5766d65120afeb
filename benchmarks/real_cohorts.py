"""Realised FDR and power where the papers' assumptions fail: skew, cases, relatives, ancestry.

    python benchmarks/real_cohorts.py [--replicates R] [--cohorts NAME ...] [--rows N ...]

Needs Debian's gemma-doc. Each row draws its traits from a seed of its own, and analyses them
with default settings and with the papers' procedure. A selected SNP is true when |r| ≥ 0.3
with a causal one, after any structure that the cohort has.
"""

import argparse
import tempfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from tqdm import tqdm

from geneslope.calibration.trials import summarise, trial
from geneslope.effects.linkage import unit_columns
from geneslope.io.genotypes.dataset import Genotypes, pack
from geneslope.io.genotypes.plink import open_fileset
from geneslope.methods import TEST_OF
from geneslope.models.trait import Trait
from geneslope.packed.filters import filter_variants
from geneslope.settings import Settings
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.genome import draw_genome, genotype_chunks
from geneslope.simulate.options import Simulation
from geneslope.stage_settings import FILTER, MODEL
from geneslope.stages.cache import Cache
from geneslope.stages.preparation import prepare
from geneslope.study.study import Study
from geneslope.study.subset import Subset

EXAMPLES = Path("/usr/share/doc/gemma/example")
PROCEDURES = {
    "default": Settings(),
    "papers": Settings(inverse_normal="never", mixed_model="never"),
}
FST = 0.05


class Cohort:
    def __init__(self, genotypes: Genotypes) -> None:
        self.genotypes, self.n = genotypes, len(genotypes.fam.places)
        self.rows = filter_variants(
            genotypes.packed,
            genotypes.variants.position,
            np.arange(self.n),
            min_maf=0.01,
            max_missing=0.1,
        ).rows
        self.cache = Cache()
        self.in_second_half = np.arange(self.n) >= self.n // 2

    @cached_property
    def trait(self) -> Trait:
        """Plain noise, whose model says what structure the cohort has."""
        noise = np.random.default_rng(0).normal(size=self.n)
        study = Study(self.genotypes, Subset(), None, {"y": noise}, {"y": ()})
        return prepare(study, "y", self.cache, **Settings().only(*FILTER, *MODEL)).trait

    def columns(self, rows: np.ndarray) -> np.ndarray:
        return unit_columns(self.genotypes.packed, rows, np.arange(self.n))

    @cached_property
    def all_columns(self) -> np.ndarray:
        return self.columns(self.rows)

    def background(self, random: np.random.Generator) -> np.ndarray:
        """A draw from N(0, K), where K is the kinship matrix with a mean diagonal of one."""
        effects = random.normal(size=len(self.rows)) * np.sqrt(self.n / len(self.rows))
        return effects @ self.all_columns


@dataclass(frozen=True)
class Row:
    """The trait is shape(causal effects + extra + noise). Effects are on unit-norm columns."""

    name: str
    causal: int = 0
    effect: float = 0.0
    extra: Callable[[Cohort, np.random.Generator], np.ndarray | float] = lambda cohort, random: 0.0
    noise: Callable[[np.random.Generator, int], np.ndarray] = lambda random, n: random.normal(
        size=n
    )
    shape: Callable[[np.ndarray], np.ndarray] = lambda latent: latent

    def draw(self, name: str, cohort: Cohort, replicate: int) -> tuple[np.ndarray, np.ndarray]:
        label = {"cohort": name, "trait": self.name, "causal": self.causal}
        random = np.random.default_rng([zlib.crc32(str(label).encode()), replicate])
        causal = random.choice(cohort.rows, self.causal, replace=False)
        genetic = self.effect * random.choice([-1.0, 1.0], self.causal) @ cohort.columns(causal)
        latent = genetic + self.extra(cohort, random) + self.noise(random, cohort.n)
        return self.shape(latent), causal


def tenth_are_cases(latent: np.ndarray) -> np.ndarray:
    return (latent > np.quantile(latent, 0.9)).astype(float)


def half_background(cohort: Cohort, random: np.random.Generator) -> np.ndarray:
    return np.sqrt(0.5) * cohort.background(random)


def half_noise(random: np.random.Generator, n: int) -> np.ndarray:
    return np.sqrt(0.5) * random.normal(size=n)


def twice_as_wide_in_second_half(random: np.random.Generator, n: int) -> np.ndarray:
    return random.normal(size=n) * (1 + (np.arange(n) >= n // 2))


def shifted(cohort: Cohort, random: np.random.Generator) -> np.ndarray:
    return 1.0 * cohort.in_second_half


NULL = [
    Row("normal"),
    Row("log-normal", shape=np.exp),
    Row("mild skew", shape=lambda z: np.exp(0.5 * z)),
    Row("t3", noise=lambda random, n: random.standard_t(3, n)),
    Row("10% cases", shape=tenth_are_cases),
]
ROWS = {
    "HLC": [*NULL, Row("normal", 5, 8)],
    "unrelated": [
        *NULL,
        Row("80% zeros", shape=lambda z: np.maximum(z - 0.84, 0)),
        Row("normal", 20, 5.5),
        Row("log-normal", 20, 5.5, shape=np.exp),
        Row("10% cases", 20, 10, shape=tenth_are_cases),
    ],
    "mice": [
        Row("background", 10, 8, half_background, half_noise),
        Row("background, twice the noise", 10, 8, Cohort.background),
        Row("no background", 10, 8),
        Row("background", extra=Cohort.background),
        Row("background, 10% cases", extra=Cohort.background, shape=tenth_are_cases),
        Row("background, log-normal", extra=Cohort.background, shape=np.exp),
    ],
    "populations": [
        Row("means 1 SD apart", extra=shifted),
        Row("means 1 SD apart", 10, 6, shifted),
        Row("one twice as wide", noise=twice_as_wide_in_second_half),
        Row("3% and 17% cases", extra=shifted, shape=tenth_are_cases),
    ],
}


def simulated(folder: str, samples: int, variants: int) -> Genotypes:
    prefix = str(Path(folder, f"c{samples}"))
    write_cohort(Simulation(out=prefix, samples=samples, variants=variants, traits=1))
    return open_fileset(prefix)


def two_populations(folder: str, samples: int = 2000, variants: int = 20_000) -> Genotypes:
    """Allele frequencies drift apart as in the Balding–Nichols model."""
    random = np.random.default_rng(0)
    genome = draw_genome(variants, random)
    spread = (1 - FST) / FST
    halves = []
    for _ in range(2):
        drifted = random.beta(spread * genome.frequency, spread * (1 - genome.frequency))
        own = replace(genome, frequency=drifted.clip(0, 0.999))
        halves.append(np.vstack([c for _, c in genotype_chunks(own, samples // 2, random)]))
    packed = pack(np.hstack(halves))
    packed.flags.writeable = False
    template = simulated(folder, samples, 1)
    return replace(template, packed=packed, load_variants=lambda: genome.variants)


COHORTS: dict[str, Callable[[str], Genotypes]] = {
    "HLC": lambda folder: open_fileset(str(EXAMPLES / "HLC")),
    "unrelated": lambda folder: simulated(folder, 5000, 50_000),
    "mice": lambda folder: open_fileset(str(EXAMPLES / "mouse_hs1940")),
    "populations": two_populations,
}


def outcomes(
    name: str, cohort: Cohort, row: Row, procedure: str, replicates: int
) -> Iterator[dict]:
    label = {"cohort": name, "trait": row.name, "causal": row.causal}
    for replicate in tqdm(range(replicates), f"{name}, {row.name}", leave=False, mininterval=10):
        values, causal = row.draw(name, cohort, replicate)
        is_binary = procedure == "default" and len(np.unique(values)) == 2
        labels = {"y": ("0", "1") if is_binary else ()}
        study = Study(cohort.genotypes, Subset(), None, {"y": values}, labels)
        for outcome in trial(
            study, cohort.trait, values, causal, PROCEDURES[procedure], cohort.cache
        ):
            if outcome["method"] in TEST_OF:
                yield label | {"procedure": procedure} | outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--cohorts", nargs="+", choices=COHORTS, default=list(COHORTS))
    parser.add_argument("--procedures", nargs="+", choices=PROCEDURES, default=list(PROCEDURES))
    parser.add_argument("--rows", nargs="+", type=int, help="positions among a cohort's rows")
    options = parser.parse_args()
    header = True
    for name in options.cohorts:
        with tempfile.TemporaryDirectory() as folder:
            cohort = Cohort(COHORTS[name](folder))
            for position in options.rows or range(len(ROWS[name])):
                for procedure in options.procedures:
                    row = ROWS[name][position]
                    found = outcomes(name, cohort, row, procedure, options.replicates)
                    table = summarise(found, ["cohort", "trait", "causal", "procedure"]).round(3)
                    print(table.to_csv(sep="\t", index=False, header=header), end="", flush=True)
                    header = False


if __name__ == "__main__":
    main()
