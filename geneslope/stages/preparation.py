"""The first stage: a trait's samples, variants and null model, and what is said of them."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from geneslope.common.formats import count
from geneslope.models.logistic import fit_logistic
from geneslope.models.trait import Trait
from geneslope.packed.filters import Filtered
from geneslope.stages.cache import Cache
from geneslope.stages.corrections.decision import Decision
from geneslope.stages.corrections.draft import Draft
from geneslope.stages.corrections.kin import model_kin
from geneslope.stages.corrections.noise import choose_scale, choose_tails
from geneslope.stages.corrections.panel import Panel
from geneslope.stages.corrections.route import Route, choose_route
from geneslope.stages.corrections.shared_gaps import without_redundant_groups
from geneslope.stages.corrections.sources import Sources
from geneslope.stages.corrections.structure import choose_clumping
from geneslope.stages.filter_losses import FilterLoss, filter_losses
from geneslope.study.covariate_gaps import covariate_gaps
from geneslope.study.study import Study
from geneslope.study.trials.traits import ByEnvironment

log = logging.getLogger("geneslope")

CORRECTIONS = (
    "inverse_normal",
    "mixed_model",
    "saddlepoint",
    "adjusted_clumping",
    "sex_covariate",
    "no_dominance",
    "ancestry_covariates",
    "duplicates",
    "shared_gaps",
)


@dataclass(frozen=True)
class Prepared:
    """A trait with its fitted null model, its variants, and the record of its corrections."""

    trait: Trait
    filtered: Filtered
    labels: list[str]  # of controls and cases, if the trait is binary
    corrections: dict[str, dict[str, Any]]  # as in run.json
    warnings: list[str]
    losses: list[FilterLoss]  # whose warnings wait for the discoveries
    notes: list[str]  # on how the inputs were read
    by_environment: ByEnvironment | None  # if the trait is from a long table


def prepare(
    study: Study,
    name: str,
    cache: Cache,
    *,
    min_maf: float,
    max_missing: float,
    inverse_normal: str,
    mixed_model: str,
    adjust_sex: str,
    pcs: int,
    is_papers: bool,
) -> Prepared:
    """Choose a trait's samples, variants, scale and model, and fit that model without any SNP.

    The work that depends on no trait comes from `cache`, which `stages.shared` can fill ahead.
    """
    sources = Sources(study, cache, min_maf, max_missing, mixed_model != "never")
    draft = Draft(sources, name, is_papers=is_papers)
    panel = draft.settle(mixed_model=mixed_model, adjust_sex=adjust_sex)
    if panel and (route := _scale_and_route(draft, panel, inverse_normal, mixed_model)):
        _fit_null_model(draft, panel, route, mixed_model)
        draft.trait, draft.decisions["saddlepoint"] = choose_tails(draft.trait, inverse_normal)
        has_pcs = bool(pcs or route.ancestry)
        draft.trait = replace(draft.trait, is_cross=route.is_cross)
        draft.trait, draft.decisions["adjusted_clumping"] = choose_clumping(
            study.genotypes.packed, draft.trait, draft.filtered, has_pcs, is_papers
        )
    trait, filtered = without_redundant_groups(study, draft.trait), draft.filtered
    decisions = dict.fromkeys(CORRECTIONS, Decision(False, "the trait was skipped"))
    decisions |= draft.decisions
    log.info("%s: %d samples, dropped %s", name, len(trait.samples), trait.dropped)
    log.info("%s: %d variants, dropped %s", name, len(filtered.rows), filtered.dropped)
    trait, warnings = _with_input_warnings(study, trait)
    warnings += [each.warning for each in decisions.values() if each.warning]
    losses = []
    if len(filtered.rows):
        limits = {"min_maf": min_maf, "max_missing": max_missing}
        groups = sources.gap_groups if decisions["shared_gaps"].applied else None
        losses = filter_losses(study, trait, filtered, groups, **limits)
    notes = study.notes.on([name, *trait.covariates])
    return Prepared(
        trait,
        filtered,
        [*study.labels[name]],
        _recorded(name, decisions),
        warnings,
        losses,
        notes,
        study.by_environment.get(name),
    )


def _scale_and_route(
    draft: Draft, panel: Panel, inverse_normal: str, mixed_model: str
) -> Route | None:
    """Transform the trait and choose its route. Returns None if it cannot be analysed on that."""

    def scale() -> None:
        draft.trait, draft.decisions["inverse_normal"] = choose_scale(
            draft.sources.study, draft.trait, draft.filtered, inverse_normal
        )

    scale()
    route = choose_route(draft, panel, mixed_model)
    draft.decisions["ancestry_covariates"] = _ancestry_decision(route)
    if route.ancestry:
        if not (draft.adjust(route.ancestry) and draft.filter()):
            return None
        scale()
    return route


def _fit_null_model(draft: Draft, panel: Panel, route: Route, mixed_model: str) -> None:
    """Give the trait its mixed model or, if it is a status without one, its logistic model."""
    trait, mixed = model_kin(draft.sources, panel, route, draft.trait, draft.filtered, mixed_model)
    if trait.is_binary and not mixed.applied:
        trait = replace(trait, model=fit_logistic(trait.values, trait.basis))
        if route.kind == "whole":  # to which ancestry was left
            draft.decisions["ancestry_covariates"] = Decision(False, mixed.reason)
    draft.trait, draft.decisions["mixed_model"] = trait, mixed


def _ancestry_decision(route: Route) -> Decision:
    if route.ancestry:
        shown = f"{count(len(route.ancestry), 'principal component')} of the genotypes"
        verb = "shows" if len(route.ancestry) == 1 else "show"
        return Decision(True, f"{shown} {verb} ancestry", {"components": len(route.ancestry)})
    reasons = {
        "whole": "it is left to the whole kinship matrix",
        "families": "the genotypes show no ancestry",
    }
    return Decision(False, reasons.get(route.kind, route.cause))


def _with_input_warnings(study: Study, trait: Trait) -> tuple[Trait, list[str]]:
    """Return the trait, which blames gaps in a covariate if they cost it, and its warnings."""
    name, own = trait.name, study.covariates_of(trait.name)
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
    if lost := trait.dropped.get("missing_kinship"):
        warnings.append(f"{lost:,} samples were left out, since `kinship` does not have them.")
    if (lost := trait.dropped.get("separated")) and not trait.skip_reason:
        warnings.append(
            f"{lost:,} samples were left out, since the covariates alone give their status "
            "away, as in a centre without cases or a disease of one sex. They hold no information "
            "on any SNP."
        )
    return trait, warnings


def _recorded(name: str, decisions: dict[str, Decision]) -> dict[str, dict[str, Any]]:
    """Log the decisions, and return them as run.json has them."""
    for key, decision in decisions.items():
        verb = "applied" if decision.applied else "not applied"
        log.info("%s: %s %s, because %s", name, key, verb, decision.reason)
    return {
        key: {"applied": decision.applied, "reason": decision.reason} | decision.figures
        for key, decision in decisions.items()
    }
