"""The variants of a .bim."""

import csv
import io
import re
from pathlib import Path
from typing import NoReturn

import numpy as np

from geneslope.errors import InputError
from geneslope.io.genotypes import Variants
from geneslope.io.numerals import NUMBER
from geneslope.io.text import fields_by_line, read_text

LARGEST_POSITION = 2**53
COLUMNS = (
    "Give chromosome, ID, centimorgans, position and two alleles, separated by tabs or spaces."
)
# PLINK allows the digits 0 to 4 as alleles. A longer number is a column out of its place.
MISPLACED = re.compile(r"-?[0-9]{3,}")


def read_bim(path: Path) -> Variants:
    """As in PLINK, five columns lack the centimorgans, and any after the sixth are ignored."""
    import pandas as pd  # slow to import, and jobs that need no .bim do without it

    text = read_text(path)
    width = len(text.lstrip().partition("\n")[0].split())
    place = 2 if width == 5 else 3
    try:
        table = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+",
            header=None,
            dtype=dict.fromkeys(range(width), object) | {place: np.float64},
            na_filter=False,
            quoting=csv.QUOTE_NONE,
        )
    except ValueError:
        _report_fault(path, text)
    if table.shape[1] < 5:
        _report_fault(path, text)
    chromosome, name, position, effect, other, last = (
        table[column].to_numpy()
        for column in (0, 1, place, place + 1, place + 2, table.columns[-1])
    )
    whole = (np.abs(position) < LARGEST_POSITION) & (position == np.rint(position))
    if (
        not whole.all()
        or (last == "").any()
        or (width != 6 and any(map(MISPLACED.fullmatch, effect)))
    ):
        _report_fault(path, text)
    return Variants(chromosome, name, position.astype(np.int64), effect, other)


def _report_fault(path: Path, text: str) -> NoReturn:
    """Find by hand the line that the fast parser stumbled on."""
    rows = fields_by_line(text)
    for line, fields in rows.items():
        first_line, first = next(iter(rows.items()))
        if len(fields) != len(first) or len(fields) < 5:
            expected = f"line {first_line} has {len(first)}" if len(first) >= 5 else "a .bim has 6"
            raise InputError(
                f"{path}, line {line}: {len(fields)} fields, where {expected}. {COLUMNS}"
            )
        written, allele = fields[2:4] if len(fields) == 5 else fields[3:5]
        position = float(written) if NUMBER.fullmatch(written) else np.nan
        if not (abs(position) < LARGEST_POSITION and position.is_integer()):
            raise InputError(
                f"{path}, line {line}: the position {written!r} is not a whole number of base "
                "pairs. Correct it, or remove the line if it is a header."
            )
        if len(fields) != 6 and MISPLACED.fullmatch(allele):
            raise InputError(
                f"{path}, line {line}: {len(fields)} fields, with {allele!r} in the place of an "
                f"allele. {COLUMNS}"
            )
    raise InputError(f"{path}: no variants could be read. Give the .bim made with the .bed.")
