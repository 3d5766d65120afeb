"""The checks by which a run's results never replace a file of the user's."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from geneslope.errors import InputError
from geneslope.io.folders import check_is_ours
from geneslope.orchestration import layout
from geneslope.settings import Settings

IN_A_TRAITS_FOLDER = (*layout.FILES_OF_TABLES, layout.SUMSTATS, layout.UNUSED)


def check_overviews(settings: Settings, inputs: Sequence[str]) -> None:
    """Raise InputError if a file that is written for all traits would replace the user's own."""
    if not settings.summary_statistics:
        check_is_ours(Path(settings.outdir, layout.SAMPLES), inputs)


def check_trait_folders(settings: Settings, folders: Iterable[str], inputs: Sequence[str]) -> None:
    """Raise InputError if a trait's folder, or a table with a common name, is the user's file."""
    names = ["signals.tsv", *[layout.UNUSED] * bool(settings.summary_statistics)]
    for folder in (Path(settings.outdir, name) for name in folders):
        if folder.is_file():
            raise InputError(
                f"{folder}: the run needs this name for a trait's folder. Move or rename the file, "
                "or choose another outdir."
            )
        for name in names:
            check_is_ours(folder / name, inputs)


def check_summary_files(outdir: str, files: Iterable[str | Path]) -> None:
    """Raise InputError if summary statistics lie where the rules write, as an earlier run's do."""
    results = Path(outdir).resolve()
    for path in map(Path, files):
        for place in (path.resolve(), path.parent.resolve() / path.name):
            is_of_a_trait = place.parent.parent == results and place.name in IN_A_TRAITS_FOLDER
            if is_of_a_trait or (place.parent == results and place.name in layout.OVERVIEWS):
                raise InputError(
                    f"{path}: this input has the name of a result in the outdir {outdir!r}, which "
                    "a run may replace. Choose another outdir."
                )
