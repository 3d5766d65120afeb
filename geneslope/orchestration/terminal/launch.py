"""`geneslope run`: Snakemake, in this process, on the workflow that ships with the package."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import asdict, replace
from glob import glob
from pathlib import Path

from geneslope.errors import InputError
from geneslope.io.atomic import write_text
from geneslope.io.folders import check_outdir
from geneslope.io.genotypes.sources import find_sources
from geneslope.orchestration.layout import CONFIGS, digest, outdir_for_snakemake
from geneslope.orchestration.planning.configuration import FILE_SETTINGS
from geneslope.orchestration.planning.snakemake_state import values_of
from geneslope.orchestration.terminal.console import Console
from geneslope.settings import Settings
from geneslope.study.study import NO_GENOTYPES
from geneslope.study.summary.files import NO_REFERENCE, trait_files
from geneslope.version import PACKAGE

# Those of profiles/default, and with them Snakemake need not parse its arguments twice.
DEFAULTS = ["--keep-going", "--rerun-incomplete", "--nolock"]
DEFAULTS += ["--scheduler", "greedy", "--scheduler-subsample", "16"]


def launch(
    settings: Settings, cores: int | None, snakemake_arguments: Sequence[str], *, verbose: bool
) -> int:
    """Run the workflow, and return the exit status."""
    if settings.genotypes is None:
        raise InputError(NO_REFERENCE if settings.summary_statistics else NO_GENOTYPES)
    given = with_profile_paths(snakemake_arguments)
    directory = Path([".", *values_of(given, "--directory", "-d")][-1])
    directory.mkdir(parents=True, exist_ok=True)
    settings = _seen_from(directory, settings)
    with chdir(directory):
        config, outdir = _write_config(settings), Path(settings.outdir).absolute()
    arguments = ["--configfile", str(config), "--quiet", "rules", "host", *DEFAULTS]
    arguments += [] if Path("profiles/default").is_dir() else ["--workflow-profile", "none"]
    arguments += ["--snakefile", str(_workflow() / "Snakefile"), "--cores", str(cores or "all")]

    console = Console(outdir, verbose=verbose)
    with console.in_charge():
        status = _snakemake([*arguments, *given])
    with chdir(directory):
        return console.conclude(status)


def with_profile_paths(arguments: Sequence[str]) -> list[str]:
    """Name our profiles by their paths. Snakemake would take any ./slurm, even a folder of logs."""
    option = "--workflow-profile"
    words = [
        word
        for given in arguments
        for word in (given.split("=", 1) if given.startswith(f"{option}=") else [given])
    ]
    for place, name in enumerate(words[1:], 1):
        ours = _workflow() / "profiles" / name
        if words[place - 1] == option and ours.is_dir():
            own = (folder for folder in (Path(name), Path("profiles", name)) if _is_profile(folder))
            words[place] = str(next(own, ours))
    return words


def _seen_from(directory: Path, settings: Settings) -> Settings:
    """Paths start from Snakemake's directory, unless the file is only where the user stands."""

    def seen(name: str) -> str:
        is_only_here = glob(f"{name}*") and not glob(f"{name}*", root_dir=directory)  # noqa: PTH207
        return str(Path(name).absolute()) if is_only_here else name

    paths = {
        key: seen(value) if isinstance(value, str) else tuple(map(seen, value))
        for key, value in settings.only("genotypes", "summary_statistics", *FILE_SETTINGS).items()
        if value
    }
    return replace(settings, **paths)  # type: ignore[arg-type]


def _write_config(settings: Settings) -> Path:
    """Write the settings beside the results, where a cluster's jobs can read them too."""
    # A mistyped prefix or file should leave no folder behind.
    find_sources(settings.genotypes or ())
    trait_files(settings)
    check_outdir(settings.outdir)
    if not os.access(".", os.W_OK):
        raise InputError(
            f"{Path.cwd()}: Snakemake keeps notes in the working directory, which is read-only. "
            "Start from a folder that you can write to."
        )
    # Named by its content, so that a second run cannot change the settings of the first.
    name = f"{CONFIGS}/{digest(asdict(settings))}.json"
    config = Path(outdir_for_snakemake(Path(settings.outdir)), name).absolute()
    write_text(config, json.dumps(asdict(settings), indent=2) + "\n")
    return config


def _is_profile(folder: Path) -> bool:
    return any(any(folder.glob(f"{stem}*.yaml")) for stem in ("config", "profile"))


def _snakemake(arguments: list[str]) -> int | str:
    """Return Snakemake's exit status, or the line with which the workflow refused an input."""
    from snakemake.cli import main

    own, sys.argv, here = sys.argv, ["snakemake", *arguments], Path.cwd()
    try:
        main(arguments)
    except SystemExit as stop:
        return stop.code or 0
    except KeyboardInterrupt:
        return 1
    finally:
        sys.argv = own
        os.chdir(here)
    return 0


def _workflow() -> Path:
    """Return the workflow's folder: inside an installed package, and beside it in a checkout."""
    installed = PACKAGE / "workflow"
    return installed if installed.exists() else PACKAGE.parent / "workflow"
