"""Simulated cohorts with LD, written when they are first needed."""

from pathlib import Path

import numpy as np
import pandas as pd

from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.options import Simulation

PAPER = {"samples": 5402, "variants": 334_103, "traits": 20, "additive": 32, "recessive": 8}
CHANGES = {
    "paper": {},
    "complete": {"missing_rate": 0},
    "long": {"samples": 54_020, "traits": 1},
    "wide": {"variants": 3_341_030, "traits": 1},
}


class Cohorts:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def __getitem__(self, name: str) -> Path:
        """The prefix. Each trait lacks its own samples, and the first is in the .fam too."""
        prefix = self.folder / name
        if not (covariates := prefix.with_suffix(".ten.tsv")).exists():
            write_cohort(Simulation(out=str(prefix), effect=6, **PAPER | CHANGES[name]))
            ids = pd.read_csv(f"{prefix}.phenotypes.tsv", sep="\t")[["FID", "IID"]]
            values = np.random.default_rng(0).normal(size=(10, len(ids)))
            table = ids.assign(**{f"c{i}": column for i, column in enumerate(values)})
            table.to_csv(covariates, sep="\t", index=False)
        with prefix.with_suffix(".bed").open("rb") as bed:
            while bed.read(2**26):  # into the page cache
                pass
        return prefix
