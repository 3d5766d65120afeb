"""One job: read the files that its rule names, call its task, and write what that returns."""

import ast
import inspect
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from geneslope.compute import progress
from geneslope.compute.kernels import using_cores
from geneslope.errors import EXPECTED, examples
from geneslope.io.folders import remove_if_ours
from geneslope.io.intermediates import save
from geneslope.orchestration import layout
from geneslope.orchestration.jobs import failures
from geneslope.orchestration.jobs.command import MODULES, WILDCARDS
from geneslope.orchestration.jobs.records import read_input
from geneslope.orchestration.jobs.run import Run
from geneslope.orchestration.planning.changes import put_in_force
from geneslope.orchestration.planning.configuration import input_paths
from geneslope.report.pages.presence import remove_report

log = logging.getLogger("geneslope")

BEFORE_SUMSTATS = ("filters", "prepare", "match", "screen", "sumstats")
# What a job that takes a while is said to be doing, until a stage says more.
ACTIVITIES = {
    "convert": "converting the genotypes",
    "pcs": "finding principal components",
    "relatives": "looking for relatives",
    "match": "matching the summary statistics",
    "screen": "testing each SNP",
    "summary_screen.screen": "checking each z against the reference",
    "clump": "clumping",
    "select": "selecting",
    "discover": "testing each SNP given the others",
    "tables": "estimating effects",
} | dict.fromkeys(("sumstats", "report", "summary"), "writing the results")


class Job:
    """A rule's command, as `Workers.command` words it: a task, then each option and its values."""

    def __init__(self, run: Run, words: list[str]) -> None:
        module, name = words[0].split(".")
        self.run, self._task = run, getattr(import_module(MODULES[module]), name)
        self._name = words[0]
        self.given: dict[str, list[str]] = {}
        for word in words[1:]:
            if word.startswith("--"):
                values = self.given[word[2:]] = []
            else:
                values.append(word)
        self.threads, self._log = int(self.given["threads"][0]), Path(self.given["log"][0])
        self.outputs = [*map(Path, self.given["output"])]

    @property
    def folders(self) -> list[str]:
        """The folders of the traits that the job works for; none, if it works for all."""
        traits = self.run.roster.traits
        if "samples" in self.given:
            return [each for each in traits if [traits[each].samples] == self.given["samples"]]
        return [each for each in [self._log.parents[1].name] if each in traits]

    def do(self) -> int:
        """Run the task, and return the exit status."""
        outdir, started = self.run.outdir, time.perf_counter()
        activity = ACTIVITIES.get(self._name, ACTIVITIES.get(self._task.__name__, "preparing"))
        subject = ", ".join(self._traits()[:3]) or "All traits"
        try:
            with _logging_to(self._log), progress.announcing(subject, activity):
                put_in_force(outdir, self.run.folder)
                failures.forget_failure(outdir, self._log)
                for name in layout.OVERVIEWS:  # an outdated one must not outlive a failure
                    (outdir / name).unlink(missing_ok=True)
                with using_cores(self.threads) if self.threads > 1 else nullcontext():
                    self._save(self._task(**self._arguments()))
                log.info("%s took %.2f s", self._task.__name__, time.perf_counter() - started)
        except Exception as error:
            self.fail(failures.cause_of(error, self._log))
            return 1
        return 0

    def fail(self, cause: str) -> None:
        """Say and note why the job failed, and remove the results that it would have replaced."""
        traits, task = self._traits(), self._task.__name__
        # It is said at once too, since a larger workflow does not run a module's handlers.
        with suppress(OSError):
            stopped = f" That stopped {examples(traits)}." if traits else ""
            print(cause + stopped, file=sys.stderr, flush=True)
        outdated = ["sumstats.tsv.gz"] * (task in BEFORE_SUMSTATS)
        if task not in ("sumstats", "report"):
            outdated += [*layout.FILES_OF_TABLES, layout.ENVIRONMENTS]
        with suppress(OSError):  # as may be why the job failed
            for folder in (self.run.outdir / each for each in self.folders):
                for name in outdated:
                    (folder / name).unlink(missing_ok=True)
                if task not in ("sumstats", "report"):
                    remove_if_ours(folder / layout.UNUSED, input_paths(self.run.settings))
                if task != "sumstats":
                    remove_report(folder)
        with suppress(OSError):
            failures.note_failure(self.run.outdir, self._log, traits, cause)

    def _traits(self) -> list[str]:
        return [self.run.roster.traits[folder].name for folder in self.folders]

    def _arguments(self) -> dict[str, Any]:
        arguments: dict[str, Any] = {}
        for name, parameter in inspect.signature(self._task).parameters.items():
            if name == "job":
                arguments[name] = self
            elif name in WILDCARDS:
                arguments[name] = self.given[name][0]
            elif parameter.kind != parameter.KEYWORD_ONLY:
                paths = [*map(Path, self.given[name])]
                arguments[name] = read_input(self.run, name, parameter.annotation, paths)
            elif name in self.given:
                arguments[name] = ast.literal_eval(self.given[name][0])
        return arguments

    def _save(self, made: Any) -> None:
        """A task returns a record for each of its first outputs, and writes any others itself."""
        records = made if isinstance(made, tuple) else [] if made is None else [made]
        for path, record in zip(self.outputs, records, strict=False):
            save(path, record)


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    logging.raiseExceptions = False  # on a full disk, the job's own error says it better
    handler = logging.FileHandler(path, "w", encoding="utf-8")
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    except Exception as error:
        log.error("%s", failures.cause_of(error, path), exc_info=not isinstance(error, EXPECTED))
        raise
    finally:
        log.removeHandler(handler)
        with suppress(OSError):
            handler.close()
