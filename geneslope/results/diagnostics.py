"""Signs in a trait's tests that the FDR may not be held."""

import numpy as np
from scipy.special import chdtri, ndtr, pdtrc

from geneslope.gwas.error_rate import Target
from geneslope.gwas.screening.screen import Screen
from geneslope.methods import Test
from geneslope.models.trait import Trait
from geneslope.slope.correction import corrected

# Inflation must pass its limit, and be this many standard errors from one.
STANDARD_ERRORS = 4
MAX_INFLATION = 1.2
# The median of p independent χ²(1) has a relative standard error of this over √p.
MEDIAN_ERROR = 2.33
# The estimate of the error rate runs high, so it must be this many times the target.
CROWDED = 3


def genomic_inflation(screen: Screen, test: Test = "additive") -> float:
    """The median test, as a χ²(1), over its null value; NaN without variants."""
    if not len(screen.rows):
        return np.nan
    median = float(np.median(screen.neg_log_10_p(test)))
    return float(chdtri(1, 10 ** -min(median, 300)) / chdtri(1, 0.5))


def assumption_warnings(trait: Trait, screen: Screen, selected: int, target: Target) -> list[str]:
    if not len(screen.rows):
        return []
    crowding = crowding_warning(trait.effective_n, len(screen.rows), selected, target)
    return [text for text in (_status_warning(trait), _inflation_warning(screen), crowding) if text]


def crowding_warning(n: int, p: int, k: int, target: Target) -> str:
    """Each shrunken effect adds noise to every null variant, and a flat λ stops allowing for it."""
    if not 0 < k < n - 1:
        return ""
    lam = corrected(target.base(p, n), n)[:k]
    expected_false = 2 * (p - k) * ndtr(-lam[-1] / np.sqrt(1 + lam @ lam / (n - k - 1)))
    is_fdr = target.error_rate == "fdr"
    rate = expected_false / k if is_fdr else pdtrc(target.tolerated(k), expected_false)
    if rate <= CROWDED * target.target_q:
        return ""
    return (
        f"Up to {k:,} of {p:,} SNPs were selected, more than λ allows for with so few samples, so "
        f"the {'FDR' if is_fdr else 'error rate'} may be above the target. `geneslope calibrate` "
        "measures it."
    )


def _status_warning(trait: Trait) -> str:
    distinct = np.unique(trait.values)
    if len(distinct) > 2 or trait.calibrate_tails:
        return ""
    return (
        f"The trait only takes the values {', '.join(f'{v:g}' for v in distinct)}, but is "
        "analysed as normal, so the FDR may be well above the target. Set `trait_type` to auto."
    )


def _inflation_warning(screen: Screen) -> str:
    inflation = genomic_inflation(screen)
    noise = STANDARD_ERRORS * MEDIAN_ERROR / np.sqrt(len(screen.rows))
    if inflation <= max(MAX_INFLATION, 1 + noise):
        return ""
    return (
        f"The additive tests are inflated (genomic inflation {inflation:.2f}). Many true effects "
        "can do that, but if ancestry or a batch is the cause, the FDR may be well above the "
        "target. See whether `pcs` or more covariates lower it."
    )
