"""The adjustment for sex, without which any difference between the sexes maps to X."""

import re

import numpy as np

from geneslope.arrays import Floats, Texts
from geneslope.covariates import adjust
from geneslope.errors import examples
from geneslope.kinship.karyotype import MALE, UNKNOWN, Karyotype
from geneslope.models.trait import Trait
from geneslope.report.formats import count
from geneslope.stage_settings import Modelling
from geneslope.stages.corrections.decision import PAPERS, Decision
from geneslope.study.ancestry import unused_name
from geneslope.study.study import Study

SEX_NAME = re.compile(r"(?<![a-z])(sex|gender|(is)?(fe)?male)(?![a-z])|^f?\.?(31|22001)\b")
LEVELS = np.array(["unknown", "male", "female"], object)
# A column that explains this much of sex is sex, but for a few errors.
NEARLY_ALL = 0.8


def choose_sex(
    study: Study, trait: Trait, karyotype: Karyotype, settings: Modelling
) -> tuple[dict[str, Texts], Decision]:
    """The covariate to add, if any."""
    linked, sexes = karyotype.sex_linked, karyotype.sexes[trait.samples]
    figures = {"sex_chromosomes": linked, "inferred": karyotype.inferred}
    if not linked and settings.adjust_sex != "always":
        return {}, Decision(False, "no sex chromosome is analysed", figures)
    danger = (
        f"Chromosome {', '.join(linked[:3])} is analysed without sex as a covariate, so any "
        "difference between the sexes can show as a locus there."
    )
    if settings.adjust_sex == "always" and not linked:
        danger = "`adjust_sex` is always, but no sample's sex is known."
    is_known = sexes != UNKNOWN
    if not is_known.any():
        is_named = any(SEX_NAME.search(name.lower()) for name in trait.covariates)
        warning = f"{danger} Give the sexes in the .fam or as a covariate."
        is_harmless = is_named or (linked and not karyotype.is_outbred)
        return {}, Decision(
            False, "the sexes are not known", figures, "" if is_harmless else warning
        )
    if np.ptp(sexes) == 0:
        return {}, Decision(False, "the samples are of one sex", figures)

    is_male = np.where(is_known, sexes == MALE, np.mean(sexes[is_known] == MALE))
    warning = _conflict_warning(study, karyotype)
    if _holds_sex(trait, is_male, karyotype):
        return {}, Decision(False, "the covariates already hold it", figures, warning)
    if (
        np.ptp(is_male)
        and np.corrcoef(is_male, trait.values)[0, 1] ** 2 > NEARLY_ALL
        and trait.is_binary
    ):
        return {}, Decision(False, "the trait is sex itself", figures, warning)
    if settings.adjust_sex == "never" or (settings.adjust_sex == "auto" and settings.is_papers):
        reason = "`adjust_sex` is never" if settings.adjust_sex == "never" else PAPERS
        return {}, Decision(False, reason, figures, f"{danger} Set `adjust_sex` to always.")

    source = "the .fam"
    if karyotype.inferred:
        source = f"the genotypes for {count(karyotype.inferred, 'sample')}"
    if karyotype.inferred and karyotype.is_rough:
        warning = (
            "The genotypes tell the sexes apart only roughly, so a difference between them may "
            f"still show as a locus on chromosome {linked[0]}. Give the sexes in the .fam."
        )
    cause = "`adjust_sex` is always"
    if linked:
        cause = f"chromosome {', '.join(linked[:3])} differs between the sexes"
    decision = Decision(True, f"{cause}; sex is from {source}", figures, warning)
    return {unused_name(study, "sex"): LEVELS[karyotype.sexes]}, decision


def _holds_sex(trait: Trait, is_male: Floats, karyotype: Karyotype) -> bool:
    """A covariate that is named so is believed, unless the genotypes clearly say otherwise."""
    is_named = any(SEX_NAME.search(name.lower()) for name in trait.covariates)
    if is_named and (karyotype.is_rough or not np.ptp(is_male)):
        return True
    return bool(adjust(is_male, trait.basis).var() < (1 - NEARLY_ALL) * is_male.var())


def _conflict_warning(study: Study, karyotype: Karyotype) -> str:
    fam = study.genotypes.fam
    if not (names := [fam.individual_ids[sample] for sample in karyotype.conflicts]):
        return ""
    return (
        f"The genotypes of {count(len(names), 'sample')} ({examples(names, 3)}) show another sex "
        f"than {fam.source} gives. Check that samples were not mixed up."
    )
