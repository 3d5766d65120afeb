"""The correction for relatives and population structure."""

import logging
from dataclasses import asdict, replace

from geneslope.arrays import Bools
from geneslope.kinship.matrix import kinship_matrix
from geneslope.kinship.relatedness import Halves, compare_halves, relatedness, share_described
from geneslope.kinship.sizes import MAX_MIXED_SAMPLES
from geneslope.kinship.spectrum import MAX_HERITABILITY, Spectrum, decompose
from geneslope.models.mixed import fit_mixed
from geneslope.models.trait import Trait
from geneslope.packed.filters import Filtered
from geneslope.stages.cache import Cache, samples_key
from geneslope.stages.corrections.decision import Decision
from geneslope.study.study import Study

log = logging.getLogger("geneslope")

# The 5% point of the likelihood ratio for a variance that is zero under the null.
HERITABLE = 2.71
# A given matrix should describe this share of the relatedness that the genotypes show.
LEAST_DESCRIBED = 0.1
POOR_MATRIX = (
    "{} describes only {:.0%} of that. Check that its samples are in the order of its IDs, or "
    "else of the .fam, or leave `kinship` out to have it computed."
)
AT_LIMIT = (
    f"Kinship accounts for all of the trait (h² is at its limit, {MAX_HERITABILITY}). If some "
    "samples are in the data twice, the FDR may be above the target: keep one of each."
)


def model_kin(
    study: Study, trait: Trait, filtered: Filtered, is_autosomal: Bools, cache: Cache, setting: str
) -> tuple[Trait, Decision]:
    key = samples_key(trait)
    halves = cache.get(Halves, key, lambda: _compare(study, trait, filtered.on(is_autosomal)))
    diagnosis = relatedness(halves, trait.y)
    figures = asdict(diagnosis) | {"is_found": diagnosis.is_found}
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

    spectrum = cache.get(Spectrum, key, lambda: _decompose(study, trait, filtered, is_autosomal))
    model = fit_mixed(spectrum, trait.y)
    figures |= {"heritability": model.heritability, "heritability_chi_square": model.chi_square}
    share = f"kinship accounts for {model.heritability:.0%} of the adjusted trait's variance"
    warning = ""
    if model.heritability == MAX_HERITABILITY:
        warning = AT_LIMIT
    if study.kinship and diagnosis.is_in_genotypes:
        described = share_described(halves, spectrum.values, spectrum.vectors)
        if described < LEAST_DESCRIBED:
            warning = f"{danger} {POOR_MATRIX.format(study.kinship.files[0], described)}"
    if setting == "auto" and trait.is_binary and model.chi_square < HERITABLE:
        reason = f"the status does not follow kinship (χ² = {model.chi_square:.1f})"
        return trait, Decision(False, reason, figures, warning)
    cause = "`kinship` is given" if study.kinship else f"the samples have {found}"
    cause = "`mixed_model` is always" if setting == "always" else cause
    return replace(trait, model=model), Decision(True, f"{cause}; {share}", figures, warning)


def _compare(study: Study, trait: Trait, filtered: Filtered) -> Halves:
    order = study.genotypes.variants.along_genome(filtered.rows)
    return compare_halves(study.genotypes.packed, filtered, order, trait.samples, trait.basis)


def _decompose(study: Study, trait: Trait, filtered: Filtered, is_autosomal: Bools) -> Spectrum:
    log.info("%s: decomposing the kinship of %d samples", trait.name, len(trait.samples))
    packed, samples = study.genotypes.packed, trait.samples
    if study.kinship:
        kinship = study.kinship.read(samples)
    else:
        autosomal = filtered.on(is_autosomal)
        kinship = kinship_matrix(packed, autosomal.rows, autosomal.counts, samples)
    return decompose(kinship, packed, filtered, samples, trait.basis)
