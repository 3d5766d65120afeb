"""What a run prints when it ends."""

from pathlib import Path

from geneslope.io.results import read_record
from geneslope.report import formats
from geneslope.report.corrections import applied_notes


def closing_summary(folders: list[Path], index: Path) -> str:
    """Each trait's answer, corrections and warnings, and where its report is."""
    lines = []
    for folder in folders:
        record = read_record(folder / "run.json")
        if "loci" not in record:  # left by an earlier version, and not yet made again
            return ""
        trait = record["trait"]
        counts = ", ".join(
            f"{method} {each['status'] if each['sigma'] is None else each['selected']}"
            for method, each in record["methods"].items()
        )
        answer = (
            f"{formats.loci(record['loci'])} ({counts}) from "
            f"{formats.count(record['variants']['used'], 'SNP')} in "
            f"{formats.count(record['samples']['used'], 'sample')}"
        )
        lines += ["", f"{trait}: {answer if record['variants']['used'] else 'skipped'}"]
        lines += [f"  {note}" for note in applied_notes(record)]
        lines += [f"  Warning, {trait}: {warning}" for warning in record["warnings"]]
        lines.append(f"  {folder / 'report.html'}")
    target = f"Each method selected at a target {formats.target(record['settings'])}."
    return "\n".join([*lines, "", target, f"Reports: {index}"])
