"""The rows of the tables in docs/validation.md: 200 null traits, or most with 2,000 discoveries."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geneslope.common.methods import TEST_OF
from planted.cohorts import SIBLINGS, Cohort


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
    recessive: int = 0  # of the causal SNPs
    is_laplace: bool = False  # effects of any size, whose root mean square is `effect`
    is_normal: bool = False  # the same, from a normal distribution
    largest: float = 0.0  # if given, effects have a Pareto tail from `effect` up to this
    within: int = 0  # if given, a SNP is true when it lies within so many base pairs of a cause
    is_untyped: bool = False  # the causal SNPs are left out of the analysis
    methods: tuple[str, ...] = tuple(TEST_OF)
    replicates: int = 200

    def draw(self, name: str, cohort: Cohort, replicate: int) -> tuple[np.ndarray, np.ndarray]:
        label = {"cohort": name, "trait": self.name, "causal": self.causal}
        random = np.random.default_rng([zlib.crc32(str(label).encode()), replicate])
        causal = random.choice(cohort.rows, self.causal, replace=False)
        effects = self.effect * random.choice([-1.0, 1.0], self.causal)
        if self.is_laplace:
            effects *= random.exponential(np.sqrt(0.5), self.causal)
        if self.is_normal:
            effects *= random.normal(size=self.causal)
        if self.largest:
            effects /= random.uniform(self.effect / self.largest, 1, self.causal)
        if self.recessive:
            causal[: self.recessive] = random.choice(
                cohort.common_rows, self.recessive, replace=False
            )
        columns = cohort.columns(causal)
        columns[: self.recessive] = cohort.recessive_columns(causal[: self.recessive])
        genetic = effects @ columns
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


def noise_of_sibships(random: np.random.Generator, n: int) -> np.ndarray:
    """Of which siblings share 40%."""
    homes = random.normal(size=n)[np.arange(n) // SIBLINGS]
    return np.sqrt(0.4) * homes + np.sqrt(0.6) * random.normal(size=n)


def homes_and_shift(cohort: Cohort, random: np.random.Generator) -> np.ndarray:
    family = np.unique(cohort.genotypes.fam.family_ids, return_inverse=True)[1]
    return np.sqrt(0.5) * random.normal(size=cohort.n)[family] + shifted(cohort, random)


def twentieth_are_cases(latent: np.ndarray) -> np.ndarray:
    return (latent > np.quantile(latent, 0.95)).astype(float)


ADDITIVE = ("geneSLOPE",)
NULL = [
    Row("normal"),
    Row("log-normal", shape=np.exp),
    Row("mild skew", shape=lambda z: np.exp(0.5 * z)),
    Row("t3", noise=lambda random, n: random.standard_t(3, n)),
    Row("10% cases", shape=tenth_are_cases),
]
ROWS = {
    "HLC": [*NULL, Row("normal", 5, 8, replicates=400)],
    "unrelated": [
        *NULL,
        Row("80% zeros", shape=lambda z: np.maximum(z - 0.84, 0)),
        Row("normal", 20, 5.5, replicates=120),
        Row("log-normal", 20, 5.5, shape=np.exp, replicates=120),
        Row("10% cases", 20, 10, shape=tenth_are_cases, replicates=145),
    ],
    "mice": [
        Row("background", 10, 8, half_background, half_noise, replicates=280),
        Row("background, twice the noise", 10, 8, Cohort.background, replicates=950),
        Row("no background", 10, 8, replicates=220),
        Row("background", extra=Cohort.background),
        Row("background, 10% cases", extra=Cohort.background, shape=tenth_are_cases),
        Row("background, log-normal", extra=Cohort.background, shape=np.exp),
        Row(
            "additive test, background",
            10,
            8,
            half_background,
            half_noise,
            methods=ADDITIVE,
            replicates=300,
        ),
        Row("additive test, z = 6", 10, 6, methods=ADDITIVE, replicates=300),
        Row("additive test, z = 5", 10, 5, methods=ADDITIVE, replicates=200),
    ],
    "populations": [
        Row("means 1 SD apart", extra=shifted),
        Row("means 1 SD apart", 10, 6, shifted, replicates=230),
        Row("one twice as wide", noise=twice_as_wide_in_second_half),
        Row("3% and 17% cases", extra=shifted, shape=tenth_are_cases),
    ],
    "HLC/4": [Row("additive test", 5, 8, methods=ADDITIVE, replicates=400)],
    "small": [
        Row("additive test", 50, 5.5, methods=ADDITIVE, replicates=50),
        Row("additive test", 80, 8, methods=ADDITIVE, replicates=30),
        Row("normal", 20, 5.5, replicates=120),
        Row("half recessive", 20, 5.5, recessive=10, replicates=140),
        Row("untyped", 20, 8, is_untyped=True, replicates=150),
    ],
    "large": [
        Row("z = 7", 80, 7, replicates=27),
        Row("z = 8", 150, 8, replicates=14),
        Row("z = 10", 300, 10, replicates=7),
    ],
    # The effects have the variance of the noise between them.
    "biobank": [Row("Laplace", 1500, np.sqrt(50_000 / 1500), is_laplace=True, replicates=4)],
    "sibships": [
        Row("shared home", 20, 6, noise=noise_of_sibships, replicates=30),
        Row("normal effects", 200, np.sqrt(5400 / 200), is_normal=True, replicates=10),
    ],
    "mixture": [
        Row("homes, means 1 SD apart", 0, 0, homes_and_shift, half_noise),
        Row("the same, 5% cases", 0, 0, homes_and_shift, half_noise, twentieth_are_cases),
        Row("homes, means 1 SD apart", 20, 6, homes_and_shift, half_noise, replicates=50),
    ],
    "herd": [Row("background", 20, 10, half_background, half_noise, replicates=30)],
    "sequence": [
        Row("normal", replicates=100),
        Row("additive test, z = 4.8", 30, 4.8, methods=ADDITIVE, replicates=60),
        Row("z = 5.5", 30, 5.5, replicates=30),
        Row("normal effects", 300, np.sqrt(12_000 / 600), is_normal=True, replicates=10),
        Row("10% cases", 30, 10, shape=tenth_are_cases, replicates=16),
        Row("untyped", 30, 4.5, largest=80, within=250_000, is_untyped=True, replicates=24),
    ],
}
