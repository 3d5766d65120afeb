"""Choose a trait's scale and model, and say why."""

import hashlib
import logging
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from geneslope.gwas.completeness import MAX_MIXED_SAMPLES
from geneslope.gwas.kinship import kinship_matrix
from geneslope.gwas.major_loci import without_major_loci
from geneslope.gwas.models import Linear, Mixed
from geneslope.gwas.models.logistic import fit_logistic
from geneslope.gwas.models.mixed import fit_mixed
from geneslope.gwas.relatedness import Halves, compare_halves, relatedness, share_described
from geneslope.gwas.samples import Trait
from geneslope.gwas.shape import inverse_normal, shape_of
from geneslope.gwas.spectrum import MAX_HERITABILITY, Spectrum, decompose
from geneslope.gwas.spread import predictors, spread_of
from geneslope.gwas.variants import Filtered
from geneslope.stages.memo import Memo
from geneslope.stages.study import Study

log = logging.getLogger("geneslope")

CORRECTIONS = ("inverse_normal", "mixed_model", "saddlepoint")
# The 5% point of the likelihood ratio for a variance that is zero under the null.
HERITABLE = 2.71
# A given matrix should describe this share of the relatedness that the genotypes show.
LEAST_DESCRIBED = 0.1


@dataclass(frozen=True)
class Decision:
    """`reason` completes "Applied, because …" or "Not applied, because …"."""

    applied: bool
    reason: str
    figures: dict[str, Any] = field(default_factory=dict)
    warning: str = ""


def samples_key(trait: Trait) -> str:
    """Equal for traits of one study that have the same samples and covariates."""
    content = trait.samples.tobytes() + repr(trait.covariates).encode()
    return hashlib.sha256(content).hexdigest()[:16]


def choose_model(
    study: Study,
    trait: Trait,
    filtered: Filtered,
    memo: Memo,
    *,
    inverse_normal: str,
    mixed_model: str,
) -> tuple[Trait, dict[str, Decision]]:
    """The trait under its model, and the decision on each of the CORRECTIONS."""
    if not len(filtered.rows):
        return trait, dict.fromkeys(CORRECTIONS, Decision(False, "the trait was skipped"))
    trait, transformed = _transform(study, trait, filtered, inverse_normal)
    trait, mixed = _mix(study, trait, filtered, memo, mixed_model)
    if trait.is_binary and not mixed.applied:
        trait = replace(trait, model=fit_logistic(trait.values, trait.basis))
    trait, tails = _tails(trait, inverse_normal)
    decisions = dict(zip(CORRECTIONS, (transformed, mixed, tails), strict=True))
    return trait, decisions


def _transform(
    study: Study, trait: Trait, filtered: Filtered, setting: str
) -> tuple[Trait, Decision]:
    if trait.is_binary:
        return trait, Decision(False, "the trait is binary")
    shape, what = shape_of(trait.y), "the adjusted trait"
    if not shape.is_normal:
        # Ranking a mixture of genotypes would bend noise that is normal as it stands.
        noise, loci = without_major_loci(study.genotypes.packed, trait, filtered)
        if loci:
            shape = shape_of(noise)
            what += f", less {loci} variant{'s' * (loci > 1)} of large effect,"
    verdict = f"{what} is {'close to' if shape.is_normal else 'not'} normal ({shape})"
    figures = asdict(shape)
    if setting == "never":
        warning = (
            ""
            if shape.is_normal
            else (
                f"The trait is too far from normal ({shape}): rare genotypes can be selected by "
                "chance, and the FDR may be well above the target. Set `inverse_normal` to auto."
            )
        )
        return trait, Decision(False, "`inverse_normal` is never", figures, warning)
    if setting == "auto" and shape.is_normal:
        return trait, Decision(False, verdict, figures)
    y = inverse_normal(trait.y, trait.basis)
    trait = replace(trait, y=y, model=Linear(y, trait.basis), unit=float(y.std() / trait.y.std()))
    reason = verdict if setting == "auto" else "`inverse_normal` is always"
    return trait, Decision(True, reason, figures)


