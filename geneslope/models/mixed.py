"""Noise with covariance σ²(h²K + (1 − h²)I), and the space in which it is white."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geneslope.arrays import Floats
from geneslope.covariates import EXPLAINED
from geneslope.kinship.spectrum import MAX_HERITABILITY, Spectrum
from geneslope.packed.coding import Block

GRID_POINTS, COARSE_POINTS = 34, 10
ZOOMS = 5
# Added to the deviance for each unit of h², so that a likelihood without a peak gives zero.
FLAT = 1e-6


@dataclass(frozen=True)
class Mixed:
    spectrum: Spectrum
    rotated: Floats  # (m,) the trait along the spectrum's directions
    heritability: float
    chi_square: float  # of the restricted likelihood ratio against h² = 0

    @cached_property
    def variances(self) -> Floats:
        """Of the noise along each direction, for σ = 1."""
        return self.heritability * self.spectrum.values + 1 - self.heritability

    @cached_property
    def y(self) -> Floats:
        return self.rotated / np.sqrt(self.variances)

    @cached_property
    def residual(self) -> Floats:
        return self.from_model(self.y)

    @cached_property
    def precisions(self) -> Floats:
        """The variance of each sample's `residual`, for σ = 1."""
        vectors = self.spectrum.vectors
        return np.maximum(np.einsum("ki,ki,k->i", vectors, vectors, 1 / self.variances), EXPLAINED)

    def to_model(self, columns: Floats) -> Floats:
        return columns @ self.spectrum.vectors.T / np.sqrt(self.variances)

    def from_model(self, vector: Floats) -> Floats:
        return vector / np.sqrt(self.variances) @ self.spectrum.vectors

    def influence(self, columns: Floats) -> Floats:
        """Scaled to be the adjusted column itself where all directions have one variance."""
        weighted = self.from_model(self.to_model(columns))
        squares = np.maximum(np.sum(weighted**2, axis=1), EXPLAINED)
        return weighted * (np.sum(weighted * columns, axis=1) / squares)[:, None]

    @property
    def summed(self) -> Floats:
        return np.empty((0, len(self.residual)))

    def cross_products(self, block: Block, sums: Floats) -> Floats:
        return self.spectrum.cross_products(block.rows, 1 / self.variances)

    def from_others(self, values: Floats) -> Floats:
        """Each sample's value, as the covariates and all other samples predict it."""
        return values - self.from_model(self.to_model(values)) / self.precisions


def fit_mixed(spectrum: Spectrum, y: Floats) -> Mixed:
    """REML, on a grid that closes in on its best point: there may be more than one maximum."""
    rotated = spectrum.vectors @ y
    squares = rotated**2 / np.mean(rotated**2)

    def deviance(heritabilities: Floats) -> Floats:
        variances = 1 + np.outer(heritabilities, spectrum.values - 1)
        scale = np.mean(squares / variances, axis=1)
        return len(squares) * np.log(scale) + np.log(variances).sum(axis=1)

    heritability, lowest = _minimum(deviance, GRID_POINTS)
    return Mixed(spectrum, rotated, heritability, max(0.0, -lowest))


def heritability_given(model: Mixed, columns: Floats) -> float:
    """By REML, with these independent (k, n) columns as further fixed effects."""
    if not len(columns):
        return model.heritability
    vectors = np.vstack([columns @ model.spectrum.vectors.T, model.rotated])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    freedom = len(model.rotated) - len(columns)

    def deviance(heritability: float) -> float:
        variances = 1 + heritability * (model.spectrum.values - 1)
        gram = (vectors / variances) @ vectors.T
        gram[-1, -1] *= 1 + EXPLAINED  # they may explain the trait exactly
        *fixed, rss = 2 * np.log(np.diag(np.linalg.cholesky(gram)))
        return float(freedom * rss + sum(fixed) + np.log(variances).sum())

    return _minimum(np.vectorize(deviance), COARSE_POINTS)[0]


def _minimum(deviance: Callable[[Floats], Floats], points: int) -> tuple[float, float]:
    low, high = 0.0, MAX_HERITABILITY
    for _ in range(ZOOMS):
        grid = np.linspace(low, high, points)
        deviances = deviance(grid) + FLAT * grid
        best = int(deviances.argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return float(grid[best]), float(deviances[best])
