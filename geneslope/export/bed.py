"""Discoveries, credible sets and loci as tracks for a genome browser."""

from pathlib import Path
from urllib.parse import quote

import pandas as pd

from geneslope.common.chromosomes import plain
from geneslope.common.formats import count
from geneslope.errors import InputError, examples
from geneslope.export.genome import HUMAN_CHROMOSOMES, Genome, along_genome
from geneslope.export.result_folder import REMEDY, SUMSTATS, read_checked
from geneslope.export.variants import is_placed
from geneslope.io.results import inert

PLACE = ("variant_id", "chromosome", "base_pair_location")
SPAN = ("clump_start", "clump_end")
# The column that numbers a table's rows, and the letter before that number in a feature's name.
NUMBERING = {
    "discoveries": ("discovery", "D"),
    "credible_sets": ("discovery", "D"),
    "loci": ("locus", "L"),
}
# The BED format's limits on a feature's score and on the length of its name.
TOP_SCORE, LONGEST_NAME = 1000, 255


def bed_tracks(folder: Path, title: str, genome: Genome) -> tuple[dict[str, str], list[str]]:
    """Return the text of each BED track by its kind, and notes on what was left out."""
    tracks, notes = {}, []
    for kind, (number, letter) in NUMBERING.items():
        path, has_scores = folder / f"{kind}.tsv", kind == "credible_sets"
        if kind != "loci" and not path.exists():
            notes.append(f"There is no {path.name}. Run the analysis again to get that track too.")
            continue
        table = read_checked(path, [number, *PLACE, *(["probability"] if has_scores else SPAN)])
        if foreign := sorted(set(table.chromosome) - set(genome.names)):
            raise InputError(f"{path}: {SUMSTATS} has no chromosome {examples(foreign)}. {REMEDY}")
        placed = table[is_placed(table.assign(chromosome=table.chromosome.map(genome.names)))]
        if lost := len(table) - len(placed):
            notes.append(f"Left out {count(lost, 'row')} of {path.name} without a position.")
        header = f'track name="{_escaped(title)}_{kind}" useScore={int(has_scores)}\n'
        tracks[kind] = header + "".join(_lines(placed, number, letter, genome))
    return tracks, notes


def _lines(table: pd.DataFrame, number: str, letter: str, genome: Genome) -> list[str]:
    """Write a BED line for each row, whose thick part is the row's own SNP.

    BED counts positions from 0 and excludes the end.
    """
    position = table.base_pair_location
    features = table.assign(
        chromosome=[_browser_name(label, genome) for label in table.chromosome],
        first=table.get("clump_start", position),
        last=table.get("clump_end", position),
        probability=table.get("probability", 1.0),
    )
    lines = []
    for row in along_genome(features, "first").itertuples():
        name = f"{letter}{getattr(row, number)}:{_escaped(row.variant_id)}"[:LONGEST_NAME]
        score, own = round(TOP_SCORE * row.probability), row.base_pair_location
        fields = row.chromosome, row.first - 1, row.last, name, score, ".", own - 1, own
        lines.append("\t".join(map(str, fields)) + "\n")
    return lines


def _browser_name(label: str, genome: Genome) -> str:
    name = genome.names[label]
    is_human = genome.build and not genome.other_species and name in HUMAN_CHROMOSOMES
    is_translated = name not in (label, plain(label))
    if is_human or (is_translated and label.lower().startswith("chr")):
        return "chrM" if name == "MT" else f"chr{name}"
    return name if is_translated else inert(label)


def _escaped(text: str) -> str:
    """Percent-encode a name, since BED is ASCII without spaces and may be shown as HTML."""
    return quote(text, safe=":+")
