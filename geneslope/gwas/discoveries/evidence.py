"""One p-value for each candidate, from whichever of the two tests speaks more for it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri_exp

from geneslope.common.arrays import Bools, Floats
from geneslope.common.methods import Test
from geneslope.gwas.discoveries.regression import Gains
from geneslope.models.moments import LARGEST_SHARE
from geneslope.tails import p_values

# The additive test's share of the error rate. Most effects are close to additive.
ADDITIVE_WEIGHT = 0.85


@dataclass(frozen=True)
class Evidence:
    """How sums of squares become −log10 p: by t and F, or by z and χ² if σ is known or calibrated.

    `scales`, (…, 2), multiply the additive and the genotypic statistic, as in the Screen.
    """

    tests: Collection[Test]
    is_calibrated: bool
    sigma: float | None

    def statistics(self, gains: Gains) -> Floats:
        """Return the roots of the additive and the genotypic χ², (…, 2), before any calibration."""
        noise = gains.rss / gains.freedom if self.sigma is None else self.sigma**2
        return np.sqrt(np.array([gains.additive, gains.genotypic]) / noise).T

    def both(self, gains: Gains, scales: Floats) -> tuple[Floats, Floats]:
        """Return both tests' −log10 p. Without a Z, the genotypic test is the additive one."""
        if self.is_calibrated or self.sigma is not None:
            z, root = (self.statistics(gains) * scales).T
            additive, genotypic = p_values.normal(z), p_values.chi_square_on_two(root**2)
        else:
            first, second = (
                np.minimum(gain * scale**2 / gains.rss, LARGEST_SHARE)
                for gain, scale in zip(gains[:2], scales.T, strict=True)
            )
            additive = p_values.one_column(first, gains.freedom - 1)
            genotypic = p_values.two_columns(second, gains.freedom - 2)
        return additive, np.where(gains.has_z, genotypic, additive)

    def best(self, gains: Gains, scales: Floats) -> tuple[Floats, Bools]:
        """Return each candidate's better weighted −log10 p, and whether it is the genotypic."""
        return self.better(*self.both(gains, scales), gains.has_z)

    def better(self, additive: Floats, genotypic: Floats, has_z: Bools) -> tuple[Floats, Bools]:
        """Weight two tests' −log10 p, and return the larger and whether it is the genotypic one."""
        additive, genotypic = self._weighted(additive, genotypic)
        with_z = has_z & ("genotypic" in self.tests)
        if "additive" in self.tests:
            with_z &= genotypic > additive
        return np.where(with_z, genotypic, additive), with_z

    def as_fitted(self, losses: Gains, scales: Floats) -> Floats:
        """Return each member's weighted −log10 p, by the test of the columns that it has."""
        additive, genotypic = self._weighted(*self.both(losses, scales))
        return np.where(losses.has_z, genotypic, additive)

    def unweighted(self, strength: float) -> float:
        """Return the −log10 p with which the additive test, or the only one, has this strength."""
        return strength - float(self._weighted(np.zeros(1), np.zeros(1))[0][0])

    def _weighted(self, additive: Floats, genotypic: Floats) -> tuple[Floats, Floats]:
        """Divide each p-value by its test's share of the error rate (weighted Bonferroni)."""
        if len(self.tests) == 1:
            return additive, genotypic
        return additive + np.log10(ADDITIVE_WEIGHT), genotypic + np.log10(1 - ADDITIVE_WEIGHT)


def error_shares(tests: Collection[Test], has_z: Bools) -> Floats:
    """Return the shares of the error rate that go to each variant's two tests: (p, 2)."""
    with_z = has_z & ("genotypic" in tests)
    if len(tests) == 1:
        return 1.0 * np.column_stack([~with_z, with_z])
    return np.column_stack([np.full(len(has_z), ADDITIVE_WEIGHT), (1 - ADDITIVE_WEIGHT) * with_z])


def chi_squares(neg_log_10_p: Floats, has_z: Bools) -> Floats:
    """Return the χ² that have these p-values, on two degrees of freedom with a Z and else one."""
    log_p = -np.log(10) * np.maximum(neg_log_10_p, 0)
    return np.where(has_z, -2 * log_p, ndtri_exp(log_p - np.log(2)) ** 2)
