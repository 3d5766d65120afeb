"""One trait's summary statistics, on the variants of the LD reference."""

from dataclasses import dataclass, field, replace
from typing import Any

from geneslope.common.arrays import Floats, Ints


@dataclass(frozen=True)
class Matched:
    """A trait's usable SNPs. Arrays are (SNPs,), and signed for the reference's effect allele."""

    name: str
    rows: Ints  # ascending rows of the reference's .bed, which passed its filters
    z: Floats  # finite
    beta: Floats  # NaN where the file has none
    standard_error: Floats  # NaN where the file has none
    n: Floats  # positive; the effective size 4 / (1/cases + 1/controls) if `is_effective_n`
    frequency: Floats  # of the effect allele in the GWAS; NaN where the file has none
    is_log_odds: bool = False
    is_effective_n: bool = False
    source: str = ""  # the file's path, or words for a DataFrame
    columns: dict[str, str] = field(default_factory=dict)  # the file's column for each role
    # Of the file's rows: "read", "matched", and among those "swapped" and "strand_flipped".
    counts: dict[str, int] = field(default_factory=dict)
    dropped: dict[str, int] = field(default_factory=dict)  # by the keys of CAUSES
    # Each SNP with p < 5e-8 that is not used, strongest first: `variant_id`, `chromosome`,
    # `position`, `minus_log10_p` and `cause`; and of the strongest used SNP nearby, or else None,
    # `nearby_id` and `nearby_minus_log10_p`.
    unused: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def without_snps(self) -> "Matched":
        """Return what is said of the file, without the arrays, which may take much memory."""
        arrays = "rows", "z", "beta", "standard_error", "n", "frequency"
        return replace(self, **{name: getattr(self, name)[:0].copy() for name in arrays})
