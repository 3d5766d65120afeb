"""Result tables and run.json, written and read back."""

import gzip
import json
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geneslope.io.atomic import replacing, write_text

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
    "FID",
    "IID",
)
ROWS_PER_CHUNK = 50_000
# A spreadsheet runs a cell that starts like this. A lone + or - is only an allele.
FORMULA = re.compile(r"'*([=@]|[-+].)", re.DOTALL)
ODD_TEXT = re.compile("\0[-+=@']|[\"\t\n\r]")
NEEDS_QUOTES = re.compile('["\t\n\r]')


def write_table(path: Path, table: "Mapping[str, Any] | pd.DataFrame") -> None:
    """Tab-separated, gzipped if the name ends in .gz. Equal tables give equal bytes."""
    with replacing(path) as file:
        if path.suffix == ".gz":
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as compressed:
                compressed.writelines(_chunks(table))
        else:
            file.writelines(_chunks(table))


def write_weights(path: Path, table: "pd.DataFrame") -> None:
    """For PLINK, which takes quotes and apostrophes literally but skips spaces.

    So it is a space that keeps a spreadsheet from running, or unquoting, an odd name.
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
    """Undo `write_table`."""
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
        table[name] = table[name].replace({text: text[1:] for text in guarded})
    return table


def write_record(path: Path, record: dict[str, Any]) -> None:
    write_text(path, json.dumps(record, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_record(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes())


def _chunks(table: "Mapping[str, Any] | pd.DataFrame") -> Iterator[bytes]:
    # DataFrame.to_csv is too slow on a table of every variant.
    yield ("\t".join(table) + "\n").encode()
    columns = [np.asarray(table[name]) for name in table]
    for start in range(0, len(columns[0]), ROWS_PER_CHUNK):
        parts = [column[start : start + ROWS_PER_CHUNK] for column in columns]
        forms = [_form(part) for part in parts]
        cells = np.empty((len(parts[0]), len(parts)), object)
        for place, (part, form) in enumerate(zip(parts, forms, strict=True)):
            cells[:, place] = _cells(part) if form == "%s" else part
        yield (("\t".join(forms) + "\n") * len(cells) % tuple(cells.ravel().tolist())).encode()


def _form(column: np.ndarray[Any, Any]) -> str:
    if column.dtype.kind == "i":
        return "%d"
    return "%.8g" if column.dtype.kind == "f" and not np.isnan(column).any() else "%s"


def _cells(column: np.ndarray[Any, Any]) -> list[str]:
    values = column.tolist()
    if column.dtype.kind == "f":
        return ["NA" if value != value else f"{value:.8g}" for value in values]
    if not ODD_TEXT.search("\0" + "\0".join(values)):
        return values
    safe = {text: _inert(text) for text in set(values)}
    return [safe[text] for text in values]


def _inert(text: str) -> str:
    if FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text
