"""What differs in the export of a trait that was analysed from summary statistics."""

from pathlib import Path

import pandas as pd

from geneslope.errors import InputError
from geneslope.export.result_folder import Run

EFFECTS = ("beta", "standard_error")


def check_format(folder: Path, to: str) -> None:
    """Raise InputError for the GWAS Catalog's format, which is for a study's whole results."""
    if to == "gwas-ssf":
        raise InputError(
            f"{folder}: these results are from summary statistics, and hold only the SNPs that "
            "the LD reference matched. The GWAS Catalog takes a study's whole results, with its "
            "own frequencies and counts of cases, so submit the original file. Every other "
            "format can be written."
        )


def with_known_effects(table: pd.DataFrame, to: str) -> tuple[pd.DataFrame, list[str]]:
    """Drop the columns of effects that the file lacked, and return a note if the format has them.

    LDSC takes its signs from z, and so needs none.
    """
    if to == "ldsc":
        return table.drop(columns=[*EFFECTS]), []
    lacking = [name for name in EFFECTS if table[name].isna().all()]
    note = f"The summary statistics gave no {' or '.join(lacking)}, so the table has none."
    return table.drop(columns=lacking), [note] if lacking else []


def origin_notes(run: Run) -> list[str]:
    """Say how an exported table differs from the file that was analysed."""
    notes = [
        "These are only the SNPs that were used, with the LD reference's names, positions and "
        "alleles, and with its frequencies where the file had none."
    ]
    if run.chi_square_divisor > 1:
        notes.append(f"Each χ² is divided by the LD score intercept, {run.chi_square_divisor:.3f}.")
    return notes
