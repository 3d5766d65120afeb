"""A figure as plain shapes, which `svg` writes for the pages and `figures` for print.

Lengths are in points, from the top left corner.
"""

import unicodedata
from dataclasses import dataclass
from typing import Literal

from geneslope.common.arrays import Floats

POINTS_PER_INCH = 72
# Okabe and Ito's colours, and shapes that stay apart when drawn on the same point.
MARKERS = {
    "geneSLOPE": ("o", "#0072b2", 7.0),
    "geneSLOPE_XZ": ("x", "#009e73", 5.5),
    "geneGSLOPE": ("D", "#d55e00", 7.5),
}
BLUE, ORANGE, GREY, PALE, INK = "#0072b2", "#e69f00", "#6f7c89", "#c5cdd5", "#1d2730"
RED = "#d55e00"
NEG_LOG_P = "−log₁₀ p"
FONTS = "DejaVu Sans", "Verdana"


@dataclass(frozen=True)
class Pen:
    """The colour, width and dash of a line or an outline."""

    colour: str
    width: float = 0.8
    is_dotted: bool = False


@dataclass(frozen=True)
class Marker:
    """The symbol that is drawn at a point."""

    form: str  # as in Matplotlib: o, s, x, D, ^ or *
    size: float
    fill: str | None
    edge: Pen | None = None


# A region's lead SNP, and the list's threshold.
LEAD, THRESHOLD = Marker("D", 6, RED, Pen("#ffffff", 0.5)), Pen(INK, 0.8, is_dotted=True)


@dataclass(frozen=True)
class Line:
    """A line through the points (x, y)."""

    x: Floats
    y: Floats
    pen: Pen


@dataclass(frozen=True)
class Area:
    """A filled polygon with the corners (x, y)."""

    x: Floats
    y: Floats
    fill: str
    edge: Pen | None = None


@dataclass(frozen=True)
class Points:
    """One marker, drawn at each of the points (x, y)."""

    x: Floats
    y: Floats
    marker: Marker


@dataclass(frozen=True)
class Text:
    """One line of text, placed by its baseline."""

    x: float
    y: float
    text: str
    size: float = 9
    anchor: Literal["left", "center", "right"] = "center"
    colour: str = "#000000"
    is_upright: bool = False  # to be read from below
    is_italic: bool = False


Shape = Line | Area | Points | Text


@dataclass(frozen=True)
class Drawing:
    """A whole figure: its size, and its shapes from back to front."""

    width: float
    height: float
    shapes: list[Shape]  # later ones cover earlier ones


def method_marker(method: str) -> Marker:
    """Return the open marker that stands for a selection method in every plot."""
    form, colour, size = MARKERS[method]
    return Marker(form, size, None, Pen(colour, 1.3))


def label(text: str, longest: int) -> str:
    """Cut a user's text to `longest` characters, without control codes, which SVG forbids."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def text_width(text: str, size: float) -> float:
    """Estimate the width of `text` in points. It is rough, since the browser chooses the font."""

    def width(character: str) -> float:
        if character in " .,:;|'()/-fijlrtI":
            return 0.35
        is_wide = character in "mwMW%" or unicodedata.east_asian_width(character) in "WF"
        return 0.97 if is_wide else 0.68 if character.isupper() else 0.63

    return size * sum(map(width, text))
