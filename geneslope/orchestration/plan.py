"""What the rules need to know, so that the .smk files hold no logic."""

import hashlib
import json
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import geneslope
from geneslope.errors import InputError, explain
from geneslope.io.config_file import read_config
from geneslope.io.folders import as_argument, checked_outdir, trait_folders
from geneslope.io.genes import check_first_gene
from geneslope.io.genotypes import Variants
from geneslope.io.plink import open_fileset
from geneslope.methods import TEST_OF, tests_for
from geneslope.settings import Settings
from geneslope.simulate.options import Simulation
from geneslope.stages import uses
from geneslope.stages.annotation import load_genes
from geneslope.stages.sample_sets import check_sample_limit
from geneslope.stages.study import NO_GENOTYPES, load_study

PACKAGE = Path(geneslope.__file__).parent
DEMO = Simulation()
# Below this much .bed for each thread, start-up dominates and jobs do better side by side.
BYTES_PER_THREAD = 64 * 2**20
# The same for the entries of a kinship matrix.
PAIRS_PER_THREAD = 4000**2
# A larger file of genes is read only by its own job.
QUICK_GENE_BYTES = 2**21

Wildcards = Any


def plan_or_exit(config: Mapping[str, Any], default_config: Path) -> "Plan":
    """Check the settings and every input, so that a mistake is the last thing on screen."""
    try:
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
        return Plan(settings)
    except (InputError, OSError) as error:
        sys.exit(explain(error))


def _simulate_demo() -> None:
    """Not a rule: the plan needs the files, and a rule would delete what a user put there."""
    from geneslope.simulate.cohort import write_cohort

    print(f"Simulating {DEMO.out}", file=sys.stderr)
    write_cohort(DEMO)


class Plan:
    def __init__(self, settings: Settings) -> None:
        if settings.genotypes is None:
            raise InputError(NO_GENOTYPES)
        self.settings = settings
        self.outdir = checked_outdir(settings.outdir)
        self.tests = tests_for(settings.methods)
        study = load_study(open_fileset(settings.genotypes), **settings.only(*uses.STUDY))
        check_sample_limit(study, settings.mixed_model)
        inputs = settings.input_files(study.genotypes.files)
        # Snakemake reads braces as wildcards, so such an input is watched by its stamp alone.
        self.inputs = [as_argument(path) for path in inputs if "{" not in as_argument(path)]
        self._trait_in = {folder: trait for trait, folder in trait_folders([*study.traits]).items()}
        self.folders = list(self._trait_in)
        self.folder_pattern = "|".join(map(re.escape, self.folders))
        self.threads = 1 + study.genotypes.packed.size // BYTES_PER_THREAD
        samples = len(study.genotypes.fam.places)
        self.matrix_threads = max(self.threads, 1 + samples**2 // PAIRS_PER_THREAD)
        # Snakemake notices neither new package code nor an input replaced by an older file.
        files = [_signature(path) for path in inputs]
        self._study = settings.only("genotypes", *uses.STUDY, *uses.COMPONENTS, *uses.MODEL)
        self._study |= {"traits": None, "covariate_names": list(study.covariates) or None}
        code = _package_digest()
        genes = _checked_genes(settings.genes, study.genotypes.variants) if settings.genes else None
        depends_on = {
            "pcs": [settings.only("genotypes", *uses.COMPONENTS), files[:3], code],
            "genes": [settings.only("genotypes", "genes"), genes, files[:3], code],
            "prepare": [self._study, files, code],
            "clump": settings.only(*uses.CLUMP),
            "select": settings.only(*uses.SELECT),
            "tables": settings.only(*uses.ALL),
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
        return json.dumps(settings | named | subject)

    def announce(self) -> None:
        from geneslope.report.terminal import closing_summary

        folders = [Path(self.result(folder)) for folder in self.folders]
        index = Path(self.result("index.html"))
        # Unless only some targets were asked for.
        records = [folder / name for folder in folders for name in ("run.json", "report.html")]
        if all(path.exists() for path in [index, *records]):
            print(closing_summary(folders, index))


def _checked_genes(path: str, variants: Variants) -> tuple[int, int]:
    if Path(path).is_file() and Path(path).stat().st_size <= QUICK_GENE_BYTES:
        load_genes(path, variants)
    else:
        check_first_gene(Path(path))
    return _signature(Path(path))


def _signature(path: Path) -> tuple[int, int]:
    return path.stat().st_size, path.stat().st_mtime_ns


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _package_digest() -> str:
    sources = (
        path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".html", ".css", ".js")
    )
    return _digest(b"".join(path.read_bytes() for path in sorted(sources)))
