"""From the files that a rule names as an input to the value that its task takes."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection
from geneslope.gwas.summary.reported_screen import ReportedScreen
from geneslope.io.intermediates import load
from geneslope.orchestration.jobs.run import Run
from geneslope.stages.cache import FolderCache


def read_input(run: Run, name: str, hint: Any, paths: list[Path]) -> Any:
    """Return the record that a task's parameter `name` has as its type `hint`, or else the paths.

    A record is None where the settings ask for no such file. A mapping has a file for each test or
    method.
    """
    if name in ("genotypes", "subset"):
        return getattr(run, name)
    if name == "cache":
        return FolderCache([], paths[0])
    if name == "screened":
        screen = ReportedScreen if run.settings.summary_statistics else Screen
        return Screen.joined([load(path, screen) for path in paths])
    kind: Any = next(filter(is_dataclass, (hint, *get_args(hint))), None)
    if kind is None:
        return paths
    records = [load(path, kind) for path in paths]
    if get_origin(hint) is Mapping:
        return {each.method if kind is Selection else each.test: each for each in records}
    return records[0] if records else None
