"""Result tables and run.json, written and read back."""

import csv
import json
import math
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from geneslope.common.arrays import Bytes, Floats, Texts
from geneslope.io import bgzf
from geneslope.io.atomic import replacing, write_text
from geneslope.io.numbers_as_text import float_cells

if TYPE_CHECKING:
    import pandas as pd

TEXT_COLUMNS = (
    "trait",
    "method",
    "status",
    "representative",
    "variant_id",
    "chromosome",
    "effect_allele",
    "other_allele",
    "estimator",
    "methods",
    "lead_method",
    "nearest_gene",
    "inheritance",
    "minor_allele",
    "test",
    "lead",
    "rival_variant_id",
    "rival_chromosome",
    "environment",
    "FID",
    "IID",
    "given_sex",
    "inferred_sex",
    "sex",
    "fault",
    "duplicate_of",
    "left_out",
    "genotyping_group",
    "reason",
    "nearby_variant_id",
)
# Rows are formatted so many at a time, which bounds the memory of a table of every variant.
ROWS_PER_CHUNK = 8192
# Fewer rows are sooner written one by one, as are those with a longer text.
MANY_ROWS, LONGEST_TEXT = 300, 200
# A float loses digits below 1e-308, and is zero soon after.
SMALLEST_P = 1e-300
# A spreadsheet runs a cell that starts like this. A lone + or - is only an allele.
FORMULA = re.compile(r"'*([=@]|[-+].)", re.DOTALL)
ODD_TEXT = re.compile("\0[-+=@']|[\"\t\n\r]")
NEEDS_QUOTES = re.compile('["\t\n\r]')


def write_table(path: Path, table: "Mapping[str, Any] | pd.DataFrame") -> None:
    """Write a table as tab-separated text, in BGZF if the name ends in .gz.

    Equal tables give equal bytes.

    A `p_value` too small for a float is written from the table's `neg_log_10_p_value`.
    """
    with replacing(path) as file:
        file.writelines(bgzf.compressed(_chunks(table)) if path.suffix == ".gz" else _chunks(table))


def write_weights(path: Path, table: "pd.DataFrame") -> None:
    """Write the weights of polygenic scores for `plink2 --score`.

    PLINK takes quotes and apostrophes literally but skips spaces. So here it is a leading space
    that keeps a spreadsheet from running, or unquoting, an odd name.
    """
    columns = [
        [f" {text}" if FORMULA.match(text) or text[:1] == '"' else text for text in table[name]]
        if name in TEXT_COLUMNS
        else _cells(table[name].to_numpy())
        for name in table.columns
    ]
    rows = [table.columns, *zip(*columns, strict=True)]
    write_text(path, "".join("\t".join(row) + "\n" for row in rows))


def read_table(path: Path, columns: Collection[str] | None = None) -> "pd.DataFrame":
    """Read a table that `write_table` wrote, or only its `columns`, as a DataFrame."""
    import pandas as pd  # slow to import

    header = pd.read_csv(path, sep="\t", nrows=0, usecols=columns).columns
    texts = [name for name in header if name in TEXT_COLUMNS]
    table = pd.read_csv(
        path,
        sep="\t",
        usecols=columns,
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values={name: ["NA"] for name in header if name not in texts},
    )
    for name in texts:
        guarded = [text for text in table[name].unique() if text[:1] == "'" and FORMULA.match(text)]
        if guarded:
            table[name] = table[name].replace({text: text[1:] for text in guarded})
    return table


def read_rows(path: Path, columns: Collection[str] | None = None) -> list[Any]:
    """Read a table that `write_table` wrote as a list of rows, with the columns as attributes.

    This is for thousands of small tables, on which pandas takes 40 times as long.
    """
    with path.open(encoding="utf-8", newline="") as file:
        csv.field_size_limit(2**31 - 1)  # an allele may be long
        header, *lines = csv.reader(file, delimiter="\t")
    readers = [
        (place, name, _text if name in TEXT_COLUMNS else _number)
        for place, name in enumerate(header)
        if columns is None or name in columns
    ]
    return [SimpleNamespace(**{n: read(line[p]) for p, n, read in readers}) for line in lines]


