"""What a report says of each discovery, and of the SNPs that only the papers' methods selected."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from geneslope.common.chromosomes import natural_order
from geneslope.report.pages.trait_results import TraitResults

# A card gives its lead's missing calls above this share, below which they change little.
FEW_MISSING = 0.03


@dataclass(frozen=True)
class Card:
    """One discovery, with the rows of the other tables that belong to it."""

    row: Any  # of discoveries.tsv
    genome_rank: int
    credible_sets: list[list[Any]]  # rows of signals.tsv, for its own signal and any further ones
    picks: list[Any]  # the rows of selected.tsv in its clump
    genes: list[str]  # in its interval
    is_drawn: bool
    missing_calls: int  # of its lead, or 0 if they are few
    hidden_causes: list[dict[str, Any]]  # strong SNPs in its region that a filter left out

    @property
    def is_flagged(self) -> bool:
        """True if a warning speaks of this discovery."""
        row = self.row
        has_rival = bool(row.rival_chromosome or self.hidden_causes)
        return has_rival or 1 in (row.rests_on_homozygotes, row.missing_by_trait)


@dataclass(frozen=True)
class MethodsOnly:
    """A SNP that methods selected, and that is in no discovery's clump."""

    picks: list[Any]  # its rows of selected.tsv
    nearest: Any  # the nearest discovery on its chromosome, or None


def cards_of(results: TraitResults) -> list[Card]:
    """Return a card for each discovery, in the order of their numbers."""
    rows, picks = list(results.discoveries.itertuples()), list(results.selected.itertuples())
    along = sorted(rows, key=lambda row: (natural_order(row.chromosome), row.base_pair_location))
    ranks = {row.discovery: rank for rank, row in enumerate(along)}
    sets, few = _credible_sets(results.signals), FEW_MISSING * results.run["samples"]["used"]
    return [
        Card(
            row,
            ranks[row.discovery],
            sets.get(row.discovery, []),
            [picks[place] for place in data["picks"]],
            data["genes_within"],
            "positions" in data,
            data["missing_calls"] if data["missing_calls"] > few else 0,
            data["hidden_causes"],
        )
        for row, data in zip(rows, results.plots.get("discoveries", ()), strict=True)
    ]


def methods_only(results: TraitResults) -> list[MethodsOnly]:
    """Return the selected SNPs that no discovery stands for, smallest p-value first."""
    covered = {place for data in results.plots.get("discoveries", ()) for place in data["picks"]}
    by_variant: dict[tuple[str, str, int], list[Any]] = {}
    for place, pick in enumerate(results.selected.itertuples()):
        if place not in covered:
            key = pick.variant_id, pick.chromosome, pick.base_pair_location
            by_variant.setdefault(key, []).append(pick)
    found = list(results.discoveries.itertuples())
    others = [
        MethodsOnly(sorted(picks, key=lambda p: -p.neg_log_10_p_value), _nearest(found, picks[0]))
        for picks in by_variant.values()
    ]
    return sorted(others, key=lambda other: -other.picks[0].neg_log_10_p_value)


def _nearest(discoveries: list[Any], pick: Any) -> Any:
    alongside = [row for row in discoveries if row.chromosome == pick.chromosome]
    position = pick.base_pair_location
    return min(alongside, key=lambda row: abs(row.base_pair_location - position), default=None)


def _credible_sets(table: pd.DataFrame) -> dict[int, list[list[Any]]]:
    """Group the SNPs of the credible sets by discovery, and within that by signal."""
    signals: dict[int, dict[int, list[Any]]] = {}
    for row in table.itertuples():
        own = signals.setdefault(row.discovery, {})
        own.setdefault(row.signal, []).append(row)
    return {number: [*own.values()] for number, own in signals.items()}
