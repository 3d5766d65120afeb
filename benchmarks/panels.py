"""Three public panels: their known loci beside `gemma -lmm`, and planted loci on the rice.

    python benchmarks/panels.py FOLDER [--only known planted] [--traits 750]

FOLDER holds rice/, yeast/ and f2/, each with a fileset of its name and a table of traits.
docs/validation.md says where they are from. Needs Debian's gemma.
"""

import argparse
import logging
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from planted.cohorts import Cohort
from planted.errors import false_share, not_secondary

import geneslope
from geneslope.io.genotypes.plink import open_fileset
from geneslope.settings import Settings
from geneslope.stages.in_process import find
from geneslope.study.preflight import checked_files

# Each panel's table of traits, and how many Mb from a gene a SNP may be to count as finding it.
PANELS = {"rice": ("traits.txt", 1.0), "yeast": ("traits.txt.gz", 0.05), "f2": ("traits.csv", 10.0)}
KNOWN = [
    ("rice", "Amylose content", "Waxy", "6", 1.77),
    ("rice", "Seed length", "GS3", "3", 16.73),
    ("rice", "Seed width", "qSW5", "5", 5.36),
    ("rice", "Pericarp color", "Rc", "7", 6.06),
    ("rice", "Alkali spreading value", "SSIIa", "6", 6.75),
    ("rice", "Plant height", "SD1", "1", 38.38),
    ("yeast", "Cadmium_Chloride", "PCA1", "2", 0.795),
    ("yeast", "Lithium_Chloride", "ENA", "4", 0.533),
    ("yeast", "Maltose", "MAL", "7", 1.073),
    ("yeast", "Copper", "CUP1", "8", 0.214),
    ("f2", "agouti_tan", "agouti", "2", 154.9),
    ("f2", "tufted", "Itpr3", "17", 27.1),
]
TRUE_WITHIN = 2e6


def gemma_lmm(prefix: Path, values: np.ndarray) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        pd.Series(values).to_csv(Path(folder, "y"), index=False, header=False, na_rep="NA")
        start = ["gemma", "-bfile", prefix.resolve(), "-p", "y", "-miss", "0.1", "-o", "g"]
        for step in (["-gk"], ["-k", "output/g.cXX.txt", "-lmm"]):
            subprocess.run([*start, *step], cwd=folder, check=True, capture_output=True)
        return pd.read_csv(Path(folder, "output/g.assoc.txt"), sep="\t", dtype={"chr": str})


def known_loci(data: Path) -> Iterator[dict]:
    for panel, trait, gene, chromosome, megabases in KNOWN:
        prefix, (table, reach) = data / panel / panel, PANELS[panel]
        files = {"genotypes": str(prefix), "phenotypes": str(data / panel / table)}
        result = geneslope.analyse(**files, traits=[trait])[trait]
        found, loci = (
            table.assign(kb=(table.base_pair_location / 1e3 - 1e3 * megabases).abs())
            for table in (result.discoveries, result.loci)
        )
        near, by_methods = (
            t[(t.chromosome == chromosome) & (t.kb <= 1e3 * reach)] for t in (found, loci)
        )
        study, _ = checked_files(Settings.parse(files | {"traits": [trait]}))
        theirs = gemma_lmm(prefix, study.traits[trait])
        theirs["kb"] = (theirs.ps / 1e3 - 1e3 * megabases).abs()
        best = theirs[(theirs.chr == chromosome) & (theirs.kb <= 1e3 * reach)].nsmallest(
            1, "p_wald"
        )
        yield {
            "trait": trait,
            "gene": gene,
            "pieces": len(near),
            "kb": " ".join(f"{kb:.0f}" for kb in near.kb),
            "-log10 p": near.neg_log_10_p_value.max(),
            "inheritance": "".join(near.inheritance[:1]),
            "elsewhere": len(found) - len(near),
            "methods' pieces": len(by_methods),
            "methods' kb": by_methods.kb.min(),
            "gemma kb": round(best.kb.item()),
            "gemma -log10 p": -np.log10(best.p_wald.item()),
        }


def planted_loci(data: Path, traits: int) -> Iterator[dict]:
    """Three loci with a MAF of 0.15 or more, a background and noise, each of variance one."""
    cohort = Cohort(open_fileset(str(data / "rice/rice")))
    chromosome, position = cohort.genotypes.variants.chromosome, cohort.genotypes.variants.position
    for number in range(traits):
        random = np.random.default_rng(number)
        causal = random.choice(cohort.common_rows, 3, replace=False)
        genetic = np.sqrt(cohort.n) * random.choice([-1, 1], 3) @ cohort.columns(causal)
        study = cohort.study(genetic + cohort.background(random) + random.normal(size=cohort.n))
        (found,) = find(study, ["y"], Settings(), cohort.cache, with_entry_q=False)
        lists = {s.method: found.selected(s) for s in found.selections}
        for method, chosen in (lists | {"discoveries": found.discoveries.variants}).items():
            rows = found.screen.rows
            near = chromosome[rows[chosen], None] == chromosome[causal]
            near &= np.abs(position[rows[chosen], None] - position[causal]) <= TRUE_WITHIN
            clumps = [found.clumps["additive"].around(lead) for lead in chosen]
            heads, is_list = not_secondary(found), method == "discoveries"
            yield {
                "method": method,
                "fdr": false_share(near.any(axis=1)),
                "fdr_of_loci": false_share(near.any(axis=1)[heads]) if is_list else np.nan,
                "power": near.any(axis=0).mean(),
                "selected": len(chosen),
                "chromosomes": [len(set(chromosome[rows[members]])) for members in clumps],
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", default=["known", "planted"])
    parser.add_argument("--traits", type=int, default=750)
    options = parser.parse_args()
    logging.getLogger("geneslope").setLevel(logging.ERROR)
    if "planted" in options.only:
        rows = pd.DataFrame(planted_loci(options.data, options.traits)).groupby(
            "method", sort=False
        )
        print(
            rows[["fdr", "fdr_of_loci", "power", "selected"]]
            .agg(["mean", "sem"])
            .round(3)
            .to_string()
        )
        spans = rows.chromosomes.sum()
        print("Median chromosomes in a clump:", spans.map(np.median).to_dict())
        print(
            "Share on one:", spans.map(lambda each: np.mean(np.equal(each, 1))).round(2).to_dict()
        )
    if "known" in options.only:
        print(pd.DataFrame(known_loci(options.data)).round(1).to_string(index=False))


if __name__ == "__main__":
    main()
