"""The traits of a run, found by checking its inputs before any job starts."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geneslope.common.formats import count
from geneslope.io.atomic import write_text
from geneslope.io.folders import trait_folders
from geneslope.io.genotypes.copies import needs_copy
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.genotypes.file_names import Source
from geneslope.io.signatures import signatures
from geneslope.io.text import missing_file
from geneslope.orchestration.layout import NOTES, digest
from geneslope.orchestration.own_files import check_summary_files
from geneslope.settings import Settings
from geneslope.study.limits import Size
from geneslope.study.study import Study
from geneslope.study.summary.files import split_trait_warnings, trait_files
from geneslope.version import source_digest

MOST_NAMES = 6


class Entry(NamedTuple):
    """One trait of a run."""

    name: str
    samples: str  # a digest of its samples and covariates, which other traits may share
    values: str  # a digest of its column and the covariates, which holds when others are added
    remarks: str  # a digest of the notes and warnings on how it was read
    file: str = ""  # of its summary statistics, which `values` is then a digest of


@dataclass(frozen=True)
class Roster:
    """What the rules and their jobs need to know of the study."""

    traits: dict[str, Entry]  # by the name of its folder
    covariate_names: list[str]
    covariate_values: str  # a digest
    size: dict[str, Any]  # the fields of a `Size`, with no variants before a conversion
    memory: float | None  # the bytes that the study must fit in; None is the machine's
    outline: str  # a few lines on what was understood
    remarks: list[str]  # on the choice of traits, for the end of the run

    @classmethod
    def read(cls, path: Path) -> "Roster":
        """Return the roster that `write` left in this file."""
        stored = json.loads(path.read_bytes())
        traits = {folder: Entry(*entry) for folder, entry in stored["traits"].items()}
        return cls(**stored | {"traits": traits})

    def write(self, path: Path) -> None:
        """Write the roster as JSON."""
        write_text(path, json.dumps(asdict(self)))


def roster_of(settings: Settings, sources: list[Source], *, is_local: bool) -> Roster:
    """Check the inputs and list the traits. No genotypes are converted for that.

    Each job on a cluster asks again, so the answer is kept for as long as the files are the same.
    """
    files = settings.input_files(path for source in sources for path in source.files)
    files += [Path(settings.genes)] if settings.genes else []
    files += trait_files(settings).values()
    times = [path.stat().st_ctime_ns if path.exists() else None for path in files]
    key = digest(asdict(settings), [*map(str, files)], times, source_digest(".py"), is_local)
    if (kept := NOTES / f"{key}.roster").exists():
        return Roster.read(kept)
    # A cluster's nodes may have more memory than the machine that submits to them.
    check = _check_summaries if settings.summary_statistics else _check
    roster = check(settings, sources, None if is_local else math.inf)
    for path in files:
        if not path.exists():
            raise missing_file(path)
    if not is_local:
        roster.write(kept)
    return roster


def values_digest(study: Study, name: str) -> str:
    """Return a digest of a trait's values, labels and environments, and of the covariates."""
    columns, source = (
        [study.traits[name], *study.covariates.values()],
        study.by_environment.get(name),
    )
    by_environment = source and (source.environments, _column_digest(source.values))
    return digest([*map(_column_digest, columns)], study.labels[name], by_environment)


def _check(settings: Settings, sources: list[Source], memory: float | None) -> Roster:
    from geneslope.study.preflight import checked_files, checked_samples

    is_packed = not any(map(needs_copy, sources))
    study, size = checked_files(settings, memory) if is_packed else checked_samples(settings)
    traits, names = {}, [*study.covariates]
    for name, folder in trait_folders([*study.traits]).items():
        traits[folder] = Entry(
            name,
            digest(_column_digest(study.complete[name].samples), [*study.covariates_of(name)]),
            values_digest(study, name),
            digest(study.notes.on([name, *names]), study.warnings.on([name, *names])),
        )
    values = digest(names, [*map(_column_digest, study.covariates.values())])
    outline = _outline(study, settings.outdir)
    return Roster(traits, names, values, asdict(size), memory, outline, study.left_out)


def _check_summaries(settings: Settings, sources: list[Source], memory: float | None) -> Roster:
    from geneslope.study.preflight import checked_summary_files, checked_summary_samples

    files = trait_files(settings)
    check_summary_files(settings.outdir, files.values())
    is_packed = not any(map(needs_copy, sources))
    study = checked_summary_files(settings) if is_packed else checked_summary_samples(settings)
    traits = {
        folder: Entry(name, "", digest(signatures([files[name]])), "", str(files[name]))
        for name, folder in trait_folders([*files]).items()
    }
    size = Size.of_reference(study.genotypes, study.subset, settings)
    lines = {
        "Reference": _fileset(study.genotypes),
        "Traits": f"{len(files):,} from summary statistics: {_some([*files])}",
        "Results": settings.outdir,
    }
    remarks = [f"Warning: {text}" for text in split_trait_warnings(files)]
    return Roster(traits, [], "", asdict(size), memory, _aligned(lines), remarks)


def _column_digest(column: np.ndarray[Any, Any]) -> str:
    if column.dtype == object:
        return digest(column.tolist())
    return hashlib.sha256(column.tobytes()).hexdigest()


def _outline(study: Study, outdir: str) -> str:
    traits = [*study.traits]
    sizes = [len(complete.samples) for complete in study.complete.values()]
    fewest = "" if min(sizes) == max(sizes) else f"{min(sizes):,} to "
    binary = sum(bool(study.labels[name]) for name in traits)
    kinds = {"quantitative": len(traits) - binary, "binary": binary}
    lines = {
        "Genotypes": _fileset(study.genotypes),
        "Traits": " and ".join(f"{number:,} {kind}" for kind, number in kinds.items() if number)
        + f", in {fewest}{count(max(sizes), 'sample')}: {_some(traits)}",
        "Covariates": _some([*study.covariates]) or "none",
        "Results": outdir,
    }
    return _aligned(lines)


def _fileset(genotypes: Genotypes) -> str:
    variants = f" and {count(len(genotypes.packed), 'variant')}" * bool(len(genotypes.packed))
    files = _some([str(source.path) for source in genotypes.sources], 2)
    return f"{count(len(genotypes.fam.places), 'sample')}{variants}, from {files}"


def _aligned(lines: dict[str, str]) -> str:
    return "\n".join(f"{title:12}{text}" for title, text in lines.items())


def _some(names: list[str], most: int = MOST_NAMES) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
