"""The kinds of value that a setting takes.

Each parses the text of a flag or `--config` value as well as a YAML or Python value, raises
ValueError with what it expected, and describes itself as JSON Schema.
"""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from geneslope.errors import suggestion

# YAML 1.1 reads 5e-8 as text, so the schema has to allow numbers written as text.
NUMBER_AS_TEXT = r"^[0-9.]+([eE][-+]?[0-9]+)?$"


@dataclass(frozen=True)
class Number:
    """A setting that is a number in an interval. `ends` is "()", "(]", "[)" or "[]"."""

    low: float
    high: float = math.inf
    ends: str = "[]"
    whole: bool = False

    def parse(self, value: Any) -> float | int:
        """Return `value` as a number in the interval, or raise ValueError."""
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        above = number >= self.low if self.ends[0] == "[" else number > self.low
        below = number <= self.high if self.ends[1] == "]" else number < self.high
        if not (above and below and math.isfinite(number)) or (self.whole and number % 1):
            raise ValueError(f"Give {self.describe()}.")
        return int(number) if self.whole else number

    def describe(self) -> str:
        """Say which numbers are allowed, as in "a whole number of at least 1"."""
        text = f"a {'whole ' if self.whole else ''}number "
        text += f"{'of at least' if self.ends[0] == '[' else 'above'} {self.low:g}"
        if math.isfinite(self.high):
            text += f" and {'at most' if self.ends[1] == ']' else 'below'} {self.high:g}"
        return text

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of the interval, which also admits a number written as text."""
        schema: dict[str, Any] = {"type": ["integer" if self.whole else "number", "string"]}
        schema["minimum" if self.ends[0] == "[" else "exclusiveMinimum"] = self.low
        if math.isfinite(self.high):
            schema["maximum" if self.ends[1] == "]" else "exclusiveMaximum"] = self.high
        return schema | {"pattern": NUMBER_AS_TEXT}


@dataclass(frozen=True)
class NumberOrAuto:
    """A setting that is a number, or `auto` to let the data decide."""

    number: Number

    def parse(self, value: Any) -> float | str:
        """Return "auto" or the number that `value` spells, or raise ValueError."""
        try:
            return "auto" if str(value).lower() == "auto" else self.number.parse(value)
        except ValueError:
            raise ValueError(f"Give auto, or {self.number.describe()}.") from None

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of the number or the word."""
        return {"anyOf": [{"enum": ["auto"]}, self.number.schema()]}


@dataclass(frozen=True)
class Choice:
    """A setting that is one of a few words, in any letter case."""

    options: tuple[str, ...]

    def parse(self, value: Any) -> str:
        """Return the option that `value` spells, or raise ValueError with the nearest one."""
        for option in self.options:
            if str(value).lower() == option.lower():
                return option
        raise ValueError(
            f"Choose from {', '.join(self.options)}.{suggestion(str(value), self.options)}"
        )

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema that lists the options."""
        return {"enum": list(self.options)}


@dataclass(frozen=True)
class Switch:
    """A setting that is true or false. Its flag needs no value."""

    def parse(self, value: Any) -> bool:
        """Return the truth that `value` spells, or raise ValueError."""
        if str(value).lower() not in ("true", "yes", "false", "no"):
            raise ValueError("Give true or false.")
        return str(value).lower() in ("true", "yes")

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of true or false."""
        return {"type": "boolean"}


@dataclass(frozen=True)
class Names:
    """A setting that lists names. One text is kept whole unless they come from a `choice`."""

    choice: Choice | None = None
    fewest: int = 1

    def parse(self, value: Any) -> tuple[str, ...]:
        """Return the names in `value`, each once and in order, or raise ValueError."""
        items = [value] if isinstance(value, str) or not isinstance(value, Iterable) else [*value]
        plain = all(isinstance(x, str | int) and not isinstance(x, bool) for x in items)
        if len(items) < self.fewest:
            raise ValueError("Give at least one name, or leave the setting out.")
        if not plain or isinstance(value, dict):
            raise ValueError(
                "Give a list of names, in quotes where YAML would read them otherwise."
            )
        names = [str(item) for item in items]
        if self.choice:
            names = [self.choice.parse(word) for name in names for word in split_names(name)]
        return tuple(dict.fromkeys(names))

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of a list of names, or of one text."""
        item = self.choice.schema() if self.choice else {"type": ["string", "integer"]}
        return {"type": ["array", "string"], "items": item, "minItems": self.fewest}


@dataclass(frozen=True)
class ChoiceByName:
    """A setting that is one word for all names, or maps some names to words, as in NAME=WORD."""

    choice: Choice

    def parse(self, value: Any) -> str | dict[str, str]:
        """Return the one word or the mapping in `value`, or raise ValueError."""
        if isinstance(value, Mapping):
            return {str(name): self.choice.parse(word) for name, word in value.items()}
        items = [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]
        if len(items) == 1 and "=" not in items[0]:
            return self.choice.parse(items[0])
        if len(items) == 1 and all("=" in word for word in split_names(items[0])):
            items = split_names(items[0])
        if not items or not all("=" in item for item in items):
            raise ValueError(f"Give one of {', '.join(self.choice.options)}, or NAME=TYPE pairs.")
        return self.parse(dict(item.rsplit("=", 1) for item in items))

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of one option, or of a mapping from names to options."""
        by_name = {"type": "object", "additionalProperties": self.choice.schema()}
        return {"anyOf": [self.choice.schema(), by_name]}


