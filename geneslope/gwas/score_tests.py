"""Both tests for a trait whose tails are calibrated, and the scales that selection inherits."""

import numpy as np

from geneslope.arrays import Bytes, Floats, Ints
from geneslope.gwas import p_values
from geneslope.gwas.coding import Block
from geneslope.gwas.models import Logistic, Mixed
from geneslope.gwas.moments import Moments
from geneslope.gwas.packed import VARIANTS_PER_BLOCK
from geneslope.gwas.samples import Trait
from geneslope.gwas.tails import calibrate_tails, variance_ratios
from geneslope.kernels import map_blocks

SMALLEST_SCALE = 0.05
# A linear model's risks can leave (0, 1). They are kept above this share of the mean risk.
LOWEST_RISK = 0.1


def score_tests(
    packed: Bytes, rows: Ints, counts: Ints, trait: Trait, m: Moments
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """β, its standard error, both −log10 p and the scales, as the Screen has them."""
    model, has_z = trait.model, m.has_z
    noise = 1.0
    if not isinstance(model, Logistic):
        noise = float(np.sqrt(model.y @ model.y / (trait.effective_n - 1)))
    z = np.zeros((len(rows), 3))
    z[:, 0] = m.xy / np.sqrt(m.xx)
    xx, xz, zz, xy, zy = (product[has_z] for product in (m.xx, m.xz, m.zz, m.xy, m.zy))
    z[has_z, 1] = zy / np.sqrt(zz)
    z[has_z, 2] = (xy - zy * xz / zz) / np.sqrt(xx - xz * xz / zz)
    z /= noise

    ratios, to_log_odds = np.ones(z.shape), 1.0
    if trait.is_binary and isinstance(model, Mixed):
        # A sample's variance follows its risk, and so its ancestry, as allele frequencies do.
        risks = bounded_risks(model.from_others(trait.values), trait.values.mean())
        variances = risks * (1 - risks)
        to_log_odds = 1 / variances.mean()
        totals = map_blocks(
            lambda b: Block(packed, rows[b], counts[b], trait.samples).totals(variances),
            len(rows),
            VARIANTS_PER_BLOCK,
        )
        ratios = variance_ratios(counts, np.concatenate(totals) * to_log_odds)
    calibrated = calibrate_tails(z / np.sqrt(ratios), counts, model.residual)

    plain, tamed = (_x_z_and_both(parts, m) for parts in (np.abs(z), calibrated.z))
    scales = np.divide(tamed, plain, out=np.ones(plain.shape), where=plain > 0)
    scales = np.maximum(scales, SMALLEST_SCALE)
    additive = p_values.normal(tamed[:, 0])
    genotypic = np.where(has_z, p_values.chi_square_on_two(tamed[:, 2] ** 2), additive)
    factor = to_log_odds * calibrated.bend if trait.is_binary else 1.0
    # The standard error is the one that gives the calibrated p-value.
    standard_error = factor * noise / np.sqrt(m.xx) / scales[:, 0]
    return factor * m.xy / m.xx, standard_error, additive, genotypic, scales


def bounded_risks(risks: Floats, mean: float) -> Floats:
    return np.clip(risks, LOWEST_RISK * mean, 1 - LOWEST_RISK * (1 - mean))


def _x_z_and_both(parts: Floats, m: Moments) -> Floats:
    both = np.where(m.has_z, np.hypot(parts[:, 1], parts[:, 2]), parts[:, 0])
    return np.column_stack([parts[:, :2], both])
