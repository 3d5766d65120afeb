"""A large delimited text file, as its header and blocks of rows."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pandas as pd

from geneslope.errors import InputError
from geneslope.io.summary_statistics.synonyms import folded
from geneslope.io.text import read_lines

ROWS_PER_BLOCK = 2**17
# The header is looked for among the comments and this many other lines, which may be titles.
LINES_TO_HEADER = 5
# Beside those that pandas knows, such as NA, NaN and an empty cell.
MISSING = (".", "#NA", "na", "NAN")

Line = tuple[int, str]


@dataclass(frozen=True)
class Delimited:
    """An open file: the lines above its header, its column names, and the lines yet to be read."""

    path: Path
    preamble: list[str]
    header_line: str
    header: list[str]
    separator: str | None  # None for any run of tabs and spaces
    lines: Iterator[Line]

    def blocks(self, types: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
        """Yield the columns in `types`, indexed by line number. A type of None is inferred.

        Comments are passed over, and so are the repeats of the header in files that were joined.
        """
        while lines := list(islice(self.lines, ROWS_PER_BLOCK)):
            lines = [line for line in lines if line[1][0] != "#" and line[1] != self.header_line]
            if lines:
                numbers, texts = [line[0] for line in lines], [line[1] for line in lines]
                self._check_widths(numbers, texts)
                block = parse("".join(texts), self.separator, self.header, types)
                yield block.set_axis(numbers).dropna(how="all")

    def _check_widths(self, numbers: list[int], texts: list[str]) -> None:
        """Refuse a line with too many or too few fields, whose cells pandas would misplace."""
        mark, width = self.separator, len(self.header)
        widths = [t.count(mark) + 1 for t in texts] if mark else [len(t.split()) for t in texts]
        for number, text, found in zip(numbers, texts, widths, strict=True):
            if '"' in text:
                if text.count('"') % 2:
                    raise InputError(f"{self.path}, line {number}: a quote is not closed. Mend it.")
                found = len(_fields(text, mark))
            if found != width:
                raise InputError(
                    f"{self.path}, line {number}: {found} fields, where the header has {width}. "
                    "Write NA for a missing value, or copy the file again if it was cut short."
                )


def open_delimited(path: Path, known: Collection[str]) -> Delimited:
    """Open a file whose header is the early line with the most `known` folded names."""
    lines, start, others = read_lines(path), list[Line](), 0
    for line in lines:
        start.append(line)
        if (others := others + (not line[1].startswith("#"))) > LINES_TO_HEADER:
            break

    def likeness(place: int) -> tuple[int, bool]:
        text = start[place][1]
        words = set() if text.startswith("##") else set(re.split(r'[\s,;"]+', text))
        return sum(folded(word) in known for word in words), not text.startswith("#")

    at = max(range(len(start)), key=likeness, default=0)
    rows = [text for _, text in start[at + 1 :] if not text.startswith("#")]
    if not rows:
        raise InputError(f"{path}: there are no rows under a header. Give a GWAS's whole results.")
    header_line = start[at][1]
    separator = _separator(header_line, rows[0])
    header = _fields(re.sub(r"^#\s+", "", header_line), separator)
    preamble = [text for _, text in start[:at]]
    return Delimited(path, preamble, header_line, header, separator, chain(start[at + 1 :], lines))


def parse(
    text: str, separator: str | None, header: list[str], types: Mapping[str, Any]
) -> pd.DataFrame:
    """Parse the columns in `types` from lines without a header. Fields beyond it are ignored."""
    places = {str(header.index(name)): name for name in types}
    numbered = (separator or " ").join(map(str, range(len(header))))
    return pd.read_csv(
        io.BytesIO(f"{numbered}\n{text}".encode()),
        sep=separator or r"\s+",
        usecols=[*places],
        dtype={place: types[name] for place, name in places.items() if types[name]},
        na_values=MISSING,
        index_col=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    ).rename(columns=places)


def _separator(header: str, row: str) -> str | None:
    # Some files have tabs in the header and spaces in the rows, or a mix of both.
    if "\t" in header:
        return "\t" if header.count("\t") == row.count("\t") >= len(header.split()) / 2 else None
    return next((mark for mark in ";," if header.count(mark) > 1), None)


def _fields(line: str, separator: str | None) -> list[str]:
    text = line.rstrip("\n") if separator else " ".join(line.split())
    if '"' not in text or len(text) > csv.field_size_limit():
        return [cell.strip() for cell in text.split(separator)]
    (cells,) = csv.reader([text], delimiter=separator or " ", skipinitialspace=True)
    return [cell.strip() for cell in cells]
