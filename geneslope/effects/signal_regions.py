"""The regions that are searched for causes, without the variants that have no evidence."""

from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import best_first
from geneslope.gwas.discoveries.regression import Regression
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.models.protocols import LD, VariantColumns

# A variant with a smaller |r| cannot account for a lead's signal.
LEAST_R = 0.2
# A variant that no lead is in LD with is a candidate if it has the first χ² against what the
# discoveries leave, or is in LD with its region's best one and that has the second.
# In simulations, keeping all variants changed no figure.
SUGGESTIVE, EVIDENT = 5.0, 15.0
# A bound on the work. A region's discoveries are mapped together, so many at a time.
MOST_TOGETHER = 6


class Region(NamedTuple):
    """A discovery and those that are secondary to it, with the variants that may be the causes."""

    discoveries: Ints
    variants: Ints  # (m,) ascending, as indices into the Screen
    leads: Ints  # (discoveries,) places in `variants`
    with_z: Bools  # (discoveries,)
    neg_log_10_p: Floats  # (discoveries,) given the other discoveries
    r: Floats  # (discoveries, m) with each lead, or 0 outside that discovery's neighbourhood
    size: int  # the number of variants before those without any evidence were left out


def regions_of(
    columns: VariantColumns, ld: LD, found: Discoveries, neighbourhoods: list[Ints], heads: Ints
) -> list[Region]:
    """Join each discovery with its secondary ones, and keep the variants that may be causes."""
    every = np.unique(np.concatenate(neighbourhoods))
    left, regions = _chi_squares_left(columns, found, every), []
    groups = (np.flatnonzero(heads == head) for head in np.unique(heads))
    for own in (g[i : i + MOST_TOGETHER] for g in groups for i in range(0, len(g), MOST_TOGETHER)):
        near = np.unique(np.concatenate([neighbourhoods[each] for each in own]))
        chi_squares = left[np.searchsorted(every, near)]
        peak = near[best_first(chi_squares, 10**-EVIDENT)[:1]]
        r = ld.r(np.append(found.variants[own], peak), near)
        r[: len(own)] *= [np.isin(near, neighbourhoods[each]) for each in own]
        kept = (np.abs(r) >= LEAST_R).any(axis=0) | (chi_squares >= SUGGESTIVE)
        leads, with_z = np.searchsorted(near[kept], found.variants[own]), found.with_dominance[own]
        regions.append(
            Region(
                own,
                near[kept],
                leads,
                with_z,
                found.neg_log_10_p[own],
                r[: len(own), kept],
                len(near),
            )
        )
    return regions


def _chi_squares_left(columns: VariantColumns, found: Discoveries, variants: Ints) -> Floats:
    """Return these variants' rough additive χ² against what the discoveries leave of the trait."""
    fit = Regression(columns, found.variants)
    fit.start(dict(enumerate(found.with_dominance.tolist())))
    if (left := columns.less(*fit.effects(fit.columns))) is None:
        return np.zeros(len(variants))
    gains = Regression(left, variants, is_rough=True).gains(np.arange(len(variants)))
    return gains.additive * fit.freedom / gains.rss
