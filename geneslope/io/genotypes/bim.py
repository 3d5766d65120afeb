"""The variants of a .bim."""

import math
import re
import sys
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Variants
from geneslope.io.tables.numerals import NUMBER
from geneslope.io.text import of_one_width, read_fields

# Beyond this, a double does not hold every whole number.
LARGEST_POSITION = 2**53
UNKNOWN = ("", "NA", ".")
# The point may mark thousands.
THOUSANDS = re.compile(r"[0-9]{1,3}\.000")
COLUMNS = "Give chromosome, ID, centimorgans, position and two alleles, separated by tabs or spaces"
# PLINK allows the digits 0 to 4 as alleles. A longer number is a column out of its place.
MISPLACED = re.compile(r"-?[0-9]{3,}")


def read_variants(bims: Sequence[Path]) -> Variants:
    """Read one or more .bim files as one.

    As in PLINK, five columns lack the centimorgans, and any after the sixth are ignored.
    """
    chromosomes, names, effects, others = [], [], [], []
    positions = array("q")  # a list would hold an object for each
    for path in bims:
        rows = (row for row in read_fields(path, only_utf8=True) if row[1][0][0] != "#")
        for line, fields in of_one_width(path, rows, 5, COLUMNS):
            written, effect, other = fields[2:] if len(fields) == 5 else fields[3:6]
            if (position := read_position(written)) is None:
                raise bad_position(path, line, written)
            if len(fields) != 6 and MISPLACED.fullmatch(effect):
                raise InputError(
                    f"{path}, line {line}: {len(fields)} fields, with {effect!r} in the place of "
                    f"an allele. {COLUMNS}."
                )
            chromosomes.append(sys.intern(fields[0]))
            names.append(fields[1])
            positions.append(position)
            effects.append(effect)
            others.append(other)
    if not names:
        raise InputError(f"{bims[0]}: no variants could be read. Give the .bim made with the .bed.")
    chromosome, name, a1, a2 = (np.array(c, object) for c in (chromosomes, names, effects, others))
    return Variants(chromosome, name, np.array(positions, np.int64), a1, a2)


def read_position(text: str) -> int | None:
    """Return the whole number that a text such as 1000 or 1e3 spells, 0 if unknown, or None."""
    if text in UNKNOWN:
        return 0
    is_number = text.isdecimal() or (NUMBER.fullmatch(text) and not THOUSANDS.fullmatch(text))
    value = float(text) if is_number else math.nan
    return int(value) if value.is_integer() and abs(value) < LARGEST_POSITION else None


def bad_position(path: Path, line: int, written: str) -> InputError:
    """Make the error for a position that `read_position` cannot read."""
    return InputError(
        f"{path}, line {line}: the position {written[:30]!r} is not a whole number of base pairs. "
        "Write it as in 1234000, or remove the line if it is a header."
    )
