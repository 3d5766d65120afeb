"""The loci that traits share, from their result files."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geneslope.io.results import read_rows

Variant = tuple[str, str, int]
COLUMNS = {
    "variant_id": object,
    "chromosome": object,
    "base_pair_location": np.int64,
    "effect_allele": object,
    "other_allele": object,
    "beta": np.float64,
    "standard_error": np.float64,
    "neg_log_10_p_value": np.float64,
    "nearest_gene": object,
}


@dataclass(frozen=True, eq=False)
class Signal:
    """A trait's discovery, or a locus of the papers' methods that holds none."""

    trait: str
    folder: str
    row: Any  # of discoveries.tsv or loci.tsv
    discovery: int  # 0 for none
    leads: set[Variant]
    # The clump of its locus, and its credible set.
    members: set[Variant]


def signals_of(trait: str, folder: Path, loci: list[Any], discoveries: list[Any]) -> list[Signal]:
    """Return a trait's discoveries and other loci, with their SNPs from the files in `folder`."""
    if not (loci or discoveries):
        return []
    picks, clumps = (_variants(folder / name, "locus") for name in ("selected.tsv", "clumps.tsv"))
    credible = _variants(folder / "credible_sets.tsv", "discovery") if discoveries else {}
    signals = [
        Signal(
            trait,
            folder.name,
            row,
            row.discovery,
            picks[row.locus] | {_variant(row)},
            clumps[row.locus] | credible[row.discovery] | {_variant(row)},
        )
        for row in discoveries
    ]
    covered = {row.locus for row in discoveries}
    return signals + [
        Signal(trait, folder.name, row, 0, picks[row.locus], clumps[row.locus])
        for row in loci
        if row.locus not in covered
    ]


def shared_loci(signals: Sequence[Signal]) -> list[list[Signal]]:
    """Group the signals that are linked by one trait's lead SNP being a member of another's signal.

    Those with discoveries in the most traits come first, and within a set the best p-value.
    """
    leading: dict[Variant, list[Signal]] = defaultdict(list)
    holding: dict[Variant, list[Signal]] = defaultdict(list)
    for signal in signals:
        for variant in signal.leads:
            leading[variant].append(signal)
    for signal in signals:
        for variant in signal.members:
            if variant in leading:
                holding[variant].append(signal)
    sets = {signal: [signal] for signal in signals}
    for variant, leaders in leading.items():
        # A lead is among its own members, so one other trait links them all.
        linked = [*leaders, *holding[variant]]
        if len({signal.folder for signal in linked}) > 1:
            _merge(sets, linked)

    def strength(signal: Signal) -> tuple[bool, float, str]:
        return not signal.discovery, -signal.row.neg_log_10_p_value, signal.trait

    def rank(found: list[Signal]) -> tuple[Any, ...]:
        discovered = {signal.trait for signal in found if signal.discovery}
        return -len(discovered), -len({signal.trait for signal in found}), strength(found[0])

    distinct = {id(found): found for found in sets.values() if len(found) > 1}
    return sorted((sorted(found, key=strength) for found in distinct.values()), key=rank)


def shared_table(shared: Sequence[Sequence[Signal]]) -> Mapping[str, Any]:
    """Return the columns of shared_loci.tsv, with a row for each signal."""
    signals = [signal for found in shared for signal in found]
    return {
        "shared_locus": np.repeat(
            np.arange(1, len(shared) + 1), np.array([*map(len, shared)], int)
        ),
        "trait": np.array([signal.trait for signal in signals], object),
        "discovery": np.array([signal.discovery for signal in signals], np.int64),
    } | {
        name: np.array([getattr(signal.row, name) for signal in signals], kind)
        for name, kind in ({"locus": np.int64} | COLUMNS).items()
    }


def _merge(sets: dict[Signal, list[Signal]], linked: Iterable[Signal]) -> None:
    """Unite the sets of the `linked` signals into the largest, which keeps many traits quick."""
    largest, *others = sorted({id(sets[s]): sets[s] for s in linked}.values(), key=len)[::-1]
    for other in others:
        largest += other
        sets.update(dict.fromkeys(other, largest))


def _variant(row: Any) -> Variant:
    return row.variant_id, row.chromosome, row.base_pair_location


def _variants(path: Path, key: str) -> dict[int, set[Variant]]:
    found: dict[int, set[Variant]] = defaultdict(set)
    for row in read_rows(path, [key, "variant_id", "chromosome", "base_pair_location"]):
        found[getattr(row, key)].add(_variant(row))
    return found
