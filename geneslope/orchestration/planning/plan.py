"""The answers to what the rules ask, so that the .smk files hold no logic.

The study is read only when Snakemake first asks for a job's inputs, since the rules of a larger
workflow may have to make its files first.
"""

import atexit
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.io import ancient, directory, report

from geneslope.common.methods import SUMMARY_METHODS, TEST_OF, tests_for
from geneslope.errors import EXPECTED, PREFIX, explain
from geneslope.io.folders import check_outdir
from geneslope.io.genotypes.copies import copy_name, digest_of_readers, needs_copy
from geneslope.io.genotypes.file_names import Source
from geneslope.io.genotypes.sources import find_sources
from geneslope.io.signatures import signatures
from geneslope.orchestration import layout, own_files
from geneslope.orchestration.jobs.command import Workers, settings_used_by
from geneslope.orchestration.layout import for_snakemake
from geneslope.orchestration.planning import snakemake_state
from geneslope.orchestration.planning.changes import Changes, put_in_force
from geneslope.orchestration.planning.configuration import input_paths, named_files, settings_of
from geneslope.orchestration.planning.roster import Entry, Roster, roster_of
from geneslope.report.pages.presence import FIGURE_FILES
from geneslope.settings import Settings, by_stage
from geneslope.version import PACKAGE, source_digest

Wildcards = Any
InputFunction = Callable[[Wildcards], list[str]]
# The settings that only choose the traits, with their defaults.
CHOOSE_TRAITS: dict[str, Any] = {"traits": None, "trait_type": "auto", "each_environment": False}
CHOOSE_TRAITS |= {"summary_statistics": None}


@contextmanager
def exiting() -> Iterator[None]:
    """End the run on a user's mistake, so that its one line is the last thing on screen."""
    try:
        yield
    except EXPECTED as error:
        sys.exit(explain(error))


