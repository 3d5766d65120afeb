"""Realised FDR and power on a simulated cohort, where the method's assumptions hold.

    python benchmarks/error_rates.py [--traits T]

A selected SNP is true when |r| ≥ 0.3 with a causal one.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import geneslope
from geneslope.calibration.trials import count_errors, unit_columns
from geneslope.io.genotypes import Genotypes
from geneslope.io.plink import open_fileset
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.options import Simulation

LINKED = 0.3


def columns(genotypes: Genotypes, names: pd.Series) -> np.ndarray:
    rows = pd.Index(genotypes.variants.variant_id).get_indexer(names)
    return unit_columns(genotypes.packed, rows, np.arange(len(genotypes.fam.places)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traits", type=int, default=200)
    traits = parser.parse_args().traits
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        prefix = str(Path(folder, "c"))
        write_cohort(Simulation(out=prefix, traits=traits, additive=20, recessive=0, effect=5.5))
        genotypes, truth = open_fileset(prefix), pd.read_csv(f"{prefix}.truth.tsv", sep="\t")
        tables = {key: f"{prefix}.{key}.tsv" for key in ("phenotypes", "covariates")}
        for sequence in ("gaussian", "monte_carlo", "bh"):
            for name, result in geneslope.analyse(prefix, **tables, lambda_method=sequence).items():
                causal = columns(genotypes, truth.variant_id[truth.trait == name])
                for method in result.summary.method:
                    chosen = result.selected.variant_id[result.selected.method == method]
                    errors = count_errors(columns(genotypes, chosen), causal, LINKED)
                    outcomes.append((sequence, method, errors["fdr"], errors["power"]))
    table = pd.DataFrame(outcomes, columns=["lambda", "method", "FDR", "power"])
    print(table.groupby(["lambda", "method"], sort=False).agg(["mean", "sem"]).round(3))


if __name__ == "__main__":
    main()
