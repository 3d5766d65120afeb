"""What all figures share."""

import io
import warnings

from matplotlib.figure import Figure

# Okabe and Ito's colours, and shapes that stay apart when drawn on the same point.
MARKERS = {
    "geneSLOPE": ("o", "#0072b2", 7.0),
    "geneSLOPE_XZ": ("x", "#009e73", 5.5),
    "geneGSLOPE": ("D", "#d55e00", 7.5),
}


def as_png(figure: Figure) -> bytes:
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script without a font
        figure.savefig(png, format="png", metadata={"Software": None})
    return png.getvalue()
