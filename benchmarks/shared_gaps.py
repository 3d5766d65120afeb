"""Planted effects where calls are missing by family or by array, with and without the allowance.

    python benchmarks/shared_gaps.py FOLDER [--only arrays soy] [--traits 100] [--null-traits 40]

FOLDER holds soy/, with the fileset soy, families.tsv and line_means.tsv.gz. docs/validation.md
names their source, and describes the `--procedures`.
"""

import argparse
import logging
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from planted.cohorts import simulated
from planted.errors import false_share, not_secondary

from geneslope.compute.kernels import using_cores
from geneslope.gwas.discoveries.evidence import chi_squares
from geneslope.io.genotypes.dataset import Genotypes, pack
from geneslope.io.genotypes.plink import open_fileset
from geneslope.packed.calls import allele_copies
from geneslope.packed.gap_groups import LACKING, GapGroups
from geneslope.settings import Settings
from geneslope.stages.cache import Cache
from geneslope.stages.findings import SampleFindings
from geneslope.stages.in_process import find
from geneslope.study.study import Study
from geneslope.study.subset import Subset

CAUSES = 10
# A discovery is true from this |r| with a cause, within groups. The first is the usual `clump_r`.
LINKED = (0.3, 0.7)
# The soy's lines are coded by parent, and the parent that all families share has two copies.
COMMON_PARENT = 2
NO_CALL = 3
E2, NEAR_E2 = 44.6e6, 5e6  # on chromosome 10
MEDIAN = 0.4549  # of χ² on one degree of freedom


