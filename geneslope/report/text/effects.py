"""How the pages write a SNP's effect: for which allele or genotype, and on which scale."""

import math
from typing import Any, NamedTuple

from geneslope.report.drawing.shapes import label
from geneslope.report.text.formats import effect, figure, interval

LONGEST_ALLELE = 5
RISKS = "risk_0_copies", "risk_1_copy", "risk_2_copies"


class EffectLine(NamedTuple):
    """An estimate and its 95% interval, if it has one, with the allele or genotype it is for."""

    subject: str
    estimate: str
    interval: str = ""


def genotype_names(row: Any) -> list[str]:
    """Name the genotypes with 0, 1 and 2 copies of the effect allele, for a row of a table."""
    counted, other = (label(a, LONGEST_ALLELE) for a in (row.effect_allele, row.other_allele))
    if counted == other:  # indels that differ only further on
        is_minor = row.minor_allele == row.effect_allele
        counted, other = ("minor", "major") if is_minor else ("major", "minor")
    return [f"{other}/{other}", f"{other}/{counted}", f"{counted}/{counted}"]


def inheritance(row: Any) -> str:
    """Word a row's pattern of inheritance. Only dominance and recessiveness belong to an allele."""
    if row.inheritance in ("dominant", "recessive"):
        return f"{row.inheritance} ({label(row.minor_allele, LONGEST_ALLELE)})"
    return str(row.inheritance)


def effect_lines(row: Any, *, in_units: bool = True) -> list[EffectLine]:
    """Describe the effect of a row of discoveries.tsv.

    An additive one is per copy of the effect allele. Any other is given by genotype: as the share
    of cases, or as the difference from the major homozygotes. Without `in_units`, a
    rank-transformed trait's effect is on the transformed scale.
    """
    has_dominance = not math.isnan(row.beta_dominance)
    per_copy = f"per {label(row.effect_allele, LONGEST_ALLELE)}"
    if math.isnan(row.beta) and hasattr(row, "z"):  # summary statistics without standard errors
        return [EffectLine(per_copy, f"z = {'+' * (row.z > 0)}{figure(row.z)}")]
    major_first = 1 if row.minor_allele == row.effect_allele else -1
    names = genotype_names(row)[::major_first]
    if hasattr(row, "odds_ratio"):
        if row.inheritance in ("additive", "") and not has_dominance:
            ratio, limits = interval(row.odds_ratio, row.ci_lower, row.ci_upper)
            return [EffectLine(per_copy, f"OR {ratio}", limits)]
        risks = [getattr(row, key, math.nan) for key in RISKS][::major_first]
        known = [pair for pair in zip(names, risks, strict=True) if not math.isnan(pair[1])]
        return [EffectLine(name, f"{_percent(risk)} cases") for name, risk in known]
    suffix = "_in_units" if in_units and hasattr(row, "beta_in_units") else ""
    beta, error, dominance = (
        getattr(row, key + suffix) for key in ("beta", "standard_error", "beta_dominance")
    )
    if not has_dominance:
        return [EffectLine(per_copy, *_signed(beta, error))]
    own_error = getattr(row, f"standard_error_heterozygote{suffix}")
    return [
        EffectLine(names[1], *_signed(major_first * beta + dominance, own_error)),
        EffectLine(names[2], *_signed(2 * major_first * beta, 2 * error)),
    ]


def between_lines(row: Any) -> EffectLine:
    """Compare the two homozygotes of an additive row: two inbred lines differ by two copies."""
    without, _, with_both = genotype_names(row)
    subject = f"{with_both} vs {without}"
    if hasattr(row, "odds_ratio"):
        ratio, limits = interval(*(x * x for x in (row.odds_ratio, row.ci_lower, row.ci_upper)))
        return EffectLine(subject, f"OR {ratio}", limits)
    suffix = "_in_units" if hasattr(row, "beta_in_units") else ""
    beta, error = (getattr(row, key + suffix) for key in ("beta", "standard_error"))
    return EffectLine(subject, *_signed(2 * beta, 2 * error))


def _signed(value: float, error: float) -> tuple[str, str]:
    estimate, limits = effect(value, error)
    return "+" * (value > 0) + estimate, limits


def _percent(share: float) -> str:
    """Write a share in whole percent, but never round a few cases or controls away."""
    if share in (0, 1) or 0.095 <= share <= 0.99:
        return f"{share:.0%}"
    return f"{share:.{max(1, -math.floor(math.log10(100 * min(share, 1 - share))))}%}"
