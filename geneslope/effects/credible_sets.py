"""The signals in each discovery's region, and the variants that may be the cause of each."""

from dataclasses import dataclass, replace

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.effects.configurations import CONVINCING, Configurations
from geneslope.effects.signal_fit import SignalFit, both_columns
from geneslope.effects.signal_regions import LEAST_R, Region, regions_of
from geneslope.effects.signal_search import Mode, best_of_each_size, pips
from geneslope.gwas.clumping.clumps import best_first
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.regression import Gains, columns_of
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.gwas.discoveries.tail_scales import Tails
from geneslope.gwas.screening.screen import Screen
from geneslope.models.protocols import LD, VariantColumns

# The customary coverage of a credible set.
COVERAGE = 0.95
# PIPs within this share of each other are equal, as rounding leaves those of identical genotypes.
SAME_PIP = 1e-4
# Variants with this r² stand for one another.
PROXY = 0.5
# A bound on the work: the searches of a region, each without the variants that failed before.
MOST_SEARCHES = 3


@dataclass(frozen=True)
class CredibleSet:
    """One signal's possible causes, most probable first, as indices into the Screen."""

    variants: Ints
    probabilities: Floats
    r: Floats  # with the discovery's lead, between the genotypes as they are
    neg_log_10_p: float  # of the variant that fits best, given the other signals


def credible_sets(
    columns: VariantColumns,
    ld: LD,
    screen: Screen,
    found: Discoveries,
    neighbourhoods: list[Ints],
    heads: Ints,
    evidence: Evidence,
    tails: Tails | None = None,
) -> list[list[CredibleSet]]:
    """Find each discovery's 95% credible sets: that of its own signal, then any further ones.

    `neighbourhoods` are the variants near each discovery, itself among them, ascending. Discoveries
    with the same entry of `heads` form a region. Regions are searched in turn, each given the
    signals found so far, so that no cause is found twice. With estimated products there is no
    search, since in simulations a third to two thirds of its further signals had no cause.
    Without `tails`, statistics keep the calibration that screening gave them, if any.
    """
    if not len(found.variants):
        return []
    regions = regions_of(columns, ld, found, neighbourhoods, heads)
    fit = SignalFit(columns, np.unique(np.concatenate([region.variants for region in regions])))
    leads = np.searchsorted(fit.variants, found.variants).tolist()
    fit.start(dict(zip(leads, found.with_dominance.tolist(), strict=True)))
    mappings = [_Mapping(fit, region, screen, evidence, tails) for region in regions]
    for mapping in mappings if columns.is_exact else []:
        mapping.search()
    sets, further = dict[int, list[CredibleSet]](), list[CredibleSet]()
    for region, mapping in zip(regions, mappings, strict=True):
        own = mapping.sets()
        sets |= {int(each): [own[i]] for i, each in enumerate(region.discoveries)}
        further += own[len(region.leads) :]
    for each in sorted(further, key=lambda each: -round(each.neg_log_10_p, 6)):
        owner, r = _owner(ld, found.variants, neighbourhoods, each.variants)
        sets[owner].append(replace(each, r=r))
    return [sets[each] for each in range(len(leads))]


