"""Everything that the steps found for one trait."""

from dataclasses import dataclass
from functools import cached_property

from geneslope.arrays import Ints
from geneslope.effects.refit import Effects, refit
from geneslope.gwas.clumping.clumps import Clumps
from geneslope.gwas.design import Representatives
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.methods import TEST_OF, Method, Test
from geneslope.stages.preparation import Prepared


@dataclass(frozen=True)
class Findings:
    genotypes: Genotypes
    prepared: Prepared
    screen: Screen
    clumps: dict[Test, Clumps]
    designs: dict[Test, Representatives]
    selections: list[Selection]

    @cached_property
    def effects(self) -> dict[Method, Effects]:
        return {
            s.method: refit(self.prepared.trait, self.screen, self.designs[TEST_OF[s.method]], s)
            for s in self.selections
        }

    def selected(self, selection: Selection) -> Ints:
        """The variants that a method selected, as indices into the screen."""
        return self.designs[TEST_OF[selection.method]].variants[selection.chosen]
