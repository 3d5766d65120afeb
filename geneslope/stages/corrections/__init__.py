"""Choose a trait's scale and model, and say why."""

from dataclasses import replace

from geneslope.models.logistic import fit_logistic
from geneslope.models.trait import Trait
from geneslope.packed.filters import Filtered
from geneslope.stages.cache import Cache
from geneslope.stages.corrections.decision import Decision
from geneslope.stages.corrections.kin import model_kin
from geneslope.stages.corrections.noise import choose_scale, choose_tails
from geneslope.study.study import Study

CORRECTIONS = ("inverse_normal", "mixed_model", "saddlepoint")


def choose_model(
    study: Study,
    trait: Trait,
    filtered: Filtered,
    cache: Cache,
    *,
    inverse_normal: str,
    mixed_model: str,
) -> tuple[Trait, dict[str, Decision]]:
    """The trait under its model, and the decision on each of the CORRECTIONS."""
    if not len(filtered.rows):
        return trait, dict.fromkeys(CORRECTIONS, Decision(False, "the trait was skipped"))
    trait, transformed = choose_scale(study, trait, filtered, inverse_normal)
    trait, mixed = model_kin(study, trait, filtered, cache, mixed_model)
    if trait.is_binary and not mixed.applied:
        trait = replace(trait, model=fit_logistic(trait.values, trait.basis))
    trait, tails = choose_tails(trait, inverse_normal)
    decisions = dict(zip(CORRECTIONS, (transformed, mixed, tails), strict=True))
    return trait, decisions
