"""A drawing as SVG. Matplotlib takes fifty times as long, and a report has dozens of figures."""

import math
from html import escape

import numpy as np

from geneslope.report.drawing.shapes import FONTS, Area, Drawing, Line, Pen, Points, Shape, Text

ANCHORS = {"left": "start", "center": "middle", "right": "end"}
# From so many dots on, they are put on a grid of this spacing, where those that touch are one
# stroke. That takes two fifths off the size of a report on 100,000 SNPs.
CROWD, GRID_POINTS = 3000, 0.9
_STAR = [(0.5 if k % 2 == 0 else 0.19, k * math.pi / 5) for k in range(10)]
# The corners of a marker of size 1, as Matplotlib has them.
CORNERS = {
    "s": [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)],
    "D": [(0.0, -0.707), (0.707, 0.0), (0.0, 0.707), (-0.707, 0.0)],
    "^": [(0.0, -0.5), (0.5, 0.5), (-0.5, 0.5)],
    "*": [(radius * math.sin(angle), -radius * math.cos(angle)) for radius, angle in _STAR],
}


def as_svg(drawing: Drawing) -> bytes:
    """Write a drawing as an SVG file. Text stays text, for the reader's fonts and for editing."""
    width, height = f"{drawing.width:g}", f"{drawing.height:g}"
    head = (
        '<?xml version="1.0" encoding="utf-8"?>\n<svg xmlns="http://www.w3.org/2000/svg" '
        f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" '
        f'font-family="{", ".join(FONTS)}, sans-serif" stroke-linejoin="round">'
        f'<rect width="{width}" height="{height}" fill="#fff"/>'
    )
    return "\n".join([head, *map(_element, drawing.shapes), "</svg>\n"]).encode()


def _element(shape: Shape) -> str:
    if isinstance(shape, Text):
        return _text(shape)
    if isinstance(shape, Points):
        return _points(shape)
    corners = "L".join(_pairs(shape))
    if isinstance(shape, Area):
        return _path(f"M{corners}z", shape.fill, shape.edge)
    return _path(f"M{corners}", None, shape.pen)


def _pairs(shape: Line | Area | Points) -> list[str]:
    return [f"{x:.1f} {y:.1f}" for x, y in zip(shape.x.tolist(), shape.y.tolist(), strict=True)]


def _path(steps: str, fill: str | None, pen: Pen | None, more: str = "") -> str:
    if pen:
        more += f' stroke="{pen.colour}" stroke-width="{pen.width:.3g}"'
        more += ' stroke-dasharray="0.8 1.3"' if pen.is_dotted else ""
    return f'<path d="{steps}" fill="{fill or "none"}"{more}/>'


def _points(points: Points) -> str:
    marker, rounded = points.marker, ' stroke-linecap="round"'
    if marker.form != "o" or marker.edge or not marker.fill:
        outline = _outline(marker.form, marker.size)
        return _path("".join(f"M{at}{outline}" for at in _pairs(points)), marker.fill, marker.edge)
    # A dot is a stroke of no length with round ends.
    if len(points.x) < CROWD:
        steps = "".join(f"M{at}h0" for at in _pairs(points))
        return _path(steps, None, Pen(marker.fill, marker.size), rounded)
    pen = Pen(marker.fill, marker.size / GRID_POINTS)
    return _path(_runs(points), None, pen, f'{rounded} transform="scale({GRID_POINTS})"')


def _runs(points: Points) -> str:
    x, y = (np.rint(each / GRID_POINTS).astype(np.int64) for each in (points.x, points.y))
    rows = int(y.max()) + 2  # one spare, so that no run goes on in the next column
    cells = np.unique(x * rows + y)
    starts = np.flatnonzero(np.diff(cells, prepend=-2) > 1)
    lengths = np.diff(starts, append=len(cells)) - 1
    runs = np.column_stack([*np.divmod(cells[starts], rows), lengths])
    return "M%d %dv%d" * len(runs) % tuple(runs.ravel().tolist())


def _outline(form: str, size: float) -> str:
    """Return the SVG path of a marker, relative to its centre."""
    half = size / 2
    if form == "o":
        arc = f"a{half:g} {half:g} 0 1 0"
        return f"m{-half:g} 0{arc} {size:g} 0{arc} {-size:g} 0z"
    if form == "x":
        return f"m{-half:g} {-half:g}l{size:g} {size:g}m0 {-size:g}l{-size:g} {size:g}"
    steps = np.diff(size * np.array(CORNERS[form]), axis=0, prepend=0).tolist()
    return "m" + "l".join(f"{x:.2f} {y:.2f}" for x, y in steps) + "z"


def _text(text: Text) -> str:
    x, y = f"{text.x:.1f}", f"{text.y:.1f}"
    more = f' transform="rotate(-90 {x} {y})"' if text.is_upright else ""
    more += ' font-style="italic"' if text.is_italic else ""
    return (
        f'<text x="{x}" y="{y}" font-size="{text.size:g}" text-anchor="{ANCHORS[text.anchor]}" '
        f'fill="{text.colour}"{more}>{escape(text.text)}</text>'
    )
