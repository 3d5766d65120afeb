"""Signs in a trait's tests that the FDR may not be held."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, pdtrc

from geneslope.effects.inflation import VARIANTS_TO_TELL, genomic_inflation, inflation_given
from geneslope.gwas.error_rate import Target
from geneslope.kinship.sizes import MAX_DIAGNOSED_SAMPLES
from geneslope.models.trait import Trait
from geneslope.results.discovery_flags import discovery_warnings
from geneslope.slope.sequences.correction import corrected
from geneslope.stages.findings import SampleFindings

# Inflation must pass its limit, and be this many standard errors from one.
STANDARD_ERRORS = 4
MAX_INFLATION = 1.2
# The median of p independent χ²(1) has a relative standard error of this over √p.
MEDIAN_ERROR = 2.33
# The estimate of the error rate runs high, so it must be this many times the target.
CROWDED = 3
# The share of what the selected loci leave that other SNPs may explain.
MOST_HERITABLE = 0.5


def assumption_warnings(findings: SampleFindings, target: Target) -> list[str]:
    """Return the warnings about a trait's coding, inflation, selections and discoveries."""
    trait, p = findings.prepared.trait, len(findings.screen.rows)
    if not p:
        return []
    most_selected = max(len(selection.chosen) for selection in findings.selections)
    crowding = crowding_warning(trait.effective_n, p, most_selected, target)
    warnings = _status_warning(trait), _inflation_warning(findings), crowding
    return [text for text in warnings if text] + discovery_warnings(findings)


def crowding_warning(n: int, p: int, k: int, target: Target) -> str:
    """Warn if k selections among p variants in n samples are more than λ allows for.

    Each shrunken effect adds noise to every null variant, and a flat λ stops allowing for it.
    """
    if not 1 < k < n - 1:
        return ""
    # The weakest of the k got in against the noise of the others.
    *others, weakest = corrected(target.base(p, n), n)[:k]
    expected_false = 2 * (p - k) * ndtr(-weakest / np.sqrt(1 + np.dot(others, others) / (n - k)))
    is_fdr = target.error_rate == "fdr"
    rate = expected_false / k if is_fdr else pdtrc(target.tolerated(k), expected_false)
    if rate <= CROWDED * target.target_q:
        return ""
    return (
        f"A method selected {k:,} loci, more than λ allows for with so few samples, so its "
        f"{'FDR' if is_fdr else 'error rate'} may be above the target. Rely on the discoveries, "
        "which allow for any number of effects."
    )


def _status_warning(trait: Trait) -> str:
    distinct = np.unique(trait.values)
    if len(distinct) > 2 or trait.calibrate_tails:
        return ""
    return (
        f"The trait only takes the values {', '.join(f'{v:g}' for v in distinct)}, but is "
        "analysed as normal, so the FDR may be well above the target. Set `trait_type` to auto."
    )


def _inflation_warning(findings: SampleFindings) -> str:
    screen, trait = findings.screen, findings.prepared.trait
    kin = findings.prepared.corrections["mixed_model"]
    inflation, limit, beside = genomic_inflation(screen), _limit(len(screen.rows)), ""
    # Where relatives or structure were found and left in, the loci may be their work.
    if inflation > limit and (kin["applied"] or not kin["is_found"]):
        selected = findings.reported
        # Cases and controls are tested by least squares on the logistic model's residuals.
        plain = replace(trait, y=trait.model.y) if trait.model.kind == "logistic" else trait
        columns = findings.columns.with_trait(plain.by_least_squares())
        inflation = inflation_given(columns, screen, selected)
        beside = " beside the selected loci" if len(selected) else ""
        # In a cross, some thousand SNPs are a hundred independent tests.
        clumps = next(iter(findings.clumps.values()))
        tests = len(screen.rows) * max(len(clumps.representatives), 1) / max(len(clumps.members), 1)
        limit = _limit(min(tests, VARIANTS_TO_TELL))
        if not kin["is_found"] and len(trait.samples) <= MAX_DIAGNOSED_SAMPLES:
            # The samples show no structure, and small effects throughout can add this much.
            limit += MOST_HERITABLE * len(trait.samples) / tests
    if inflation <= limit:
        return ""
    return (
        f"The additive tests are inflated{beside} (genomic inflation {inflation:.2f}). Many small "
        "effects can do that, but if ancestry or a batch is the cause, the FDR may be well above "
        "the target. See whether `pcs` or more covariates lower it."
    )


def _limit(tests: float) -> float:
    """Return the genomic inflation above which so many independent tests get a warning."""
    return max(MAX_INFLATION, 1 + STANDARD_ERRORS * MEDIAN_ERROR / np.sqrt(tests))
