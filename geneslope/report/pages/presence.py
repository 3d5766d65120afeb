"""Which traits have a report, and which files belong to one."""

import re
from pathlib import Path
from typing import Any

# Matches every figure's file, and nothing else that a user may keep beside them.
FIGURE_FILES = (
    r"(?:manhattan|(?:manhattan|qq)_(?:additive|genotypic)"
    r"|(?:locus|discovery)_\d+_(?:region|genotypes|environments)"
    r"|trait_(?:measured|analysed)|lambda_geneG?SLOPE(?:_XZ)?|sigma)\.(?:png|pdf|svg)"
)


def number_discovered(record: dict[str, Any]) -> int:
    """Return the number of discoveries in a trait's run.json."""
    return record.get("discoveries", {}).get("count", 0)  # earlier versions had none


def has_report(record: dict[str, Any]) -> bool:
    """Tell from a trait's run.json whether the `reports` setting gives it a report."""
    wanted = record["settings"].get("reports", "all")  # earlier versions drew them all
    return wanted == "all" or (wanted == "selected" and number_discovered(record) > 0)


def remove_report(folder: Path) -> None:
    """Delete a trait's report.html and its figures, if there are any."""
    (folder / "report.html").unlink(missing_ok=True)
    remove_figures(folder)


def remove_figures(folder: Path) -> None:
    """Delete the figures that a report saved, and no other file beside them."""
    for path in folder.glob("figures/*"):
        if re.fullmatch(FIGURE_FILES, path.name):
            path.unlink()