class Plan:
    """The settings, traits and files of one run. Methods that take wildcards are for `input`."""

    def __init__(
        self, config: Mapping[str, Any], snakefile: str, workflow: Any, checkpoints: Any
    ) -> None:
        self._workflow, self._checkpoints = workflow, checkpoints
        with exiting():
            self.settings = settings_of(config, Path(snakefile).parents[1])
            check_outdir(self.settings.outdir)
            own_files.check_overviews(self.settings, input_paths(self.settings))
            summaries = named_files(self.settings.summary_statistics)
            own_files.check_summary_files(self.settings.outdir, summaries)
            self.outdir = Path(self.settings.outdir)
            self._outdir = layout.outdir_for_snakemake(self.outdir)
            self.workers = Workers(self.settings)
        self._changes = Changes(self.outdir, self.workers.folder)
        self.has_summaries = bool(self.settings.summary_statistics)
        self.methods = SUMMARY_METHODS if self.has_summaries else self.settings.methods
        self.tests = tests_for(self.methods)

    def result(self, name: str) -> str:
        """Return the path, or pattern, of a file in the result folder."""
        return f"{self._outdir}/{name}"

    def work(self, name: str) -> str:
        """Return the path, or pattern, of an intermediate file."""
        return self.result(f"{layout.WORK}/{name}")

    def listed(self, name: str, label: str) -> str:
        """Return `result(name)`, marked for Snakemake's own report."""
        return report(self.result(name), category=self._category, labels={"result": label})

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The genotype files, by the name that a packed copy of each would have."""
        snakemake_state.lift_rate_limit(self._workflow)
        if self.made_inputs():
            self._checkpoints.inputs.get()  # raises until they are made
        with exiting():
            return {copy_name(each): each for each in find_sources(self.settings.genotypes or ())}

    @cached_property
    def roster(self) -> Roster:
        """The traits, once all inputs are checked. The workers are given it too."""
        sources = [*self.sources.values()]
        with exiting():
            roster = roster_of(self.settings, sources, is_local=snakemake_state.runs_locally())
            own_files.check_trait_folders(self.settings, roster.traits, input_paths(self.settings))
            # A larger workflow calls no `onstart` of ours to do these.
            if not snakemake_state.only_looks():
                layout.lock(self.outdir.absolute())
            if snakemake_state.has_flag("--touch", "t"):
                atexit.register(put_in_force, self.outdir.absolute(), self.workers.folder)
        roster.write(self.workers.folder / "roster.json")
        return roster

    def trait(self, wildcards: Wildcards) -> Entry:
        """Return the trait whose folder the wildcard names."""
        if wildcards.trait not in self.roster.traits:
            sys.exit(
                f"{PREFIX}{self.outdir / wildcards.trait}: these settings make no such folder. "
                "Check its name, and `traits`."
            )
        return self.roster.traits[wildcards.trait]

    def made_inputs(self, wildcards: Wildcards = None) -> list[str]:
        """Return the inputs that some rule of a larger workflow makes."""
        paths = (path for path in input_paths(self.settings) if not self._is_own(path))
        return [path for path in paths if snakemake_state.is_made_by_a_rule(self._workflow, path)]

    def source_files(self, wildcards: Wildcards) -> list[str]:
        """Return the files that one conversion reads."""
        files = self.sources[wildcards.source].files
        state = signatures(files), self.settings.min_info, digest_of_readers()
        return [*map(for_snakemake, files), self._changes.stamp(wildcards.source, state)]

    def genotypes(self, wildcards: Wildcards) -> list[str]:
        """Return each .bed, .bim and .fam or packed copy, and the lists that narrow them."""
        return self._genotypes

    @cached_property
    def _genotypes(self) -> list[str]:
        self.roster  # noqa: B018 (a mistake in any input should stop the run before any job)
        files, read = self.lists(None), self._lists
        for name, source in self.sources.items():
            copy = self.result(f"{layout.COPIES}/{name}")
            files += [copy] if needs_copy(source) else map(for_snakemake, source.files)
            read += source.files
        state = signatures(read), self.settings.only(*by_stage.SUBSET), source_digest(".py")
        # The two kinds of input name their records alike, so a change of kind outdates them all.
        return [*files, self._changes.stamp("genotypes", (state, self.has_summaries))]

    def lists(self, wildcards: Wildcards) -> list[str]:
        """Return the lists of the samples and variants to use or to leave out."""
        return [*map(for_snakemake, self._lists)]

    @property
    def _lists(self) -> list[Path]:
        return [Path(path) for path in self.settings.only(*by_stage.SUBSET).values() if path]

    def covariates(self, wildcards: Wildcards) -> list[str]:
        """Return the table of covariates, which counts by its values, and any kinship files."""
        settings = self.settings
        kinship = Settings(kinship=settings.kinship).input_files([])
        keys = [key for key in by_stage.STUDY if key not in CHOOSE_TRAITS]
        state = settings.only(*keys, "pcs"), self.roster.covariate_values, signatures(kinship)
        stamp = self._changes.stamp("covariates", state)
        return [*_by_values(settings.covariates), *map(for_snakemake, kinship), stamp]

    def phenotype(self, wildcards: Wildcards) -> list[str]:
        """Return the table of traits, of which only this trait's values and type count."""
        return [*_by_values(self.settings.phenotypes), self._trait_stamp(wildcards)]

    def summary_file(self, wildcards: Wildcards) -> list[str]:
        """Return a trait's summary statistics, which count by their content and its type."""
        path = Path(self.trait(wildcards).file)
        return [for_snakemake(path), self._trait_stamp(wildcards)]

    def _trait_stamp(self, wildcards: Wildcards) -> str:
        trait, types = self.trait(wildcards), self.settings.trait_type
        kind = types if isinstance(types, str) else types.get(trait.name, "auto")
        return self._changes.stamp(f"trait.{wildcards.trait}", (trait, kind))

    def gene_file(self, wildcards: Wildcards) -> list[str]:
        """Return the file that `genes` names."""
        self.roster  # noqa: B018 (which checks it)
        path = Path(str(self.settings.genes))
        return [for_snakemake(path), self._changes.stamp("gene_file", signatures([path]))]

    def sample_set(self, wildcards: Wildcards) -> str:
        """Return what a trait shares with all others that have the same samples."""
        return self.result(f"{layout.SAMPLE_SETS}/{self.trait(wildcards).samples}")

    def design(self, wildcards: Wildcards) -> str:
        """Return the design matrix of the test that a method follows."""
        return self.work(f"traits/{wildcards.trait}/design.{TEST_OF[wildcards.method]}.npz")

    def if_set(self, key: str, name: str) -> list[str]:
        """Return the intermediate file `name` if the setting `key` asks for it."""
        return [self.work(name)] if getattr(self.settings, key) else []

    def unless_set(self, key: str, name: str) -> list[str]:
        """Return the intermediate file `name` unless the setting `key` does without it."""
        return [] if getattr(self.settings, key) else [self.work(name)]

    def last_change(self, task: str) -> InputFunction:
        """Return an input that is as old as the values of this task's settings."""
        settings = self.settings.only(*settings_used_by(task))
        return lambda wildcards: [self._changes.stamp(task, settings)]

    def any_change(self, wildcards: Wildcards) -> str:
        """Return an input that is as old as all the settings in run.json, but for the traits."""
        return self._changes.stamp("settings", self.recorded_settings(wildcards))

    def recorded_settings(self, wildcards: Wildcards) -> str:
        """Return a digest of the settings, but for those that only choose the traits."""
        return layout.digest(asdict(replace(self.settings, **CHOOSE_TRAITS)))

    def changes_to(self, folder: str) -> list[str]:
        """Return the inputs that are as old as the last changes that bear on a trait's tables."""
        trait = SimpleNamespace(trait=folder)
        shared = [self.genotypes] if self.has_summaries else [self.genotypes, self.covariates]
        stamps = [files(trait)[-1] for files in shared]
        return [*stamps, self._trait_stamp(trait), self.any_change(trait)]

    def templates(self, wildcards: Wildcards) -> list[str]:
        """Return the templates, style sheet and script of the pages."""
        return self._templates

    @cached_property
    def _templates(self) -> list[str]:
        return [*map(for_snakemake, sorted((PACKAGE / "report/templates").rglob("[!.]*.*")))]

    @property
    def page(self) -> str:
        """The pattern of what `report` writes for every trait.

        Under `reports: selected` the page depends on the data, so it is a list of the files.
        """
        if self.settings.reports != "all":
            return self.work("traits/{trait}/report.txt")
        return self.listed("{trait}/report.html", "Report")

    @property
    def environments(self) -> list[str]:
        """The pattern of the table of effects by environment, if the traits are from a trial."""
        listed = self.listed(f"{{trait}}/{layout.ENVIRONMENTS}", "Effects by environment")
        return [listed] if self.settings.environment else []

    @property
    def unused(self) -> list[str]:
        """The pattern of the table of SNPs that were set aside, for summary statistics."""
        listed = self.listed(f"{{trait}}/{layout.UNUSED}", "SNPs that were not used")
        return [listed] if self.has_summaries else []

    @property
    def sample_table(self) -> list[str]:
        """The table of the samples' quality, which an LD reference does not get."""
        return [] if self.has_summaries else [self.result(layout.SAMPLES)]

    @property
    def figures(self) -> list[str]:
        """The pattern of the figures' folder, unless Snakemake would delete a user's file in it."""
        if not self.settings.figures or self.settings.reports != "all":
            return []
        ours = re.compile(rf"{FIGURE_FILES}|\.snakemake_timestamp|\..*\.partial")
        is_ours = all(ours.fullmatch(path.name) for path in self.outdir.glob("*/figures/*"))
        return [directory(self.result("{trait}/figures"))] if is_ours else []

    def all_results(self, wildcards: Wildcards) -> list[str]:
        """Return every trait's files, and an input that is as old as the list of traits."""
        names = [self.result(f"{{trait}}/{name}") for name in layout.FILES_OF_TABLES]
        names += [self.result("{trait}/sumstats.tsv.gz"), *self.environments, *self.unused]
        names += [self.page, *self.figures] * (self.settings.reports != "none")
        traits = [*self.roster.traits]
        for path in self.outdir.glob(f"{layout.WORK}/traits/*/report.txt"):
            folder = self.outdir / path.parent.name
            if not all((folder / name).exists() for name in path.read_text().splitlines()):
                path.unlink(missing_ok=True)  # which has the page drawn again
        files = [name.replace("{trait}", folder) for folder in traits for name in names]
        files += [self.result("pcs.tsv")] * bool(self.settings.pcs)
        return [*files, self._changes.stamp("traits", traits)]

    def _category(self, wildcards: Wildcards) -> str:
        if not wildcards:
            return "All traits"
        # Snakemake fills in wildcards, and puts the name in a script as it is. A zero-width space
        # defuses what would start the one or end the other.
        return re.sub("(?i)(<(?=/script|!--)|{)", "\\1\u200b", self.trait(wildcards).name)

    def _is_own(self, path: str) -> bool:
        """Return whether this is our pcs.tsv, which may have been named as the covariates."""
        return Path(path) == self.outdir / "pcs.tsv"


def _by_values(table: str | None) -> list[str]:
    return [ancient(for_snakemake(table))] if table else []
