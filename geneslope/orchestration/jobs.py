"""The process behind each rule: load the inputs, call the stage, save the outputs.

    python -m geneslope.orchestration.jobs RULE REQUEST LOG --name PATH... ...

Importing takes longer than most stages, so each job imports only what it uses.
"""

import json
import logging
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geneslope import progress, stage_settings
from geneslope.errors import EXPECTED, explain
from geneslope.io.atomic import write_text
from geneslope.io.genotypes.plink import open_fileset
from geneslope.io.intermediates import load, save
from geneslope.settings import Settings

if TYPE_CHECKING:
    from geneslope.gwas.clumping.clumps import Clumps
    from geneslope.gwas.screening.screen import Screen
    from geneslope.gwas.selection import Selection
    from geneslope.methods import Test
    from geneslope.models.trait import Trait

log = logging.getLogger("geneslope")


class Job:
    """The settings and wildcards in a rule's request, and the files that it named."""

    def __init__(self, request: str, arguments: list[str]) -> None:
        self.request: dict[str, Any] = json.loads(request)
        self.paths: dict[str, list[Path]] = {}
        for argument in arguments:
            if argument.startswith("--"):
                named = self.paths[argument.removeprefix("--")] = []
            else:
                named.append(Path(argument))

    def __getitem__(self, name: str) -> Path:
        (path,) = self.paths[name]
        return path

    def settings(self, keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: self.request[key] for key in keys}

    def trait_and_screen(self) -> "tuple[Trait, Screen]":
        from geneslope.stages.preparation import Prepared

        return load(self["prepared"], Prepared).trait, self.screen()

    def screen(self) -> "Screen":
        from geneslope.gwas.screening.screen import Screen

        return Screen.joined([load(path, Screen) for path in self.paths["screen"]])

    def clumps_and_selections(self) -> "tuple[dict[Test, Clumps], list[Selection]]":
        from geneslope.gwas.clumping.clumps import Clumps
        from geneslope.gwas.selection import Selection

        clumps = [load(path, Clumps) for path in self.paths["clumps"]]
        return {c.test: c for c in clumps}, [load(p, Selection) for p in self.paths["selections"]]


def pcs(job: Job) -> None:
    from geneslope.io.results import write_table
    from geneslope.study.ancestry import components_table, find_components
    from geneslope.study.subset import load_subset

    genotypes = open_fileset(job.request["genotypes"])
    subset = load_subset(genotypes, **job.settings(stage_settings.SUBSET))
    components = find_components(genotypes, subset, **job.settings(stage_settings.COMPONENTS))
    save(job["out"], components)
    write_table(job["table"], components_table(genotypes, components))


def genes(job: Job) -> None:
    from geneslope.study.annotation import load_genes

    variants = open_fileset(job.request["genotypes"]).variants
    save(job["out"], load_genes(job.request["genes"], variants))


def prepare(job: Job) -> None:
    from geneslope.stages import preparation
    from geneslope.stages.cache import DiskCache
    from geneslope.study.ancestry import Ancestry, with_components
    from geneslope.study.study import load_study

    study = load_study(open_fileset(job.request["genotypes"]), **job.settings(stage_settings.STUDY))
    for path in job.paths["pcs"]:
        study = with_components(study, load(path, Ancestry))
    (trait,) = study.traits
    # Beside the stamp, where they are deleted as soon as an input or setting outdates them.
    cache = DiskCache(job["stamp"])
    save(
        job["out"],
        preparation.prepare(
            study, trait, cache, **job.settings(stage_settings.FILTER + stage_settings.MODEL)
        ),
    )


def screen(job: Job) -> None:
    from geneslope.stages import preparation, steps

    prepared = load(job["prepared"], preparation.Prepared)
    number, count = map(int, job.request["scatteritem"].split("-of-"))
    genotypes = open_fileset(job.request["genotypes"])
    chunk = prepared.filtered.chunk(number - 1, count, len(genotypes.packed))
    save(job["out"], *steps.screen(genotypes, [replace(prepared, filtered=chunk)]))


def clump(job: Job) -> None:
    from geneslope.stages import steps

    genotypes, test = open_fileset(job.request["genotypes"]), job.request["test"]
    trait, screened = job.trait_and_screen()
    clumps = steps.clump(genotypes, trait, screened, test, **job.settings(stage_settings.CLUMP))
    save(job["clumps"], clumps)
    save(job["design"], steps.design(genotypes, trait, screened, clumps))


