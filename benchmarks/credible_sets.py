"""Coverage and size of the credible sets, beside susieR's on the same regions.

    python benchmarks/credible_sets.py [--traits T]

Needs Debian's gemma-doc and r-cran-susier. The traits have 20 additive effects on 2,500 mosaics
of real people. For each true discovery, susieR fits one effect to the same SNPs, with the other
discoveries regressed out.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from planted.cohorts import COHORTS, Cohort
from planted.traits import ROWS

from geneslope.settings import Settings
from geneslope.stages.in_process import find

SUSIE = """
for (name in list.files(pattern = "[.]f8$")) {
  values <- matrix(readBin(name, "double", file.size(name) / 8), as.integer(commandArgs(TRUE)))
  fit <- susieR::susie(values[, -1], values[, 1], L = 1, min_abs_corr = 0)
  cat(name, unlist(fit$sets$cs), "\\n")
}
"""


def one_trait(cohort: Cohort, replicate: int, folder: str) -> list[dict]:
    values, causal = ROWS["small"][2].draw("small", cohort, replicate)
    (found,) = find(cohort.study(values), ["y"], Settings(), cohort.cache, with_entry_q=False)
    rows = found.screen.rows
    leads, causes = cohort.columns(rows[found.discoveries.variants]), cohort.columns(causal)
    true = np.flatnonzero((np.abs(leads @ causes.T) >= 0.3).any(axis=1))
    for i in true:
        others = np.linalg.qr(np.delete(leads, i, axis=0).T)[0]
        columns = np.vstack([values, cohort.columns(rows[found.discovery_regions[i]])])
        (columns - columns @ others @ others.T).tofile(Path(folder, f"{i}.f8"))
    output = subprocess.check_output(["Rscript", "-e", SUSIE, str(cohort.n)], cwd=folder, text=True)
    outcomes = []
    for name, *places in map(str.split, output.splitlines()):
        i = int(Path(name).stem)
        theirs = found.discovery_regions[i][[int(place) - 1 for place in places]]
        for program, members in ("geneslope", found.credible_sets[i].variants), ("susieR", theirs):
            holds = np.isin(rows[members], causal).any()
            outcomes.append({"program": program, "covered": holds, "size": len(members)})
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--traits", type=int, default=30)
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        cohort = Cohort(COHORTS["small"](folder))
    for replicate in range(parser.parse_args().traits):
        with tempfile.TemporaryDirectory() as folder:
            outcomes += one_trait(cohort, replicate, folder)
    figures = {"covered": ["size", "mean", "sem"], "size": ["median", "mean"]}
    print(pd.DataFrame(outcomes).groupby("program").agg(figures).round(3).to_string())


if __name__ == "__main__":
    main()
