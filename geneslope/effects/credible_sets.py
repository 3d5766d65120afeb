"""The variants that may be the cause of each discovery, if one genotyped variant is."""

from dataclasses import dataclass

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.gwas.clumping.clumps import best_first
from geneslope.gwas.discoveries.evidence import Evidence, chi_squares
from geneslope.gwas.discoveries.regression import Regression, columns_of
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.gwas.screening.screen import Screen
from geneslope.models.protocols import LD, VariantColumns

# The customary coverage of a credible set.
COVERAGE = 0.95
# A variant with a smaller |r| cannot account for the lead's signal.
LEAST_R = 0.2


@dataclass(frozen=True)
class CredibleSet:
    """One discovery's possible causes, most probable first, as indices into the Screen."""

    variants: Ints
    probabilities: Floats
    r: Floats  # with the lead, between the genotypes as they are
    neg_log_10_p: float  # of the most probable variant, given the other signals


def credible_sets(
    columns: VariantColumns,
    ld: LD,
    screen: Screen,
    found: Discoveries,
    regions: list[Ints],
    evidence: Evidence,
) -> list[CredibleSet]:
    """Find each discovery's 95% credible set, given the other discoveries.

    `regions` are the variants near each discovery, itself among them, ascending.
    """
    if not len(found.variants):
        return []
    linked = []
    for lead, near in zip(found.variants, regions, strict=True):
        (r,) = ld.r(np.array([lead]), near)
        linked.append((near[np.abs(r) >= LEAST_R], r[np.abs(r) >= LEAST_R]))
    pool = np.unique(np.concatenate([near for near, _ in linked]))
    fit = Regression(columns, pool)
    members = np.searchsorted(pool, found.variants).tolist()
    listed = fit.start(dict(zip(members, found.with_dominance.tolist(), strict=True)))

    sets = []
    for member, (near, r) in zip(members, linked, strict=True):
        with_z = listed.get(member, False)
        own = columns_of(member, with_z) if member in listed else ()
        gains = fit.gains(np.searchsorted(pool, near), own)
        strengths = evidence.both(gains, screen.tail_scales(near))[with_z]
        has_z = gains.has_z & with_z
        probabilities = _posterior(chi_squares(strengths, has_z), 1 + has_z)
        order = best_first(probabilities, np.inf)
        inside = order[: 1 + np.searchsorted(np.cumsum(probabilities[order]), COVERAGE - 1e-9)]
        sets.append(
            CredibleSet(near[inside], probabilities[inside], r[inside], strengths[inside[0]])
        )
    return sets


def _posterior(chi_square: Floats, columns: Ints) -> Floats:
    """Return each variant's PIP under one cause, from its χ² on so many `columns`.

    All are as likely beforehand, with a normal effect about as large as the best one's.
    """
    prior = max(float(np.max(chi_square / columns)) - 1, 1.0)
    log_factors = (chi_square * prior / (1 + prior) - columns * np.log1p(prior)) / 2
    factors = np.exp(log_factors - log_factors.max())
    return factors / factors.sum()
