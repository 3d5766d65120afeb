"""From a file of summary statistics to the variants of the LD reference."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geneslope.common.arrays import Bools, Bytes, Floats, Ints
from geneslope.common.drop_causes import CAUSES
from geneslope.common.formats import count, printable
from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Genotypes, Variants
from geneslope.io.summary_statistics.layout import SPARE_ALLELE
from geneslope.io.summary_statistics.reading import open_summary
from geneslope.study.subset import Subset
from geneslope.study.summary.alleles import FLIPPED, PALINDROMIC, SWAPPED, TIED
from geneslope.study.summary.frequencies import Agreement, compare
from geneslope.study.summary.matched import Matched
from geneslope.study.summary.reference import CODES, USED, Reference, filter_reference
from geneslope.study.summary.sample_sizes import (
    LEAST_N,
    check_sample_size,
    sample_size_warnings,
    sample_sizes,
)
from geneslope.study.summary.scan import Scan, in_words, scan_file
from geneslope.study.summary.unused import list_unused, unused_remarks

# Repeats of a variant whose z differ by more are not one test that was written twice.
SAME_Z = 0.1
# A larger share of the rows that the reference has is not lost to odd variants. It is our choice.
MANY = 0.1
REMEDIES = {
    "other_alleles": "Check the columns of alleles, the reference's coding, and the genome builds",
    "ambiguous": "Give the effect allele's frequency, which settles most A/T and C/G SNPs",
    "frequency": "Check the column of frequencies, and the reference's ancestry",
    "duplicate": "If the file holds several traits or tests, write a file for each",
}


def match_file(
    source: Path | pd.DataFrame,
    name: str,
    genotypes: Genotypes,
    subset: Subset,
    *,
    summary_columns: Mapping[str, str] | None = None,
    sample_size: float | None = None,
    ld_reference: str = "auto",
    trait_type: str | Mapping[str, str] = "auto",
    min_maf: float = 0.01,
    max_missing: float = 0.1,
) -> Matched:
    """Read a trait's summary statistics, and align them with the reference's variants.

    Raises InputError if the file cannot be read, or none of its rows can be used.
    """
    file = open_summary(source, summary_columns or {})
    check_sample_size(file, sample_size)
    reference = filter_reference(genotypes, subset, min_maf, max_missing)
    scan = scan_file(file, genotypes.variants, reference.cause == USED)
    numbers, row, fit = scan.numbers, scan.found.row, scan.found.fit
    numbers["n"], is_effective_n, on_n = sample_sizes(
        file.source, numbers["n"], numbers.pop("effective_n"), sample_size
    )
    cause = _first_causes(scan, reference)
    column = file.layout.columns.get("frequency", "")
    agreement = _align(scan, reference, cause, column, is_same_strand=ld_reference == "study")
    used = _without_repeats(row, fit, numbers, cause)
    tally = dict(
        zip(CAUSES, np.bincount(cause, minlength=len(CODES) + 1)[1:].tolist(), strict=True)
    )
    dropped = {key: number for key, number in tally.items() if number}
    if not len(used):
        raise _nothing_matched(file.source, scan, dropped, genotypes.variants)

    rows, sign = row[used].astype(np.int64), _signs(fit[used])
    numbers = {key: numbers.pop(key)[used] for key in [*numbers]}
    numbers["z"] *= sign
    numbers["beta"] *= sign
    unused = list_unused(
        _lost(scan, cause), scan.places[used], rows, numbers["z"], genotypes.variants
    )
    notes, warnings = unused_remarks(unused)
    warnings += sample_size_warnings(numbers["n"]) + _one_chromosome(rows, genotypes.variants)
    kind = trait_type if isinstance(trait_type, str) else trait_type.get(name, "auto")
    return Matched(
        name,
        rows,
        numbers["z"],
        numbers["beta"],
        numbers["standard_error"],
        numbers["n"],
        numbers["frequency"],
        is_log_odds=scan.is_log_odds if kind == "auto" else kind == "binary",
        is_effective_n=is_effective_n,
        source=printable(file.source),
        columns={role: each for role, each in file.layout.columns.items() if role != SPARE_ALLELE},
        counts={
            "read": len(cause),
            "matched": len(used),
            "swapped": int(np.sum(sign < 0)),
            "strand_flipped": int(np.count_nonzero(fit[used] & FLIPPED)),
        },
        dropped=dropped,
        unused=unused,
        notes=[*scan.notes, *on_n, *agreement.notes, *notes],
        warnings=[*scan.warnings, *agreement.warnings, *_losses(dropped, len(used)), *warnings],
    )


def _signs(fit: Bytes) -> Any:
    return np.where(fit & SWAPPED, np.int8(-1), np.int8(1))


def _drop(cause: Bytes, key: str, is_dropped: Bools) -> None:
    cause[is_dropped & (cause == USED)] = CODES[key]


def _first_causes(scan: Scan, reference: Reference) -> Bytes:
    """Return each row's code of the cause that drops it, as far as frequencies have no say."""
    row, fit = scan.found.row, scan.found.fit
    cause = np.full(len(row), USED, np.uint8)
    _drop(cause, "other_test", ~scan.is_additive)
    _drop(cause, "no_statistic", np.isnan(scan.numbers["z"]) | (scan.numbers["n"] < LEAST_N))
    _drop(cause, "not_in_reference", row < 0)
    _drop(cause, "other_alleles", fit == 0)
    cause = np.where(cause == USED, reference.cause[row], cause)
    _drop(cause, "ambiguous", fit & TIED > 0)
    return cause