def _mix(
    study: Study, trait: Trait, filtered: Filtered, memo: Memo, setting: str
) -> tuple[Trait, Decision]:
    halves = memo.recall(Halves, samples_key(trait), lambda: _compare(study, trait, filtered))
    diagnosis = relatedness(halves, trait.y)
    figures = asdict(diagnosis)
    found = f"relatives or structure beyond the covariates ({diagnosis})"
    danger = f"The samples have {found}, so the FDR may be well above the target."
    if setting == "never":
        warning = f"{danger} Set `mixed_model` to auto." if diagnosis.is_found else ""
        if study.kinship:
            warning = f"`kinship` was not used, since `mixed_model` is never. {warning}".strip()
        return trait, Decision(False, "`mixed_model` is never", figures, warning)
    if setting == "auto" and not (diagnosis.is_found or study.kinship):
        return trait, Decision(False, f"the samples show no {found}", figures)
    if (n := len(trait.samples)) > MAX_MIXED_SAMPLES:
        reason = f"it takes at most {MAX_MIXED_SAMPLES:,} samples, and there are {n:,}"
        warning = f"The mixed model was not applied, because {reason}."
        if diagnosis.is_found:
            warning += f" {danger} Remove close relatives, and set `pcs`."
        return trait, Decision(False, reason, figures, warning)

    spectrum = memo.recall(Spectrum, samples_key(trait), lambda: _decompose(study, trait, filtered))
    model = fit_mixed(spectrum, trait.y)
    figures |= {"heritability": model.heritability, "heritability_chi_square": model.chi_square}
    share = f"kinship accounts for {model.heritability:.0%} of the adjusted trait's variance"
    warning = ""
    if model.heritability == MAX_HERITABILITY:
        warning = (
            f"Kinship accounts for all of the trait (h² is at its limit, {MAX_HERITABILITY}). If "
            "some samples are in the data twice, the FDR may be above the target: keep one of each."
        )
    if study.kinship and diagnosis.is_in_genotypes:
        described = share_described(halves, spectrum.values, spectrum.vectors)
        if described < LEAST_DESCRIBED:
            warning = (
                f"{danger} {study.kinship.files[0]} describes only {described:.0%} of that. Check "
                "that its samples are in the order of its IDs, or else of the .fam, or leave "
                "`kinship` out to have it computed."
            )
    if setting == "auto" and trait.is_binary and model.chi_square < HERITABLE:
        reason = f"the status does not follow kinship (χ² = {model.chi_square:.1f})"
        return trait, Decision(False, reason, figures, warning)
    cause = "`kinship` is given" if study.kinship else f"the samples have {found}"
    cause = "`mixed_model` is always" if setting == "always" else cause
    return replace(trait, model=model), Decision(True, f"{cause}; {share}", figures, warning)


def _compare(study: Study, trait: Trait, filtered: Filtered) -> Halves:
    variants, rows = study.genotypes.variants, filtered.rows
    order = np.lexsort((variants.position[rows], variants.chromosome_numbers()[rows]))
    return compare_halves(study.genotypes.packed, filtered, order, trait.samples, trait.basis)


def _decompose(study: Study, trait: Trait, filtered: Filtered) -> Spectrum:
    log.info("%s: decomposing the kinship of %d samples", trait.name, len(trait.samples))
    packed, samples = study.genotypes.packed, trait.samples
    if study.kinship:
        kinship = study.kinship.read(samples)
    else:
        kinship = kinship_matrix(packed, filtered.rows, filtered.counts, samples)
    return decompose(kinship, packed, filtered, samples, trait.basis)


def _tails(trait: Trait, inverse_normal: str) -> tuple[Trait, Decision]:
    if trait.is_binary:
        reason = "the scores of cases and controls are not normal in their tails"
        return replace(trait, calibrate_tails=True), Decision(True, reason)
    residual = trait.model.residual
    if isinstance(trait.model, Mixed):
        residual = residual / np.sqrt(trait.model.precisions)
    shape, spread = shape_of(residual), spread_of(residual, predictors(trait))
    uneven = f"the noise's variance depends on the covariates or on ancestry ({spread})"
    figures = asdict(shape) | {"has_even_variance": spread.is_even}
    if inverse_normal == "never":
        warning = (
            ""
            if spread.is_even
            else (f"The FDR may be above the target, since {uneven}. Set `inverse_normal` to auto.")
        )
        return trait, Decision(False, "`inverse_normal` is never", figures, warning)
    if not spread.is_even:
        trait = replace(trait, calibrate_tails=True, variances=spread.variances)
        return trait, Decision(True, uneven, figures)
    verdict = f"the model's residuals are {'close to' if shape.is_normal else 'not'} normal"
    trait = replace(trait, calibrate_tails=not shape.is_normal)
    return trait, Decision(trait.calibrate_tails, f"{verdict} ({shape})", figures)
