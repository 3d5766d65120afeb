"""What the rules need to know, so that the .smk files hold no logic."""

import atexit
import hashlib
import json
import math
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geneslope import stage_settings
from geneslope.errors import EXPECTED, InputError, explain, say
from geneslope.io.config_file import read_config
from geneslope.io.folders import check_outdir, trait_folders
from geneslope.methods import TEST_OF, tests_for
from geneslope.orchestration import result_folder
from geneslope.orchestration.failures import last_words
from geneslope.orchestration.resources import Resources, chunks_for
from geneslope.settings import Settings
from geneslope.simulate.options import Simulation
from geneslope.study.preflight import checked_files
from geneslope.study.study import NO_GENOTYPES
from geneslope.version import PACKAGE, source_digest

DEMO = Simulation()
# A larger input is known by its size and time alone.
MOST_BYTES_TO_DIGEST = 2**25

Wildcards = Any


@contextmanager
def _exiting() -> Iterator[None]:
    try:
        yield
    except EXPECTED as error:
        sys.exit(explain(error))


def plan_or_exit(config: Mapping[str, Any], default_config: Path, *, is_local: bool) -> "Plan":
    """Check the settings and every input, so that a mistake is the last thing on screen."""
    with _exiting():
        if config.get("genotypes") is None:
            # Read only now, or the demo's values would leak into a user's study.
            defaults = read_config(default_config) if default_config.is_file() else {}
            own = Settings.parse(config)
            if defaults.get("genotypes") == DEMO.out and (own.phenotypes or own.covariates):
                raise InputError(NO_GENOTYPES)
            config = defaults | {k: v for k, v in config.items() if k != "genotypes"}
        settings = Settings.parse(config)
        if settings.genotypes == DEMO.out and not any(map(Path.exists, DEMO.paths.values())):
            _simulate_demo()
        # A cluster's nodes may have more memory than the machine that submits to them.
        return Plan(settings, None if is_local else math.inf)


def _simulate_demo() -> None:
    """Not a rule: the plan needs the files, and a rule would delete what a user put there."""
    from geneslope.simulate.cohort import write_cohort

    print(f"Simulating {DEMO.out}", file=sys.stderr)
    write_cohort(DEMO)