def _align(
    scan: Scan, reference: Reference, cause: Bytes, column: str, *, is_same_strand: bool
) -> Agreement:
    """Settle the palindromic SNPs, and drop those and others by their frequencies.

    The scan's fits and frequencies and `cause` are changed in place. The frequencies become those
    of the reference's effect allele.
    """
    fit, frequency = scan.found.fit, scan.numbers["frequency"]
    is_swapped, is_palindromic = fit & SWAPPED > 0, fit & PALINDROMIC > 0
    theirs = reference.frequency[scan.found.row]
    np.subtract(1, theirs, out=theirs, where=is_swapped)
    is_sure = (cause == USED) & ~is_palindromic
    people = float(np.median(scan.numbers["n"])), reference.people
    agreement = compare(column, np.where(is_sure, frequency, np.nan), theirs, people)
    frequency[:] = agreement.of_effect_allele(frequency)
    if not is_same_strand:
        open_rows = np.flatnonzero(is_palindromic)
        as_written, flipped = agreement.strands(frequency[open_rows], theirs[open_rows])
        fit[open_rows[flipped]] ^= SWAPPED | FLIPPED
        theirs[open_rows[flipped]] = 1 - theirs[open_rows[flipped]]
        is_palindromic[open_rows[as_written | flipped]] = False
        _drop(cause, "ambiguous", is_palindromic)
    _drop(cause, "frequency", agreement.is_far(frequency, theirs))
    np.subtract(1, frequency, out=frequency, where=fit & SWAPPED > 0)
    return agreement


def _without_repeats(row: Any, fit: Bytes, numbers: dict[str, Floats], cause: Bytes) -> Ints:
    """Drop the repeats of a variant, and return the rows that are left, in the reference's order.

    The row with the largest N is kept. If another with that N has another z, neither is.
    """
    used = np.flatnonzero(cause == USED)
    repeats = used[np.bincount(row[used])[row[used]] > 1]
    table = pd.DataFrame({key: numbers[key][repeats] for key in ("z", "n")}, index=repeats)
    table = table.assign(row=row[repeats], z=table.z * _signs(fit[repeats]))
    largest = table[table.n == table.groupby("row").n.transform("max")]
    z = largest.groupby("row").z
    agreed = largest[z.transform("max") - z.transform("min") <= SAME_Z]
    cause[repeats] = CODES["duplicate"]
    cause[agreed.drop_duplicates("row").index] = USED
    used = np.flatnonzero(cause == USED)
    return used[np.argsort(row[used], kind="stable")]


def _lost(scan: Scan, cause: Bytes) -> pd.DataFrame:
    """Return the strong rows that were dropped, but not as other tests or by the user's lists."""
    is_meant = np.isin(
        cause[scan.strong.index], [USED, CODES["other_test"], CODES["extract_exclude"]]
    )
    lost = scan.strong[~is_meant]
    keys = np.array(["", *CAUSES], object)[cause[lost.index]]
    return lost.assign(cause=keys, place=scan.places[lost.index], row=scan.found.row[lost.index])


def _losses(dropped: dict[str, int], used: int) -> list[str]:
    """Warn of each cause that drops many of the rows that the reference has."""
    found = used + sum(dropped.get(key, 0) for key in REMEDIES)
    return [
        f"{dropped[key]:,} of {found:,} rows were dropped for {CAUSES[key]}. {remedy}."
        for key, remedy in REMEDIES.items()
        if dropped.get(key, 0) > MANY * found
    ]


def _one_chromosome(rows: Ints, variants: Variants) -> list[str]:
    """Warn if the SNPs are all on one of the reference's several chromosomes."""
    numbers = variants.chromosome_number
    if np.ptp(numbers[rows]) or not np.ptp(numbers):
        return []
    return [
        "All usable SNPs are on one chromosome, so the FDR is held over that alone, and only if it "
        "was not chosen for its signal. If the GWAS has a file for each, join them with `cat`."
    ]


def _nothing_matched(
    source: str, scan: Scan, dropped: dict[str, int], variants: Variants
) -> InputError:
    causes = "; ".join(f"{CAUSES[key]}: {number:,}" for key, number in dropped.items())
    columns = variants.written_id, variants.chromosome, variants.position
    theirs = in_words(*(c[0] for c in (*columns, variants.effect_allele, variants.other_allele)))
    remedies = REMEDIES | {
        "other_test": "Give the results of an additive test, whose TEST is ADD",
        "no_statistic": "Check the columns of effects, and name them in `summary_columns`",
        "not_in_reference": "Check that the two share IDs, or chromosomes and a genome build",
    }
    remedy = remedies.get(max(dropped, key=dropped.__getitem__), "Loosen the reference's filters")
    return InputError(
        f"{source}: none of the {count(sum(dropped.values()), 'row')} can be used ({causes}). The "
        f"file starts with {scan.example}, and the reference with {theirs}. {remedy}."
    )
