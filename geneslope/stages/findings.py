"""Everything that the steps found for one trait."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.methods import Method, Test
from geneslope.effects.credible_sets import CredibleSet, credible_sets
from geneslope.effects.linkage import flanked
from geneslope.effects.missingness import Missingness, missingness
from geneslope.effects.refit import Effects, refit
from geneslope.gwas.clumping.clumps import Clumps
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.gwas.discoveries.tail_scales import Tails
from geneslope.gwas.regions import Regions
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.models.ld.packed_ld import PackedLD
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.protocols import LD, VariantColumns
from geneslope.stages.preparation import Prepared
from geneslope.stages.steps import regions_of, screened_columns, selected_by


@dataclass(frozen=True)
class Findings(ABC):
    """One trait's records, and what follows from them. Variants are indices into the screen."""

    genotypes: Genotypes
    screen: Screen
    clumps: dict[Test, Clumps]
    selections: list[Selection]
    discoveries: Discoveries

    @property
    @abstractmethod
    def ld(self) -> LD:
        """The screened variants' correlations, as clumping takes them."""

    @property
    @abstractmethod
    def effects(self) -> dict[Method, Effects]:
        """Each method's effects, from one regression on all that it selected."""

    @property
    @abstractmethod
    def discovery_effects(self) -> Effects:
        """The discoveries' effects, from one regression on all of them."""

    @property
    @abstractmethod
    def discovery_missingness(self) -> Missingness:
        """The test of each discovery's missing calls against the trait."""

    @abstractmethod
    def _for_fine_mapping(self) -> tuple[VariantColumns, LD, Tails | None]:
        """Return the columns given the discoveries, the genotypes' own r, and any tails."""

    def selected(self, selection: Selection) -> Ints:
        """Return the variants that one method selected."""
        return selected_by(selection, self.clumps)

    @property
    def reported(self) -> Ints:
        """The discoveries and what any method selected, in file order."""
        return np.unique(
            np.concatenate([self.discoveries.variants, *map(self.selected, self.selections)])
        )

    @cached_property
    def discovery_clumps(self) -> list[Ints]:
        """The members of each discovery's clumps, by either test."""
        return [*map(self.regions.clump, self.discoveries.variants)]

    @cached_property
    def discovery_regions(self) -> list[Ints]:
        """The variants near each discovery, ascending."""
        return [*map(self.regions.around, self.discoveries.variants.tolist())]

    @property
    def credible_sets(self) -> list[CredibleSet]:
        """The 95% credible set of each discovery's own signal."""
        return [own for own, *_ in self.signals]

    @cached_property
    def intervals(self) -> Ints:
        """The positions of the tested variants that flank each credible set: (discoveries, 2)."""
        places, positions = self.regions.places, self.regions.positions
        chromosomes = (places[self.discoveries.variants] // 2).tolist()
        tested = {each: np.sort(positions[places == 2 * each + 1]) for each in set(chromosomes)}
        ends = [
            flanked(positions[own.variants], tested[chromosome])
            for own, chromosome in zip(self.credible_sets, chromosomes, strict=True)
        ]
        return np.array(ends, np.int64).reshape(-1, 2)

    @cached_property
    def signals(self) -> list[list[CredibleSet]]:
        """Each discovery's 95% credible sets: that of its own signal, then any further ones."""
        (columns, raw, tails), found = self._for_fine_mapping(), self.discoveries
        evidence = Evidence([*self.clumps], found.is_calibrated, found.sigma)
        places = self.regions.places
        # A perfect proxy may lie beyond the region, which goes by most of the clump.
        candidates = [
            np.union1d(near, members[places[members] // 2 == places[lead] // 2])
            for lead, near, members in zip(
                found.variants, self.discovery_regions, self.discovery_clumps, strict=True
            )
        ]
        parts, sets = columns.independent_parts(found.variants), dict[int, list[CredibleSet]]()
        heads = self.regions.heads(found.variants)
        for part in np.unique(parts):
            own = np.flatnonzero(parts == part)
            listed = found.take(own), [candidates[each] for each in own], heads[own]
            mapped = credible_sets(columns, raw, self.screen, *listed, evidence, tails)
            sets.update(zip(own.tolist(), mapped, strict=True))
        return [sets[each] for each in range(len(parts))]

    @cached_property
    def regions(self) -> Regions:
        """The screened variants' places, and the region around any of them."""
        return regions_of(self.genotypes, self.screen, self.clumps)


@dataclass(frozen=True)
class SampleFindings(Findings):
    """The findings on a study's own samples."""

    prepared: Prepared

    @cached_property
    def columns(self) -> PackedColumns:
        """The columns of the screened variants, under the trait's model."""
        return screened_columns(self.genotypes, self.prepared.trait, self.screen)

    @property
    def ld(self) -> LD:
        """The screened variants' correlations, as clumping takes them."""
        return PackedLD.of(self.columns)

    @cached_property
    def effects(self) -> dict[Method, Effects]:
        """Each method's effects, from one regression on all that it selected."""
        return {
            s.method: refit(self.columns.take(self.selected(s)), s.with_dominance)
            for s in self.selections
        }

    @cached_property
    def discovery_effects(self) -> Effects:
        """The discoveries' effects, from one regression on all of them."""
        found = self.discoveries
        return refit(self._given_discoveries.take(found.variants), found.with_dominance)

    @cached_property
    def discovery_effects_in_units(self) -> Effects:
        """The discoveries' effects on the trait as it was measured, under the same model."""
        given, found = self._given_discoveries, self.discoveries
        measured = given.with_trait(given.trait.as_measured())
        return refit(measured.take(found.variants), found.with_dominance)

    @cached_property
    def discovery_missingness(self) -> Missingness:
        """The test of each discovery's missing calls against the trait."""
        return missingness(self.columns.take(self.discoveries.variants))

    @cached_property
    def _given_discoveries(self) -> PackedColumns:
        """The screened variants' columns, with any h² as it is given the discoveries."""
        trait = self.prepared.trait.with_heritability(self.discoveries.heritability)
        return self.columns.with_trait(trait)

    def _for_fine_mapping(self) -> tuple[VariantColumns, LD, Tails | None]:
        given = self._given_discoveries
        columns = given.with_trait(given.trait.by_least_squares())
        return columns, PackedLD.of(columns, is_adjusted=False), Tails(given)