def _text(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell


def _number(cell: str) -> float:
    return int(cell) if cell.isdigit() else math.nan if cell == "NA" else float(cell)


def write_record(path: Path, record: dict[str, Any], indent: int | None = 2) -> None:
    """Write `record` as strict JSON, which has no NaN."""
    write_text(path, json.dumps(record, indent=indent, ensure_ascii=False, allow_nan=False) + "\n")


def read_record(path: Path) -> dict[str, Any]:
    """Read a JSON file, such as run.json."""
    return json.loads(path.read_bytes())


def _chunks(table: "Mapping[str, Any] | pd.DataFrame") -> Iterator[bytes]:
    # DataFrame.to_csv is too slow on a table of every variant.
    yield ("\t".join(table) + "\n").encode()
    columns = {name: np.asarray(table[name]) for name in table}
    for start in range(0, max(map(len, columns.values())), ROWS_PER_CHUNK):
        rows = {name: column[start : start + ROWS_PER_CHUNK] for name, column in columns.items()}
        if {"p_value", "neg_log_10_p_value"} <= rows.keys():
            rows["p_value"] = _without_underflow(rows["p_value"], rows["neg_log_10_p_value"])
        parts = [*rows.values()]
        yield (len(parts[0]) >= MANY_ROWS and _lines_at_once(parts)) or _lines(parts)


def _without_underflow(p: Floats, neg_log_10_p: Floats) -> Floats | Texts:
    tiny = np.flatnonzero((p < SMALLEST_P) & np.isfinite(neg_log_10_p))
    if not len(tiny):
        return p
    cells = np.array(_cells(p), object)
    for row, size in zip(tiny, neg_log_10_p[tiny].tolist(), strict=True):
        mantissa, exponent = f"{10 ** -(size % 1):.7e}".split("e")
        cells[row] = f"{float(mantissa):.8g}e{int(exponent) - int(size)}"
    return cells


def _lines(columns: list[np.ndarray[Any, Any]]) -> bytes:
    return "".join(
        "\t".join(row) + "\n" for row in zip(*map(_cells, columns), strict=True)
    ).encode()


def _lines_at_once(columns: list[np.ndarray[Any, Any]]) -> bytes | None:
    """Format rows as a matrix of bytes, or return None if some text does not suit that."""
    blocks, tabs = [], np.full((len(columns[0]), 1), ord("\t"), np.uint8)
    for column in columns:
        is_float = column.dtype.kind == "f"
        cells = float_cells(column.astype(np.float64)) if is_float else _text_cells(column)
        if cells is None:
            return None
        blocks += [cells, tabs]
    lines = np.hstack(blocks)
    lines[:, -1] = ord("\n")
    return lines.tobytes().translate(None, b"\0")


def _text_cells(column: np.ndarray[Any, Any]) -> Bytes | None:
    """Return each cell's bytes padded with zeros, or None if a cell is long or holds a zero."""
    content = np.frombuffer("\0".join([*_cells(column), ""]).encode(), np.uint8)
    ends = np.flatnonzero(content == 0)
    starts = np.append(0, ends[:-1] + 1)
    if len(ends) != len(column) or (width := max((ends - starts).max(), 1)) > LONGEST_TEXT:
        return None
    return content.take(np.minimum(starts + np.arange(width)[:, None], ends).T)


def _cells(column: np.ndarray[Any, Any]) -> list[str]:
    values = column.tolist()
    if column.dtype.kind == "f":
        return ["NA" if value != value else f"{value:.8g}" for value in values]
    if column.dtype.kind == "i":
        return [*map(str, values)]
    if not ODD_TEXT.search("\0" + "\0".join(values)):
        return values
    safe = {text: inert(text) for text in set(values)}
    return [safe[text] for text in values]


def inert(text: str) -> str:
    """Guard a cell so that no spreadsheet runs it as a formula, and quote it if need be."""
    if FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text
