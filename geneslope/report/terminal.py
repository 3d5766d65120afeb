"""What a run prints when it ends."""

from pathlib import Path
from typing import Any

from geneslope.io.results import read_record
from geneslope.report import formats
from geneslope.report.corrections import applied_notes
from geneslope.report.remarks import in_common


def closing_summary(folders: list[Path], index: Path) -> str:
    """Each trait's answer, corrections and warnings, and where its report is."""
    records = [read_record(folder / "run.json") for folder in folders]
    if any("loci" not in record for record in records):  # of an earlier version, not yet made again
        return ""
    notes = in_common([[*record["notes"], *applied_notes(record)] for record in records])
    warnings = in_common([record["warnings"] for record in records])
    lines = ["", "All traits:"] if notes or warnings else []
    lines += [f"  {note}" for note in notes] + [f"  Warning: {text}" for text in warnings]
    for folder, record in zip(folders, records, strict=True):
        trait = record["trait"]
        own = [*(record["notes"] if len(records) == 1 else []), *applied_notes(record)]
        lines += ["", f"{trait}: {_answer(record) if record['variants']['used'] else 'skipped'}"]
        lines += [f"  {note}" for note in own if note not in notes]
        lines += [f"  Warning, {trait}: {w}" for w in record["warnings"] if w not in warnings]
        lines.append(f"  {folder / 'report.html'}")
    target = f"Each list was selected at a target {formats.target(records[0]['settings'])}."
    return "\n".join([*lines, "", target, f"Reports: {index}"])


def _answer(record: dict[str, Any]) -> str:
    counts = ", ".join(
        f"{method} {each['status'] if each['sigma'] is None else each['selected']}"
        for method, each in record["methods"].items()
    )
    tested = (
        f"from {formats.count(record['variants']['used'], 'SNP')} in "
        f"{formats.count(record['samples']['used'], 'sample')}"
    )
    loci = f"{formats.loci(record['loci'])} ({counts})"
    if "discoveries" not in record:  # as an earlier version wrote it
        return f"{loci} {tested}"
    answer = f"{formats.discovery_count(record)} {tested}\n  The papers' methods: {loci}"
    if not record["discoveries"]["count"] and (waiting := record["discoveries"]["next_in_line"]):
        q = formats.q_value(waiting[0]["q_value"])
        answer += f"\n  Next in line: {waiting[0]['variant_id']}, with a q-value of {q}"
    return answer
