"""Each row's z, from a file's z, from beta and its standard error, or from its p-value."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from geneslope.common.arrays import Bools, Floats
from geneslope.errors import InputError
from geneslope.io.summary_statistics.reading import Rows, first_known

# A p-value with two digits gives z to about 0.05, and a ratio of three-digit numbers is good to 1%.
ABSOLUTE_SLACK, RELATIVE_SLACK = 0.07, 0.01
# If more of the rows differ, all take z from p, so that neighbours are alike. It is our choice.
MOST_DIFFERING = 0.01
# −log₁₀ of the values at which programs stop a p-value, from 1e-300 to the smallest double.
FLOORS = 299.9, 323.4
# An effect that was rounded to zero has no sign. Up to this z, little is lost in calling it zero.
LARGEST_UNSIGNED = 2
# So many signs are not all alike by chance.
ROWS_TO_JUDGE = 30
# Two thirds of null SNPs have |z| < 1. A file with under this share of such rows was cut at some p.
LEAST_WEAK = 0.02


@dataclass(frozen=True)
class Evidence:
    """What the rows say of z, each (rows,) with NaN where they are silent."""

    sign: Floats  # 0 for an effect that is written as zero
    stated: Floats  # |z|, or else |beta / SE|
    from_p: Floats  # infinite where p is written as 0
    differs: Bools  # the two disagree, whether `stated` is normal or Student's t
    is_contrary: Bools  # z is negative and beta positive

    @classmethod
    def of(cls, rows: Rows) -> "Evidence":
        """Work out a block's signs and sizes."""
        sign = first_known(np.sign(rows.beta), np.sign(rows.z), rows.sign_of_p)
        sign = np.where((sign == 0) & np.isfinite(rows.z), np.sign(rows.z), sign)
        with np.errstate(over="ignore", invalid="ignore"):
            stated = np.abs(first_known(rows.z, rows.beta / rows.standard_error))
            from_p = np.abs(ndtri_exp(-rows.minus_log10_p * np.log(10) - np.log(2)))
            # Wallace's (1959) normal deviate for t.
            lowest = np.sqrt((rows.n - 2.5).clip(0) * np.log1p(stated**2 / rows.n))
            lowest = first_known(lowest, stated)
            slack = ABSOLUTE_SLACK + RELATIVE_SLACK * stated
            differs = (np.abs(from_p - stated) > slack) & (np.abs(from_p - lowest) > slack)
        is_contrary = (rows.z < 0) & (rows.beta > 0)
        return cls(sign.astype(np.float32), stated, from_p, differs, is_contrary)


def choose_z(evidence: Evidence) -> tuple[Floats, list[str], list[str]]:
    """Return each row's z, or NaN if it has none, and notes and warnings on the choice.

    The stated z has the most digits, and stands where p agrees. Otherwise p is believed: either
    beta and SE were rounded, or p is from a better test (SPA, Firth, BOLT-LMM's mixture model).
    A p-value at the file's floor is only a bound, and is not believed.
    """
    stated, from_p = evidence.stated, evidence.from_p
    has_stated = np.isfinite(stated)
    has_p = np.isfinite(from_p) & ~_at_floor(stated, from_p)
    both, differs = int(np.sum(has_p & has_stated)), has_p & evidence.differs
    takes_p = has_p & (differs | ~has_stated | (differs.sum() > MOST_DIFFERING * both))
    z = np.where(takes_p, from_p, stated)
    z[((evidence.sign == 0) & (z > LARGEST_UNSIGNED)) | np.isinf(z)] = np.nan
    z *= evidence.sign
    notes, warnings = [], []
    if differs.any():
        notes.append(
            f"In {differs.sum():,} of {both:,} rows the p-value is not that of z or beta / SE, as "
            f"with rounded effects or a saddlepoint test. {takes_p.sum():,} rows take z from p."
        )
    # Rounding and better tests seldom move z by so much.
    far = np.sum(np.abs(from_p[differs] - stated[differs]) > 0.5 + stated[differs] / 2)
    if far > both / 10:
        warnings.append(
            f"In {far:,} of {both:,} rows the p-value is far from that of z or beta / SE. Check "
            "that they are of one test, or name the right columns in `summary_columns`."
        )
    if (contrary := evidence.is_contrary.sum()) > MOST_DIFFERING * len(z):
        warnings.append(
            f"In {contrary:,} rows z is negative and beta positive. The signs are beta's: check "
            "that it is the effect allele's."
        )
    return z, notes, warnings


def check_signs(source: str, z: Floats, beta: Floats) -> list[str]:
    """Warn if no effect is negative, and raise InputError if the effects are odds ratios."""
    if np.any(z < 0) or np.sum(z > 0) < ROWS_TO_JUDGE:
        return []
    if np.mean(np.abs(beta - 1) < 0.25) > 0.5:
        raise InputError(
            f"{source}: every effect is positive and most are near 1, as odds ratios are. Name "
            "their column in `summary_columns`, as in odds_ratio=COLUMN."
        )
    return [
        "No effect is negative. That is right only if each effect allele was chosen as the one "
        "that raises the trait. Without true signs, the results are wrong."
    ]


def check_completeness(z: Floats) -> list[str]:
    """Warn if the weak SNPs were left out, since the levels count only the SNPs that are given."""
    sizes = np.abs(z)
    if np.sum(sizes < 1) >= LEAST_WEAK * np.isfinite(z).sum():
        return []
    return [
        "Hardly any row has p > 0.3, so the file seems to hold only a GWAS's top SNPs. The FDR "
        "then does not hold, since those left out are not counted as tests. Give the whole results."
    ]


def minus_log10_p(z: Floats) -> Floats:
    """Return −log₁₀ of the two-sided p-value of z."""
    return -(log_ndtr(-np.abs(z)) + np.log(2)) / np.log(10)


def _at_floor(stated: Floats, from_p: Floats) -> Bools:
    """Mark the rows with the smallest p, if their z is larger and that p is a program's limit."""
    largest = np.max(from_p, where=np.isfinite(from_p), initial=0)
    is_capped = (from_p == largest) & (stated > largest)
    is_shared = is_capped.any() and np.ptp(stated[is_capped]) > RELATIVE_SLACK * largest
    return is_capped & (is_shared or FLOORS[0] < minus_log10_p(np.asarray(largest)) < FLOORS[1])
