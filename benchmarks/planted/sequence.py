"""People at sequence density, from the coalescent with recombination. Needs msprime."""

from pathlib import Path

import msprime
import numpy as np

from geneslope.io.genotypes.dataset import pack
from geneslope.io.genotypes.plink import BED_MAGIC

CHROMOSOMES, LENGTH = 20, 4_000_000
# Per base and generation, as in people.
MUTATION_RATE, RECOMBINATION_RATE = 1.25e-8, 1e-8
# Four fifths of the crossovers fall in hotspots of 2 kb, about one in 60 kb.
HOTSPOT, HOTSPOT_SPACING, IN_HOTSPOTS = 2000, 60_000, 0.8
RAREST = 0.001
PEOPLE = {"study": 12_000, "sister": 500}


def history() -> msprime.Demography:
    """A bottleneck and then growth, with a sister population that left 400 generations ago."""
    demography = msprime.Demography()
    demography.add_population(
        name="study", initial_size=200_000, growth_rate=0.0075, initially_active=True
    )
    demography.add_population(name="sister", initial_size=10_000)
    demography.add_population_split(400, derived=["sister"], ancestral="study")
    for generations_ago, size in (400, 10_000), (1000, 2000), (2000, 10_000):
        demography.add_population_parameters_change(
            generations_ago, initial_size=size, growth_rate=0, population="study"
        )
    return demography


def hotspot_map(random: np.random.Generator) -> msprime.RateMap:
    count = LENGTH // HOTSPOT_SPACING
    starts = np.sort(random.choice(np.arange(1, LENGTH // HOTSPOT - 1, 2), count, replace=False))
    edges = np.column_stack([starts, starts + 1]).ravel() * HOTSPOT
    rates = np.full(2 * count + 1, (1 - IN_HOTSPOTS) * RECOMBINATION_RATE)
    heat = IN_HOTSPOTS * RECOMBINATION_RATE * HOTSPOT_SPACING / HOTSPOT
    rates[1::2] += heat * random.exponential(size=count)
    return msprime.RateMap(position=[0, *edges, LENGTH], rate=rates)


def write_sequence(folder: str, people: dict[str, int] = PEOPLE) -> None:
    """Write a PLINK fileset for each population, with the variants from 0.1% in the first."""
    ends = np.cumsum([0, *people.values()])
    beds, bim = {name: [BED_MAGIC] for name in people}, []
    for chromosome in range(1, CHROMOSOMES + 1):
        trees = msprime.sim_ancestry(
            people,
            demography=history(),
            recombination_rate=hotspot_map(np.random.default_rng(chromosome)),
            random_seed=chromosome,
        )
        trees = msprime.sim_mutations(
            trees, MUTATION_RATE, model=msprime.BinaryMutationModel(), random_seed=chromosome
        )
        for variant in trees.variants(copy=False):
            copies = (variant.genotypes[::2] + variant.genotypes[1::2]).astype(np.uint8)
            if abs(copies[: ends[1]].mean() / 2 - 0.5) <= 0.5 - RAREST:
                position = int(variant.site.position) + 1
                bim.append(f"{chromosome}\t{chromosome}:{position}\t0\t{position}\tA\tG\n")
                for name, start, end in zip(people, ends, ends[1:], strict=False):
                    beds[name].append(pack(copies[None, start:end]).tobytes())
    for name, size in people.items():
        prefix, ids = Path(folder, name), (f"{name}{i}" for i in range(size))
        Path(f"{prefix}.fam").write_text("".join(f"{i} {i} 0 0 0 -9\n" for i in ids))
        Path(f"{prefix}.bim").write_text("".join(bim))
        Path(f"{prefix}.bed").write_bytes(b"".join(beds[name]))
