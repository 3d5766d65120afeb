"""How large a study may be, and the memory that it will take."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geneslope.compute.memory import shortage
from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.kinship_file import KinshipFile
from geneslope.io.kinship_pairs import PairsFile
from geneslope.kinship.sizes import MAX_DIAGNOSED_SAMPLES, whole_matrix_bytes
from geneslope.settings import Settings
from geneslope.study.counts import check_count
from geneslope.study.sample_sets import samples_by_trait
from geneslope.study.study import FEWER_TRAITS, Study
from geneslope.study.subset import Subset

# These sizes are rough. They serve to refuse a study that cannot fit and to ask a cluster for
# memory, and change no result. The first is for Python with its libraries and kernels.
BYTES_TO_START = 300e6
BYTES_PER_VARIANT = 500
BYTES_PER_SAMPLE = 1000
# The relatedness diagnostic's 3,000 variants as single floats, and a copy of half of them.
DIAGNOSTIC_BYTES_PER_SAMPLE = 18_000
SEARCH_BYTES_PER_SAMPLE = 10_000
# No memory is planned for a whole GRM of more samples, where one is unlikely to be used.
MOST_SAMPLES_PLANNED_WHOLE = 60_000
# Room for the float columns of a few hundred selected variants, and copies of them.
DENSE_COLUMNS = 1000
# Gives the share of variants that pass the filters with a standard error of about 1%.
VARIANTS_TO_SAMPLE = 2000


@dataclass(frozen=True)
class Size:
    """A study's dimensions, and from them the bytes that each stage needs beside the .bed."""

    genotyped: int
    samples: int  # of the trait that has most
    variants: int
    tested: float  # at most
    covariate_columns: int
    screen_p: float
    clump_r: float
    may_model_all_pairs: bool = True

    @classmethod
    def of(cls, study: Study, settings: Settings) -> "Size":
        """Measure a study, taking every listed variant to pass the filters."""
        variants, listed = len(study.genotypes.packed), study.subset.variants
        return cls(
            genotyped=len(study.genotypes.fam.places),
            samples=max(map(len, samples_by_trait(study).values())),
            variants=variants,
            tested=variants if listed is None else int(listed.sum()),
            covariate_columns=sum(_columns(study).values()) + settings.pcs,
            screen_p=settings.screen_p,
            clump_r=settings.clump_r,
            may_model_all_pairs=settings.mixed_model != "never"
            and not isinstance(study.kinship, PairsFile),
        )

    @classmethod
    def of_reference(cls, genotypes: Genotypes, subset: Subset, settings: Settings) -> "Size":
        """Measure an LD reference, taking the summary statistics to have every listed variant."""
        people, variants = len(genotypes.fam.places), len(genotypes.packed)
        return cls(
            genotyped=people,
            samples=people if subset.samples is None else int(subset.samples.sum()),
            variants=variants,
            tested=variants if subset.variants is None else int(subset.variants.sum()),
            covariate_columns=0,
            screen_p=settings.screen_p,
            clump_r=settings.clump_r,
            may_model_all_pairs=False,
        )

    @property
    def screened(self) -> float:
        """The number of variants expected to pass screening, if none has an effect."""
        return self.screen_p * self.tested

    @property
    def representatives(self) -> float:
        """The expected number of clumps. On arrays it is half the screened at clump_r = 0.3."""
        return self.screened * math.sqrt(self.clump_r)

    @property
    def held(self) -> float:
        """The bytes that every stage holds: the program, the .bim, the .fam and the covariates."""
        per_sample = BYTES_PER_SAMPLE + 3 * 8 * self.covariate_columns
        return BYTES_TO_START + BYTES_PER_VARIANT * self.variants + per_sample * self.genotyped

    @property
    def diagnostic(self) -> float:
        """The bytes of the test for relatives, and of the search for them."""
        tested = DIAGNOSTIC_BYTES_PER_SAMPLE * min(self.samples, MAX_DIAGNOSED_SAMPLES)
        return tested + SEARCH_BYTES_PER_SAMPLE * self.samples

    @property
    def mixed_model(self) -> float:
        """The bytes of a whole GRM, or zero if the settings rule one out."""
        return self.whole_matrix * self.may_model_all_pairs

    @property
    def whole_matrix(self) -> float:
        """The bytes of a whole GRM, or zero for more samples than one is planned for."""
        if self.samples > MOST_SAMPLES_PLANNED_WHOLE:
            return 0
        return whole_matrix_bytes(self.samples, self.tested)

    @property
    def clumping(self) -> float:
        """The bytes of two packed copies of the screened variants."""
        return 2 * self.screened * self.genotyped / 4

    @property
    def selection(self) -> float:
        """The bytes of both tests' packed representatives."""
        return 2 * self.representatives * self.genotyped / 4

    @property
    def working_set(self) -> float:
        """The bytes of the float columns that a fit works on."""
        return 8 * DENSE_COLUMNS * self.samples

    @property
    def peak(self) -> float:
        """The bytes of the largest stage, without a whole GRM."""
        return self.held + max(self.diagnostic, self.clumping, self.selection + self.working_set)


