"""An LD reference with the summary statistics of its traits."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from geneslope.io.genotypes.dataset import Genotypes
from geneslope.settings import Settings, by_stage
from geneslope.settings.routes import check_for_summaries
from geneslope.study.subset import Subset, load_subset
from geneslope.study.summary.files import trait_files
from geneslope.study.summary.matched import Matched
from geneslope.study.summary.matching import match_file

FRAME_TRAIT = "trait"


@dataclass(frozen=True)
class SummaryStudy:
    """The LD reference, its people and variants to use, and each trait's file or DataFrame."""

    genotypes: Genotypes
    subset: Subset
    sources: dict[str, Path | pd.DataFrame]

    def match(self, name: str, settings: Settings) -> Matched:
        """Read one trait's summary statistics, and match them to the reference."""
        used = settings.only(*by_stage.MATCHING)
        return match_file(self.sources[name], name, self.genotypes, self.subset, **used)

    def with_reference_remarks(self, matched: Matched) -> Matched:
        """Add the notes and warnings on the reference's files and lists to those of a trait."""
        return replace(
            matched,
            notes=[*self.genotypes.notes, *self.subset.notes, *matched.notes],
            warnings=[*self.genotypes.warnings, *self.subset.warnings, *matched.warnings],
        )


def load_summary_study(
    genotypes: Genotypes, settings: Settings, frame: pd.DataFrame | None = None
) -> SummaryStudy:
    """Check the settings, find the files and apply the lists. A `frame` stands for the files.

    The trait of a `frame` has the first name in `traits`, or else is called "trait".
    """
    check_for_summaries(settings)
    sources = dict[str, Path | pd.DataFrame](
        trait_files(settings) if frame is None else {(settings.traits or [FRAME_TRAIT])[0]: frame}
    )
    subset = load_subset(genotypes, **settings.only(*by_stage.SUBSET))
    return SummaryStudy(genotypes, subset, sources)
