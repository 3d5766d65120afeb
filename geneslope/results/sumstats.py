"""The table of every variant's tests, and the columns that describe a variant in any table."""

from typing import Any

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.summary.reported_screen import ReportedScreen
from geneslope.io.genotypes.dataset import Variants

Columns = dict[str, Any]


def describe(variants: Variants, screen: Screen, indices: Ints) -> Columns:
    """Return the name, place, alleles and frequency of these variants of the screen."""
    rows = screen.rows[indices]
    return {
        "variant_id": variants.variant_id[rows],
        "chromosome": variants.chromosome[rows],
        "base_pair_location": variants.position[rows],
        "effect_allele": variants.effect_allele[rows],
        "other_allele": variants.other_allele[rows],
        "effect_allele_frequency": screen.frequencies(indices),
    }


def sumstats_columns(variants: Variants, screen: Screen) -> Columns:
    """Return every tested variant's statistics, in the row and column order of GWAS-SSF."""
    order = _in_blocks(variants, screen.rows)
    described = describe(variants, screen, order)
    variant_id, frequency = described.pop("variant_id"), described.pop("effect_allele_frequency")
    return {
        **described,
        "beta": screen.beta[order],
        "standard_error": screen.standard_error[order],
        "effect_allele_frequency": frequency,
        "neg_log_10_p_value": screen.additive[order],
        "variant_id": variant_id,
        "n": screen.sample_sizes(order),
        "neg_log_10_p_genotypic": screen.genotypic[order],
        **({"odds_ratio": odds(screen.beta[order])} if screen.is_log_odds else {}),
        "p_value": 10.0 ** -screen.additive[order],
        # Without it, a file that has no beta would lose its signs.
        **({"z": screen.z[order]} if isinstance(screen, ReportedScreen) else {}),
    }


def _in_blocks(variants: Variants, rows: Ints) -> Ints:
    """Order rows along the genome, with each label's together for tabix, even for 1 and chr1."""
    order, numbers = variants.along_genome(rows), variants.chromosome_number
    if len(set(variants.chromosome.tolist())) == numbers.max() + 1:
        return order
    labels = np.unique(variants.chromosome[rows[order]], return_inverse=True)[1]
    return order[np.lexsort((labels, numbers[rows[order]]))]


def tested_variants(variants: Variants, screen: Screen) -> dict[str, Any]:
    """Return the columns of sumstats that the genome-wide plots show."""
    return {
        "chromosome": variants.chromosome[screen.rows],
        "base_pair_location": variants.position[screen.rows],
        "neg_log_10_p_value": screen.additive,
        "neg_log_10_p_genotypic": screen.genotypic,
    }


def odds(log_odds: Floats) -> Floats:
    """Return the odds for these log odds, which are infinite where they overflow."""
    with np.errstate(over="ignore"):
        return np.exp(log_odds)