@dataclass
class Gapped:
    """A cohort as it was typed, with its groups and the genotypes that its gaps hide."""

    genotypes: Genotypes
    group: np.ndarray  # (n,) text, which is empty for a sample without traits
    true: np.ndarray  # (variants, n) of mean zero and variance one
    effect: float  # of each cause, in standard deviations of the noise
    background: float
    shift: np.ndarray | float = 0.0

    def draw(self, random: np.random.Generator, causes: int) -> tuple[np.ndarray, np.ndarray]:
        p, n = self.true.shape
        causal = random.choice(np.flatnonzero(self.true.any(axis=1)), causes, replace=False)
        effects = self.background * random.normal(size=p) / np.sqrt(p)
        effects[causal] += self.effect * random.choice([-1, 1], causes)
        values = effects.astype(np.float32) @ self.true + self.shift + random.normal(size=n)
        return np.where(self.group == "", np.nan, values), causal

    def r(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return |r| between the true genotypes of two sets of variants, within groups."""
        used = self.group != ""
        columns = pd.DataFrame(self.true[np.append(first, second)][:, used].T)
        columns = (columns - columns.groupby(self.group[used]).transform("mean")).to_numpy()
        columns = columns / np.linalg.norm(columns, axis=0).clip(1e-9)
        return np.abs(columns[:, : len(first)].T @ columns[:, len(first) :])


@dataclass
class Procedure:
    """Settings, and whether the groups are looked for or are given as a covariate."""

    settings: Settings
    finds_groups: bool = False
    is_given_groups: bool = False
    cache: Cache = field(default_factory=Cache)

    def findings(self, cohort: Gapped, values: np.ndarray) -> SampleFindings:
        if not self.finds_groups:
            self.cache.get(GapGroups, "", lambda: GapGroups(np.zeros(len(values), np.int64)))
        study = Study(cohort.genotypes, Subset(), None, {"y": values}, {"y": ()})
        if self.is_given_groups:
            study = replace(study, covariates={"group": cohort.group})
        (found,) = find(study, ["y"], self.settings, self.cache, with_entry_q=False)
        return found


def standardised(copies: np.ndarray) -> np.ndarray:
    centred = (copies - copies.mean(axis=1, keepdims=True)).astype(np.float32)
    return centred / centred.std(axis=1, keepdims=True).clip(1e-9)


def soy(data: Path) -> Gapped:
    """A family lacks the SNPs at which its parents agree, so it has the common parent's allele.

    A single missing call hides what the line has at the SNP before it, or else after it.
    """
    genotypes = open_fileset(str(data / "soy/soy"))
    ids, rows = genotypes.fam.individual_ids, np.arange(len(genotypes.packed))
    families = pd.read_csv(data / "soy/families.tsv", sep="\t", index_col="IID").family
    group = families.reindex(ids).fillna("").to_numpy(object)
    calls = pd.DataFrame(allele_copies(genotypes.packed, rows, len(ids)).astype(np.float32))
    chromosome = genotypes.variants.chromosome
    true = calls.groupby(chromosome).ffill().groupby(chromosome).bfill()
    true = np.array(true.fillna(COMMON_PARENT))
    for family in set(group):
        is_lacking = calls.loc[:, group == family].isna().mean(axis=1) >= LACKING
        true[np.ix_(is_lacking, group == family)] = COMMON_PARENT
    return Gapped(genotypes, group, standardised(true), effect=0.3, background=1.0)


def two_arrays(samples: int = 2000, variants: int = 10_000) -> Gapped:
    """Unrelated people, on arrays that share 40% of the SNPs, with means one SD apart.

    At one shared SNP in 200, the second array reads half of the heterozygotes as homozygotes.
    """
    with tempfile.TemporaryDirectory() as folder:
        genotypes = simulated(folder, samples, variants)
        true = allele_copies(genotypes.packed, np.arange(variants), samples)
        known = genotypes.variants
    true, random = np.nan_to_num(true).astype(np.uint8), np.random.default_rng(0)
    array = (np.arange(samples) >= 0.6 * samples).astype(int)
    absent_from = random.choice([-1, 0, 1], variants, p=[0.4, 0.3, 0.3])
    is_poor = (absent_from < 0) & (random.random(variants) < 1 / 200)
    is_misread = np.outer(is_poor, array == 1) & (true == 1) & (random.random(true.shape) < 0.5)
    is_missing = (absent_from[:, None] == array) | (random.random(true.shape) < 0.01)
    packed = pack(np.where(is_missing, NO_CALL, true * ~is_misread).astype(np.uint8))
    packed.flags.writeable = False
    genotypes = replace(genotypes, packed=packed, load_variants=lambda: known)
    group = array.astype(str).astype(object)
    return Gapped(genotypes, group, standardised(true), 0.15, background=0.0, shift=array)


def procedures_named(names: list[str]) -> dict[str, Procedure]:
    # The controls fail even at the stricter level.
    loose = Settings.parse({"max_missing": 1, "multiplicity": "variants"})
    plain = replace(loose, mixed_model="never")
    procedures = {
        "defaults": Procedure(Settings(), finds_groups=True),
        "loose": Procedure(loose),
        "given": Procedure(plain, is_given_groups=True),
        "plain": Procedure(plain),
    }
    return {name: procedures[name] for name in names}


def maturity(data: Path, cohort: Gapped, procedures: dict[str, Procedure]) -> Iterator[dict]:
    """Yield what each procedure finds for the real trait R8, and at its known locus E2."""
    traits = pd.read_csv(data / "soy/line_means.tsv.gz", sep="\t", index_col="IID")
    values = traits.R8.reindex(cohort.genotypes.fam.individual_ids).to_numpy()
    variants = cohort.genotypes.variants
    is_near = (variants.chromosome == "10") & (np.abs(variants.position - E2) <= NEAR_E2)
    for name, procedure in procedures.items():
        found = procedure.findings(cohort, values)
        screen, listed = found.screen, found.discoveries.variants
        near = np.flatnonzero(is_near[screen.rows[listed]])
        yield {
            "procedure": name,
            "discoveries": len(listed),
            "inflation": np.median(chi_squares(screen.additive, screen.ranks == 0)) / MEDIAN,
            "at E2": variants.position[screen.rows[listed[near]]],
            "effects": found.discovery_effects.beta[near].round(2),
            "-log10 p": found.discoveries.neg_log_10_p[near].round(),
        }


def outcomes(
    cohort: Gapped, traits: dict[int, int], procedures: dict[str, Procedure]
) -> Iterator[dict]:
    """Yield each procedure's errors on so many traits with each number of causes."""
    for causes, replicates in traits.items():
        for number in range(replicates):
            values, causal = cohort.draw(np.random.default_rng([causes, number]), causes)
            for name, procedure in procedures.items():
                found = procedure.findings(cohort, values)
                r = cohort.r(found.screen.rows[found.discoveries.variants], causal)
                row = {"causes": causes, "procedure": name, "found": len(r)}
                row["fdr of loci"] = false_share((r[not_secondary(found)] >= LINKED[0]).any(axis=1))
                for least in LINKED:
                    row[f"fdr {least}"] = false_share((r >= least).any(axis=1))
                    row[f"power {least}"] = (r >= least).any(axis=0).mean() if causes else np.nan
                logging.getLogger("benchmark").info("%s", row)
                yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", default=["arrays", "soy"])
    parser.add_argument("--traits", type=int, default=100)
    parser.add_argument("--null-traits", type=int, default=40)
    parser.add_argument("--procedures", nargs="+", default=["defaults", "loose", "given", "plain"])
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    logging.getLogger("geneslope").setLevel(logging.ERROR)
    for name in options.only:
        cohort = soy(options.data) if name == "soy" else two_arrays()
        procedures = procedures_named(options.procedures)
        with using_cores(1):
            if name == "soy":
                print(pd.DataFrame(maturity(options.data, cohort, procedures)).round(2).to_string())
            traits = {CAUSES: options.traits, 0: options.null_traits}
            rows = pd.DataFrame(outcomes(cohort, traits, procedures))
        if len(rows):
            table = rows.groupby(["causes", "procedure"], sort=False).agg(["mean", "sem"])
            print(name, table.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
