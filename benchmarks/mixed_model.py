"""Time and memory of the mixed model: beside GEMMA on the mice, or on a simulated cohort.

    python benchmarks/mixed_model.py                                 # needs gemma and gemma-doc
    python benchmarks/mixed_model.py --samples 15000 --variants 20000

Each time is that of a whole process, imports included, once the kernels are compiled.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import geneslope
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.options import Simulation

MICE = "/usr/share/doc/gemma/example/mouse_hs1940"
REPEATS = 3


def measure(command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds and peak resident MB, which is never below that of this process."""
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1.024e-3


def analysis(arguments: str) -> list[str]:
    return [sys.executable, "-c", f"import geneslope; geneslope.analyse({arguments})"]


def beside_gemma(folder: Path) -> None:
    for extension in ("bed", "bim", "fam"):
        content = gzip.decompress(Path(f"{MICE}.{extension}.gz").read_bytes())
        (folder / f"m.{extension}").write_bytes(content)
    geneslope.analyse(folder / "m", traits="PHENO1")
    commands = {
        "gemma -gk": ["gemma", "-bfile", "m", "-gk", "-o", "k"],
        "gemma -lmm": ["gemma", "-bfile", "m", "-k", "output/k.cXX.txt", "-lmm", "-o", "lmm"],
        "analyse": analysis("'m', traits='PHENO1'"),
    }
    for name, command in commands.items():
        seconds = np.median([measure(command, folder)[0] for _ in range(REPEATS)])
        print(f"{name}: {seconds:.1f} s")

    result = geneslope.analyse(folder / "m", traits="PHENO1", kinship=folder / "output/k")["PHENO1"]
    theirs = pd.read_csv(folder / "output/lmm.assoc.txt", sep="\t", index_col="rs")
    both = result.sumstats.join(theirs.p_wald, on="variant_id", how="inner")
    r = np.corrcoef(both.neg_log_10_p_value, -np.log10(both.p_wald))[0, 1]
    print(f"−log10 p of {len(both):,} SNPs, with GEMMA's kinship matrix: r = {r:.4f}")
    print(result.selected.iloc[:, :4].to_string(index=False))


def simulated(folder: Path, samples: int, variants: int) -> None:
    write_cohort(Simulation(out=str(folder / "c"), samples=samples, variants=variants, traits=1))
    traits = pd.read_csv(folder / "c.phenotypes.tsv", sep="\t").fillna(0)  # so that all are used
    traits.to_csv(folder / "y.tsv", sep="\t", index=False)
    seconds, mb = measure(analysis("'c', phenotypes='y.tsv', mixed_model='always'"), folder)
    print(f"analyse: {seconds:.1f} s, {mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int)
    parser.add_argument("--variants", type=int, default=20_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.samples:
            simulated(Path(name), options.samples, options.variants)
        else:
            beside_gemma(Path(name))


if __name__ == "__main__":
    main()