class Plan:
    def __init__(self, settings: Settings, memory: float | None) -> None:
        self.settings = settings
        check_outdir(settings.outdir)
        study, size = checked_files(settings, memory)
        self.outdir = result_folder.for_snakemake(Path(settings.outdir))
        self._left_out = study.left_out
        self.tests = tests_for(settings.methods)
        self._trait_in = {folder: trait for trait, folder in trait_folders([*study.traits]).items()}
        self.folders = list(self._trait_in)
        self.folder_pattern = "|".join(map(re.escape, self.folders))
        self.chunks = chunks_for(size)
        self.resources = Resources(size, self.chunks)
        # Snakemake notices neither new package code nor an input replaced by an older file.
        files = {str(p): _signature(p) for p in settings.input_files(study.genotypes.files)}
        fileset = [files[str(path)] for path in study.genotypes.files]
        lists = [
            files[str(Path(path))]
            for path in settings.only(*stage_settings.SUBSET).values()
            if path
        ]
        self._study = settings.only(
            "genotypes", *stage_settings.STUDY, *stage_settings.COMPONENTS, *stage_settings.MODEL
        )
        self._study |= {"traits": None, "covariate_names": list(study.covariates) or None}
        code = source_digest(".py", ".html", ".css", ".js")
        genes = _signature(Path(settings.genes)) if settings.genes else None
        depends_on = {
            "pcs": [
                settings.only("genotypes", *stage_settings.SUBSET, *stage_settings.COMPONENTS),
                fileset,
                lists,
                code,
            ],
            "genes": [settings.only("genotypes", "genes"), genes, fileset, code],
            "prepare": [self._study, files, code],
            "clump": settings.only(*stage_settings.CLUMP),
            "select": settings.only(*stage_settings.SELECT),
            "discover": settings.only("methods", *stage_settings.DISCOVER),
            "tables": settings.only(*stage_settings.ALL),
        }
        self.stamps = {
            stage: self.result(f".work/.stamps/{stage}/{_digest(json.dumps(what).encode())}")
            for stage, what in depends_on.items()
        }
        # -P keeps a user's own random.py, say, off the import path.
        isolate = [] if Path.cwd() == PACKAGE.parent else ["-P"]
        self.job = shlex.join([sys.executable, *isolate, "-m", "geneslope.orchestration.jobs"])

    def result(self, name: str) -> str:
        """The path, or pattern of paths, of a file in `outdir`."""
        return f"{self.outdir}/{name}"

    def work(self, name: str) -> str:
        """The same for a trait's intermediate file."""
        return self.result(f".work/{{trait}}/{name}.npz")

    @property
    def screens(self) -> str:
        """A trait's chunks, for Snakemake's `gather`, which fills in one wildcard."""
        return self.work("screen.{scatteritem}").replace("{trait}", "{{trait}}")

    def log(self, name: str) -> str:
        return self.result(f"{{trait}}/logs/{name}.log")

    def listed(self, name: str, label: str) -> dict[str, Any]:
        """The arguments of Snakemake's `report` for a result file."""
        category = self._category if "{trait}" in name else "All traits"
        return {"value": self.result(name), "category": category, "labels": {"result": label}}

    def design_of_method(self, wildcards: Wildcards) -> str:
        test = TEST_OF[wildcards.method]
        return self.work(f"design.{test}").format(trait=wildcards.trait)

    def request(self, *keys: str) -> Callable[[Wildcards], str]:
        """These settings and the job's wildcards, as JSON."""
        return lambda wildcards: self._request(self.settings.only(*keys), wildcards)

    def prepare_request(self, wildcards: Wildcards) -> str:
        """The study as if it had one trait, so that adding a trait leaves the others alone."""
        return self._request(self._study | {"traits": [self.trait_name(wildcards)]}, wildcards)

    def trait_name(self, wildcards: Wildcards) -> str:
        return self._trait_in[wildcards.trait]

    def _category(self, wildcards: Wildcards) -> str:
        """Snakemake puts it in a script as it is, so a zero-width space defuses what ends one."""
        return re.sub("(?i)<(?=/script|!--)", "<\u200b", self.trait_name(wildcards))

    def _request(self, settings: dict[str, Any], wildcards: Wildcards) -> str:
        named = dict(wildcards.items())
        subject = {"subject": self.trait_name(wildcards)} if "trait" in named else {}
        # Snakemake's report puts params in a script as they are, which a "</script>" would end.
        return json.dumps(settings | named | subject).replace("<", r"\u003c")

    def begin(self) -> None:
        """Before the first job. An overview that is out of date must not outlive a failure."""
        self._began, outdir = time.time(), Path(self.settings.outdir)
        with _exiting():
            result_folder.lock(outdir)
            result_folder.remove_partial_files(outdir, self.folders)
            if not all(Path(stamp).exists() for stamp in self.stamps.values()):
                result_folder.remove_overviews(outdir)

    def explain_failure(self) -> None:
        """At exit, since Snakemake has more to say after its handlers."""
        words = last_words(Path(self.settings.outdir), self.folders, self._began)
        atexit.register(print, words, file=sys.stderr)

    def announce(self) -> None:
        from geneslope.report.terminal import closing_summary

        folders = [Path(self.settings.outdir, folder) for folder in self.folders]
        index = Path(self.settings.outdir, "index.html")
        # Unless only some targets were asked for.
        records = [folder / name for folder in folders for name in ("run.json", "report.html")]
        if all(path.exists() for path in [index, *records]):
            say("\n".join([*self._left_out, closing_summary(folders, index)]))


def _signature(path: Path) -> tuple[int, int, str]:
    status = path.stat()
    is_small = status.st_size <= MOST_BYTES_TO_DIGEST
    return status.st_size, status.st_mtime_ns, _digest(path.read_bytes()) if is_small else ""


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