class _Mapping:
    """One region's signals, which it keeps in the fit that all regions share."""

    def __init__(
        self,
        fit: SignalFit,
        region: Region,
        screen: Screen,
        evidence: Evidence,
        tails: Tails | None,
    ) -> None:
        self._fit, self._region, self._evidence = fit, region, evidence
        self._tails = tails if evidence.is_calibrated else None
        self._scales = screen.tail_scales(region.variants)
        self._in_fit = np.searchsorted(fit.variants, region.variants)
        self._signals, self._is_barred = region.leads, np.zeros(len(region.variants), np.bool_)

    def search(self) -> None:
        """Choose the best configuration whose signals all hold up, and fit it."""
        space, chosen = self._space(), None
        start = space.log_odds(self._signals[None], 0)[0, self._signals[0]]
        for _ in range(MOST_SEARCHES):
            modes = best_of_each_size(space)
            ranked = sorted(modes, key=self._merit, reverse=True)
            best = next(mode for mode in ranked if self._holds_up(space, mode.variants))
            if chosen is None or self._merit(best) > self._merit(chosen):
                chosen = best
            if best is ranked[0]:
                break
        assert chosen is not None
        self._is_barred = space.is_barred & ~np.isin(np.arange(len(self._scales)), chosen.variants)
        # A slightly better proxy is not worth a change to the fit, and the PIPs cover it.
        if chosen.log_odds > start + CONVINCING:
            self._refit(space, chosen.variants)

    def sets(self) -> list[CredibleSet]:
        """Return each signal's set, with the discoveries' own first. Only those have their r."""
        space, region, sets = self._space(), self._region, []
        space.is_barred = self._is_barred
        for signal, probabilities in enumerate(pips(space, self._signals, self._scales)):
            inside, strength = _fewest(probabilities), self._strength(space, signal)
            r = region.r[signal, inside] if signal < len(region.leads) else np.empty(0)
            sets.append(CredibleSet(region.variants[inside], probabilities[inside], r, strength))
        return sets

    def _merit(self, mode: Mode) -> float:
        return mode.log_odds - CONVINCING * len(mode.variants)

    def _holds_up(self, space: Configurations, variants: Ints) -> bool:
        """Test each new signal given the others, and bar one that fails from later searches.

        The others all get their dominance columns, so that one cause that is not additive stays one
        signal. Least squares only guides the search: tails are calibrated here.
        """
        if len(variants) == len(self._region.leads):
            return True
        is_known = (self._region.r**2 >= PROXY).any(axis=0)
        for signal, variant in enumerate(variants.tolist()):
            if signal < len(self._region.leads) and is_known[variant]:
                continue
            others = both_columns(np.delete(variants, signal))
            gains, scales = self._tested(space, variant, others, space.has_z(signal))
            statistics = self._evidence.statistics(gains) * scales
            if statistics[0, int(space.has_z(signal))] ** 2 < space.needed:
                space.is_barred |= (space.r_squared(variants[[signal]])[0] >= PROXY) & ~is_known
                return False
        return True

    def _tested(
        self, space: Configurations, variant: int, others: Ints, with_z: bool
    ) -> tuple[Gains, Floats]:
        """Return what a variant explains given these columns, and the scales that calibrate it."""
        every, at = space.gains(others[None], with_z=with_z), (0, [variant])
        rss, freedom = np.ravel(every.rss), np.ravel(every.freedom)
        gains = Gains(every.additive[at], every.genotypic[at], every.has_z[at], rss, freedom)
        if not self._tails:
            return gains, self._scales[[variant]]
        own, tested = self._fitted(), self._region.variants[[variant]]
        rest = self._fit.effects([column for column in self._fit.columns if column not in own])
        columns, coef = map(np.append, space.effects(others), rest)
        return gains, self._tails.scales(tested, self._evidence.statistics(gains), columns, coef)

    def _strength(self, space: Configurations, signal: int) -> float:
        """Return a signal's −log10 p given all others: the discovery's, if the leads stand."""
        if np.array_equal(self._signals, self._region.leads):
            return float(self._region.neg_log_10_p[signal])
        (others,), with_z = space.columns(self._signals[None], signal), space.has_z(signal)
        tested = self._tested(space, self._signals[signal], others, with_z)
        return float(self._evidence.both(*tested)[with_z][0])

    def _refit(self, space: Configurations, variants: Ints) -> None:
        """Put these signals in the place of the region's present ones in the shared fit."""
        members = enumerate(self._in_fit[variants].tolist())
        wanted = [c for signal, each in members for c in columns_of(each, space.has_z(signal))]
        for column in self._fitted():
            if column not in wanted:
                self._fit.drop(column)
        for column in wanted:
            if column not in self._fit.columns and self._fit.adds_to_the_fit(column):
                self._fit.add(column)
        self._signals = variants

    def _space(self) -> Configurations:
        return Configurations(self._fit, self._region, self._fitted(), self._evidence)

    def _fitted(self) -> list[int]:
        columns = both_columns(self._in_fit[self._signals]).tolist()
        return [column for column in columns if column in self._fit.columns]


def _owner(ld: LD, leads: Ints, neighbourhoods: list[Ints], variants: Ints) -> tuple[int, Floats]:
    """Return the discovery that a further signal's set belongs to, and the set's r with its lead.

    It is the one nearby that is most in LD with the set's first variant, or else the strongest.
    """
    nearby = np.flatnonzero([variants[0] in near for near in neighbourhoods])
    r = ld.r(leads[nearby], variants)
    best = np.argmax(np.maximum(np.abs(r[:, 0]).round(9), LEAST_R))
    return int(nearby[best]), r[best]


def _fewest(probabilities: Floats) -> Ints:
    """Return the fewest variants that reach the coverage, with any that tie with the last."""
    order = best_first(probabilities, np.inf)
    last = order[np.searchsorted(np.cumsum(probabilities[order]), COVERAGE - 1e-9)]
    return order[probabilities[order] >= probabilities[last] * (1 - SAME_PIP)]
