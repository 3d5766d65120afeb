"""The checks that come before any work, whichever way a run is started."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from geneslope.compute.memory import available_bytes
from geneslope.errors import InputError
from geneslope.io.genes import check_first_gene
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.genotypes.opening import open_genotypes, open_samples
from geneslope.io.summary_statistics.reading import open_summary
from geneslope.settings import Settings, by_stage
from geneslope.settings.routes import check_for_individuals, check_for_summaries
from geneslope.study.annotation import load_genes
from geneslope.study.limits import Size, check_fileset_size, check_study_size
from geneslope.study.study import NO_GENOTYPES, Study, load_study
from geneslope.study.summary.files import NO_REFERENCE, trait_files
from geneslope.study.summary.sample_sizes import check_sample_size
from geneslope.study.summary.study import SummaryStudy, load_summary_study

# A larger file of genes is read only by its own job.
QUICK_GENE_BYTES = 2**21


def checked_study(
    genotypes: Genotypes, settings: Settings, memory: float | None = None, **tables: Any
) -> tuple[Study, Size]:
    """Load a study that fits in `memory`, by default this machine's. `tables` stand for files."""
    check_for_individuals(settings)
    memory = memory or available_bytes()
    check_fileset_size(genotypes, memory)
    study = load_study(genotypes, **settings.only(*by_stage.STUDY) | tables)
    return study, check_study_size(study, settings, memory)


def checked_files(
    settings: Settings,
    memory: float | None = None,
    cores: int | None = None,
    copies: Path | None = None,
) -> tuple[Study, Size]:
    """Open and check all the files that the settings name, the genes among them."""
    if settings.genotypes is None:
        raise InputError(NO_GENOTYPES)
    genotypes = open_genotypes(settings.genotypes, settings.min_info, cores, copies=copies)
    study, size = checked_study(genotypes, settings, memory)
    _check_genes(settings.genes, genotypes)
    return study, size


def checked_summary_files(
    settings: Settings, cores: int | None = None, copies: Path | None = None
) -> SummaryStudy:
    """Check the settings and each file's header, and then open the LD reference and the genes."""
    _check_headers(settings)
    genotypes = open_genotypes(settings.genotypes or (), settings.min_info, cores, copies=copies)
    _check_genes(settings.genes, genotypes)
    return load_summary_study(genotypes, settings)


def checked_summary_samples(settings: Settings) -> SummaryStudy:
    """Check what can be checked before the LD reference is converted. It has no variants."""
    _check_headers(settings)
    people = open_samples(settings.genotypes or ())
    return load_summary_study(people, replace(settings, extract=None, exclude=None))


def _check_headers(settings: Settings) -> None:
    check_for_summaries(settings)
    for path in trait_files(settings).values():
        check_sample_size(open_summary(path, settings.summary_columns or {}), settings.sample_size)
    if settings.genotypes is None:
        raise InputError(NO_REFERENCE)


def _check_genes(name: str | None, genotypes: Genotypes) -> None:
    if name:
        genes = Path(name)
        if genes.is_file() and genes.stat().st_size <= QUICK_GENE_BYTES:
            load_genes(name, genotypes.variants)
        else:
            check_first_gene(genes)


def checked_samples(settings: Settings) -> tuple[Study, Size]:
    """Check what can be checked before the genotypes are converted. The study has no variants."""
    genotypes = open_samples(settings.genotypes or ())
    return checked_study(genotypes, settings, math.inf, extract=None, exclude=None)
