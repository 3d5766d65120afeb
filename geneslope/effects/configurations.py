"""The posterior odds of configurations of causes in one region, given the signals elsewhere.

A configuration lists a variant for each signal: first the discoveries' own, each with the columns
of its discovery's test, and then any further ones, which are additive. Variants are numbered within
the region, and variant i has the columns 2i and 2i + 1, as in `models.protocols`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.effects.signal_fit import SignalFit
from geneslope.effects.signal_regions import LEAST_R, Region
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.regression import LEFT, Gains
from geneslope.models.moments import LARGEST_SHARE

# A further signal needs a p-value of this over the region's number of variants (Bonferroni).
LEVEL = 0.02
# The prior is such that a signal at that level raises the log posterior odds by this much. Weaker
# ones still count in the PIPs. Both were chosen by simulation.
CONVINCING = 2.5


class Configurations:
    """Scores the configurations of one region. Products are computed as they are needed."""

    def __init__(
        self, fit: SignalFit, region: Region, without: Sequence[int], evidence: Evidence
    ) -> None:
        """Take the region's own fitted columns, `without`, out of the fit."""
        self.region, self._evidence = region, evidence
        self._left = fit.adjusted(np.searchsorted(fit.variants, region.variants), without)
        self._rows = np.empty((0, len(self._left.scores)))
        self._row_of = np.full(len(self._left.scores), -1)
        self.is_barred = np.zeros(len(region.variants), np.bool_)
        self._is_linked = self._linked()
        self._inflation = self._inflation_in(fit)
        # Effects are normal beforehand, and about as large as the best variant's.
        alone = self.gains(np.empty((1, 0), np.int64), with_z=bool(region.with_z[0]))
        best = np.max(self._chi_square(alone.genotypic) / (1 + alone.has_z))
        self._width = max(float(best) - 1, 1.0)
        self.needed = float(ndtri(LEVEL / region.size / 2) ** 2)  # the χ² of a further signal
        self._log_odds = CONVINCING - self._log_bayes_factor(np.array(self.needed), 1)

    def has_z(self, signal: int) -> bool:
        """Tell whether the signal at this place of a configuration has a dominance column."""
        return signal < len(self.region.leads) and bool(self.region.with_z[signal])

    def allowed(self, signal: int) -> Bools:
        """Mark the variants that may stand at this place of a configuration."""
        if signal < len(self.region.leads):
            return self._is_linked[signal] & ~self.is_barred
        return ~self.is_barred

    def log_odds(self, configurations: Ints, signal: int, scales: Floats | None = None) -> Floats:
        """Return the (b, m) log posterior odds of b configurations, with each variant as `signal`.

        `scales`, (m, 2) as in the Screen, calibrate each variant's statistic given the others.
        """
        size = configurations.shape[1]
        gains = self.gains(self.columns(configurations, signal), with_z=self.has_z(signal))
        factors = self._scored(gains, 1.0 if scales is None else scales[:, int(self.has_z(signal))])
        prior = self._log_odds * (size - len(self.region.leads))
        return np.where(self.allowed(signal), factors + prior, -np.inf)

    def conditional(self, configuration: Ints) -> Floats:
        """Return each variant's additive χ² given all signals of a configuration."""
        gains = self.gains(self.columns(configuration[None], None), with_z=False)
        before = self._left.rss - np.asarray(gains.rss)
        return np.ravel(self._chi_square(before + gains.additive) - self._chi_square(before))

    def _linked(self) -> Bools:
        """Mark the variants in LD with each lead, as they are or given the region's other leads."""
        leads, r = self.region.leads, self.region.r
        if len(leads) == 1:
            return np.abs(r) >= LEAST_R
        products = self.products(2 * leads, 2)
        inverse = np.linalg.pinv(products[:, leads], LEFT, hermitian=True)
        slopes = inverse @ products
        own = slopes**2 / np.diag(inverse)[:, None]
        left = np.maximum(
            self._left.cross[0] - np.sum(slopes * products, 0), self._left.floors[::2]
        )
        return (np.abs(r) >= LEAST_R) | (r != 0) & (own >= LEAST_R**2 * (own + left))

    def _inflation_in(self, fit: SignalFit) -> float:
        """Return the factor by which estimated products and uneven N make χ² less sure here.

        It is one for all configurations, so that their odds do not depend on the signals' order.
        """
        linked = np.searchsorted(fit.variants, self.region.variants[self._is_linked.any(axis=0)])
        of_size = fit.added_variance(linked, without=fit.columns)
        of_errors = fit.added_variance(linked) - of_size
        # A variance of v in a score moves its χ² by about √(χ² v), whatever its r with the cause.
        strongest = np.max(self._left.scores[2 * self.region.leads] ** 2)
        # What all of the region's variants share only rescales their χ².
        shared, uneven = 1 + of_size.min(), np.mean(of_size - of_size.min())
        return float(np.median(of_errors) + np.sqrt(shared**2 + strongest * uneven))

    def columns(self, configurations: Ints, but: int | None) -> Ints:
        """Return for each configuration the columns of all its signals but one."""
        signals = [signal for signal in range(configurations.shape[1]) if signal != but]
        pairs = [(signal, z) for signal in signals for z in range(1 + self.has_z(signal))]
        places, kinds = np.array(pairs, np.int64).reshape(-1, 2).T
        return 2 * configurations[:, places] + kinds

    def _scored(self, gains: Gains, scales: Floats | float) -> Floats:
        """Return the log Bayes factor of the other signals together with each variant."""
        before = self._left.rss - np.asarray(gains.rss)
        others = self._chi_square(before)
        conditional = (self._chi_square(before + gains.genotypic) - others) * scales**2
        columns = (self._left.freedom - gains.freedom + 1 + gains.has_z).astype(np.int64)
        return self._log_bayes_factor(others + conditional, columns)

    def _log_bayes_factor(self, chi_square: Floats, columns: Ints | int) -> Floats:
        """Return the log Bayes factor of a χ² on so many columns, under Zellner's g-prior."""
        g = self._width
        return (chi_square * g / (1 + g) - columns * np.log1p(g)) / 2

    def _chi_square(self, explained: Floats) -> Floats:
        """Turn sums of squares into χ²: by the score test if tails are calibrated, else the LRT."""
        rss, freedom, sigma = self._left.rss, self._left.freedom, self._evidence.sigma
        if sigma is not None or self._evidence.is_calibrated:
            return explained / (rss / freedom if sigma is None else sigma**2) / self._inflation
        return -freedom * np.log1p(-np.minimum(explained / rss, LARGEST_SHARE))

    def gains(self, given: Ints, *, with_z: bool) -> Gains:
        """Return what each variant explains, (b, m), given each of b rows of columns.

        The rows are orthogonalised side by side. A column that earlier ones span is passed over.
        """
        left, each, units = self._left, np.arange(len(given)), list[Floats]()
        # Most regions need no Z column, which halves the work.
        step = 1 if with_z or (given % 2).any() else 2
        scores, x = np.tile(left.scores[::step], (len(given), 1)), slice(None, None, 2 // step)
        rss, freedom = np.full((len(given), 1), left.rss), np.full((len(given), 1), left.freedom)
        for columns in given.T:
            unit, own = self.products(columns, step), (each, columns // step, None)
            for earlier in units:
                unit -= earlier[own] * earlier
            is_new = unit[own] > left.floors[columns, None]
            norm = np.sqrt(np.where(is_new, unit[own], np.inf))
            along = scores[own] / norm
            units.append(unit / norm)
            scores -= along * units[-1]
            rss, freedom = rss - along**2, freedom - is_new
        xx = left.cross[0] - sum(unit[:, x] ** 2 for unit in units)
        xx = np.where(xx > left.floors[::2], xx, np.inf)
        additive = genotypic = scores[:, x] ** 2 / xx
        has_z = np.zeros(additive.shape, np.bool_)
        if with_z:
            xz = left.cross[1] - sum(unit[:, ::2] * unit[:, 1::2] for unit in units)
            zz = left.cross[2] - sum(unit[:, 1::2] ** 2 for unit in units) - xz * xz / xx
            has_z |= np.isfinite(xx) & (zz > left.floors[1::2])
            from_z = (scores[:, 1::2] - scores[:, ::2] * xz / xx) ** 2
            genotypic = additive + from_z / np.where(has_z, zz, np.inf)
        return Gains(additive, genotypic, has_z, np.maximum(rss, LEFT * left.rss), freedom)

    def effects(self, columns: Ints) -> tuple[Ints, Floats]:
        """Fit the columns that vary. Return them as the Screen numbers them, and their effects."""
        columns = columns[np.isfinite(self._left.floors[columns])]
        gram, scores = self.products(columns)[:, columns], self._left.scores[columns]
        coef = np.linalg.lstsq(gram, scores, rcond=LEFT)[0]
        return 2 * self.region.variants[columns // 2] + columns % 2, coef

    def r_squared(self, variants: Ints) -> Floats:
        """Return the (len(variants), m) r² with every variant, rounded so that ties stay ties."""
        squares = np.maximum(self._left.cross[0], self._left.floors[::2])
        products = self.products(2 * variants, 2)
        return np.round(products**2 / np.outer(squares[variants], squares), 7)

    def products(self, columns: Ints, step: int = 1) -> Floats:
        """Return these columns times all of the region's, or with a `step` of 2 times each X."""
        if len(new := columns[self._row_of[columns] < 0]):
            new = np.unique(new)
            self._row_of[new] = len(self._rows) + np.arange(len(new))
            self._rows = np.vstack([self._rows, self._left.products(new)])
        return self._rows[self._row_of[columns], ::step]
