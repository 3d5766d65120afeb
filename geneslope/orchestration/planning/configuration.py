"""From Snakemake's `config` to the settings, which are the demo's if it names no genotypes."""

import glob
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geneslope.errors import InputError
from geneslope.io.config_file import read_config
from geneslope.io.genotypes.file_names import usual_files
from geneslope.settings import Settings, by_stage
from geneslope.simulate.options import Simulation
from geneslope.study.study import NO_GENOTYPES
from geneslope.study.summary.files import NO_REFERENCE

DEMO = Simulation()
FILE_SETTINGS = ("phenotypes", "covariates", *by_stage.SUBSET, "kinship", "genes")


def settings_of(config: Mapping[str, Any], project: Path) -> Settings:
    """Check the config, and simulate the demo's cohort if it is that of `project`'s config/."""
    default_config = project / "config/config.yaml"
    if config.get("genotypes") is None:
        # Read only now, or the demo's values would leak into a user's study.
        defaults = read_config(default_config) if default_config.is_file() else {}
        own = Settings.parse(config)
        if own.summary_statistics and defaults.get("genotypes") in (None, DEMO.out):
            raise InputError(NO_REFERENCE)
        if defaults.get("genotypes") == DEMO.out and (own.phenotypes or own.covariates):
            raise InputError(NO_GENOTYPES)
        config = defaults | {k: v for k, v in config.items() if k != "genotypes"}
    settings = Settings.parse(config)
    if settings.genotypes is None:
        raise InputError(NO_GENOTYPES)
    if settings.genotypes == DEMO.out and not any(map(Path.exists, DEMO.paths.values())):
        _simulate_demo()
    return settings


def input_paths(settings: Settings) -> list[str]:
    """Return the files that the settings name, without a look at the disk. A pattern names none."""
    fileset = [path for name in named_files(settings.genotypes) for path in usual_files(name)]
    others = filter(None, settings.only(*FILE_SETTINGS).values())
    return [*fileset, *named_files(settings.summary_statistics), *others]


def named_files(given: str | tuple[str, ...] | None) -> list[str]:
    """Return those of a setting's paths that are no patterns."""
    names = [given] if isinstance(given, str) else given or ()
    return [name for name in names if glob.escape(name) == name]


def _simulate_demo() -> None:
    """Write the demo. As a rule, it would delete what a user put there, and fail a dry run."""
    from geneslope.simulate.cohort import write_cohort

    print(f"Simulating {DEMO.out}", file=sys.stderr)
    write_cohort(DEMO)
