"""Error rates from summary statistics and an LD reference: python benchmarks/summary_statistics.py

The cohort is that at sequence density. Its first 500 or 2,500 people are the reference, and the
other 9,500 give the LD of the study. `--own` instead compares a study that is its own reference
with the analysis of its individuals, and `--peers` compares with susieR and cojopy.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from planted.cohorts import sequenced
from planted.summaries import LargeStudy, N, Trait, first_people, frequency

import geneslope
from geneslope.compute.kernels import using_cores
from geneslope.gwas.clumping.clumps import clump_variants
from geneslope.packed.calls import allele_copies
from geneslope.settings import Settings
from geneslope.stages.in_process import find_in_summary
from geneslope.study.subset import Subset
from geneslope.study.summary.frequencies import compare
from geneslope.tails import p_values

# Each row's reference, the fault in its statistics, and its causes on each chromosome that has any.
ROWS = {
    "500": (500, "", 4),
    "2500": (2500, "", 4),
    "flipped": (500, "flipped", 4),
    "half": (500, "half", 4),
    "sister": ("sister", "", 4),
    "null": (500, "", 0),
}
# cojopy takes minutes for a whole locus. So peers get only the SNPs below this p, and of those with
# an r² above 0.9 (COJO's own limit) only the strongest. Only so many chromosomes have causes.
PEER_P, PEER_R, PEER_CHROMOSOMES = 1e-4, 0.95, 3
# The seconds that a peer gets for a chromosome.
PATIENCE = 600
SUSIE = """
a <- commandArgs(TRUE); z <- readBin(a[1], "double", 1e6); m <- length(z)
fit <- suppressWarnings(susieR::susie_rss(z, matrix(readBin(a[2], "double", m * m), m), n = %d))
cat("[", paste(sapply(fit$sets$cs, function(s) s[which.max(fit$pip[s])] - 1), collapse = ","), "]")
"""
COJO = """
import sys, numpy as np, pandas as pd
from cojopy.cojopy import COJO
from scipy.special import ndtr
z, r, f = (np.fromfile(name) for name in sys.argv[1:])
se = (2 * f * (1 - f) * (%d + z**2)) ** -0.5
table = dict(SNP=[*map(str, range(len(z)))], A1="A", A2="G", b=z * se, se=se, freq=f, N=%d)
cojo = COJO()
cojo.load_sumstats(
    sumstats=pd.DataFrame(table).assign(p=2 * ndtr(-abs(z))), ld_matrix=r.reshape(len(z), -1)
)
print([*map(int, cojo.conditional_selection().get("SNP", []))])
"""


def rates(study: LargeStudy, trait: Trait, rows: np.ndarray, name: str) -> dict[str, float]:
    true = study.true_ones(trait, rows)
    power = true / len(trait.causes) if len(trait.causes) else np.nan
    return {f"{name}FDR": (len(rows) - true) / max(len(rows), 1), f"{name}power": power}


def measure(study: LargeStudy, genotypes, trait: Trait, matched) -> dict[str, float]:
    found = find_in_summary(genotypes, Subset(), matched, Settings(), with_entry_q=False)
    screen, causes = found.screen, study.panel.rows[trait.causes]
    leads = screen.rows[found.discoveries.variants]
    frequencies = (
        screen.frequency,
        frequency(screen.counts),
        (study.panel.people, len(screen.samples)),
    )
    holds = [np.isin(screen.rows[each.variants], causes).any() for each in found.credible_sets]
    is_flipped = matched.z * trait.z[np.searchsorted(study.panel.rows, matched.rows)] < 0
    is_flipped &= matched.n == N
    return {
        **rates(study, trait, leads, ""),
        **rates(study, trait, screen.rows[found.selected(found.selections[0])], "geneSLOPE "),
        "sets with a cause": np.mean(holds) if holds else np.nan,
        "flagged": len(screen.checks.flagged.rows),
        "flagged in error": np.sum(~np.isin(screen.checks.flagged.rows, matched.rows[is_flipped])),
        "flipped discoveries": np.isin(leads, matched.rows[is_flipped]).sum(),
        "warned of mismatch": screen.checks.is_mismatched,
        "warned of ancestry": bool(compare("frequency", *frequencies).warnings),
    }


def peers(study: LargeStudy, panel, trait: Trait, matched, python: str) -> dict[str, float]:
    """Run both peers on each chromosome that has a SNP with p < 5e-8, as one region."""
    commands = {"susieR ": ["Rscript", "-e", SUSIE % N], "cojopy ": [python, "-c", COJO % (N, N)]}
    own, found = np.searchsorted(study.panel.rows, matched.rows), {name: [] for name in commands}
    chromosomes, strengths = study.chromosomes[own], p_values.normal(matched.z)
    for number in np.unique(chromosomes[strengths > -np.log10(5e-8)]):
        on_it = strengths * (chromosomes == number)
        clumps = clump_variants(panel.take(own), on_it, "additive", screen_p=PEER_P, clump_r=PEER_R)
        near = clumps.representatives
        local = panel.take(own[near])
        with tempfile.TemporaryDirectory() as folder:
            files = [f"{folder}/{name}" for name in ("z", "r", "f")]
            arrays = matched.z[near], panel.r(own[near], own[near]), matched.frequency[near]
            for file, array in zip(files, arrays, strict=True):
                array.tofile(file)
            for name, command in commands.items():
                text = subprocess.check_output([*command, *files], text=True, timeout=PATIENCE)
                found[name] += local.rows[json.loads(text.splitlines()[-1])].tolist()
    every = [rates(study, trait, np.array(rows), name) for name, rows in found.items()]
    return every[0] | every[1]


def own_reference(prefix: str, seed: int) -> dict[str, float]:
    """Compare the discoveries from a study's individuals with those from its own sumstats."""
    from geneslope.io.genotypes.plink import open_fileset

    genotypes, random = open_fileset(prefix), np.random.default_rng([26, seed])
    n = len(genotypes.fam.places)
    copies = allele_copies(genotypes.packed, random.choice(len(genotypes.packed), 80), n)
    copies = copies[np.abs(copies.mean(axis=1) - 1) < 0.96][:25]
    effects = np.minimum(4.5 / random.random(len(copies)), 20) / copies.std(axis=1) / np.sqrt(n)
    ids = pd.read_csv(f"{prefix}.fam", sep=" ", header=None, usecols=[0, 1], names=["FID", "IID"])
    table = ids.assign(y=effects @ copies + random.normal(size=n))
    (whole,) = geneslope.analyse(
        prefix, phenotypes=table, methods="geneSLOPE", mixed_model="never", cores=1
    ).values()
    (summary,) = geneslope.analyse(prefix, summary_statistics=whole.sumstats, cores=1).values()
    ours, theirs = (set(each.discoveries.variant_id) for each in (summary, whole))
    return {
        "recognised": summary.run["summary_statistics"]["reference"]["kind"] == "study",
        "discoveries": len(theirs),
        "the same SNP": len(ours & theirs) / len(ours | theirs),
    }