def select(job: Job) -> None:
    from geneslope.gwas.design import Representatives
    from geneslope.stages import steps

    coded, method = load(job["design"], Representatives), job.request["method"]
    selection = steps.select(
        *job.trait_and_screen(), coded, method, **job.settings(stage_settings.SELECT)
    )
    save(job["out"], selection)


def sumstats(job: Job) -> None:
    from geneslope.io.results import write_table
    from geneslope.results.sumstats import sumstats_columns

    variants = open_fileset(job.request["genotypes"]).variants
    write_table(job["out"], sumstats_columns(variants, job.screen()))


def discover(job: Job) -> None:
    from geneslope.stages import steps

    genotypes, settings = (
        open_fileset(job.request["genotypes"]),
        job.settings(stage_settings.DISCOVER),
    )
    found = steps.discover(
        genotypes, *job.trait_and_screen(), *job.clumps_and_selections(), **settings
    )
    save(job["out"], found)


def tables(job: Job) -> None:
    from geneslope.gwas.discoveries.search import Discoveries
    from geneslope.io.genes import Genes
    from geneslope.io.results import write_record, write_table, write_weights
    from geneslope.results.loci import merge_loci
    from geneslope.results.plot_data import plot_data
    from geneslope.results.record import run_record
    from geneslope.results.tables import result_tables
    from geneslope.stages.findings import Findings
    from geneslope.stages.preparation import Prepared

    findings = Findings(
        open_fileset(job.request["genotypes"]),
        load(job["prepared"], Prepared),
        job.screen(),
        *job.clumps_and_selections(),
        load(job["found"], Discoveries),
    )
    settings = Settings.parse(job.settings(stage_settings.ALL))
    genes = load(job["genes"], Genes) if settings.genes else None
    loci = merge_loci(findings, settings.clump_r, settings.clump_kb)
    record, found = run_record(findings, settings, len(loci)), result_tables(findings, loci, genes)
    for warning in record["warnings"]:
        log.warning("%s", warning)
    write_table(job["discoveries"], found.discoveries)
    write_table(job["sets"], found.credible_sets)
    write_table(job["loci"], found.loci)
    write_table(job["selected"], found.selected)
    write_table(job["members"], found.clumps)
    write_weights(job["weights"], found.weights)
    write_record(job["plots"], plot_data(findings, loci, genes))
    write_record(job["record"], record)


def report(job: Job) -> None:
    from geneslope.report.trait_page import write_report
    from geneslope.report.trait_results import TraitResults

    results = TraitResults.read(job["out"].parent, job["plots"])
    write_report(job["out"], results, int(os.environ.get("NUMBA_NUM_THREADS", 1)))


def summary(job: Job) -> None:
    from geneslope.io.results import read_record, write_table
    from geneslope.report.index_page import index_page
    from geneslope.results.summary import summary_table

    records = {path.parent: read_record(path) for path in job.paths["records"]}
    write_table(job["table"], summary_table(records.values()))
    write_text(job["index"], index_page(records))


# Each job, and what it is said to be doing when it takes long.
TASKS: dict[Callable[[Job], None], str] = {
    pcs: "finding principal components",
    genes: "reading the genes",
    prepare: "filtering SNPs and choosing a model",
    screen: "testing each SNP",
    clump: "clumping by the {test} test",
    select: "selecting by {method}",
    discover: "testing each SNP given the others",
    sumstats: "writing the summary statistics",
    tables: "estimating effects",
    report: "drawing the report",
    summary: "writing the index",
}


def main(rule: str, request: str, log_path: str, *arguments: str) -> int:
    logging.raiseExceptions = False  # on a full disk, the job's own error says it better
    log.setLevel(logging.INFO)
    started = time.perf_counter()
    job = Job(request, list(arguments))
    function = next(function for function in TASKS if function.__name__ == rule)
    subject = job.request.get("subject", "All traits")
    try:
        logging.basicConfig(filename=log_path, filemode="w", encoding="utf-8", format="%(message)s")
        with progress.announcing(subject, TASKS[function].format_map(job.request)):
            function(job)
    except EXPECTED as error:
        print(explain(error), file=sys.stderr)
        log.error("%s", explain(error))
        return 1
    except Exception:
        log.exception("%s failed", rule)
        raise
    log.info("%s took %.2f s", rule, time.perf_counter() - started)
    return 0


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    # Taking the modules apart would cost a short job a tenth of its time, and its files are closed.
    logging.shutdown()
    os._exit(status)
