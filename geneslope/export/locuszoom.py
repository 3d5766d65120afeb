"""Summary statistics for my.locuszoom.org and LocalZoom, under their own column names."""

from typing import Any

from geneslope.export.genome import HUMAN_CHROMOSOMES, Genome
from geneslope.export.result_folder import Run
from geneslope.export.variants import Rows


def locuszoom_columns(rows: Rows, run: Run, genome: Genome) -> dict[str, Any]:
    """Return LocusZoom's columns, and drop from `rows` the variants that it refuses."""
    rows.keep_placed()
    if genome.other_species:
        rows.notes.append(f"LocusZoom's genes and LD are human, but {genome.other_species}.")
    else:
        rows.keep_on(HUMAN_CHROMOSOMES, "chromosomes 1 to 22, X, Y and MT")
    table, (effect, other) = rows.table, rows.alleles()
    columns = {
        "#chrom": table.chromosome,
        "pos": table.base_pair_location,
        "rsid": rows.rsids("."),
        "ref": other,
        "alt": effect,
        "neg_log_pvalue": table.neg_log_10_p_value,
        "beta": table.get("beta"),
        "stderr_beta": table.get("standard_error"),
        "alt_allele_freq": table.effect_allele_frequency,
    }
    return {name: column for name, column in columns.items() if column is not None}
