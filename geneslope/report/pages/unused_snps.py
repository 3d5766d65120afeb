"""What a report lists of unused.tsv."""

from dataclasses import dataclass
from typing import Any

from geneslope.common.drop_causes import COVERING
from geneslope.report.pages.trait_results import TraitResults

# It bounds a page's size. The file has them all.
MOST_LISTED = 10


@dataclass(frozen=True)
class UnusedSnps:
    """The first rows of unused.tsv of each kind, strongest first."""

    flagged: list[Any]  # their z disagrees with their neighbours'
    lacking: list[Any]  # strong and not matched, those without a stand-in first


def unused_snps(results: TraitResults) -> UnusedSnps | None:
    """Return the rows to list, or None for a trait of individuals."""
    if (table := results.unused) is None:
        return None
    is_flagged = table["reason"] == "inconsistent"
    is_covered = table["nearby_neg_log_10_p_value"] >= COVERING * table["neg_log_10_p_value"]
    lacking = table.assign(is_covered=is_covered)[~is_flagged]
    return UnusedSnps(
        [*table[is_flagged].head(MOST_LISTED).itertuples()],
        [*lacking.sort_values("is_covered", kind="stable").head(MOST_LISTED).itertuples()],
    )