@dataclass(frozen=True)
class ColumnsByRole:
    """A setting that maps some of a few roles to the names of columns, as in ROLE=COLUMN."""

    roles: Choice

    def parse(self, value: Any) -> dict[str, str]:
        """Return the mapping in `value`, or raise ValueError."""
        if not isinstance(value, Mapping):
            items = [*map(str, value)] if isinstance(value, list | tuple) else [str(value)]
            if len(items) == 1 and all("=" in word for word in split_names(items[0])):
                items = split_names(items[0])
            value = dict(item.partition("=")[::2] for item in items)
        if not all(type(name) in (str, int) and name != "" for name in value.values()):
            raise ValueError("Give ROLE=COLUMN pairs, such as effect_allele=A2 other_allele=A1.")
        return {self.roles.parse(role): str(name) for role, name in value.items()}

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of a mapping from roles to names, or of ROLE=COLUMN texts."""
        return {
            "type": ["object", "array", "string"],
            "propertyNames": self.roles.schema(),
            "additionalProperties": {"type": ["string", "integer"]},
            "items": {"type": "string", "pattern": "="},
            "pattern": "=",
        }


@dataclass(frozen=True)
class Numbers:
    """A setting that is one or more numbers, as a flag gives them."""

    each: Number

    def parse(self, value: Any) -> tuple[float | int, ...]:
        """Return the numbers in `value`, each once and in order, or raise ValueError."""
        return tuple(dict.fromkeys(self.each.parse(item) for item in value))


@dataclass(frozen=True)
class FilePath:
    """A setting that is one path, in which ~ stands for the home folder."""

    def parse(self, value: Any) -> str:
        """Return `value` as the text of a path, which need not exist, or raise ValueError."""
        if isinstance(value, int) and not isinstance(value, bool):
            return str(value)  # a folder named by a year, say
        if not isinstance(value, str | os.PathLike) or not value or "\0" in os.fspath(value):
            raise ValueError("Give one path.")
        return os.path.expanduser(value)  # noqa: PTH111 (Path's raises on an unknown ~name)

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of a path, which YAML may have read as a whole number."""
        return {"type": ["string", "integer"], "minLength": 1}


@dataclass(frozen=True)
class FilePaths:
    """A setting that is one path or several."""

    def parse(self, value: Any) -> str | tuple[str, ...]:
        """Return one path as a text and several as a tuple, or raise ValueError."""
        items = value if isinstance(value, list | tuple) and value else [value]
        try:
            paths = tuple(map(FilePath().parse, items))
        except ValueError:
            raise ValueError("Give one path, or a list of them.") from None
        return paths if len(paths) > 1 else paths[0]

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of one path, or of a list of paths."""
        one = FilePath().schema()
        return one | {"type": [*one["type"], "array"], "items": one, "minItems": 1}


@dataclass(frozen=True)
class Codes:
    """A setting that lists codes for missing values: numbers or words, or none at all."""

    def parse(self, value: Any) -> tuple[str, ...]:
        """Return the codes in `value` as texts, each once, or raise ValueError."""
        items = value if isinstance(value, list | tuple | set) else [value]
        if any(isinstance(x, bool) or not isinstance(x, str | Real) for x in items):
            raise ValueError("Give a list of numbers or words, such as [-9, -999, unknown].")
        return tuple(
            dict.fromkeys(split_names(value) if isinstance(value, str) else map(str, items))
        )

    def schema(self) -> dict[str, Any]:
        """Return the JSON Schema of one code, or of a list of codes."""
        return {"type": ["array", "string", "number"], "items": {"type": ["string", "number"]}}


Kind = (
    Number
    | NumberOrAuto
    | Switch
    | Choice
    | ChoiceByName
    | Codes
    | ColumnsByRole
    | Names
    | Numbers
    | FilePath
    | FilePaths
)


def split_names(text: str) -> list[str]:
    """Split a text into the names that it separates by spaces or commas."""
    return re.split(r"[\s,]+", text.strip())
