"""Start Snakemake on the workflow that ships with the package."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn

from geneslope.errors import InputError
from geneslope.io.atomic import write_text
from geneslope.io.folders import checked_outdir
from geneslope.io.plink import fileset_paths
from geneslope.orchestration.plan import PACKAGE
from geneslope.settings import Settings
from geneslope.stages.study import NO_GENOTYPES


def launch(settings: Settings, cores: int | None, snakemake_arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    if settings.genotypes is None:
        raise InputError(NO_GENOTYPES)
    fileset_paths(settings.genotypes)  # a mistyped prefix should leave no folder behind
    # Kept with the results, where the jobs of a cluster can read it too.
    config = Path(checked_outdir(settings.outdir), ".work", ".config.json").absolute()
    write_text(config, json.dumps(asdict(settings), indent=2) + "\n")
    command = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(config)]
    command += ["--quiet", "rules", "host", "--rerun-incomplete", "--snakefile", str(_snakefile())]
    command += ["--cores", str(cores or "all"), *snakemake_arguments]
    os.execv(sys.executable, command)


def _snakefile() -> Path:
    """Inside an installed package, and beside it in a checkout."""
    installed = PACKAGE / "workflow" / "Snakefile"
    return installed if installed.exists() else PACKAGE.parent / "workflow" / "Snakefile"
