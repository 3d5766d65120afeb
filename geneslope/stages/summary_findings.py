"""Everything that the steps found in one trait's summary statistics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geneslope.common.methods import Method
from geneslope.effects.joint import joint_effects
from geneslope.effects.missingness import Missingness
from geneslope.effects.refit import Effects
from geneslope.gwas.clumping.clumps import Clumps
from geneslope.gwas.discoveries.search import Discoveries
from geneslope.gwas.selection import Selection
from geneslope.gwas.summary.reported_screen import ReportedScreen
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.models.protocols import LD, VariantColumns
from geneslope.models.reference.columns import ReferenceColumns
from geneslope.stages.findings import Findings
from geneslope.study.summary.matched import Matched


@dataclass(frozen=True)
class SummaryFindings(Findings):
    """The findings in summary statistics. The `genotypes` are those of the LD reference."""

    screen: ReportedScreen
    matched: Matched  # without its arrays

    @classmethod
    def of(
        cls,
        genotypes: Genotypes,
        matched: Matched,
        screened: ReportedScreen,
        clumps: Clumps,
        selection: Selection,
        discoveries: Discoveries,
    ) -> "SummaryFindings":
        """Gather the records that `stages.summary_steps` make, by their names there."""
        described = matched.without_snps()
        return cls(genotypes, screened, {"additive": clumps}, [selection], discoveries, described)

    @cached_property
    def columns(self) -> ReferenceColumns:
        """The columns of the screened variants."""
        return self.screen.columns(self.genotypes.packed)

    @property
    def ld(self) -> LD:
        """The screened variants' correlations in the reference."""
        return self.columns.panel

    @cached_property
    def effects(self) -> dict[Method, Effects]:
        """The joint effects of what geneSLOPE selected."""
        return {
            s.method: joint_effects(self.columns, self.screen, self.selected(s))
            for s in self.selections
        }

    @cached_property
    def discovery_effects(self) -> Effects:
        """The discoveries' joint effects."""
        return joint_effects(self.columns, self.screen, self.discoveries.variants)

    @property
    def discovery_missingness(self) -> Missingness:
        """No test of missing calls, which would need the study's own."""
        return Missingness(np.full(len(self.discoveries.variants), np.nan))

    def _for_fine_mapping(self) -> tuple[VariantColumns, LD, None]:
        return self.columns, self.ld, None
