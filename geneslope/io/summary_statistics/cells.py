"""A block's cells, as numbers and words."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from geneslope.common.arrays import Bools, Floats, Texts
from geneslope.errors import InputError
from geneslope.io.summary_statistics.delimited import MISSING

NO_NUMBER = {*MISSING, "", "NA", "N/A", "-", "?"}
# Near 1e-308 a double starts to lose digits, so a smaller p-value is taken from its text.
TINY = 1e-300


@dataclass(frozen=True)
class Cells:
    """Rows of summary statistics, whose columns are asked for by role. Arrays are (rows,)."""

    frame: pd.DataFrame
    columns: dict[str, str]
    place: str  # as in "file, line", which a row's index completes

    def numbers(self, role: str) -> Floats:
        """Return a role's values, with NaN for any that is missing or infinite."""
        column = self._column(role)
        try:
            values = column.to_numpy(np.float64, na_value=np.nan)
        except (ValueError, TypeError):
            read = [_number(cell) for cell in column.to_numpy(object, na_value=np.nan)]
            is_text = np.array([number is None for number in read])
            self.refuse(is_text, role, "a number", "Write it as in 1234.5 or 1.2e-8, or as NA")
            values = np.array(read, np.float64)
        return np.where(np.isfinite(values), values, np.nan)

    def positive(self, role: str) -> Floats:
        """Return a role's values, with NaN for those not above zero, which stand for missing."""
        values = self.numbers(role)
        return np.where(values > 0, values, np.nan)

    def minus_log10(self, role: str, values: Floats) -> Floats:
        """Return −log₁₀ of the size of a role's `values`, however small, and infinity for zero."""
        with np.errstate(divide="ignore"):
            logs = -np.log10(np.abs(values))
        tiny = np.flatnonzero(np.abs(values) < TINY)
        logs[tiny] = [_minus_log10(cell) for cell in self._column(role).iloc[tiny]]
        return logs

    def texts(self, role: str) -> Texts:
        """Return a role's cells as they were written, with "" for a missing one."""
        column = self._column(role)
        cells = column.to_numpy(object, na_value="")
        is_text = pd.api.types.infer_dtype(cells) == "string"
        return cells if is_text else np.array([_text(cell) for cell in cells], object)

    def words(self, role: str) -> pd.Categorical:
        """Return the cells of a role that has few different ones, in upper case."""
        codes, distinct = pd.factorize(self._column(role))
        words = np.array([*(_text(cell).upper() for cell in distinct), ""], object)
        renumbered, categories = pd.factorize(words)
        return pd.Categorical.from_codes(renumbered[codes], pd.Index(categories, dtype=object))

    def refuse(self, is_bad: Bools, role: str, expected: str, remedy: str) -> None:
        """Raise InputError for the first of a role's cells that `is_bad`, if any is."""
        if is_bad.any():
            row = int(np.argmax(is_bad))
            raise InputError(
                f"{self.place} {self.frame.index[row]}: {str(self._column(role).iloc[row])[:30]!r} "
                f"in column {self.columns[role]!r} is not {expected}. {remedy}."
            )

    def _column(self, role: str) -> pd.Series:
        if role in self.columns:
            return self.frame[self.columns[role]]
        return pd.Series(np.nan, self.frame.index)


def _text(cell: Any) -> str:
    """Write a cell. Where some are missing, pandas holds and saves whole numbers as in 22.0."""
    text = str(cell).strip()
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def _number(cell: Any) -> float | None:
    text = str(cell).strip().replace("−", "-")
    if text in NO_NUMBER:
        return np.nan
    try:
        # A bound such as <2e-16 says, as 0 does, only that a p-value is too small to write.
        return 0 * float(text[1:]) if text[0] == "<" else float(text)
    except ValueError:
        return None


def _minus_log10(cell: Any) -> float:
    try:
        return -float(Decimal(str(cell).strip().replace("−", "-")).copy_abs().log10())
    except InvalidOperation:
        return np.inf
