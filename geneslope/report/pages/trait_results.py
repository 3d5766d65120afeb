"""One trait's result files, read back for its report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geneslope.io.results import read_record, read_table

COLUMN_OF_TEST = {"additive": "neg_log_10_p_value", "genotypic": "neg_log_10_p_genotypic"}
# So many discoveries are shown by environment, which keeps a page small. The file has them all.
MOST_BY_ENVIRONMENT = 20


@dataclass(frozen=True)
class TraitResults:
    """Everything that a trait's report shows."""

    run: dict[str, Any]
    discoveries: pd.DataFrame
    signals: pd.DataFrame
    loci: pd.DataFrame
    selected: pd.DataFrame
    tested: pd.DataFrame  # the positions and p-values of sumstats, in the order of the screen
    plots: dict[str, Any]  # empty for a trait that was skipped
    environments: pd.DataFrame | None = None  # for a trait of a long table
    unused: pd.DataFrame | None = None  # for summary statistics

    @property
    def threshold(self) -> float | None:
        """The −log₁₀ p that an additive discovery had to reach, if there is a list."""
        return self.run["discoveries"]["neg_log_10_p_threshold"]

    @property
    def by_environment(self) -> list[pd.DataFrame]:
        """The first discoveries' rows of environments.tsv, if there are several environments."""
        if self.environments is None or len(self.run["trial"]["environments"]) < 2:
            return []
        return [rows for _, rows in self.environments.groupby("discovery")][:MOST_BY_ENVIRONMENT]

    @classmethod
    def read(cls, folder: Path, plots: Path, tested: dict[str, Any]) -> "TraitResults":
        """Read the files in `folder` and at `plots`. `tested` has columns of sumstats."""
        run = read_record(folder / "run.json")
        return cls(
            run=run,
            discoveries=read_table(folder / "discoveries.tsv"),
            signals=read_table(folder / "signals.tsv"),
            loci=read_table(folder / "loci.tsv"),
            selected=read_table(folder / "selected.tsv"),
            tested=pd.DataFrame(tested, copy=False),
            plots=read_record(plots),
            environments=read_table(folder / "environments.tsv") if run.get("trial") else None,
            unused=read_table(folder / "unused.tsv") if run.get("summary_statistics") else None,
        )
