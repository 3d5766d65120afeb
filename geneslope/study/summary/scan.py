"""One pass over a file of summary statistics, which keeps a few numbers for each row."""

from collections import defaultdict
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.common.formats import printable
from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Variants
from geneslope.io.summary_statistics.reading import Rows, SummaryFile
from geneslope.study.summary.builds import choose_matches
from geneslope.study.summary.lookup import NO_KEY, Found, Lookup
from geneslope.study.summary.unused import strong_rows
from geneslope.study.summary.z_scores import Evidence, check_completeness, check_signs, choose_z

NUMBERS = ("beta", "standard_error", "frequency", "n", "effective_n", "is_additive")


@dataclass(frozen=True)
class Scan:
    """A file's rows, each with its variant of the reference. Arrays are (rows,)."""

    found: Found
    places: Ints  # the keys of the file's own places, or else of the reference's
    is_additive: Bools
    numbers: dict[str, Floats]  # z, beta, standard_error, frequency, n and effective_n
    is_log_odds: bool
    strong: pd.DataFrame  # as `strong_rows` gives them
    example: str  # the first row's variant, in words
    notes: list[str]
    warnings: list[str]


def scan_file(file: SummaryFile, variants: Variants, is_usable: Bools) -> Scan:
    """Read every row, find its variant in the reference, and choose its z."""
    lookup, parts = Lookup(variants, is_usable), defaultdict[str, list[Any]](list)
    strong, start, is_log_odds, example = [], 0, False, ""
    for rows in file.blocks:
        if not len(rows.position):
            continue
        evidence, (places, by_place, by_id) = Evidence.of(rows), lookup.find(rows)
        kept = vars(evidence) | {name: getattr(rows, name) for name in NUMBERS}
        kept |= {"places": places, "place_row": by_place.row, "place_fit": by_place.fit}
        for name, values in (kept | {"id_row": by_id.row, "id_fit": by_id.fit}).items():
            parts[name].append(values)
        strong.append(strong_rows(rows, evidence, start))
        start, is_log_odds = start + len(places), is_log_odds or rows.is_log_odds
        example = example or _first_variant(rows)
    if not start:
        raise InputError(f"{file.source}: every row is empty. Give a GWAS's whole results.")
    reference_places = lookup.place_keys
    del lookup

    def joined(name: str) -> Any:
        return np.concatenate(parts.pop(name))

    places, is_additive = joined("places"), joined("is_additive")
    by_place, by_id = (Found(joined(f"{by}_row"), joined(f"{by}_fit")) for by in ("place", "id"))
    found, on_build = choose_matches(file.source, places, by_place, by_id, reference_places)
    is_unplaced = (places == NO_KEY) & (found.row >= 0)
    places[is_unplaced] = reference_places[found.row[is_unplaced]]
    z, notes, warnings = choose_z(Evidence(*(joined(each.name) for each in fields(Evidence))))
    numbers = {"z": z} | {name: joined(name) for name in [*parts]}
    warnings += check_signs(file.source, z, numbers["beta"]) + check_completeness(z) + on_build
    return Scan(
        found,
        places,
        is_additive,
        numbers,
        is_log_odds,
        pd.concat(strong),
        example,
        notes,
        warnings,
    )


def in_words(name: str, chromosome: str, position: int, *alleles: str) -> str:
    """Write a variant as in "rs1 at 1:1000 A/G", with whichever parts it has."""
    place = f"at {chromosome}:{position}" if position else ""
    parts = name[:40], place, "/".join(filter(None, alleles))[:40]
    return printable(" ".join(filter(None, parts)))


def _first_variant(rows: Rows) -> str:
    columns = rows.variant_id, rows.chromosome, rows.position, rows.effect_allele, rows.other_allele
    return in_words(*(column[0] for column in columns))
