"""Time summary statistics with a reference of 500 people, beside `plink1.9 --clump`.

    python benchmarks/speed/summary.py --folder KEEP [--variants 10000000] [--repeats 1]

The genome is made of tiles. Each is the cohort at sequence density, with a GWAS of its own and
other people as the reference. Needs the `benchmarks` extra and Debian's plink1.9. Run it alone.
"""

import argparse
import os
import shutil
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from measure import CORES, Cost, in_turn, of_command, row
from scipy.special import ndtr

from geneslope.io.genotypes.plink import BED_MAGIC
from geneslope.io.results import read_record, write_table

sys.path.append(str(Path(__file__).parents[1]))
from planted.cohorts import sequenced
from planted.summaries import SET_ASIDE, LargeStudy, N

PEOPLE, CHROMOSOMES = 500, 22
# A tile has 20 pieces of this length, each with so many causes.
PIECE, CAUSES = 4_000_000, 2
GWAS, REFERENCE = "gwas.tsv.gz", "reference"


def write_inputs(folder: Path, sequence: Path, variants: int) -> None:
    """Write the reference, and last the summary statistics."""
    cohort = sequenced(str(sequence))
    study, random = LargeStudy(cohort), np.random.default_rng(0)
    every, pieces = np.arange(len(study.panel.rows)), study.chromosomes.max() + 1
    calls = cohort.packed[:, : SET_ASIDE // 4][study.panel.rows]
    frequency = (study.panel.counts @ [2, 0, 1, 0]) / (2 * study.panel.people)
    starts, parts, causes = range(0, variants, len(every)), defaultdict(list), 0
    prefix, per_chromosome = folder / REFERENCE, -(-len(starts) // CHROMOSOMES)
    with prefix.with_suffix(".bed").open("wb") as bed, prefix.with_suffix(".bim").open("w") as bim:
        bed.write(BED_MAGIC)
        for tile, start in enumerate(starts):
            own, trait = every[: variants - start], study.draw(tile, CAUSES, pieces)
            fours = random.choice(calls.shape[1], PEOPLE // 4, replace=False)  # a byte has four
            bed.write(calls[: len(own)].take(fours, axis=1).tobytes())
            chromosome, place = divmod(tile, per_chromosome)
            positions = (PIECE * (place * pieces + study.chromosomes) + study.positions)[own]
            names = [f"rs{number}" for number in range(start + 1, start + 1 + len(own))]
            places = zip(names, positions.tolist(), strict=True)
            bim.writelines(f"{chromosome + 1}\t{name}\t0\t{at}\tA\tG\n" for name, at in places)
            columns = {"CHR": np.full(len(own), chromosome + 1), "BP": positions}
            columns |= {"SNP": np.array(names, object), "EAF": frequency[own], "Z": trait.z[own]}
            for name, values in columns.items():
                parts[name].append(values)
            causes += int(np.sum(trait.causes < len(own)))
    prefix.with_suffix(".fam").write_text("".join(f"s{i} s{i} 0 0 0 -9\n" for i in range(PEOPLE)))
    table = {name: np.concatenate(parts.pop(name)) for name in [*parts]}
    z, error = table.pop("Z"), (2 * N * table["EAF"] * (1 - table["EAF"])) ** -0.5
    table |= {"A1": np.full(variants, "A", object), "A2": np.full(variants, "G", object)}
    table |= {"BETA": z * error, "SE": error, "P": 2 * ndtr(-np.abs(z)), "N": np.full(variants, N)}
    write_table(folder / GWAS, table)
    print(f"Wrote {variants:,} SNPs with {causes:,} causes to {folder}", file=sys.stderr)


def measure(folder: Path, repeats: int) -> None:
    """Print the table's rows, and the number of discoveries."""
    code = f"import geneslope; geneslope.analyse({REFERENCE!r}, summary_statistics={GWAS!r}, "
    analyse = [sys.executable, "-c", f"{code}cores={CORES})"]
    run = [sys.executable, "-m", "geneslope", "run", "--cores", CORES]
    run += ["--genotypes", REFERENCE, "--summary-statistics", GWAS]
    # Within 1 Mb, at our cutoffs.
    plink = ["plink1.9", "--bfile", REFERENCE, "--threads", CORES, "--clump", GWAS]
    plink += ["--clump-p1", 0.05, "--clump-p2", 0.05, "--clump-r2", 0.09, "--clump-kb", 1000]

    def afresh(command: list[object]) -> Cost:
        if command is run:
            shutil.rmtree(folder / "results", ignore_errors=True)
        return of_command(command, folder)

    *ours, theirs = in_turn(repeats, *(lambda c=c: afresh(c) for c in (analyse, run, plink)))
    print("| work | ours: s | MB | against | s | MB | ratio |", "|---" * 7 + "|", sep="\n")
    for work, cost in zip(("`analyse`", "`geneslope run`"), ours, strict=True):
        print(row(work, cost, "`plink1.9 --clump`", theirs))
    record = read_record(folder / "results/gwas/run.json")
    print(f"{record['discoveries']['count']:,} discoveries in {record['variants']['used']:,} SNPs")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, required=True, help="where the inputs are kept")
    parser.add_argument("--sequence", type=Path, help="the cohort's folder, if it is another")
    parser.add_argument("--variants", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=1, help="0 only writes the inputs")
    options = parser.parse_args()
    folder = options.folder / f"summary{options.variants}"
    if not (folder / GWAS).exists():
        folder.mkdir(parents=True, exist_ok=True)
        write_inputs(folder, options.sequence or options.folder, options.variants)
    for name in ("OPENBLAS_NUM_THREADS", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    if options.repeats:
        measure(folder, options.repeats)


if __name__ == "__main__":
    main()
