"""Tell from its content what a table holds, when no header names its IDs."""

import re
from collections import Counter
from decimal import Decimal

from geneslope.errors import InputError, examples
from geneslope.io.header import Layout
from geneslope.io.join import as_number
from geneslope.io.sheets import BLANKS, Row, Sheet, rows_of, split
from geneslope.io.table import Table, is_value, unnamed_columns

HEADER_REMEDY = "Start the file with a header such as `FID IID height` or `IID height`."
LINES_TO_TELL = 200


def by_known_ids(sheet: Sheet, fam: Table, stem: str | None) -> Layout | None:
    """FID and IID come first, or IID alone. Without a `stem`, nothing else need follow."""
    known = set(map(as_number, fam.individual_ids))
    for separator in sheet.separators:
        above, rows = _body(sheet, separator)
        width = _width(rows)
        if width == 1 and stem:
            continue
        matched = [
            len(known & {as_number(row.cells[column]) for row in rows if row.cells[column:]})
            for column in range(min(width, 2))
        ]
        if not any(matched) or (stem and _are_measurements(rows, matched, fam)):
            continue
        # A column of whole numbers may match a few numbered samples by chance.
        ids = 2 if 2 * matched[-1] > matched[0] and width >= 2 + bool(stem) else 1
        if matched[ids - 1]:
            return _named(sheet, Layout(rows[0], rows, separator, above), ids, stem, known)
    return None


def without_ids(sheet: Sheet, fam: Table, stem: str) -> Layout | None:
    """GEMMA's form: nothing but numbers, in the order of the .fam."""
    for separator in sorted(sheet.separators, key=lambda each: each == ","):
        above, rows = _body(sheet, separator)
        if above or not rows or not all(is_value(cell) for row in rows for cell in row.cells):
            continue
        if _width(rows) > 1 and any(_looks_like_ids(rows, column) for column in (0, 1)):
            return None
        if len(rows) != len(fam.places):
            raise InputError(
                f"{sheet.source}: it has no sample IDs, and {len(rows):,} rows where {fam.source} "
                f"has {len(fam.places):,}. Give a row for every sample, with NA for a missing "
                "value, or add the columns FID and IID."
            )
        warning = (
            f"{sheet.source} has no sample IDs, so its {len(rows):,} rows were taken to be in the "
            f"order of {fam.source}, as GEMMA has them. If they are not, add FID and IID."
        )
        if _width(rows) == 1 and any("," in row.cells[0] for row in rows):
            raise InputError(
                f"{sheet.source}: without a header, its commas may mark decimals or separate two "
                "columns. Write decimal points, and separate columns by tabs."
            )
        header = Row(rows[0].place, unnamed_columns(_width(rows), stem))
        return Layout(header, rows, separator, [], warning, by_position=True)
    return None


def as_plink_has_it(sheet: Sheet, stem: str | None) -> Layout:
    """The last resort, which lets the join say that no ID matches."""
    text = next((text for _, text in sheet.lines if not text.startswith("#")), sheet.lines[0].text)
    separator = max(sheet.separators, key=lambda each: len(split(text, each)))
    rows = list(rows_of(sheet.lines, separator, len(split(text, separator))))
    place, cells = rows[0] if rows else Row(sheet.lines[0].place, [text])
    if stem and not any(map(is_value, cells[2:])):
        raise InputError(
            f"{sheet.source}, {place}: {examples(cells)} is neither a header with a column of "
            f"sample IDs nor a row of FID, IID and values. {HEADER_REMEDY}"
        )
    width = max(_width(rows), 1)
    names = [*["FID", "IID"][-width:], *unnamed_columns(width - 2, stem or "column ")]
    return Layout(Row(place, names), rows, separator, [])


def _body(sheet: Sheet, separator: str) -> tuple[list[Row], list[Row]]:
    """The rows before the first of the usual width, and the rest."""
    lines = [line for line in sheet.lines if not line.text.startswith("#")][:LINES_TO_TELL]
    splits = [split(text, separator) for _, text in lines or sheet.lines[:1]]
    width = Counter(map(len, reversed(splits))).most_common(1)[0][0]
    if width == 1 and separator != BLANKS and not sheet.is_workbook:
        return [], []
    rows = list(rows_of(sheet.lines, separator, width))
    first = next((i for i, row in enumerate(rows) if len(row.cells) == width), 0)
    return rows[:first], rows[first:]


def _width(rows: list[Row]) -> int:
    """Less a trailing separator."""
    return len(rows[0].cells) - all(not row.cells[-1] for row in rows) if rows else 0


def _are_measurements(rows: list[Row], matched: list[int], fam: Table) -> bool:
    """Whether numbers that match IDs are only small ones, such as an intercept and sex."""
    is_numeric = all(is_value(cell) for row in rows for cell in row.cells)
    is_whole = len(rows) == len(fam.places)
    if not is_numeric or any(_looks_like_ids(rows, column) for column in (0, 1)):
        return False
    return is_whole and max(matched) < 0.9 * len(rows)


def _looks_like_ids(rows: list[Row], column: int) -> bool:
    cells = [row.cells[column] for row in rows if row.cells[column:]]
    return len(set(cells)) == len(cells) and all(re.fullmatch(r"\d+", cell) for cell in cells)


def _named(
    sheet: Sheet, body: Layout, ids: int, stem: str | None, known: set[Decimal | str]
) -> Layout:
    """Under the file's own names for the values, if its first row holds them."""
    (first, *rest), above, width = body.rows, body.above, _width(body.rows)
    id_names, names = ["FID", "IID"][-ids:], first.cells[ids:]
    is_header = as_number(first.cells[ids - 1]) not in known and not any(
        is_value(name) or any(row.cells[column : column + 1] == [name] for row in rest)
        for column, name in enumerate(first.cells[:width])
        if column >= ids
    )
    if stem and is_header:
        header, rows = Row(first.place, [*id_names, *names]), rest
    elif stem and ids == 1 and above and len(above[-1].cells) == width - 1:  # R's row names
        header, rows = Row(above[-1].place, ["IID", *above[-1].cells]), body.rows
    else:
        names = [*id_names, *unnamed_columns(width - ids, stem or "column ")]
        header, rows = Row(first.place, names), body.rows
    if ids == 2 or not stem:
        return Layout(header, rows, body.separator, above)
    if [row.cells[0] for row in rows] == [str(n) for n in range(1, len(rows) + 1)]:
        raise InputError(
            f"{sheet.source}: its first column counts from 1, so it may hold sample IDs or only "
            f"row numbers. {HEADER_REMEDY}"
        )
    warning = f"The first column of {sheet.source} was taken for IID. Name it so to confirm that."
    return Layout(header, rows, body.separator, above, warning)
