"""A trait's result files, checked: they may have been moved, cut short or edited since the run."""

import warnings
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from gzip import BadGzipFile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geneslope.errors import InputError, examples
from geneslope.io.results import TEXT_COLUMNS, read_record, read_table

SUMSTATS = "sumstats.tsv.gz"
# The newest `format_version` of run.json that can be read here.
KNOWN_FORMAT = 1
REMEDY = "Restore the file as the run wrote it, or delete it and run the analysis again."
WHOLE_NUMBERS = ("base_pair_location", "n", "clump_start", "clump_end", "locus", "discovery")
NEVER_MISSING = (*WHOLE_NUMBERS, "probability")


@dataclass(frozen=True)
class Run:
    """What the exports use of run.json."""

    trait: str
    version: str
    samples: int
    variants: int
    cases: int | None
    covariates: list[str]
    model: str
    effect_scale: str
    sex_chromosomes: list[str] | None  # None if the run did not look for them
    is_effective_n: bool = False
    chi_square_divisor: float = 1.0

    @property
    def is_from_summaries(self) -> bool:
        """Whether the run had summary statistics and an LD reference, and no individuals."""
        return self.model == "summary_statistics"


def read_run(folder: Path) -> Run:
    """Read what the exports need from a trait's run.json, or raise InputError."""
    path = folder / "run.json"
    if not path.is_file():
        raise InputError(_not_a_trait(folder))
    try:
        record = read_record(path)
        run = _run(record) if int(record["format_version"]) <= KNOWN_FORMAT else None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: the record is damaged ({cause}). {REMEDY}") from None
    if run is None:
        raise InputError(f"{path}: a later version of geneslope wrote this. Upgrade geneslope.")
    if not run.variants:
        raise InputError(
            f"{folder}: no variant was tested for this trait, so there is nothing to export. "
            "The warnings in its run.json say why."
        )
    return run


def _run(record: dict[str, Any]) -> Run:
    counts, corrections = record["status_counts"], record["corrections"]
    sex, summary = corrections.get("sex_covariate", {}), record.get("summary_statistics") or {}
    return Run(
        trait=str(record["trait"]),
        version=record["versions"]["geneslope"],
        samples=int(record["samples"]["used"]),
        variants=int(record["variants"]["used"]),
        cases=int(counts["cases"]) if counts else None,
        covariates=list(record["covariates"]["names"]),
        model=record["model"],
        effect_scale=record["effect_scale"],
        sex_chromosomes=sex.get("sex_chromosomes"),
        is_effective_n=bool(summary.get("is_effective_n")),
        chi_square_divisor=float(summary.get("chi_square_divisor", 1)),
    )


def _not_a_trait(folder: Path) -> str:
    if not folder.is_dir():
        cause = "this is a file" if folder.exists() else "there is no such folder"
        return f"{folder}: {cause}. Give the folder of one trait's results, such as results/HDL."
    if traits := sorted(str(path.parent) for path in folder.glob("*/run.json")):
        return f"{folder}: this holds a whole study. Give one trait's folder: {examples(traits)}."
    return f"{folder}: there is no run.json. Give the folder of a trait whose run has finished."


def read_sumstats(folder: Path, run: Run, columns: Sequence[str]) -> pd.DataFrame:
    """Read `columns` of a trait's summary statistics, which must have all the run's variants."""
    table = read_checked(folder / SUMSTATS, columns)
    # Cut between two blocks, BGZF is still valid gzip.
    if len(table) != run.variants:
        raise InputError(
            f"{folder / SUMSTATS}: it has {len(table):,} variants, but run.json counts "
            f"{run.variants:,}, so it was cut short or is from another run. {REMEDY}"
        )
    return table


def read_checked(path: Path, columns: Sequence[str]) -> pd.DataFrame:
    """Read `columns` of a result table, or raise InputError that names the first damaged place."""
    if not path.is_file():
        raise InputError(f"{path}: the file is missing. Run the analysis again to write it.")
    try:
        # All columns, since pandas would not notice a row with too many fields among a few.
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            table = read_table(path)
    except (ValueError, EOFError, BadGzipFile, zlib.error) as error:
        raise InputError(f"{path}: the file is damaged ({str(error).strip()}). {REMEDY}") from None
    if missing := [name for name in columns if name not in table]:
        raise InputError(f"{path}, line 1: no tab-separated column {examples(missing)}. {REMEDY}")
    if not isinstance(table.index, pd.RangeIndex):
        raise InputError(f"{path}, line 2: more fields than the header has. {REMEDY}")
    return pd.DataFrame({name: _checked(path, table[name]) for name in columns}, copy=False)


def _checked(path: Path, column: pd.Series) -> pd.Series:
    if column.name in TEXT_COLUMNS:
        values, is_faulty = column, column.isna() | (column == "")
    else:
        values = pd.to_numeric(column, errors="coerce").astype(np.float64)
        is_faulty = values.isna() & (column.notna() | (column.name in NEVER_MISSING))
        if column.name in WHOLE_NUMBERS:
            is_faulty |= (values != values.round()) | (values.abs() > 2**53)
    if is_faulty.any():
        row = int(is_faulty.argmax())
        raise InputError(
            f"{path}, row {row + 1} below the header: {column.name} cannot be "
            f"{str(column.iloc[row])!r}. {REMEDY}"
        )
    return values.astype(np.int64) if column.name in WHOLE_NUMBERS else values
