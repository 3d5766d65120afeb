"""What allele frequencies say of a file's columns, its ancestry and its palindromic SNPs."""

from dataclasses import dataclass, field

import numpy as np

from geneslope.common.arrays import Bools, Floats

# Fewer common SNPs say too little of a whole column, and more than the second add nothing.
LEAST_SNPS, MOST_SNPS = 20, 200_000
COMMON = 0.05
# A strand is settled by this log-likelihood ratio. It is our choice, and with the scatter that is
# assumed where none can be measured, it gives the usual rule of a MAF below 0.4.
SURE, ASSUMED_SCATTER = 10, 0.045
# The error of a frequency that was rounded to two decimals.
LEAST_SCATTER = 0.003
# A SNP is dropped beyond both: GCTA-COJO's default difference, and our choice of standard errors.
FAR, FAR_IN_SCATTERS = 0.2, 5
# F_ST is up to about 0.01 within Europe, and about 0.1 between continents. In simulations the FDR
# was already twice its target at 0.013, so the warning starts well below that.
OTHER_ANCESTRY = 0.005
SD_PER_MEDIAN = 1.4826


@dataclass(frozen=True)
class Agreement:
    """How a file's frequencies compare with the reference's."""

    meaning: str = "effect"  # the allele whose frequency is given: effect, other or minor
    scatter: float = ASSUMED_SCATTER  # the SD of the difference, at a frequency of one half
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def of_effect_allele(self, written: Floats) -> Floats:
        """Return the effect allele's frequencies, which are NaN if only the MAF is given."""
        if self.meaning == "effect":
            return written
        return 1 - written if self.meaning == "other" else np.full_like(written, np.nan)

    def strands(self, ours: Floats, theirs: Floats) -> tuple[Bools, Bools]:
        """Return which palindromic SNPs are surely as written, and which surely flipped.

        With normal errors, the log-likelihood ratio at frequencies f and g is
        (2f − 1)(2g − 1) / (2σ²).
        """
        log_ratio = (2 * ours - 1) * (2 * theirs - 1) / (2 * self.scatter**2)
        return log_ratio > SURE, log_ratio < -SURE

    def is_far(self, ours: Floats, theirs: Floats) -> Bools:
        """Mark the SNPs whose two frequencies cannot be those of one allele."""
        is_far = np.abs(ours - theirs) > FAR
        is_far[is_far] = _distances(ours[is_far], theirs[is_far]) > FAR_IN_SCATTERS * self.scatter
        return is_far


def compare(column: str, ours: Floats, theirs: Floats, people: tuple[float, float]) -> Agreement:
    """Compare the effect allele's frequencies in a GWAS and a reference, of so many `people`.

    The SNPs must be ones whose strand is sure. F_ST comes from the median difference, less what
    sampling explains, so that a few wrong alleles do not count.
    """
    known = np.flatnonzero(np.isfinite(ours) & (np.abs(theirs - 0.5) < 0.5 - COMMON))
    if len(known) < LEAST_SNPS:
        return Agreement()
    known = known[:: -(-len(known) // MOST_SNPS)]
    ours, theirs = ours[known], theirs[known]
    as_written, as_other = np.mean(np.abs(ours - theirs)), np.mean(np.abs(1 - ours - theirs))
    minor = np.minimum(theirs, 1 - theirs)
    meaning, warnings = "effect", []
    # A MAF may pass one half a little, where the minor allele was chosen in other people.
    is_low = ours.max() <= 0.5 + FAR
    if is_low and 2 * np.mean(np.abs(ours - minor)) < min(as_written, as_other):
        meaning, theirs = "minor", minor
        warnings.append(
            f"Column {column!r} holds the minor allele's frequency, not the effect allele's. It "
            "cannot settle palindromic SNPs, and is left out of the results."
        )
    elif 2 * as_other < as_written:
        meaning, ours = "other", 1 - ours
        warnings.append(
            f"Column {column!r} fits the reference as the other allele's frequency, and was read "
            "so. If the effects are that allele's too, all signs are reversed: then name it as "
            "effect_allele in `summary_columns`. The discoveries are the same either way."
        )
    scatter = SD_PER_MEDIAN * float(np.median(_distances(ours, theirs)))
    fst = max(0, 2 * scatter**2 - sum(1 / (4 * size) for size in people))
    note = f"F_ST between the GWAS and the reference is about {fst:.3f}, by allele frequencies."
    if fst > OTHER_ANCESTRY:
        warnings.append(
            f"The allele frequencies differ from the reference's as another ancestry's do (F_ST "
            f"about {fst:.3f}). LD then differs too, so expect the FDR not to hold. Use a "
            "reference of the GWAS's ancestry, or choose such people with `keep`."
        )
    notes = [] if fst > OTHER_ANCESTRY else [note]
    return Agreement(meaning, max(scatter, LEAST_SCATTER), notes, warnings)


def _distances(ours: Floats, theirs: Floats) -> Floats:
    """Return the differences in frequency, scaled to the variance that they have at one half."""
    mean = (ours + theirs) / 2
    return np.abs(ours - theirs) / np.sqrt(4 * mean * (1 - mean))
