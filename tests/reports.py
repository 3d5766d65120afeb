"""A trait's report, made in process."""

import html
import re

import pandas as pd

from geneslope import analyse
from geneslope.io.genotypes.plink import open_fileset
from geneslope.io.results import read_record, write_record
from geneslope.report.pages.trait_page import write_report
from geneslope.report.pages.trait_results import TraitResults
from geneslope.results.loci import merge_loci
from geneslope.results.plot_data import plot_data
from geneslope.results.record import run_record
from geneslope.results.sumstats import tested_variants as genome_wide
from geneslope.results.tables import result_tables
from geneslope.settings import Settings
from geneslope.stages.cache import Cache
from geneslope.stages.in_process import find, find_in_summary, open_study
from geneslope.study.preflight import checked_summary_files


def results_of(files, folder, **given):
    settings = Settings.parse(files | given)
    study, _ = open_study(open_fileset(settings.genotypes), settings)
    (findings,) = find(study, ["height"], settings, Cache())
    return _for_report(findings, settings, folder)


def summary_results_of(reference, file, folder, **given):
    """What the report takes, and what `analyse` returns."""
    settings = Settings.parse({"genotypes": reference, "summary_statistics": file} | given)
    study = checked_summary_files(settings)
    (name,) = study.sources
    findings = find_in_summary(study.genotypes, study.subset, study.match(name, settings), settings)
    result = analyse(reference, summary_statistics=file, cores=1, **given)[name]
    return _for_report(findings, settings, folder), result


def _for_report(findings, settings, folder):
    loci = merge_loci(findings, settings.clump_r, settings.clump_kb)
    tables = result_tables(findings, loci, None)
    write_record(folder / "plots.json", plot_data(findings, loci, None))
    return TraitResults(
        run_record(findings, settings, len(loci)),
        tables.discoveries,
        tables.signals,
        tables.loci,
        tables.selected,
        pd.DataFrame(genome_wide(findings.genotypes.variants, findings.screen)),
        read_record(folder / "plots.json"),
        unused=tables.unused,
    )


def words(results, folder):
    write_report(folder / "report.html", results)
    body = re.split("</?main>", (folder / "report.html").read_text())[1]
    body = re.sub(r"</(dt|dd|td|th|p)>", " ", body)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", body)).split())