def show(name: str, measured: list[dict[str, float]]) -> None:
    table = pd.DataFrame(measured).astype(float)
    cells = (f"{key} {table[key].mean():.3f} ({table[key].sem():.3f})" for key in table)
    print(f"{name}, {len(table)} traits:", "; ".join(cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort", help="folder in which the cohort is kept, or made")
    parser.add_argument("--rows", nargs="*", default=[*ROWS], choices=[*ROWS])
    parser.add_argument("--traits", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=3000, help="lower ones were for tuning")
    parser.add_argument("--own", action="store_true")
    parser.add_argument("--peers", metavar="PYTHON", help="an interpreter that has cojopy")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.traits)
    study, traits = LargeStudy(sequenced(options.cohort)), {}
    chromosomes = PEER_CHROMOSOMES if options.peers else 12
    with tempfile.TemporaryDirectory() as folder, using_cores(1):
        cohort = str(Path(options.cohort, "study"))
        if options.own:
            first_people(cohort, 2500, folder)
            show("own", [own_reference(f"{folder}/first2500", seed) for seed in seeds])
            return
        for name in options.rows:
            people, fault, causes = ROWS[name]
            is_sister = people == "sister"
            genotypes = (
                sequenced(options.cohort, people)
                if is_sister
                else first_people(cohort, people, folder)
            )
            panel, measured = study.reference(genotypes), []
            for seed in seeds:
                if (seed, causes) not in traits:
                    traits[seed, causes] = study.draw(seed, causes, chromosomes)
                trait = traits[seed, causes]
                matched = study.matched(trait, panel, seed, fault)
                measured.append(measure(study, genotypes, trait, matched))
                if options.peers:
                    measured[-1] |= peers(study, panel, trait, matched, options.peers)
            show(name, measured)


if __name__ == "__main__":
    main()
