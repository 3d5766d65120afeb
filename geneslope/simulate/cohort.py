"""Write a simulated cohort. Memory does not grow with samples × variants."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from geneslope.arrays import Floats
from geneslope.errors import InputError
from geneslope.io.atomic import replacing
from geneslope.io.genotypes.dataset import pack
from geneslope.io.genotypes.plink import BED_MAGIC
from geneslope.io.results import write_table
from geneslope.simulate.genome import Genome, draw_genome, genotype_chunks, lose_calls
from geneslope.simulate.options import Simulation
from geneslope.simulate.traits import Cause, draw_causes, draw_covariates, draw_trait

TRUTH_HEADER = b"trait\tvariant_id\tchromosome\tbase_pair_location\teffect_allele\tinheritance\t"


def write_cohort(simulation: Simulation) -> None:
    paths = simulation.paths
    _refuse_to_overwrite_data(paths)
    # Apart, so that the genotypes do not depend on the traits or on the missing calls.
    for_genome, for_missing, for_traits = np.random.default_rng(simulation.seed).spawn(3)
    genome = draw_genome(simulation.variants, for_genome)
    architecture = {key: getattr(simulation, key) for key in ("additive", "recessive", "effect")}
    causes = [
        cause
        for trait in range(simulation.traits)
        for cause in draw_causes(
            genome, trait, for_traits, samples=simulation.samples, **architecture
        )
    ]
    genetic, effects = _write_bed(simulation, genome, causes, for_genome, for_missing)
    write_table(paths["truth.tsv"], _truth(simulation, genome, effects))

    names = [f"id{number + 1}" for number in range(simulation.samples)]
    ids = {"FID": names, "IID": names}
    covariates = draw_covariates(simulation.samples, for_traits)
    traits = [draw_trait(values, covariates, for_traits) for values in genetic]
    phenotypes = dict(zip(simulation.trait_names, traits, strict=True))
    write_table(paths["phenotypes.tsv"], pd.DataFrame(ids | phenotypes))
    write_table(paths["covariates.tsv"], pd.DataFrame(ids | covariates))

    v = genome.variants
    bim = [v.chromosome, v.variant_id, 0, v.position, v.effect_allele, v.other_allele]
    fam = [names, names, 0, 0, covariates["sex"], traits[0]]
    for suffix, columns in (("bim", bim), ("fam", fam)):
        with replacing(paths[suffix]) as file:
            pd.DataFrame(dict(enumerate(columns))).to_csv(
                file, sep="\t", header=False, index=False, float_format="%.8g", na_rep="-9"
            )


def _refuse_to_overwrite_data(paths: dict[str, Path]) -> None:
    truth = paths["truth.tsv"]
    simulated = truth.is_file() and truth.read_bytes().startswith(TRUTH_HEADER)
    for path in paths.values():
        if path.exists() and not simulated:
            raise InputError(
                f"{path}: the file exists and is not part of a simulated cohort. "
                "Choose another --out, or move it away."
            )


def _write_bed(
    simulation: Simulation,
    genome: Genome,
    causes: list[Cause],
    for_genome: np.random.Generator,
    for_missing: np.random.Generator,
) -> tuple[Floats, dict[Cause, float]]:
    """Returns the (traits, samples) genetic values, and the effect of each cause."""
    genetic = np.zeros((simulation.traits, simulation.samples))
    effects = {}
    causes_at = defaultdict(list)
    for cause in causes:
        causes_at[cause.row].append(cause)
    with replacing(simulation.paths["bed"]) as bed:
        bed.write(BED_MAGIC)
        for start, copies in genotype_chunks(genome, simulation.samples, for_genome):
            for row, calls in enumerate(copies, start):
                for cause in causes_at.get(row, ()):
                    effects[cause], contribution = cause.contribution(calls)
                    genetic[cause.trait] += contribution
            lose_calls(copies, simulation.missing_rate, for_missing)
            bed.write(pack(copies).tobytes())
    return genetic, effects


def _truth(simulation: Simulation, genome: Genome, effects: dict[Cause, float]) -> pd.DataFrame:
    causes = sorted((c for c in effects if effects[c]), key=lambda c: (c.trait, c.row))
    rows, variants = [cause.row for cause in causes], genome.variants
    return pd.DataFrame(
        {
            "trait": [simulation.trait_names[cause.trait] for cause in causes],
            "variant_id": variants.variant_id[rows],
            "chromosome": variants.chromosome[rows],
            "base_pair_location": variants.position[rows],
            "effect_allele": variants.effect_allele[rows],
            "inheritance": [cause.inheritance for cause in causes],
            "effect": [effects[cause] for cause in causes],
        }
    )
