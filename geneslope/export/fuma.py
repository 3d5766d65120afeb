"""Summary statistics for FUMA's SNP2GENE, under the column names that it detects."""

from typing import Any

import numpy as np

from geneslope.errors import InputError
from geneslope.export.genome import AUTOSOMES, Genome
from geneslope.export.result_folder import Run
from geneslope.export.variants import Rows

CODES = {name: name for name in AUTOSOMES} | {"X": "23"}


def fuma_columns(rows: Rows, run: Run, genome: Genome) -> dict[str, Any]:
    """Return the columns of FUMA's table, and drop from `rows` the variants that it refuses."""
    if genome.other_species:
        raise InputError(
            f"{rows.path}: FUMA knows only the human genome, but {genome.other_species}. "
            "To see the loci among this species' genes, use --to bed and a genome browser."
        )
    rows.keep_placed()
    rows.keep_on(CODES, "chromosomes 1 to 22 and X")
    table, rsids, (effect, other) = rows.table, rows.rsids(), rows.alleles()
    columns = {
        "SNP": rsids,
        "CHR": table.chromosome.map(CODES),
        "BP": table.base_pair_location,
        "A1": effect,
        "A2": other,
        "P": rows.positive_p_values(),
        "BETA": table.get("beta"),
        "SE": table.get("standard_error"),
        "N": table.n,
    }
    if run.effect_scale == "log_odds" and "beta" in table:
        with np.errstate(over="ignore"):
            columns["OR"] = np.exp(table.beta)
    unusable = [name for name, column in columns.items() if column is None]
    # Any other name in that column fails the job.
    if (rsids == "").any() or len(set(rsids)) < len(rsids):
        unusable += ["SNP"]
        rows.notes.append(
            "Not every variant has an rsID of its own, so FUMA will look them up by position."
        )
    if rows.has_bases().mean() < 0.5:  # FUMA would credit the effects to its panel's minor alleles
        unusable += ["A1", "A2", "BETA", "SE", "OR"]
        rows.notes.append(
            "Most alleles are not A, C, G and T, so alleles and effects are left out."
        )
    if genome.build != "GRCh37":
        rows.notes.append("FUMA takes positions for human GRCh37, unless you choose GRCh38 there.")
    return {name: column for name, column in columns.items() if name not in unusable}
