"""Summary statistics for LD score regression, as munge_sumstats.py reads them without options."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri_exp

from geneslope.common.formats import count
from geneslope.export.genome import Genome
from geneslope.export.result_folder import Run
from geneslope.export.variants import Rows


def ldsc_columns(rows: Rows, run: Run, genome: Genome) -> dict[str, Any]:
    """Return the columns of LDSC's table, with a signed z-score from each p-value."""
    names = rows.table.variant_id.to_numpy(object)
    # Another species' LD scores are made from its own genotypes, and so have their names.
    if not genome.other_species:
        rsids = rows.rsids()
        names = np.where(rsids == "", names, rsids)
        if unnamed := int(np.count_nonzero(rsids == "")):
            rows.notes.append(
                f"The published LD scores are matched by rsID, which is missing for "
                f"{count(unnamed, 'variant')}."
            )
    # LDSC matches by name alone, and a site with three alleles gives two variants one rsID.
    names = names[rows.keep_one_of_each(pd.DataFrame({"SNP": names}), "the rsID")]
    table, (effect, other) = rows.table, rows.alleles()
    if rows.has_bases().mean() < 0.5:
        rows.notes.append(
            "Most alleles are not A, C, G and T, so give munge_sumstats.py --no-alleles. "
            "That serves for heritability, but not for genetic correlation."
        )
    if run.cases is not None or run.is_effective_n:
        # An effective N is that of a study with as many cases as controls.
        share = 0.5 if run.cases is None else run.cases / run.samples
        rows.notes.append(
            f"For the liability scale, give ldsc.py --samp-prev {share:.4g} and your --pop-prev."
        )
    # Not beta: LDSC refuses an effect whose median is beyond ±0.1, whatever its units.
    size = -ndtri_exp(-table.neg_log_10_p_value.to_numpy() * np.log(10) - np.log(2))
    return {
        "SNP": names,
        "A1": effect,
        "A2": other,
        "N": table.n,
        "Z": np.copysign(size, table.z if run.is_from_summaries else table.beta),
        "P": rows.positive_p_values(),
        "FRQ": table.effect_allele_frequency,
    }
