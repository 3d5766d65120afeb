"""The page across traits, with the loci that they share."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geneslope.io.results import read_table
from geneslope.report.formats import flagged_beyond
from geneslope.report.pages import render
from geneslope.report.remarks import in_common

VARIANT = ["variant_id", "chromosome", "base_pair_location"]
# A locus, as its trait's folder and its number.
Key = tuple[Path, int]


@dataclass(frozen=True)
class Appearance:
    trait: str
    folder: str
    locus: Any  # its row of loci.tsv


def index_page(records: dict[Path, dict[str, Any]]) -> str:
    """From each trait's record, by its folder."""
    loci = {folder: read_table(folder / "loci.tsv") for folder in records}
    common = in_common([record["warnings"] for record in records.values()])
    own = {folder: len(record["warnings"]) - len(common) for folder, record in records.items()}
    return render(
        "index.html",
        records={folder.name: record for folder, record in records.items()},
        run=next(iter(records.values())),
        common_warnings=common,
        warnings={
            folder.name: own[folder] + _kinds_of_flag(folder, loci[folder]) for folder in records
        },
        shared=shared_loci({folder: record["trait"] for folder, record in records.items()}, loci),
    )


def _kinds_of_flag(folder: Path, loci: pd.DataFrame) -> int:
    """A report has one warning for each."""
    kinds = [loci["rests_on_homozygotes"].any(), (loci["clump_chromosomes"] > 1).any()]
    if (path := folder / "discoveries.tsv").exists():  # earlier versions wrote none
        kinds.append(bool(flagged_beyond(read_table(path).itertuples(), loci.itertuples())))
    return sum(map(int, kinds))


def shared_loci(traits: dict[Path, str], loci: dict[Path, pd.DataFrame]) -> list[list[Appearance]]:
    """Sets of loci, in each of which one trait's selected SNP is in another's clump.

    Those of the most traits come first, and within a set the best p-value.
    """
    appearances: dict[Key, Appearance] = {}
    selecting: dict[tuple[Any, ...], set[Key]] = defaultdict(set)
    for folder, trait in traits.items():
        for locus in loci[folder].itertuples():
            appearances[folder, locus.locus] = Appearance(trait, folder.name, locus)
        for number, variant in _variants(folder / "selected.tsv"):
            selecting[variant].add((folder, number))
    sets = {key: {key} for key in appearances}
    for folder in traits:
        for number, variant in _variants(folder / "clumps.tsv"):
            for other in selecting.get(variant, ()):
                if other[0] != folder and sets[other] is not sets[folder, number]:
                    joined = sets[other] | sets[folder, number]
                    sets |= dict.fromkeys(joined, joined)

    def strength(appearance: Appearance) -> tuple[float, str]:
        return -appearance.locus.neg_log_10_p_value, appearance.trait

    distinct = {frozenset(keys) for keys in sets.values() if len(keys) > 1}
    shared = [sorted((appearances[key] for key in keys), key=strength) for keys in distinct]
    return sorted(shared, key=lambda each: (-len({a.trait for a in each}), strength(each[0])))


def _variants(path: Path) -> list[tuple[int, tuple[Any, ...]]]:
    table = read_table(path, ["locus", *VARIANT])
    return list(zip(table["locus"], table[VARIANT].itertuples(False, None), strict=True))
