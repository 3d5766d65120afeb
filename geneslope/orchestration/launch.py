"""Start Snakemake on the workflow that ships with the package."""

import hashlib
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn

from geneslope.errors import InputError
from geneslope.io.atomic import write_text
from geneslope.io.folders import check_outdir
from geneslope.io.genotypes.filesets import find_filesets
from geneslope.orchestration.result_folder import for_snakemake
from geneslope.settings import Settings
from geneslope.study.study import NO_GENOTYPES
from geneslope.version import PACKAGE


def launch(settings: Settings, cores: int | None, snakemake_arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    if settings.genotypes is None:
        raise InputError(NO_GENOTYPES)
    find_filesets(settings.genotypes)  # a mistyped prefix should leave no folder behind
    check_outdir(settings.outdir)
    if not os.access(".", os.W_OK):
        raise InputError(
            f"{Path.cwd()}: Snakemake keeps notes in the working directory, which is read-only. "
            "Start from a folder that you can write to."
        )
    # Kept with the results, where the jobs of a cluster can read it too.
    # Named by its content, so that a second run cannot change the settings of the first.
    text = json.dumps(asdict(settings), indent=2) + "\n"
    name = f".work/.configs/{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    config = Path(for_snakemake(Path(settings.outdir)), name)
    write_text(config, text)
    command = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(config)]
    command += ["--quiet", "rules", "host", "--rerun-incomplete", "--nolock"]
    command += ["--snakefile", str(_snakefile())]
    command += ["--cores", str(cores or "all"), *snakemake_arguments]
    os.execv(sys.executable, command)


def _snakefile() -> Path:
    """Inside an installed package, and beside it in a checkout."""
    installed = PACKAGE / "workflow" / "Snakefile"
    return installed if installed.exists() else PACKAGE.parent / "workflow" / "Snakefile"
