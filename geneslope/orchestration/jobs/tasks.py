"""The work of rules that read the user's files or write results. `stages.steps` has the rest."""

import logging
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from geneslope.common.methods import Method, Test
from geneslope.gwas.clumping.clumps import Clumps
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection
from geneslope.gwas.summary.reported_screen import ReportedScreen
from geneslope.io.atomic import write_text
from geneslope.io.folders import remove_if_ours
from geneslope.io.genes import Genes
from geneslope.io.genotypes.converting import make_copy
from geneslope.io.genotypes.copies import copy_name
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.genotypes.sources import find_sources
from geneslope.io.intermediates import load, save
from geneslope.io.results import read_record, write_record, write_table, write_weights
from geneslope.orchestration.layout import ENVIRONMENTS, SAMPLE_SETS, SAMPLES, TABLES, UNUSED
from geneslope.orchestration.planning.configuration import input_paths
from geneslope.report.pages.index_page import write_index
from geneslope.report.pages.presence import has_report, remove_report
from geneslope.report.pages.trait_page import write_report
from geneslope.report.pages.trait_results import TraitResults
from geneslope.results.loci import merge_loci
from geneslope.results.plot_data import plot_data
from geneslope.results.record import run_record
from geneslope.results.summary import summary_table
from geneslope.results.sumstats import sumstats_columns, tested_variants
from geneslope.results.tables import result_tables
from geneslope.settings import Settings
from geneslope.stages import preparation, shared
from geneslope.stages.cache import FolderCache
from geneslope.stages.findings import Findings, SampleFindings
from geneslope.stages.preparation import Prepared
from geneslope.stages.sample_table import sample_table
from geneslope.stages.summary_findings import SummaryFindings
from geneslope.study.ancestry import Ancestry, components_table, find_components
from geneslope.study.annotation import load_genes
from geneslope.study.preflight import checked_study
from geneslope.study.quality import check_samples
from geneslope.study.subset import Quality, Subset
from geneslope.study.summary.files import split_trait_warnings
from geneslope.study.summary.matched import Matched
from geneslope.study.summary.study import SummaryStudy

if TYPE_CHECKING:
    from geneslope.orchestration.jobs.job import Job


log = logging.getLogger("geneslope")

Paths = list[Path]
QUALITY = "quality.npz"


def convert(job: "Job", source: str, *, min_info: float) -> None:
    """Write one genotype file as packed calls."""
    sources = {copy_name(each): each for each in find_sources(job.run.settings.genotypes or ())}
    make_copy(sources[source], job.outputs[0], min_info, job.threads)


def genes(job: "Job", genotypes: Genotypes) -> Genes:
    """Read the genes on the genotyped chromosomes."""
    return load_genes(str(job.run.settings.genes), genotypes.variants)


def pcs(
    job: "Job",
    genotypes: Genotypes,
    *,
    pcs: int,
    min_maf: float,
    max_missing: float,
    max_sample_missing: str | float,
    is_papers: bool,
) -> Ancestry:
    """Find the principal components, and write their table."""
    subset, quality = _check_samples(job, max_sample_missing, is_papers)
    subset = replace(subset, quality=quality)
    components = find_components(
        genotypes, subset, pcs=pcs, min_maf=min_maf, max_missing=max_missing, is_papers=is_papers
    )
    write_table(job.outputs[1], components_table(genotypes, components))
    return components


def survey(
    job: "Job",
    genotypes: Genotypes,
    components: Ancestry | None,
    *,
    min_maf: float,
    max_missing: float,
    max_sample_missing: str | float,
    mixed_model: str,
    adjust_sex: str,
    is_papers: bool,
) -> None:
    """Find the quality, sexes, duplicates and relatedness of all samples, and write their table."""
    run = job.run
    if not run.roster.size["variants"]:  # they were not known before the conversion
        checked_study(genotypes, run.settings, run.roster.memory)
    shutil.rmtree(run.outdir / SAMPLE_SETS, ignore_errors=True)  # of traits no longer named, too
    _, quality = _check_samples(job, max_sample_missing, is_papers)
    study, cache = run.study(quality, components), FolderCache([], job.outputs[0])
    save(job.outputs[0] / QUALITY, quality)
    write_table(job.outputs[1], sample_table(study, cache, **run.settings.used_by(sample_table)))
    shared.survey(
        study,
        cache,
        min_maf=min_maf,
        max_missing=max_missing,
        mixed_model=mixed_model,
        adjust_sex=adjust_sex,
        is_papers=is_papers,
    )


def relatives(job: "Job", part: str, components: Ancestry | None, survey: Paths) -> None:
    """Do one part of the search for related pairs, if the survey calls for it."""
    number, count = map(int, part.split("-of-"))
    cache, settings = FolderCache(survey, job.outputs[0]), job.run.settings.used_by(shared.survey)
    shared.search_relatives(
        job.run.study(_quality(survey), components), cache, number - 1, count, **settings
    )


def kinship(job: "Job", components: Ancestry | None, survey: Paths, relatives: Paths) -> None:
    """Form the families, or reduce the GRM of all samples to a band, if either is called for."""
    cache = FolderCache([*survey, *relatives], job.outputs[0], len(relatives))
    settings = job.run.settings.used_by(shared.survey)
    shared.decompose_kinship(job.run.study(_quality(survey), components), cache, **settings)


