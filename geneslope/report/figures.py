"""What all figures share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geneslope.arrays import Floats, Ints

# Okabe and Ito's colours, and shapes that stay apart when drawn on the same point.
MARKERS = {
    "geneSLOPE": ("o", "#0072b2", 7.0),
    "geneSLOPE_XZ": ("x", "#009e73", 5.5),
    "geneGSLOPE": ("D", "#d55e00", 7.5),
}
BLUE, ORANGE, GREY, PALE, INK = "#0072b2", "#e69f00", "#6f7c89", "#c5cdd5", "#1d2730"
NEG_LOG_P = "−log₁₀ p"
COLUMN_OF_TEST = {"additive": "neg_log_10_p_value", "genotypic": "neg_log_10_p_genotypic"}
# Where installed, these draw the scripts that Matplotlib's own font lacks.
FALLBACK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
    "Droid Sans Fallback",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
STYLE = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.limits": (-3, 5),
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handletextpad": 0.3,
    "legend.columnspacing": 1.0,
    # Text stays text, for the reader's fonts and for editing.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "geneslope",
}
# Without a date, equal figures are equal files.
METADATA = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save in our style, whatever the user's matplotlibrc says."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    families = ["sans-serif", *(name for name in FALLBACK_FONTS if name in installed)]
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        settings: Any = STYLE | {"font.family": families}
        matplotlib.rcParams.update(settings)
        yield


def one_plot(
    width: float, height: float, top: float = 0.3, bottom: float = 0.5
) -> tuple[Figure, Axes]:
    """Sizes and margins are in inches, and fixed, since automatic layout triples the time."""
    figure, left, right = Figure(figsize=(width, height)), 0.65, 0.15
    box = left / width, bottom / height, 1 - (left + right) / width, 1 - (top + bottom) / height
    plot = figure.add_axes(box)
    plot.yaxis.set_label_coords(-0.49 / (width - left - right), 0.5)
    plot.xaxis.set_label_coords(0.5, -0.27 / (height - top - bottom))
    return figure, plot


def encoded(figure: Figure, form: str, dpi: float | None = None) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script without a font
        figure.savefig(content, format=form, dpi=dpi or "figure", metadata=METADATA[form])
    return content.getvalue()


def round_ticks(most: int, *, whole: bool = False) -> MaxNLocator:
    return MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 3)


def label(text: str, longest: int) -> str:
    """A user's text, cut to fit and without the control characters that SVG forbids."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def one_per_cell(x: Floats, y: Floats, columns: int, rows: int) -> Ints:
    """Points on the unit square that would not be hidden by an earlier one."""
    cells = (x * columns).astype(np.int64) * (rows + 1) + (y * rows).astype(np.int64)
    return np.unique(cells, return_index=True)[1]
