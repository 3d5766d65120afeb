"""One trait's way from a study to its selections."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from geneslope import stage_settings
from geneslope.gwas.clumping import Clumps, Window, clump_variants
from geneslope.gwas.design import Representatives, code_representatives
from geneslope.gwas.error_rate import Target
from geneslope.gwas.screening.scan import screen_traits
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection, select_variants
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.methods import Method, Test
from geneslope.models.trait import Trait, prepare_trait
from geneslope.packed.filters import Filtered, filter_variants
from geneslope.stages.cache import Cache, samples_key
from geneslope.stages.corrections import choose_model
from geneslope.study.study import Study

log = logging.getLogger("geneslope")


@dataclass(frozen=True)
class Prepared:
    trait: Trait
    filtered: Filtered
    labels: list[str]  # of controls and cases, if the trait is binary
    corrections: dict[str, dict[str, Any]]  # as in run.json
    warnings: list[str]
    notes: list[str]  # on how the inputs were read


def prepare(
    study: Study, name: str, cache: Cache, *, min_maf: float, max_missing: float, **modelling: str
) -> Prepared:
    covariates, labels = study.covariates_of(name), list(study.labels[name])
    values, complete = study.traits[name], study.complete[name]
    trait = prepare_trait(name, values, covariates, complete, is_binary=bool(labels))
    log.info("%s: %d samples, dropped %s", name, len(trait.samples), trait.dropped)
    if labels:
        log.info("%s: %d of them are cases", name, trait.cases)

    def passing() -> Filtered:
        packed, positions = study.genotypes.packed, study.genotypes.variants.position
        limits = {"min_maf": min_maf, "max_missing": max_missing}
        return filter_variants(packed, positions, trait.samples, study.subset.variants, **limits)

    if trait.skip_reason:
        filtered = Filtered.for_skipped_trait(len(study.genotypes.packed))
    else:
        filtered = cache.get(Filtered, samples_key(trait), passing)
    log.info("%s: %d variants, dropped %s", name, len(filtered.rows), filtered.dropped)

    trait, decisions = choose_model(study, trait, filtered, cache, **modelling)
    corrections = {}
    for key, decision in decisions.items():
        verb = "applied" if decision.applied else "not applied"
        log.info("%s: %s %s, because %s", name, key, verb, decision.reason)
        corrections[key] = {"applied": decision.applied, "reason": decision.reason}
        corrections[key] |= decision.figures
    warnings = _input_warnings(study, trait) + [d.warning for d in decisions.values() if d.warning]
    notes = study.notes.on([name, *trait.covariates])
    return Prepared(trait, filtered, labels, corrections, warnings, notes)


def _input_warnings(study: Study, trait: Trait) -> list[str]:
    warnings = study.warnings.on([trait.name, *trait.covariates])
    if len(trait.covariates) < len(study.covariates):
        warnings.append(f"{trait.name} is also a covariate, and was not adjusted for itself.")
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
            "away, as in a centre without cases. They hold no information on any SNP."
        )
    return warnings


def screen(genotypes: Genotypes, traits: Sequence[Prepared]) -> list[Screen]:
    screens = screen_traits(genotypes.packed, [(each.trait, each.filtered) for each in traits])
    for each, screened in zip(traits, screens, strict=True):
        log.info("%s: tested %d variants", each.trait.name, len(screened.rows))
    return screens


def clump(
    genotypes: Genotypes,
    trait: Trait,
    screened: Screen,
    test: Test,
    *,
    screen_p: float,
    clump_r: float,
    clump_kb: float | None,
) -> Clumps:
    window = None
    if clump_kb is not None:
        variants = genotypes.variants
        window = Window(variants.chromosome_number, variants.position, round(1000 * clump_kb, 6))
    clumps = clump_variants(
        genotypes.packed,
        trait.samples,
        screened,
        test,
        screen_p=screen_p,
        clump_r=clump_r,
        window=window,
    )
    counts = len(clumps.members), len(clumps.representatives)
    log.info(
        "%s: %d variants passed the %s test, in %d clumps", trait.name, counts[0], test, counts[1]
    )
    return clumps


def design(genotypes: Genotypes, trait: Trait, screened: Screen, clumps: Clumps) -> Representatives:
    coded = code_representatives(genotypes.packed, trait, screened, clumps)
    log.info("%s: %d X and %d Z columns", trait.name, len(coded.x), coded.has_z.sum())
    return coded


def select(
    trait: Trait, screened: Screen, coded: Representatives, method: Method, **settings: Any
) -> Selection:
    target = Target(**{key: settings.pop(key) for key in stage_settings.TARGET})
    selection = select_variants(trait, screened.ranks, coded, method, target, **settings)
    for iteration in selection.iterations:
        log.info("%s, %s: %s", trait.name, method, iteration)
    log.info("%s, %s: %s, %d selected", trait.name, method, selection.status, len(selection.chosen))
    return selection
