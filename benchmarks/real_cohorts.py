"""Realised FDR and power where the papers' assumptions fail: skew, cases, relatives, crowding.

    python benchmarks/real_cohorts.py [--cohorts NAME ...] [--rows N ...] [--procedures papers]

Needs Debian's gemma-doc, and msprime. Each row draws its traits from a seed of its own, and
analyses them with default settings, with `multiplicity: variants` or with the papers' procedure.
A selected SNP is true when |r| ≥ 0.3 with a causal one, after any structure that the cohort has.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd
from planted.cohorts import COHORTS, Cohort
from planted.errors import false_share, not_secondary
from planted.traits import ROWS, Row
from tqdm import tqdm

from geneslope.calibration.planting import unit_columns
from geneslope.calibration.trials import lists_of
from geneslope.common.methods import DISCOVERIES
from geneslope.gwas.clumping.clumps import SAME_R
from geneslope.settings import Settings
from geneslope.stages.cache import Cache
from geneslope.stages.findings import SampleFindings
from geneslope.stages.in_process import find

PROCEDURES = {
    "default": Settings(),
    "variants": Settings(multiplicity="variants"),
    "papers": Settings(inverse_normal="never", mixed_model="never"),
}


def links(cohort: Cohort, row: Row, rows: np.ndarray, causal: np.ndarray) -> np.ndarray:
    """Mark the pairs of one of these rows of the .bed and a cause that it stands for."""
    if row.within:
        variants = cohort.genotypes.variants
        is_near = np.abs(variants.position[rows, None] - variants.position[causal]) <= row.within
        return is_near & (variants.chromosome[rows, None] == variants.chromosome[causal])
    chosen, causes = (
        unit_columns(cohort.genotypes.packed, each, cohort.trait.samples, cohort.structure)
        for each in (rows, causal)
    )
    return np.abs(chosen @ causes.T) >= 0.3 - SAME_R


def judged(
    findings: SampleFindings, cohort: Cohort, row: Row, causal: np.ndarray, settings: Settings
) -> Iterator[dict]:
    """Yield each list's errors and power, and how the true discoveries' credible sets fare."""
    rows = findings.screen.rows
    for method, (chosen, _) in lists_of(findings, settings).items():
        linked = links(cohort, row, rows[chosen], causal)
        is_true = linked.any(axis=1)
        outcome = {"method": method, "fdr": false_share(is_true), "selected": len(chosen)}
        outcome["power"] = linked.any(axis=0).mean() if row.causal else np.nan
        if method == DISCOVERIES:
            sets = [each.variants for each in compress(findings.credible_sets, is_true)]
            outcome |= {
                "fdr_of_loci": false_share(is_true[not_secondary(findings)]),
                "theta": (findings.discoveries.independent_tests or len(rows)) / len(rows),
                "true": len(sets),
                "covered": sum(np.isin(rows[each], causal).any() for each in sets),
                "set_size": np.median([*map(len, sets)]) if sets else np.nan,
            }
        yield outcome


def outcomes(name: str, cohort: Cohort, row: Row, procedure: str) -> Iterator[dict]:
    label = {"cohort": name, "trait": row.name, "causal": row.causal, "procedure": procedure}
    settings = replace(PROCEDURES[procedure], methods=row.methods)
    for replicate in tqdm(
        range(row.replicates), f"{name}, {row.name}", leave=False, mininterval=10
    ):
        values, causal = row.draw(name, cohort, replicate)
        is_binary = procedure != "papers" and len(np.unique(values)) == 2
        study = cohort.study(values, is_binary, causal if row.is_untyped else ())
        cache = Cache() if row.is_untyped else cohort.cache
        (findings,) = find(study, ["y"], settings, cache, with_entry_q=False)
        for outcome in judged(findings, cohort, row, causal, settings):
            yield label | outcome


def table_of(found: Iterable[dict]) -> pd.DataFrame:
    groups = pd.DataFrame(found).groupby(
        ["cohort", "trait", "causal", "procedure", "method"], sort=False
    )
    errors = groups[["fdr", "fdr_of_loci", "power"]].sem().add_suffix("_standard_error")
    return groups.mean().join(errors).assign(replicates=groups.size()).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, help="in the place of each row's own number")
    parser.add_argument("--cohorts", nargs="+", choices=COHORTS, default=list(COHORTS))
    parser.add_argument("--procedures", nargs="+", choices=PROCEDURES, default=["default"])
    parser.add_argument("--rows", nargs="+", type=int, help="positions among a cohort's rows")
    parser.add_argument("--true-families", action="store_true", help="for the sibships")
    options = parser.parse_args()
    for name in options.cohorts:
        with tempfile.TemporaryDirectory() as folder:
            cohort = Cohort(COHORTS[name](folder))
            if options.true_families:
                cohort.use_true_sibships(folder)
            for position in options.rows or range(len(ROWS[name])):
                row = ROWS[name][position]
                row = replace(row, replicates=options.replicates or row.replicates)
                for procedure in options.procedures:
                    table = table_of(outcomes(name, cohort, row, procedure))
                    print(table.round(3).to_csv(sep="\t", index=False), flush=True)


if __name__ == "__main__":
    main()
