"""What is said of filters that take all variants, many, or a whole chromosome."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TypedDict

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.formats import count, listing, p_value
from geneslope.gwas.screening.scan import screen_variants
from geneslope.gwas.screening.screen import Screen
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


class HiddenVariant(TypedDict):
    """The strongest variant that a filter left out, if it is significant."""

    row: int  # in the .bim
    neg_log_10_p: float


class FilterLoss(TypedDict):
    """The warning about a filter that hid much, and any variant that the warning names."""

    warning: str
    strongest: HiddenVariant | None


def why_none_passed(dropped: dict[str, int]) -> str:
    """Say which filters took all of a trait's variants, most first, and how to relax each."""
    losses = [
        f"{dropped[cause]:,} {DROP_REASONS[cause]}"
        + (f" ({REMEDIES[cause]})" if cause in REMEDIES else "")
        for cause in sorted(dropped, key=dropped.__getitem__, reverse=True)
        if dropped[cause]
    ]
    return f"no variant passed the filters, which took {listing(losses or ['none'])}"


def filter_losses(
    study: Study, trait: Trait, filtered: Filtered, groups: GapGroups | None, **limits: float
) -> list[FilterLoss]:
    """Return the loss to each filter that hid much. `limits` are `min_maf` and `max_missing`."""
    variants = study.genotypes.variants
    numbers, losses = variants.chromosome_number, []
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
        advice, strongest = _advice(cause, study, trait, hidden, _is_inbred(filtered))
        losses.append(FilterLoss(warning=f"{text}. {advice}", strongest=strongest))
    return losses


def _is_inbred(filtered: Filtered) -> bool:
    return "mostly_heterozygous" in filtered.dropped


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
    if _is_inbred(filtered):
        return with_homozygous_minor_alleles(hidden, limits["min_maf"])
    return hidden


def _advice(
    cause: str, study: Study, trait: Trait, hidden: Filtered, is_inbred: bool
) -> tuple[str, HiddenVariant | None]:
    """Say what the `hidden` variants show and how to test them. Return any that is named too."""
    remedy = f"{REMEDIES[cause].capitalize()} to test them."
    screen, variants = _test_strongest(study, trait, hidden), study.genotypes.variants
    if not len(screen.rows):
        return f"The covariates explain them. {remedy}", None
    best, strength = screen.additive.round(6).argmax(), float(screen.additive.max())
    if strength < np.log10(len(hidden.rows) / SIGNIFICANT):
        return f"None of them is significant, given their number. {remedy}", None
    row = int(screen.rows[best])
    if cause in OPEN_LIMITS:
        remedy = _admitting(cause, screen.counts[best], is_inbred)
    return (
        f"That may hide an association: the strongest of them is {variants.variant_id[row]}, at "
        f"{variants.chromosome[row]}:{variants.position[row]:,}, with p = {p_value(strength)}. "
        f"{remedy}"
    ), HiddenVariant(row=row, neg_log_10_p=strength)


def _admitting(cause: str, counts: Ints, is_inbred: bool) -> str:
    """Say why a variant with these genotype counts fails a limit, and which value it passes."""
    n, missing = int(counts.sum()), int(counts[coding.MISSING])
    if cause == "max_missing":
        limit = Context(2, ROUND_CEILING).divide(missing, n)
        return (
            f"It lacks {missing / n:.1%} of its calls, so `--max-missing {limit:f}` would test it."
        )
    # In inbred lines the limit applies to the homozygotes, whose MAF is the lower.
    heterozygotes = int(counts[coding.ONE_COPY])
    minor = 2 * int(counts[[coding.NO_COPY, coding.TWO_COPIES]].min())
    alleles = 2 * (n - missing - heterozygotes * is_inbred)
    maf = Context(2, ROUND_FLOOR).divide(minor + heterozygotes * (not is_inbred), alleles)
    return f"Its minor allele has a frequency of {maf:%}, so `--min-maf {maf:f}` would test it."


def _test_strongest(study: Study, trait: Trait, hidden: Filtered) -> Screen:
    """Test the `hidden` variants that may have the strongest associations.

    A quick score picks the candidates, which are then tested as any other variant is.
    """
    packed = study.genotypes.packed
    block = coding.Block(hidden.rows, hidden.counts)
    scores, _ = block.products(
        sums_of_one(packed, hidden.rows, trait.samples, trait.model.residual)
    )
    best = np.sort(np.argsort(-(scores**2) / block.unweighted[0], kind="stable")[:CANDIDATES])
    few = hidden.take(best)
    if isinstance(model := trait.model, SpectralLMM):
        spectrum = model.spectrum.for_variants(packed, few, trait.samples)
        trait = replace(trait, model=model.with_spectrum(spectrum))
    return screen_variants(PackedColumns(packed, trait, few.rows, few.counts))
