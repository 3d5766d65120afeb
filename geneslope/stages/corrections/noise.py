"""The corrections for noise that is not normal."""

from dataclasses import asdict, replace

from geneslope.common.formats import count
from geneslope.models.linear import Linear
from geneslope.models.trait import Trait
from geneslope.packed.filters import Filtered
from geneslope.stages.corrections.decision import Decision
from geneslope.study.study import Study
from geneslope.tails.major_loci import without_major_loci
from geneslope.tails.normality import normal_scores, shape_of
from geneslope.tails.uneven_variance import predictors, spread_of

NEVER = "`inverse_normal` is never"


def choose_scale(
    study: Study, trait: Trait, filtered: Filtered, setting: str
) -> tuple[Trait, Decision]:
    """Decide on the inverse normal transformation, and return the trait on its scale.

    `setting` is `inverse_normal`.
    """
    if trait.is_binary:
        return trait, Decision(False, "the trait is binary")
    shape, what = shape_of(trait.y), "the adjusted trait"
    if not shape.is_normal:
        # Ranking a mixture of genotypes would bend noise that is normal as it stands.
        noise, loci = without_major_loci(study.genotypes.packed, trait, filtered)
        if loci:
            shape = shape_of(noise)
            what += f", once the large effect of {count(loci, 'SNP')} is taken out,"
    verdict = f"{what} is {'close to' if shape.is_normal else 'not'} normal ({shape})"
    figures = asdict(shape)
    if setting == "never":
        warning = (
            f"The trait is too far from normal ({shape}): rare genotypes can be selected by "
            "chance, and the FDR may be well above the target. Set `inverse_normal` to auto."
        )
        return trait, Decision(False, NEVER, figures, "" if shape.is_normal else warning)
    if setting == "auto" and shape.is_normal:
        return trait, Decision(False, verdict, figures)
    y, of_residuals = normal_scores(trait.values, trait.y, trait.basis)
    figures["ranked"] = "adjusted trait" if of_residuals else "trait"
    trait = replace(trait, y=y, model=Linear(y, trait.basis), unit=float(y.std() / trait.y.std()))
    reason = verdict if setting == "auto" else "`inverse_normal` is always"
    return trait, Decision(True, reason, figures)


def choose_tails(trait: Trait, inverse_normal: str) -> tuple[Trait, Decision]:
    """Decide whether the tests' tails get the saddlepoint approximation (SPA).

    They do for a binary trait, and where the fitted model's residuals are uneven or not normal.
    """
    if trait.is_binary:
        reason = "the scores of cases and controls are not normal in their tails"
        return replace(trait, calibrate_tails=True), Decision(True, reason)
    residual = trait.model.noise
    shape, spread = shape_of(residual), spread_of(residual, predictors(trait))
    uneven = f"the noise's variance depends on the covariates or on ancestry ({spread})"
    figures = asdict(shape) | {"has_even_variance": spread.is_even}
    if inverse_normal == "never":
        warning = f"The FDR may be above the target, since {uneven}. Set `inverse_normal` to auto."
        return trait, Decision(False, NEVER, figures, "" if spread.is_even else warning)
    if not spread.is_even:
        trait = replace(trait, calibrate_tails=True, variances=spread.variances)
        return trait, Decision(True, uneven, figures)
    verdict = f"the model's residuals are {'close to' if shape.is_normal else 'not'} normal"
    trait = replace(trait, calibrate_tails=not shape.is_normal, may_calibrate=True)
    return trait, Decision(trait.calibrate_tails, f"{verdict} ({shape})", figures)
