"""A trait's samples, variants and model, with what is to be said of them."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from geneslope.kinship.karyotype import Karyotype
from geneslope.models.trait import Trait, prepare_trait
from geneslope.packed.filters import Filtered, filter_variants
from geneslope.stage_settings import Modelling
from geneslope.stages.cache import Cache, samples_key
from geneslope.stages.corrections.choice import choose_model
from geneslope.stages.corrections.decision import Decision
from geneslope.stages.corrections.inbreeding import choose_dominance
from geneslope.stages.corrections.sex import choose_sex
from geneslope.stages.filter_losses import filter_warnings
from geneslope.study.covariate_gaps import covariate_gaps
from geneslope.study.sex import karyotype_of
from geneslope.study.study import Study

log = logging.getLogger("geneslope")

CORRECTIONS = (
    "inverse_normal",
    "mixed_model",
    "saddlepoint",
    "adjusted_clumping",
    "sex_covariate",
    "no_dominance",
)


@dataclass(frozen=True)
class Prepared:
    trait: Trait
    filtered: Filtered
    labels: list[str]  # of controls and cases, if the trait is binary
    corrections: dict[str, dict[str, Any]]  # as in run.json
    warnings: list[str]
    notes: list[str]  # on how the inputs were read


def prepare(
    study: Study, name: str, cache: Cache, *, min_maf: float, max_missing: float, **modelling: Any
) -> Prepared:
    settings, limits = Modelling(**modelling), {"min_maf": min_maf, "max_missing": max_missing}
    packed, positions = study.genotypes.packed, study.genotypes.variants.position
    karyotype = cache.get(Karyotype, "", lambda: karyotype_of(study.genotypes, study.subset))
    decisions = dict.fromkeys(CORRECTIONS, Decision(False, "the trait was skipped"))

    trait, warnings = _with_covariates(study, name)
    if not trait.skip_reason:
        added, decisions["sex_covariate"] = choose_sex(study, trait, karyotype, settings)
        if added:
            trait, warnings = _with_covariates(study, name, **added)
    log.info("%s: %d samples, dropped %s", name, len(trait.samples), trait.dropped)

    def passing() -> Filtered:
        return filter_variants(packed, positions, trait.samples, study.subset.variants, **limits)

    filtered = Filtered.for_skipped_trait(len(packed))
    if not trait.skip_reason:
        filtered = cache.get(Filtered, samples_key(trait), passing)
    if len(filtered.rows):
        filtered, inbred = choose_dominance(
            filtered, karyotype.is_autosomal, min_maf, settings.is_papers
        )
        trait, decisions["no_dominance"] = replace(trait, fits_dominance=not inbred.applied), inbred
    log.info("%s: %d variants, dropped %s", name, len(filtered.rows), filtered.dropped)

    if len(filtered.rows):
        trait, chosen = choose_model(
            study, trait, filtered, karyotype.is_autosomal, cache, settings
        )
        decisions |= chosen
    warnings += [decision.warning for decision in decisions.values() if decision.warning]
    if len(filtered.rows):
        warnings += filter_warnings(study, trait, filtered, **limits)
    notes = study.notes.on([name, *trait.covariates])
    return Prepared(
        trait, filtered, [*study.labels[name]], _recorded(name, decisions), warnings, notes
    )


def _with_covariates(study: Study, name: str, **added: Any) -> tuple[Trait, list[str]]:
    """And the warnings about its inputs. No sample lacks an `added` covariate."""
    own, values, is_binary = study.covariates_of(name), study.traits[name], bool(study.labels[name])
    trait = prepare_trait(name, values, own | added, study.complete[name], is_binary=is_binary)
    warnings = study.warnings.on([name, *own])
    if gaps := covariate_gaps(study, name):
        if trait.skip_reason:
            trait = replace(trait, skip_reason=gaps.cause)
        warnings.append(gaps.warning)
    if len(own) < len(study.covariates):
        warnings.append(f"{name} is also a covariate, and was not adjusted for itself.")
    if trait.redundant_covariates:
        warnings.append(
            "These covariates were left out, being constant or explained by earlier ones: "
            f"{', '.join(trait.redundant_covariates)}."
        )
    if count := trait.dropped.get("missing_kinship"):
        warnings.append(f"{count:,} samples were left out, since `kinship` does not have them.")
    if (count := trait.dropped.get("separated")) and not trait.skip_reason:
        warnings.append(
            f"{count:,} samples were left out, since the covariates alone give their status "
            "away, as in a centre without cases or a disease of one sex. They hold no information "
            "on any SNP."
        )
    return trait, warnings


def _recorded(name: str, decisions: dict[str, Decision]) -> dict[str, dict[str, Any]]:
    for key, decision in decisions.items():
        verb = "applied" if decision.applied else "not applied"
        log.info("%s: %s %s, because %s", name, key, verb, decision.reason)
    return {
        key: {"applied": decision.applied, "reason": decision.reason} | decision.figures
        for key, decision in decisions.items()
    }
