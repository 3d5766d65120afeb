"""The strong SNPs that could not be used, and whether their loci are covered all the same."""

from typing import Any

import numpy as np
import pandas as pd

from geneslope.common.arrays import Floats, Ints
from geneslope.common.drop_causes import CAUSES, COVERING
from geneslope.common.formats import count, p_value, printable
from geneslope.io.genotypes.dataset import Variants
from geneslope.io.summary_statistics.reading import Rows
from geneslope.study.summary.lookup import NO_KEY
from geneslope.study.summary.z_scores import FLOORS, Evidence, minus_log10_p

# The z of the usual genome-wide threshold, p = 5e-8.
STRONG_Z = 5.4513
# PLINK's default reach for a clump.
NEARBY_BP = 250_000
MOST_NAMED = 3


def strong_rows(rows: Rows, evidence: Evidence, start: int) -> pd.DataFrame:
    """Keep the names and places of a block's strong rows, indexed from `start`."""
    strong = np.flatnonzero(np.fmax(evidence.stated, evidence.from_p) > STRONG_Z)
    return pd.DataFrame(
        {
            "variant_id": rows.variant_id[strong],
            "chromosome": np.asarray(rows.chromosome[strong], object),
            "position": rows.position[strong],
            "size": np.where(np.isfinite(evidence.from_p), evidence.from_p, evidence.stated)[
                strong
            ],
        },
        index=start + strong,
    )


def list_unused(
    lost: pd.DataFrame, places: Ints, rows: Ints, z: Floats, variants: Variants
) -> list[dict[str, Any]]:
    """Describe the `lost` rows, strongest first, as `Matched.unused` has them.

    `lost` is from `strong_rows`, with each one's `cause`, `place` key, and `row` of the reference
    or −1. The SNPs that are used have the keys `places`, the reference's `rows`, and `z`.
    """
    lost = lost[~(lost["size"] <= STRONG_Z)]
    if lost.empty:
        return []
    logs = minus_log10_p(lost["size"].to_numpy())
    lost = lost.assign(log=np.where(np.isfinite(logs), logs, FLOORS[1]))
    order = np.argsort(places, kind="stable")
    ends = np.searchsorted(places[order], lost.place.to_numpy()[:, None] + [-NEARBY_BP, NEARBY_BP])
    sizes, listed = np.abs(z[order]), []
    for snp, (start, stop) in zip(lost.itertuples(), ends, strict=True):
        has_near = snp.place != NO_KEY and start < stop
        near = order[start + np.argmax(sizes[start:stop])] if has_near else None
        place = snp.chromosome, snp.position
        if not snp.position and snp.row >= 0:
            place = variants.chromosome[snp.row], variants.position[snp.row]
        listed.append(
            {
                "variant_id": printable(snp.variant_id or "{}:{}".format(*place)),
                "chromosome": printable(place[0]) or None,
                "position": int(place[1]) or None,
                "minus_log10_p": float(snp.log),
                "cause": snp.cause,
                "nearby_id": None if near is None else variants.variant_id[rows[near]],
                "nearby_minus_log10_p": None if near is None else float(minus_log10_p(z[near])),
            }
        )
    return sorted(listed, key=lambda snp: -snp["minus_log10_p"])


def is_covered(snp: dict[str, Any]) -> bool:
    """Return whether a SNP that is used, near this unused one, shows much of its signal."""
    return (snp["nearby_minus_log10_p"] or 0) >= COVERING * snp["minus_log10_p"]


def describe(snp: dict[str, Any]) -> str:
    """Name an unused SNP, with its place, its p-value and the reason."""
    place = f" at {snp['chromosome']}:{snp['position']}" if snp["position"] else ""
    return (
        f"{snp['variant_id']}{place} (p = {p_value(snp['minus_log10_p'])}; {CAUSES[snp['cause']]})"
    )


def unused_remarks(unused: list[dict[str, Any]]) -> tuple[list[str], list[str]]:
    """Return a note on the unused SNPs whose loci are covered, and a warning on the others."""
    bare = [snp for snp in unused if not is_covered(snp)]
    notes, warnings = [], []
    if covered := len(unused) - len(bare):
        notes.append(
            f"{count(covered, 'SNP')} with p < 5e-8 could not be used, but a strong SNP within "
            f"{NEARBY_BP // 1000} kb could."
        )
    if bare:
        named = ", ".join(map(describe, bare[:MOST_NAMED])) + (", …" if bare[MOST_NAMED:] else "")
        warnings.append(
            f"{count(len(bare), 'SNP')} with p < 5e-8 could not be used, nor any SNP nearly as "
            f"strong that is known to be within {NEARBY_BP // 1000} kb, so a locus may be missed: "
            f"{named}. A denser or larger reference, or a lower `min_maf`, may keep them."
        )
    return notes, warnings
