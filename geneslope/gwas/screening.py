"""Step 4: the additive and the genotypic test of every variant."""

from dataclasses import dataclass

import numpy as np

from geneslope import progress
from geneslope.arrays import Floats, Ints
from geneslope.gwas import p_values
from geneslope.gwas.moments import Moments, moments
from geneslope.gwas.samples import Trait
from geneslope.gwas.score_tests import score_tests
from geneslope.gwas.variants import Filtered
from geneslope.methods import Test
from geneslope.stacked import Packed

# Keeps −log10 p finite when a variant explains the trait exactly.
LARGEST_SHARE = 1 - 1e-15


@dataclass(frozen=True)
class Screen:
    """The p variants that passed every filter, in file order."""

    rows: Ints  # positions in the .bim
    counts: Ints  # (p, 4) samples with each genotype code
    ranks: Ints  # 2 where the variant has a dominance column, else 1
    beta: Floats
    standard_error: Floats
    additive: Floats  # −log10 p
    genotypic: Floats  # −log10 p
    scales: Floats  # (p, 3) calibrated over plain statistic, for X, Z and both; else (p, 0)
    is_log_odds: bool  # the scale of beta
    dropped: dict[str, int]

    def neg_log_10_p(self, test: Test) -> Floats:
        return self.additive if test == "additive" else self.genotypic


def screen_variants(packed: Packed, trait: Trait, filtered: Filtered) -> Screen:
    every = moments(packed, filtered.rows, filtered.counts, trait.samples, trait.model)
    rows, counts = filtered.rows[every.has_x], filtered.counts[every.has_x]
    m = Moments(*(column[every.has_x] for column in vars(every).values()))
    calibrated = trait.calibrate_tails
    if calibrated:
        progress.begin("calibrating the tails of the tests")
    tests = score_tests(packed, rows, counts, trait, m) if calibrated else _f_tests(trait, m)
    dropped = filtered.dropped | {"explained_by_covariates": int(np.sum(~every.has_x))}
    return Screen(rows, counts, 1 + m.has_z.astype(np.int64), *tests, trait.is_binary, dropped)


def _f_tests(trait: Trait, m: Moments) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    yy = trait.model.y @ trait.model.y
    df = trait.effective_n - 2

    beta = m.xy / m.xx
    share = np.minimum(beta * m.xy / yy, LARGEST_SHARE)
    additive = p_values.one_column(share, df)

    gain_from_z = (m.zy - beta * m.xz)[m.has_z] ** 2 / (m.zz - m.xz**2 / m.xx)[m.has_z] / yy
    genotypic = additive.copy()
    genotypic[m.has_z] = p_values.two_columns(
        np.minimum(share[m.has_z] + gain_from_z, LARGEST_SHARE), df - 1
    )
    standard_error = np.sqrt(yy * (1 - share) / df / m.xx)
    return beta, standard_error, additive, genotypic, np.empty((len(beta), 0))
