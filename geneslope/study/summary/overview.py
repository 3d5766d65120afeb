"""What `geneslope check` prints for summary statistics."""

from typing import Any

import numpy as np

from geneslope.common.drop_causes import CAUSES
from geneslope.common.formats import count, p_value
from geneslope.study.overview import aligned, fileset_lines, titled
from geneslope.study.summary.files import split_trait_warnings
from geneslope.study.summary.matched import Matched
from geneslope.study.summary.study import SummaryStudy
from geneslope.study.summary.unused import describe, is_covered

MOST_LISTED = 10


def reference_overview(study: SummaryStudy) -> str:
    """Describe the LD reference, with the notes and warnings on its files and lists."""
    genotypes, subset = study.genotypes, study.subset
    return titled(
        {
            "LD reference": [*fileset_lines(genotypes), *genotypes.notes, *subset.notes],
            "Warnings": [
                *genotypes.warnings,
                *subset.warnings,
                *split_trait_warnings(study.sources),
            ],
        }
    )


def trait_overview(matched: Matched) -> str:
    """Describe how a trait's file was read, and what was matched, swapped and dropped."""
    counts, (least, most) = matched.counts, (np.min(matched.n), np.max(matched.n))
    figures = {
        "file": matched.source,
        "columns": " ".join(f"{role}={name}" for role, name in matched.columns.items()),
        "read": count(counts["read"], "row"),
        "matched": f"{counts['matched']:,}, of which {counts['swapped']:,} with the alleles "
        f"swapped and {counts['strand_flipped']:,} on the other strand",
        "N": f"{least:,.0f}" + (f" to {most:,.0f}" if round(most) > round(least) else ""),
    }
    if matched.is_log_odds:
        figures["effects"] = "log odds ratios"
    # Those whose loci may be missed come first.
    unused = [*map(_unused, sorted(matched.unused, key=is_covered)[:MOST_LISTED])]
    if more := len(matched.unused) - len(unused):
        unused.append(f"and {more:,} more")
    return titled(
        {
            f"Trait {matched.name}": aligned(figures) + matched.notes,
            "Dropped": [f"{number:>10,}  {CAUSES[key]}" for key, number in matched.dropped.items()],
            "Strong SNPs that cannot be used": unused,
            "Warnings": matched.warnings,
        }
    )


def _unused(snp: dict[str, Any]) -> str:
    if snp["nearby_id"] is None:
        return describe(snp)
    nearby = f"{snp['nearby_id']} (p = {p_value(snp['nearby_minus_log10_p'])})"
    return f"{describe(snp)}; the strongest nearby is {nearby}"
