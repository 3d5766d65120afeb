"""Tables of traits, of covariates and of sample IDs, from text, a workbook or a DataFrame."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from geneslope.errors import InputError, examples
from geneslope.io.tables import headerless
from geneslope.io.tables.header import (
    Layout,
    are_row_numbers,
    find_header,
    id_columns,
    rival_id_columns,
)
from geneslope.io.tables.sheets import Row, Sheet, open_sheets
from geneslope.io.tables.table import Table
from geneslope.io.text import not_text

if TYPE_CHECKING:
    import pandas as pd

# What R and pandas call a column of row numbers that they read back.
ROW_NUMBER_NAMES = ("X", "...1", "Unnamed: 0")
# Western languages have no such words, so the code page is another than Windows-1252.
FOREIGN_WORD = re.compile(r"[^\0-\x7f]{4}|(?<![A-Za-z])[À-ÿ]{2,}(?![A-Za-z])")


def read_table(path: Path, stem: str | None, fam: Table) -> Table:
    """Columns without names are `stem` numbered from 1. With no `stem`, only IDs are read."""
    sheets, known = open_sheets(path), set(fam.individual_ids)
    found = [find_header(sheet, known, 2 if stem else 1) for sheet in sheets]
    with_samples = [index for index, each in enumerate(found) if each and each[1]]
    unnamed = (i for i, sheet in enumerate(sheets) if headerless.by_known_ids(sheet, fam, stem))
    chosen = next(chain(with_samples, unnamed if len(sheets) > 1 else [], [0]))
    sheet = sheets[chosen]
    if not sheet.lines and not stem:
        return Table(sheet.source, [], None, [], {})
    layout = _layout(sheet, found[chosen], fam, stem)
    _check_rivals(sheet.source, layout, known)
    table = _assemble(sheet.source, layout, fam if layout.by_position else None, bool(stem))
    _check_titles(table, layout, known)
    warnings = [layout.warning, _code_page_warning(sheet, layout.header)]
    if others := [sheets[index].source for index in with_samples[1:]]:
        warnings.append(
            f"{sheet.source} was read, and not {others[0]}, which also has samples. To read "
            "another sheet, make it the first."
        )
    return replace(
        table,
        separator="" if sheet.is_workbook else layout.separator,
        warnings=tuple(filter(None, warnings)),
        is_code_page=bool(sheet.guessed),
    )


def table_from_frame(frame: "pd.DataFrame", source: str) -> Table:
    """The IDs are in columns named as in a file, or in the index."""
    header, index = [str(name) for name in frame.columns], frame.index
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    levels = [str(name) for name in index.names]
    has_labels = index.nlevels <= 2 and not (index.name is None and index.dtype.kind in "iu")
    if not id_columns(header + levels, usual_only=has_labels):
        if not has_labels:
            raise InputError(
                f"{source}: no column is named IID, and the index looks like row numbers. "
                "Name the column or index that holds the sample IDs IID."
            )
        levels = ["FID", "IID"][-index.nlevels :]
    if id_columns(levels, usual_only=True) and not set(levels) & set(header):
        header = levels + header
        labels = index.to_frame().to_numpy().tolist()
        cells = [ids + values for ids, values in zip(labels, cells, strict=True)]
    rows = [Row(f"row {number}", [*map(str, row)]) for number, row in enumerate(cells)]
    categories = [str(name) for name, dtype in frame.dtypes.items() if dtype == "category"]
    table = _assemble(source, Layout(Row("the header", header), rows, "", []), None, True)
    return replace(table, categories=tuple(categories))


def _layout(
    sheet: Sheet, found: tuple[Layout, bool] | None, fam: Table, stem: str | None
) -> Layout:
    if not sheet.lines:
        raise InputError(f"{sheet.source}: the file has no rows. {headerless.HEADER_REMEDY}")
    layout, has_known = found or (None, False)
    names = layout.header.cells if layout else []
    if layout and (
        has_known or rival_id_columns(names) or "IID" in [n.upper().lstrip("#") for n in names]
    ):
        return layout
    return (
        headerless.by_known_ids(sheet, fam, stem)
        or (headerless.without_ids(sheet, fam, stem) if stem else None)
        or layout
        or headerless.as_plink_has_it(sheet, stem)
    )


def _assemble(source: str, layout: Layout, fam: Table | None, with_values: bool) -> Table:
    """`fam` gives the IDs, if the table has none."""
    (place, names), rows = layout.header, layout.rows
    if not rows and with_values:
        raise InputError(f"{source}: there is a header but no samples. Add a row for each sample.")
    roles = {} if fam else id_columns(names)
    width = max(column for column, name in enumerate(names, 1) if name)
    for row_place, cells in rows:
        if len(cells) <= max(roles.values(), default=0) or (
            with_values and (len(cells) < width or any(cells[width:]))
        ):
            raise InputError(
                f"{source}, {row_place}: {len(cells)} fields, where {place} has {width}. Use one "
                "separator throughout, write NA for a missing value, and quote text that holds "
                "the separator."
            )
    places = [row.place for row in rows]
    values = _value_columns(source, layout, width, roles) if with_values else {}
    if fam:
        return Table(source, places, fam.family_ids, fam.individual_ids, values, by_position=True)
    ids = {role: [row.cells[column] for row in rows] for role, column in roles.items()}
    families = ids["fid"] if any(ids.get("fid", [])) else None
    return Table(source, places, families, ids["iid"], values)


def _value_columns(
    source: str, layout: Layout, width: int, roles: dict[str, int]
) -> dict[str, list[str]]:
    (place, names), values = layout.header, dict[str, list[str]]()
    for column, name in enumerate(names[:width]):
        cells = [row.cells[column] for row in layout.rows]
        if column in roles.values() or (column == 0 and _are_row_names(name, cells)):
            continue
        if name in values:
            raise InputError(f"{source}, {place}: two columns are named {name!r}. Rename one.")
        if name:
            values[name] = cells
        elif any(cells):
            raise InputError(f"{source}, {place}: column {column + 1} has no name. Name it.")
    if not values:
        raise InputError(f"{source}, {place}: there are only IDs. Add a column of values.")
    return values


def _are_row_names(name: str, cells: list[str]) -> bool:
    if not name:
        return len(set(cells)) == len(cells)
    return name in ROW_NUMBER_NAMES and are_row_numbers(cells)


def _check_rivals(source: str, layout: Layout, known: set[str]) -> None:
    place, names = layout.header
    if layout.by_position or not (rivals := rival_id_columns(names)):
        return
    chosen = id_columns(names)["iid"]
    own, *others = (
        ["".join(row.cells[c : c + 1]) for row in layout.rows] for c in (chosen, *rivals)
    )
    for rival, cells in zip(rivals, others, strict=True):
        if cells != own and 2 * len(known.intersection(cells)) > len(known.intersection(own)):
            raise InputError(
                f"{source}, {place}: either of {names[chosen]!r} and {names[rival]!r} may hold the "
                "IDs of the .fam. Name the right one IID."
            )


def _check_titles(table: Table, layout: Layout, known: set[str]) -> None:
    """Sorting a file moves its header down, and then what is above it is no title."""
    column = id_columns(layout.header.cells).get("iid", 0)
    unlisted = known - set(table.individual_ids) if layout.above else set()
    for place, cells in layout.above:
        if unlisted.intersection(cells[column : column + 1]):
            raise InputError(
                f"{table.source}, {place}: the sample {cells[column]!r} is above the table, which "
                f"starts on {layout.header.place} with {len(layout.header.cells)} fields. Put the "
                "header first and give every row all its fields, or start a title with #."
            )


def _code_page_warning(sheet: Sheet, header: Row) -> str:
    if not sheet.guessed:
        return ""
    if header.place in dict(sheet.guessed) and any(map(FOREIGN_WORD.search, header.cells)):
        raise not_text(sheet.source, header.place)
    place, text = sheet.guessed[0]
    words = [word for word in re.split(r"[\s,;\"]+", text) if not word.isascii()]
    return (
        f"{sheet.source} is not UTF-8, and was read as Windows-1252: {place} has "
        f"{examples(words or [text])}. If that is not how it is spelled, save the file as UTF-8."
    )
