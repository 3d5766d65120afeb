"""The page across traits, with the loci that they share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geneslope.io.atomic import write_text
from geneslope.io.results import read_rows, write_table
from geneslope.report.pages.presence import has_report, number_discovered
from geneslope.report.pages.rendering import render
from geneslope.report.pages.sample_section import sample_section
from geneslope.report.pages.shared_loci import shared_loci, shared_table, signals_of
from geneslope.report.text.remarks import in_common

# With thousands of traits, the page shows only so much at first, or at all.
TRAITS_AT_FIRST, MOST_SHARED_LOCI, MOST_ROWS_OF_A_LOCUS = 200, 100, 12

# Each trait's record, by its folder.
Records = dict[Path, dict[str, Any]]


def write_index(
    outdir: Path, records: Records, failed: Sequence[str] = (), run_warnings: Sequence[str] = ()
) -> list[Path]:
    """Write index.html and shared_loci.tsv for these traits, and return the two paths."""
    first = next(iter(records.values()))
    common = in_common([record["warnings"] for record in records.values()])
    warnings, signals = {}, []
    for folder, record in records.items():
        loci = read_rows(folder / "loci.tsv")
        found = read_rows(folder / "discoveries.tsv") if number_discovered(record) else []
        if own := [text for text in record["warnings"] if text not in common]:
            warnings[folder.name] = own
        signals += signals_of(record["trait"], folder, loci, found) if len(records) > 1 else []
    by_name = {folder.name: record for folder, record in records.items()}
    if len(records) > TRAITS_AT_FIRST:
        order = sorted(by_name, key=lambda name: -number_discovered(by_name[name]))
        by_name = {name: by_name[name] for name in order}
    shared = shared_loci(signals)
    page = render(
        "index.html",
        records=by_name,
        reported={name for name, record in by_name.items() if has_report(record)},
        run=first,
        summary=first.get("summary_statistics"),
        run_warnings=run_warnings,
        failed=failed,
        common_warnings=common,
        warnings=warnings,
        shared=shared,
        samples=None if first.get("summary_statistics") else sample_section(outdir / "samples.tsv"),
        at_first=TRAITS_AT_FIRST,
        most_shared=MOST_SHARED_LOCI,
        most_rows=MOST_ROWS_OF_A_LOCUS,
    )
    write_table(outdir / "shared_loci.tsv", shared_table(shared))
    write_text(outdir / "index.html", page)
    return [outdir / "shared_loci.tsv", outdir / "index.html"]
