"""Find a table's header among titles and comments, by the name of its column of IDs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from geneslope.io.sheets import Row, Sheet, rows_of, split
from geneslope.io.table import is_value

ID_NAMES = ("iid", "id", "sample", "sample_id", "sampleid", "individual", "subject", "eid")
# Taken only when there is none of those, since they also name covariates.
OTHER_ID_NAMES = re.compile(
    r"(sample|subject|subj|individual|indiv|ind|participant|patient|person|donor|animal|mouse"
    r"|strain|accession|taxa|id)_?(id|name|[12])?|f_eid"
)
LINES_OF_TITLE = 100


@dataclass(frozen=True)
class Layout:
    """A table's rows, and what its columns are."""

    header: Row  # made up, if the file has none
    rows: list[Row]
    separator: str
    above: list[Row]  # titles, which are not read
    warning: str = ""
    by_position: bool = False


def id_columns(header: list[str], *, usual_only: bool = False) -> dict[str, int]:
    """Where the "iid" column is, and the "fid" column if there is one; empty without IDs."""
    names = [re.sub("[ .-]", "_", name.lower().removeprefix("#").strip()) for name in header]
    usual = (name for name in ("iid", *names) if name in names and name in ID_NAMES)
    for name in chain(usual, filter(OTHER_ID_NAMES.fullmatch, [] if usual_only else names)):
        return ({"fid": names.index("fid")} if "fid" in names else {}) | {"iid": names.index(name)}
    return {}


def find_header(sheet: Sheet, known: set[str], fewest: int) -> tuple[Layout, bool] | None:
    """The likeliest header of `fewest` cells or more, and whether `known` IDs are under it.

    A title such as "Sample sheet 2019" can look like one too, so the rows below decide.
    """
    best, seen = None, set()
    for index, header, separator in _candidates(sheet, fewest):
        if (names := tuple(header.cells)) in seen:
            continue  # repeated where files were put together
        seen.add(names)
        column = id_columns(header.cells)["iid"]
        if names[column] in known and all(map(is_value, names[column + 1 :])):
            continue  # a sample that is itself called "id"
        below = rows_of(sheet.lines[index + 1 :], separator, len(names))
        first = list(islice(below, 1))
        fits = any(
            len(row.cells) - len(names) in (-1, 0, 1) and row.cells[fewest - 1 :] for row in first
        )
        has_known = any(_id_of(row, column, names) & known for row in chain(first, below))
        is_plain = not names[0].startswith("#")
        rank = has_known, fits, names[column].upper().lstrip("#") == "IID", is_plain, index
        if best is None or rank > best[0]:
            best = rank, index, header, separator
    if best is None:
        return None
    (has_known, *_), index, header, separator = best
    rows = rows_of(sheet.lines[index + 1 :], separator, len(header.cells))
    above = list(rows_of(sheet.lines[:index], separator, len(header.cells)))
    layout = Layout(header, [row for row in rows if row.cells != header.cells], separator, above)
    return _with_row_names(layout, known), has_known


def _candidates(sheet: Sheet, fewest: int) -> Iterator[tuple[int, Row, str]]:
    titles = 0
    for index, (place, text) in enumerate(sheet.lines):
        titles += not text.startswith("#")
        if titles > LINES_OF_TITLE:
            return
        splits = [(split(re.sub("^#+ *", "#", text), each), each) for each in sheet.separators]
        named = [(c, each) for c, each in splits if len(c) >= fewest and id_columns(c)]
        if named:
            yield index, Row(place, named[0][0]), named[0][1]


def _id_of(row: Row, column: int, names: tuple[str, ...]) -> set[str]:
    """Or the cell after it, in a row that may start with R's row name."""
    return set(row.cells[column : column + 1 + (len(row.cells) == len(names) + 1)])


def _with_row_names(layout: Layout, known: set[str]) -> Layout:
    """R's write.table gives row names no place in the header."""
    (place, names), rows = layout.header, layout.rows
    if not rows or any(len(row.cells) != len(names) + 1 for row in rows):
        return layout
    column = id_columns(names)["iid"]
    here, after = (len(known & {row.cells[c] for row in rows}) for c in (column, column + 1))
    is_named = len({row.cells[0] for row in rows}) == len(rows)
    if not (is_named and after >= here and any(row.cells[-1] for row in rows)):
        return layout
    header = Row(place, ["", *names])
    return Layout(header, rows, layout.separator, layout.above)