def check_fileset_size(genotypes: Genotypes, memory: float) -> None:
    """Refuse genotypes that are too large, before even their .bim takes up the memory."""
    source, variants = genotypes.fam.source, len(genotypes.packed)
    check_count(source, "samples", len(genotypes.fam.places), "Take a part with `plink2 --keep`")
    remedy = "Drop the rare ones first, with `plink2 --maf 0.01 --make-bed`"
    source = str(genotypes.files[0]) if genotypes.files else source
    check_count(source, "variants", variants, remedy)
    if (needed := BYTES_PER_VARIANT * variants) > memory:
        raise InputError(f"{source}: {variants:,} variants {shortage(needed, memory)}. {remedy}.")


def check_study_size(study: Study, settings: Settings, memory: float) -> Size:
    """Return a study's size, or raise InputError if it passes a limit or `memory` bytes."""
    check_count("phenotypes", "traits", len(study.traits), FEWER_TRAITS)
    size, columns = Size.of(study, settings), _columns(study)
    widest = max(columns, key=columns.__getitem__, default="")
    fewer = f"{widest!r} has {columns.get(widest, 0):,}: merge its levels, or leave it out"
    check_count("covariates", "covariate columns", size.covariate_columns, fewer)
    if settings.mixed_model != "never":
        _check_given_matrix(study, size, memory)
    if size.peak > memory:
        size = replace(size, tested=size.tested * _share_passing(study, settings))
    if size.peak > memory:
        spare = memory - size.held
        if spare < max(size.diagnostic, 1.1 * size.working_set):
            raise InputError(
                f"{size.genotyped:,} samples with {size.covariate_columns:,} covariate columns and "
                f"{size.variants:,} variants {shortage(size.peak, memory)}. Use a larger machine, "
                "or fewer of them."
            )
        affordable = 0.9 * settings.screen_p * (spare - size.working_set) / size.clumping
        raise InputError(
            f"screen_p {settings.screen_p:g} and clump_r {settings.clump_r:g} leave about "
            f"{size.screened:,.0f} screened variants in {size.representatives:,.0f} clumps, "
            f"which in {size.samples:,} samples {shortage(size.peak, memory)}. Set screen_p "
            f"to {affordable:.2g} or less, or use a larger machine."
        )
    return size


def _columns(study: Study) -> dict[str, int]:
    return {
        name: max(len(set(values) - {""}) - 1, 0) if values.dtype == object else 1
        for name, values in study.covariates.items()
    }


def _check_given_matrix(study: Study, size: Size, memory: float) -> None:
    if not isinstance(study.kinship, KinshipFile):
        return
    needed = size.held + whole_matrix_bytes(size.samples, size.tested, is_given=True)
    if needed > memory:
        raise InputError(
            f"{study.kinship.files[0]}: {size.samples:,} samples with a whole kinship matrix "
            f"{shortage(needed, memory)}. Leave `kinship` out or give a sparse one, or use a "
            "larger machine."
        )


def _share_passing(study: Study, settings: Settings) -> float:
    """Estimate the share of variants that pass the filters. Most sequenced ones are too rare."""
    from geneslope.packed.filters import filter_variants  # numba is slow to import

    genotypes, listed = study.genotypes, study.subset.variants
    rows = np.arange(len(genotypes.packed)) if listed is None else np.flatnonzero(listed)
    sampled = np.zeros(len(genotypes.packed), np.bool_)
    sampled[rows[:: -(-len(rows) // VARIANTS_TO_SAMPLE)]] = True
    samples = max(samples_by_trait(study).values(), key=len)
    limits = settings.only("min_maf", "max_missing")
    if not len(samples):
        return 0.0
    passed = filter_variants(
        genotypes.packed, genotypes.variants.position, samples, sampled, **limits
    )
    return float(len(passed.rows) / sampled.sum())