def filters(job: "Job", samples: str, components: Ancestry | None, cohort: Paths) -> None:
    """Filter the variants on the set `samples`, and decompose their GRM if they are few."""
    study = job.run.study(_quality(cohort), components, job.folders[0])
    (name,) = study.traits
    given = study.complete[name].samples, [*study.covariates_of(name)]
    cache, settings = FolderCache(cohort, job.outputs[0]), job.run.settings.used_by(shared.survey)
    shared.prepare_samples(study, cache, *given, **settings)


def prepare(
    job: "Job",
    trait: str,
    components: Ancestry | None,
    cohort: Paths,
    filters: Paths,
    *,
    inverse_normal: str,
) -> Prepared:
    """Choose a trait's corrections, and fit its model without any SNP."""
    study = job.run.study(_quality(cohort), components, trait)
    (name,) = study.traits
    settings = job.run.settings.used_by(preparation.prepare)
    settings["inverse_normal"] = inverse_normal
    # What only the trait's own values call for is left for the others with the same samples.
    return preparation.prepare(study, name, FolderCache(cohort, filters[0]), **settings)


def match(
    job: "Job",
    trait: str,
    genotypes: Genotypes,
    *,
    summary_columns: dict[str, str] | None,
    sample_size: float | None,
    ld_reference: str,
    min_maf: float,
    max_missing: float,
) -> tuple[Matched, Matched]:
    """Align a trait's summary statistics with the reference. The second record has no arrays."""
    entry = job.run.roster.traits[trait]
    study = SummaryStudy(genotypes, job.run.subset, {entry.name: Path(entry.file)})
    settings = replace(
        job.run.settings,
        summary_columns=summary_columns,
        sample_size=sample_size,
        ld_reference=ld_reference,
        min_maf=min_maf,
        max_missing=max_missing,
    )
    matched = study.with_reference_remarks(study.match(entry.name, settings))
    return matched, matched.without_snps()


def _check_samples(job: "Job", limit: str | float, is_papers: bool) -> tuple[Subset, Quality]:
    """Return what the four lists leave, and the sample QC within that."""
    genotypes, subset = job.run.genotypes, job.run.subset
    return subset, check_samples(genotypes, subset, max_sample_missing=limit, is_papers=is_papers)


def _quality(cohort: Paths) -> Quality:
    """Read the sample QC from the survey's folder, which is the first of `cohort`."""
    return load(cohort[0] / QUALITY, Quality)


def sumstats(job: "Job", genotypes: Genotypes, screened: Screen) -> None:
    """Write the table of each variant's tests."""
    write_table(job.outputs[0], sumstats_columns(genotypes.variants, screened))


def tables(
    job: "Job",
    trait: str,
    genotypes: Genotypes,
    prepared: Prepared | None,
    matching: Matched | None,
    screened: Screen,
    clumps: Mapping[Test, Clumps],
    selections: Mapping[Method, Selection],
    discoveries: Discoveries,
    genes: Genes | None,
) -> None:
    """Write a trait's tables, its record, and last the data of its plots."""
    settings, folder = job.run.settings, job.run.outdir / trait
    lists = {**clumps}, [*selections.values()], discoveries
    findings: Findings
    if matching:
        findings = SummaryFindings(genotypes, cast(ReportedScreen, screened), *lists, matching)
    else:
        findings = SampleFindings(genotypes, screened, *lists, cast(Prepared, prepared))
    loci = merge_loci(findings, settings.clump_r, settings.clump_kb)
    record, found = run_record(findings, settings, len(loci)), result_tables(findings, loci, genes)
    for warning in record["warnings"]:
        log.warning("%s", warning)
    remove_report(folder)  # of other settings
    for name in TABLES:
        write_table(folder / f"{name}.tsv", getattr(found, name))
    if found.environments is None:
        (folder / ENVIRONMENTS).unlink(missing_ok=True)  # of other settings
    else:
        write_table(folder / ENVIRONMENTS, found.environments)
    if found.unused is None:
        remove_if_ours(folder / UNUSED, input_paths(settings))  # of summary statistics
    else:
        write_table(folder / UNUSED, found.unused)
    write_weights(folder / "weights.tsv", found.weights)
    write_record(folder / "run.json", record)
    plots = (
        plot_data(findings, loci if settings.figures else [], genes) if has_report(record) else {}
    )
    write_record(job.outputs[-1], plots, indent=None)


def report(job: "Job", trait: str, genotypes: Genotypes, screened: Screen, plots: Paths) -> None:
    """Draw a trait's page and figures."""
    folder, written = job.run.outdir / trait, []
    if has_report(read_record(folder / "run.json")):
        results = TraitResults.read(folder, plots[0], tested_variants(genotypes.variants, screened))
        written = write_report(folder / "report.html", results, job.threads)
    if job.run.settings.reports != "all":
        write_text(job.outputs[0], "".join(f"{path.relative_to(folder)}\n" for path in written))
    for figures in job.outputs[1:]:
        figures.mkdir(exist_ok=True)  # a skipped trait has none


def summary(job: "Job") -> None:
    """Write the tables and the page across all traits."""
    write_overviews(job.run.settings, [*job.run.roster.traits])


def write_overviews(settings: Settings, folders: Sequence[str], failed: Sequence[str] = ()) -> None:
    """Write summary.tsv, shared_loci.tsv and index.html, which also names the `failed` traits."""
    outdir = Path(settings.outdir)
    records = {outdir / folder: read_record(outdir / folder / "run.json") for folder in folders}
    write_table(outdir / "summary.tsv", summary_table(records.values()))
    warnings = []
    if settings.summary_statistics:
        remove_if_ours(outdir / SAMPLES, input_paths(settings))  # of individuals' traits
        warnings = split_trait_warnings([record["trait"] for record in records.values()])
    write_index(outdir, records, failed, warnings)
