"""Coverage and size of the credible sets at sequence density, beside susieR's on the same regions.

    python benchmarks/credible_sets.py FOLDER [--traits T] [--seed S] [--rows ...] [--no-susie]

FOLDER keeps the cohort, which takes minutes to make. Needs msprime and Debian's r-cran-susier.
A trait has a locus on each of the 20 chromosomes. For each locus with a discovery, susieR fits five
effects to the SNPs of the discoveries' regions, with the discoveries elsewhere regressed out.
For untyped causes, only the number of sets means anything.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from planted.cohorts import Cohort, sequenced

from geneslope.settings import Settings
from geneslope.stages.cache import Cache
from geneslope.stages.findings import SampleFindings
from geneslope.stages.in_process import find

SPAN, SIZES, CASES = 80_000, (6, 14), 0.1
# The numbers of causes at a locus.
ROWS = {
    "several": (2, 3),
    "several common": (2, 3),
    "one": (1,),
    "untyped": (1,),
    "recessive": (1,),
    "binary": (1,),
}
SUSIE = """
n <- as.integer(commandArgs(TRUE))
for (name in list.files(pattern = "[.]f8$")) {
  values <- readBin(name, "double", file.size(name) / 8)
  gram <- matrix(values, sqrt(length(values)))
  fit <- susieR::susie_suff_stat(gram[-1, -1], gram[-1, 1], gram[1, 1], n, L = 5)
  for (set in fit$sets$cs) cat(name, set, "\\n")
}
"""


def draw(cohort: Cohort, row: str, seed: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return a trait and each locus's causal rows. Each cause has a z from 6 to 14 if alone."""
    random, variants = np.random.default_rng([seed, *row.encode()]), cohort.genotypes.variants
    rows, loci = cohort.common_rows if row in ("several common", "recessive") else cohort.rows, []
    for chromosome in np.unique(variants.chromosome_number):
        own = rows[variants.chromosome_number[rows] == chromosome]
        near = own[
            np.abs(variants.position[own] - variants.position[random.choice(own)]) <= SPAN / 2
        ]
        loci.append(random.choice(near, min(len(near), random.choice(ROWS[row])), replace=False))
    causal = np.concatenate(loci)
    columns = (cohort.recessive_columns if row == "recessive" else cohort.columns)(causal)
    effects = random.uniform(*SIZES, len(causal)) * random.choice([-1, 1], len(causal))
    if row != "binary":
        return effects @ columns + random.normal(size=cohort.n), loci
    # A threshold loses information, which larger effects make up for.
    liability = 1.7 * effects @ columns + random.normal(size=cohort.n)
    return 1.0 * (liability > np.quantile(liability, 1 - CASES)), loci


def untyped(cohort: Cohort, loci: list[np.ndarray]) -> np.ndarray:
    """Return the rows of the causes, and of the SNPs near them at r² ≥ 0.8."""
    hidden = []
    for causal in loci:
        near = cohort.rows[np.abs(cohort.rows - causal[0]) <= 400]
        hidden.append(near[(cohort.columns(near) @ cohort.columns(causal)[0]) ** 2 >= 0.8])
    return np.concatenate(hidden)


def findings(
    cohort: Cohort, row: str, values: np.ndarray, loci: list[np.ndarray]
) -> SampleFindings:
    study = cohort.study(values, row == "binary", untyped(cohort, loci) if row == "untyped" else ())
    cache = Cache() if row == "untyped" else cohort.cache  # which holds the list of variants
    return next(find(study, ["y"], Settings(), cache, with_entry_q=False))


def by_susie(cohort: Cohort, values: np.ndarray, found: SampleFindings) -> list[np.ndarray]:
    """Return the rows of each of susieR's sets."""
    rows, regions = found.screen.rows, {}
    leads = rows[found.discoveries.variants]
    chromosomes = cohort.genotypes.variants.chromosome_number[leads]
    with tempfile.TemporaryDirectory() as folder:
        for chromosome in np.unique(chromosomes):
            own = np.flatnonzero(chromosomes == chromosome)
            near = rows[np.unique(np.concatenate([found.discovery_regions[i] for i in own]))]
            others = np.linalg.qr(cohort.columns(np.delete(leads, own)).T)[0]
            columns = np.vstack([values - values.mean(), cohort.columns(near)])
            along, regions[f"{chromosome}.f8"] = columns @ others, near
            (columns @ columns.T - along @ along.T).tofile(Path(folder, f"{chromosome}.f8"))
        output = subprocess.check_output(["Rscript", "-e", SUSIE, str(cohort.n)], cwd=folder)
    lines = map(str.split, output.decode().splitlines())
    return [regions[name][np.array(places, int) - 1] for name, *places in lines]


def by_geneslope(found: SampleFindings) -> list[np.ndarray]:
    return [found.screen.rows[each.variants] for own in found.signals for each in own]


def judged(cohort: Cohort, sets: list[np.ndarray], loci: list[np.ndarray]) -> list[dict]:
    """Describe each locus by the sets within 500 kb. Others are those of false discoveries."""
    variants, outcomes = cohort.genotypes.variants, []
    places = variants.chromosome_number * 10**9 + variants.position
    for causal in loci:
        own = [each for each in sets if abs(places[each[0]] - places[causal[0]]) < 500_000]
        outcomes.append(
            {
                "causes": len(causal),
                "named": sum(any(cause in each for each in own) for cause in causal),
                "holding": sum(np.isin(each, causal).any() for each in own),
                "sizes": [len(each) for each in own],
            }
        )
    return outcomes


def summary(outcomes: list[dict]) -> dict:
    table = pd.DataFrame(outcomes)
    sets, sizes = table.sizes.map(len), np.concatenate(table.sizes)
    return {
        "loci": len(table),
        "sets": len(sizes),
        "hold a cause": table.holding.sum() / len(sizes),
        "causes in a set": table.named.sum() / table.causes.sum(),
        "more sets than causes": (sets > table.causes).mean(),
        "median size": np.median(sizes),
        "mean size": sizes.mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--traits", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1000, help="those below 100 served for tuning")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=[*ROWS])
    parser.add_argument("--no-susie", action="store_true")
    options = parser.parse_args()
    cohort, outcomes = Cohort(sequenced(options.folder)), {}
    for row in options.rows:
        for seed in range(options.seed, options.seed + options.traits):
            values, loci = draw(cohort, row, seed)
            found = findings(cohort, row, values, loci)
            sets = {"geneslope": by_geneslope(found)}
            if not options.no_susie:
                sets["susieR"] = by_susie(cohort, values, found)
            for program, own in sets.items():
                outcomes.setdefault((row, program), []).extend(judged(cohort, own, loci))
    table = pd.DataFrame({key: summary(each) for key, each in outcomes.items()})
    print(table.T.round(3).to_string())


if __name__ == "__main__":
    main()
