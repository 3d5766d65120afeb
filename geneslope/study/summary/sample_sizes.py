"""Each row's N: the effective size of a case/control study where it is known, or else the total."""

import numpy as np

from geneslope.common.arrays import Floats
from geneslope.common.formats import count
from geneslope.errors import InputError
from geneslope.io.summary_statistics.reading import SummaryFile

# Both are our choices. A z from fewer people than the first says nothing of its neighbours'.
LEAST_N, DOUBTFUL_N = 10, 100
ANOTHER_COLUMN = (
    "If the column counts studies or thousands, name another in `summary_columns`, as in n=COLUMN, "
    "or remove it and set `sample_size`"
)


def check_sample_size(file: SummaryFile, sample_size: float | None) -> None:
    """Raise InputError, before the rows are read, if neither the header nor the user gives N."""
    layout = file.layout
    has_groups = layout.cases or (layout.has("cases") and layout.has("controls"))
    if not (sample_size or has_groups or layout.has("n", "effective_n", "half_effective_n")):
        raise _no_sample_size(file.source)


def sample_sizes(
    source: str, total: Floats, effective: Floats, sample_size: float | None
) -> tuple[Floats, bool, list[str]]:
    """Return each row's N, whether it is the effective size, and notes on where it came from.

    A SNP's information follows 4 / (1/cases + 1/controls), and not the total, when the studies of
    a meta-analysis differ in their shares of cases.
    """
    is_effective = bool(2 * np.isfinite(effective).sum() > np.isfinite(total).sum())
    n = effective if is_effective else total
    notes = ["N is the effective size, 4 / (1/cases + 1/controls)."] if is_effective else []
    if (is_missing := np.isnan(n)).all() and not sample_size:
        raise _no_sample_size(source)
    if is_missing.any():
        filling = sample_size or float(np.median(n[~is_missing]))
        origin = "`sample_size`" if sample_size else "the others' median"
        notes.append(f"N is {origin}, {filling:,.0f}, in {count(is_missing.sum(), 'row')}.")
        n[is_missing] = filling
    elif sample_size:
        notes.append("`sample_size` is not used, since the file gives N for every row.")
    if (median := np.median(n)) < LEAST_N:
        raise InputError(f"{source}: N is {median:g}, too few for a GWAS. {ANOTHER_COLUMN}.")
    return n, is_effective, notes


def sample_size_warnings(n: Floats) -> list[str]:
    """Warn if the usable SNPs' N is doubtfully small."""
    if (median := np.median(n)) >= DOUBTFUL_N:
        return []
    return [f"N is only {median:g}, which weakens every z. {ANOTHER_COLUMN}."]


def _no_sample_size(source: str) -> InputError:
    return InputError(
        f"{source}: the file gives no sample size. Set `sample_size` (for cases and controls, to "
        "4 / (1/cases + 1/controls)), or name a column in `summary_columns`, as in n=COLUMN."
    )
