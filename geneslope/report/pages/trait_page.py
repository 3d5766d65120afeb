"""One trait's report, and its figures as files."""

import base64
from dataclasses import dataclass
from pathlib import Path

from geneslope.io.atomic import replacing, write_text
from geneslope.report.drawing.forking import map_forked
from geneslope.report.drawing.shapes import POINTS_PER_INCH, Drawing
from geneslope.report.drawing.svg import as_svg
from geneslope.report.pages.cards import cards_of, methods_only
from geneslope.report.pages.presence import remove_figures
from geneslope.report.pages.rendering import render
from geneslope.report.pages.trait_results import TraitResults
from geneslope.report.pages.unused_snps import unused_snps
from geneslope.report.plots import gallery
from geneslope.report.plots.manhattan import Spot
from geneslope.report.text.corrections import applied
from geneslope.report.text.methods_text import methods_text

PRINT_DPI = 300
# Figures are shown a tenth larger than at the 96 pixels an inch of CSS.
PIXELS_PER_POINT = 106 / POINTS_PER_INCH


@dataclass(frozen=True)
class Image:
    """A figure as the page embeds it: a data URL, its size in pixels, and its links."""

    source: str
    width: int
    height: int
    spots: list[Spot]

    @classmethod
    def of(cls, drawing: Drawing, spots: list[Spot] | None = None) -> "Image":
        """Embed a drawing as SVG."""
        source = f"data:image/svg+xml;base64,{base64.b64encode(as_svg(drawing)).decode()}"
        width, height = (round(x * PIXELS_PER_POINT) for x in (drawing.width, drawing.height))
        return cls(source, width, height, spots or [])


def write_report(path: Path, results: TraitResults, cores: int = 1) -> list[Path]:
    """Write a trait's report and any figure files that its settings ask for. Return their paths."""
    remove_figures(path.parent)
    drawings, spots = gallery.drawings(results)
    images = {name: Image.of(drawing, spots.get(name)) for name, drawing in drawings.items()}
    files: dict[Path, Drawing] = {}
    if forms := results.run["settings"]["figures"]:
        drawings.pop(gallery.FOR_PHONES, None)
        for name, drawing in (drawings | gallery.locus_drawings(results)).items():
            files |= {path.with_name("figures") / f"{name}.{form}": drawing for form in forms}
    if files:
        _save_figures(files, cores)
    write_text(path, _page(results, images))
    return [path, *files]


def _save_figures(files: dict[Path, Drawing], cores: int) -> None:
    from geneslope.report.drawing.figures import (  # Matplotlib is slow to import
        as_figure,
        encoded,
        styled,
    )

    def save(path: Path) -> None:
        drawing, form = files[path], path.suffix[1:]
        content = as_svg(drawing) if form == "svg" else encoded(as_figure(drawing), form, PRINT_DPI)
        with replacing(path) as file:
            file.write(content)

    with styled():
        map_forked(save, [*files], cores)


def _page(results: TraitResults, images: dict[str, Image]) -> str:
    is_analysed = bool(results.plots)
    return render(
        "trait.html",
        run=results.run,
        summary=results.run.get("summary_statistics"),
        applied=applied(results.run),
        unused=unused_snps(results),
        plots=results.plots,
        threshold=results.threshold,
        has_dominance="genotypic" in results.plots.get("inflation", ()),
        cards=cards_of(results),
        methods_only=methods_only(results),
        by_environment=[list(rows.itertuples()) for rows in results.by_environment],
        images=images,
        methods=methods_text(results.run, results.selected, results.discoveries)
        if is_analysed
        else None,
    )
