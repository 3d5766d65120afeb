"""From the files that a rule names as an input to the value that its task takes."""

from pathlib import Path
from typing import Any

from geneslope.gwas.clumping.clumps import Clumps
from geneslope.gwas.design import Representatives
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection
from geneslope.io.genes import Genes
from geneslope.io.intermediates import load
from geneslope.orchestration.jobs.run import Run
from geneslope.stages.cache import FolderCache
from geneslope.stages.preparation import Prepared
from geneslope.study.ancestry import Ancestry

# Each is None where the settings ask for no such file.
SINGLE = {"prepared": Prepared, "discoveries": Discoveries, "components": Ancestry, "genes": Genes}
# These have a file for each test or method, which the record's field of that name tells.
SEVERAL = {
    "clumps": (Clumps, "test"),
    "designs": (Representatives, "test"),
    "selections": (Selection, "method"),
}


def read_input(run: Run, name: str, paths: list[Path]) -> Any:
    """Return the record that the input `name` stands for, or else its paths."""
    if name == "genotypes":
        return run.genotypes
    if name == "cache":
        return FolderCache([], paths[0])
    if name == "screened":
        return Screen.joined([load(path, Screen) for path in paths])
    if name in SINGLE:
        return load(paths[0], SINGLE[name]) if paths else None
    if name in SEVERAL:
        kind, key = SEVERAL[name]
        records: list[Any] = [load(path, kind) for path in paths]
        return {getattr(record, key): record for record in records}
    return paths
