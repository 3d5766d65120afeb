"""What is said of filters that take all variants, many, or a whole chromosome."""

from dataclasses import replace

import numpy as np

from geneslope.common.formats import count, listing, p_value
from geneslope.gwas.screening.scan import screen_variants
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.spectral_lmm import SpectralLMM
from geneslope.models.trait import Trait
from geneslope.packed import coding
from geneslope.packed.calls import sums_of_one
from geneslope.packed.filters import Filtered, filter_variants
from geneslope.packed.gap_groups import GapGroups
from geneslope.report.text.formats import DROP_REASONS
from geneslope.stages.corrections.inbreeding import (
    is_mostly_heterozygous,
    with_homozygous_minor_alleles,
)
from geneslope.study.study import Study

# A filter is warned of if it takes this share of the variants. The share is larger for those that
# take rare variants, of which arrays and sequencing have many as a matter of course.
LARGE_SHARE = {"max_missing": 0.05, "min_maf": 0.5, "mostly_heterozygous": 0.5}
# A filter is also warned of if it takes this share of a chromosome, and so many variants there.
MOST_OF_A_CHROMOSOME, FEWEST_ON_A_CHROMOSOME = 0.9, 5
LOSSES = {
    "max_missing": "`max_missing` left out {} for their missing calls",
    "min_maf": "`min_maf` left out {} as too rare",
    "mostly_heterozygous": (
        "The samples are inbred, so {} were left out for having half or more of their minor "
        "alleles in heterozygous calls"
    ),
}
REMEDIES = {
    "extract_exclude": "change `extract` or `exclude`",
    "negative_position": "give them positions",
    "max_missing": "raise `max_missing`",
    "min_maf": "lower `min_maf`",
    "mostly_heterozygous": "set `inverse_normal` and `mixed_model` to never",
    "explained_by_covariates": "use fewer covariates",
}
OPEN_LIMITS = {"max_missing": 1.0, "min_maf": 0.0}
# So many of the hidden variants, those with the highest quick scores, get the full test.
CANDIDATES = 100
# The conventional level, after Bonferroni's correction, at which a hidden variant is named.
SIGNIFICANT = 0.05


def why_none_passed(dropped: dict[str, int]) -> str:
    """Say which filters took all of a trait's variants, most first, and how to relax each."""
    losses = [
        f"{dropped[cause]:,} {DROP_REASONS[cause]}"
        + (f" ({REMEDIES[cause]})" if cause in REMEDIES else "")
        for cause in sorted(dropped, key=dropped.__getitem__, reverse=True)
        if dropped[cause]
    ]
    return f"no variant passed the filters, which took {listing(losses or ['none'])}"


def filter_warnings(
    study: Study, trait: Trait, filtered: Filtered, groups: GapGroups | None, **limits: float
) -> list[str]:
    """Return a warning for each filter that hid much. `limits` are `min_maf` and `max_missing`."""
    variants = study.genotypes.variants
    numbers, warnings = variants.chromosome_number, []
    kept = np.bincount(numbers[filtered.rows], minlength=numbers.max() + 1)

    for cause, loss in LOSSES.items():
        if not filtered.dropped.get(cause):
            continue
        hidden = _hidden_by(cause, study, trait, filtered, groups, limits)
        lost = np.bincount(numbers[hidden.rows], minlength=len(kept))
        is_gone = (lost >= FEWEST_ON_A_CHROMOSOME) & (lost >= MOST_OF_A_CHROMOSOME * (lost + kept))
        share = len(hidden.rows) / (len(hidden.rows) + len(filtered.rows))
        if share < LARGE_SHARE[cause] and not is_gone.any():
            continue
        text = loss.format(f"{count(len(hidden.rows), 'SNP')} ({share:.0%})")
        if gone := [
            *dict.fromkeys(variants.chromosome[hidden.rows[is_gone[numbers[hidden.rows]]]])
        ]:
            names = gone if len(gone) <= 4 else [*gone[:3], f"{len(gone) - 3:,} more"]
            text += f", with all or nearly all of chromosome {listing(names)}"
        remedy = REMEDIES[cause].capitalize()
        warnings.append(f"{text}. {_strongest(study, trait, hidden)} {remedy} to test them.")
    return warnings


def _hidden_by(
    cause: str,
    study: Study,
    trait: Trait,
    filtered: Filtered,
    groups: GapGroups | None,
    limits: dict[str, float],
) -> Filtered:
    """Return the variants that only the filter `cause` keeps from being tested."""
    packed, positions = study.genotypes.packed, study.genotypes.variants.position
    listed = study.subset.variants
    is_lost = np.ones(len(packed), np.bool_) if listed is None else listed.copy()
    is_lost[filtered.rows] = False
    limits = {key: OPEN_LIMITS[key] if key == cause else value for key, value in limits.items()}
    hidden = filter_variants(packed, positions, trait.samples, is_lost, groups=groups, **limits)
    if cause == "mostly_heterozygous":
        return hidden.take(np.flatnonzero(is_mostly_heterozygous(hidden.counts)))
    is_inbred = "mostly_heterozygous" in filtered.dropped
    return with_homozygous_minor_alleles(hidden, limits["min_maf"]) if is_inbred else hidden


def _strongest(study: Study, trait: Trait, hidden: Filtered) -> str:
    """Return a sentence on the strongest association among the `hidden` variants.

    A quick score picks the candidates, which are then tested as any other variant is.
    """
    packed, variants = study.genotypes.packed, study.genotypes.variants
    block = coding.Block(hidden.rows, hidden.counts)
    scores, _ = block.products(
        sums_of_one(packed, hidden.rows, trait.samples, trait.model.residual)
    )
    best = np.sort(np.argsort(-(scores**2) / block.unweighted[0], kind="stable")[:CANDIDATES])
    few = hidden.take(best)
    if isinstance(model := trait.model, SpectralLMM):
        spectrum = model.spectrum.for_variants(packed, few, trait.samples)
        trait = replace(trait, model=model.with_spectrum(spectrum))
    screen = screen_variants(PackedColumns(packed, trait, few.rows, few.counts))
    if not len(screen.rows):
        return "The covariates explain them."
    row, strength = screen.rows[screen.additive.round(6).argmax()], screen.additive.max()
    if strength < np.log10(len(hidden.rows) / SIGNIFICANT):
        return "None of them is significant, given their number."
    return (
        f"That may hide an association: the strongest of them is {variants.variant_id[row]}, at "
        f"{variants.chromosome[row]}:{variants.position[row]:,}, with p = {p_value(strength)}."
    )
