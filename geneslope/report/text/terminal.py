"""What a run prints when it ends."""

from collections import Counter
from pathlib import Path
from typing import Any

from geneslope.common.formats import count, discovery_count
from geneslope.io.results import read_record
from geneslope.report.drawing.shapes import label
from geneslope.report.pages.presence import has_report, number_discovered
from geneslope.report.text import formats
from geneslope.report.text.corrections import IN_BRIEF, applied, applied_notes, applied_phrases
from geneslope.report.text.remarks import in_common

# With more than MOST_IN_FULL traits each gets one line, and at most MOST_LINES get that.
MOST_IN_FULL, MOST_LINES, MOST_WARNINGS, LONGEST_NAME = 5, 20, 10, 40


def closing_summary(folders: list[Path], index: Path) -> str:
    """Sum up each trait's answer, corrections and warnings, and say where the reports are."""
    records = [read_record(folder / "run.json") for folder in folders]
    if any("loci" not in record for record in records):  # of an earlier version, not yet made again
        return ""
    notes = in_common([[*record["notes"], *applied_notes(record)] for record in records])
    warnings = in_common([record["warnings"] for record in records])
    lines = ["", "All traits:"] if notes or warnings else []
    lines += [f"  {note}" for note in notes] + [f"  Warning: {text}" for text in warnings]
    if len(records) > MOST_IN_FULL:
        lines += _in_brief(records, warnings)
    else:
        for folder, record in zip(folders, records, strict=True):
            trait = record["trait"]
            own = [*(record["notes"] if len(records) == 1 else []), *applied_notes(record)]
            lines += [
                "",
                f"{trait}: {_answer(record) if record['variants']['used'] else 'skipped'}",
            ]
            lines += [f"  {note}" for note in own if note not in notes]
            lines += [f"  Warning, {trait}: {w}" for w in record["warnings"] if w not in warnings]
            lines.append(
                f"  {folder / ('report.html' if has_report(record) else 'discoveries.tsv')}"
            )
    target = f"Each list was selected at a target {formats.target(records[0]['settings'])}."
    return "\n".join([*lines, "", target, f"Reports: {index}"])


def _in_brief(records: list[dict[str, Any]], shared_warnings: list[str]) -> list[str]:
    def row(record: dict[str, Any]) -> tuple[str, ...]:
        found = count(number_discovered(record))
        if not record["variants"]["used"]:
            found = "skipped"
        elif "discoveries" not in record or record["discoveries"]["reason"]:
            found = "no list"
        figures = record["samples"]["used"], len(record["warnings"]) - len(shared_warnings)
        name = label(record["trait"], LONGEST_NAME)
        return name, found, *map(count, figures), applied_phrases(record)

    is_cut = len(records) > MOST_LINES
    shown = sorted(records, key=number_discovered, reverse=True)[:MOST_LINES] if is_cut else records
    last = "" if records[0].get("summary_statistics") else "corrections"
    rows = [
        ("trait", "discoveries", "samples", "warnings", last),
        *map(row, shown),
    ]
    width = max(len(cells[0]) for cells in rows)
    lines = [
        "",
        *("{:{w}}  {:>11}  {:>9}  {:>8}  {}".format(*r, w=width).rstrip() for r in rows),
    ]
    if is_cut:
        lines.append(f"and {count(len(records) - MOST_LINES, 'trait')} with as many or fewer")
    counts = [*map(number_discovered, records)]
    lines += [
        "",
        f"{count(sum(counts), 'discovery')}, in "
        f"{sum(map(bool, counts)):,} of {count(len(records), 'trait')}.",
    ]
    corrected = Counter(IN_BRIEF[key][0] for record in records for key in applied(record))
    tallies = corrected | Counter(Skipped=sum(not r["variants"]["used"] for r in records))
    lines += [f"{what}: {count(n, 'trait')}." for what, n in tallies.items() if n]
    own = [
        f"Warning, {record['trait']}: {text}"
        for record in records
        for text in record["warnings"]
        if text not in shared_warnings
    ]
    if len(own) > MOST_WARNINGS:
        more = count(len(own) - MOST_WARNINGS, "more warning")
        own[MOST_WARNINGS:] = [f"The index and each run.json have these and {more}."]
    return lines + own


def _answer(record: dict[str, Any]) -> str:
    counts = ", ".join(
        f"{method} {each['status'] if each['sigma'] is None else each['selected']}"
        for method, each in record["methods"].items()
    )
    tested = (
        f"from {count(record['variants']['used'], 'SNP')} in "
        f"{count(record['samples']['used'], 'sample')}"
    )
    if summary := record.get("summary_statistics"):
        rows, people = summary["rows"], summary["reference"]["people"]
        tested = (
            f"from {count(record['variants']['used'], 'SNP')} in {formats.gwas_size(record)}\n"
            f"  Matched {rows['matched']:,} of {count(rows['read'], 'row')} to the LD reference of "
            f"{count(people, 'sample')}, {rows['swapped']:,} with the alleles swapped"
        )
        if (intercept := summary["ld_score_intercept"]) is not None:
            error = summary["ld_score_intercept_standard_error"]
            tested += f"\n  LD score intercept: {intercept:.2f} (standard error {error:.2f})"
    if "discoveries" not in record:  # as an earlier version wrote it
        return f"{count(record['loci'], 'locus')} ({counts}) {tested}"
    answer = f"{discovery_count(record)} {tested}\n  The papers' methods selected: {counts}"
    if not record["discoveries"]["count"] and (waiting := record["discoveries"]["next_in_line"]):
        q = formats.q_value(waiting[0]["q_value"])
        answer += f"\n  Next in line: {waiting[0]['variant_id']}, with a q-value of {q}"
    return answer
