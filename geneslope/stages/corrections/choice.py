"""Choose a trait's scale and model, and say why."""

from dataclasses import replace

from geneslope.arrays import Bools
from geneslope.models.logistic import fit_logistic
from geneslope.models.trait import Trait
from geneslope.packed.filters import Filtered
from geneslope.stage_settings import Modelling
from geneslope.stages.cache import Cache
from geneslope.stages.corrections.decision import Decision
from geneslope.stages.corrections.kin import model_kin
from geneslope.stages.corrections.noise import choose_scale, choose_tails
from geneslope.stages.corrections.structure import choose_clumping
from geneslope.study.study import Study


def choose_model(
    study: Study,
    trait: Trait,
    filtered: Filtered,
    is_autosomal: Bools,
    cache: Cache,
    settings: Modelling,
) -> tuple[Trait, dict[str, Decision]]:
    trait, transformed = choose_scale(study, trait, filtered, settings.inverse_normal)
    trait, mixed = model_kin(study, trait, filtered, is_autosomal, cache, settings.mixed_model)
    if trait.is_binary and not mixed.applied:
        trait = replace(trait, model=fit_logistic(trait.values, trait.basis))
    trait, tails = choose_tails(trait, settings.inverse_normal)
    trait, clumping = choose_clumping(study.genotypes.packed, trait, filtered, settings)
    return trait, {
        "inverse_normal": transformed,
        "mixed_model": mixed,
        "saddlepoint": tails,
        "adjusted_clumping": clumping,
    }
