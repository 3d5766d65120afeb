"""One trait's report, and its figures as files."""

import base64
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geneslope.chromosomes import natural_order
from geneslope.io.atomic import replacing, write_text
from geneslope.report import gallery
from geneslope.report.figures import encoded, styled
from geneslope.report.forking import map_forked
from geneslope.report.manhattan import Spot
from geneslope.report.methods_text import methods_text
from geneslope.report.pages import render
from geneslope.report.trait_results import TraitResults

# Of the crowds of points, which are images within a vector figure.
SCREEN_DPI, PRINT_DPI = 160, 300
PIXELS_PER_INCH = 106


@dataclass(frozen=True)
class Image:
    source: str
    width: int
    height: int
    spots: list[Spot]


def write_report(path: Path, results: TraitResults, cores: int = 1) -> None:
    folder, drawings = path.with_name("figures"), gallery.drawings(results)
    _remove_earlier_figures(folder)

    def draw(name: str) -> Image:
        drawn = drawings[name]()
        figure, spots = drawn if isinstance(drawn, tuple) else (drawn, [])
        svg = base64.b64encode(encoded(figure, "svg", SCREEN_DPI)).decode()
        for form in results.run["settings"]["figures"] or ():
            with replacing(folder / f"{name}.{form}") as file:
                file.write(encoded(figure, form, PRINT_DPI))
        width, height = (round(x * PIXELS_PER_INCH) for x in figure.get_size_inches())
        return Image(f"data:image/svg+xml;base64,{svg}", width, height, spots)

    with styled():
        images = map_forked(draw, [*drawings], cores)
    write_text(path, _page(results, dict(zip(drawings, images, strict=True))))


def _remove_earlier_figures(folder: Path) -> None:
    for path in folder.glob("*"):
        if re.fullmatch(rf"({gallery.NAMES})\.(png|pdf|svg)", path.name):
            path.unlink()


def _genome_ranks(rows: list[Any]) -> dict[str, int]:
    along = sorted(rows, key=lambda row: (natural_order(row.chromosome), row.base_pair_location))
    return {row.variant_id: rank for rank, row in enumerate(along)}


def _page(results: TraitResults, images: dict[str, Image]) -> str:
    loci = list(results.loci.itertuples())
    found = list(results.discoveries.itertuples())
    sets = {n: list(rows.itertuples()) for n, rows in results.credible_sets.groupby("discovery")}
    # The locus whose section each of the first discoveries shares, or None if it has its own.
    hosts = {n: data.get("locus") for n, data in enumerate(results.plots.get("discoveries", []), 1)}
    return render(
        "trait.html",
        run=results.run,
        plots=results.plots,
        loci=loci,
        detailed=len(results.plots.get("loci", [])),
        genome_rank=_genome_ranks([*loci, *found]),
        discoveries=found,
        credible_sets=sets,
        hosts=hosts,
        guests={locus: found[number - 1] for number, locus in hosts.items() if locus},
        picks={n: list(rows.itertuples()) for n, rows in results.selected.groupby("locus")},
        images=images,
        methods=methods_text(results.run, results.selected, results.discoveries)
        if results.plots
        else None,
    )
