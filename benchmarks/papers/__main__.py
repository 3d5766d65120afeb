"""Rerun the simulations of the five papers, and print our figures beside theirs.

    python benchmarks/papers [--only NAME ...] [--share 0.1] [--seed 0]

The tables are those of docs/papers.md. Experiments run side by side, each on one thread,
but for the timed one, which runs last and alone.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import group_slope_2018
import slope_2015
import sorted_l1_2013
import stepdown_2023
import strong_rule_2020
from experiment import run

PAPERS = (slope_2015, sorted_l1_2013, group_slope_2018, stepdown_2023, strong_rule_2020)
EXPERIMENTS = {experiment.name: experiment for paper in PAPERS for experiment in paper.EXPERIMENTS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--share", type=float, default=1.0, help="of the usual replicates")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=min(4, os.cpu_count() or 1))
    options = parser.parse_args()
    chosen = [EXPERIMENTS[name] for name in options.only]
    table_of = partial(run, seed=options.seed, share=options.share)
    with ProcessPoolExecutor(options.cores) as pool:
        for table in pool.map(table_of, [each for each in chosen if not each.is_timed]):
            print(table, flush=True)
    for table in map(table_of, [each for each in chosen if each.is_timed]):
        print(table, flush=True)


if __name__ == "__main__":
    main()
