"""A regression on a few columns, and what it leaves of each candidate's X and Z.

Adding or dropping a column sweeps their products, and refits nothing.
Candidate i has the columns 2i, its X, and 2i + 1, its Z.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.models.protocols import VariantColumns

# With less than this share left, a column or the trait counts as explained. Sweeps gather rounding.
LEFT = 1e-7
# The standard errors by which a lower bound lies below its statistic. Chosen by simulation.
CAUTION = 2.0


class Gains(NamedTuple):
    """The sums of squares that X, and X with Z, explain of `rss`, which has `freedom`.

    They are divided by 1 + `doubt`, the factor by which estimated products raise their variance.
    """

    additive: Floats
    genotypic: Floats
    has_z: Bools
    rss: Floats | float
    freedom: Ints | int
    doubt: Floats | float = 0.0

    def at_least(self) -> "Gains":
        """Return lower confidence bounds of the sums of squares that exact products would give."""
        if not np.any(self.doubt):
            return self
        roots = np.sqrt(self.additive * (1 + self.doubt)) - CAUTION * np.sqrt(self.doubt)
        bounds = np.maximum(np.maximum(roots, 0) ** 2, self.additive)
        return self._replace(additive=bounds, genotypic=bounds, doubt=0.0)


class Regression:
    """Least squares on some of the candidates' columns, kept up to date by the sweep operator."""

    def __init__(self, source: VariantColumns, variants: Ints, *, is_rough: bool = False) -> None:
        """Take these `variants` of the source as the candidates, and fit none of them yet.

        A rough regression may have approximate norms, and so must fit no columns.
        """
        self.variants, self._candidates = variants, source.take(variants)
        self._alone = m = self._candidates.moments(exact_below=1.0 - is_rough)
        self._cross, self._pull = np.array([m.xx, m.xz, m.zz]), np.array([m.xy, m.zy])
        self._total = self._rss = source.yy
        self.columns: list[int] = []
        self.coef = np.empty(0)
        self._inverse = np.empty((0, 0))
        self._gram = np.empty(
            (0, 2 * len(variants))
        )  # a row for each of `columns`, then spare ones

    @property
    def rss(self) -> float:
        """The residual sum of squares, held above what rounding leaves of an exact fit."""
        return max(self._rss, LEFT * self._total)

    @property
    def freedom(self) -> int:
        """The residual degrees of freedom."""
        return self._candidates.effective_n - 1 - len(self.columns)

    def start(self, listed: dict[int, bool]) -> dict[int, bool]:
        """Fit these candidates, each with its Z or not, and return those that could be fitted.

        A column is left out if earlier ones span it.
        """
        wanted = np.array([c for i, z in listed.items() for c in columns_of(i, z)], np.int64)
        gram = self._candidates.products(wanted)
        kept = _independent(gram[:, wanted], wanted)
        self.columns, self._gram = wanted[kept].tolist(), gram[kept]
        del gram  # as large as what is kept
        root = np.linalg.inv(np.linalg.cholesky(self._gram[:, self.columns]))
        along = root @ self._pull.T.ravel()[self.columns]
        self._inverse, self.coef = root.T @ root, along @ root
        self._sweep(root @ self._gram, along, -1)
        fitted = set(self.columns)
        return {i: 2 * i + 1 in fitted for i in listed if 2 * i in fitted}

    def add(self, column: int) -> None:
        """Fit one more column."""
        k = len(self.columns)
        if k == len(self._gram):
            self._gram = np.vstack([self._gram, np.empty((8 + k // 4, self._gram.shape[1]))])
        (self._gram[k],) = self._candidates.products(np.array([column]))
        makeup = self._inverse @ self._gram[:k, column]
        left = self._gram[k] - makeup @ self._gram[:k]
        norm, pull = np.sqrt(left[column]), self._pull[column % 2, column // 2]
        self._sweep(left[None] / norm, np.array([pull / norm]), -1)
        change = np.append(-makeup, 1) / norm
        self._inverse = np.pad(self._inverse, (0, 1)) + np.outer(change, change)
        self.coef = np.append(self.coef, 0) + change * pull / norm
        self.columns.append(column)

    def drop(self, column: int) -> None:
        """Take one fitted column out."""
        place, last = self.columns.index(column), len(self.columns) - 1
        norm = np.sqrt(self._inverse[place, place])
        change, along = self._inverse[place] / norm, self.coef[place] / norm
        self._sweep(change[None] @ self._gram[: last + 1], np.array([along]), 1)
        # The last column takes the free place.
        order = np.where(np.arange(last) == place, last, np.arange(last))
        self._inverse = (self._inverse - np.outer(change, change))[np.ix_(order, order)]
        self.coef = (self.coef - change * along)[order]
        self.columns, self._gram[place] = [self.columns[i] for i in order], self._gram[last]

    def gains(self, candidates: Ints, without: Sequence[int] = ()) -> Gains:
        """Return what each candidate would explain `without` some of the fitted columns."""
        cross, pull, rss = self._cross[:, candidates], self._pull[:, candidates], self.rss
        if places := [self.columns.index(column) for column in without]:
            root = np.linalg.inv(np.linalg.cholesky(self._inverse[np.ix_(places, places)]))
            change, along = root @ self._inverse[places], root @ self.coef[places]
            x, z = (change @ self._gram[: len(self.columns), 2 * candidates + c] for c in (0, 1))
            cross, pull = cross + _crossed(x, z), pull + np.array([along @ x, along @ z])
            rss += float(along @ along)
        (xx, xz, zz), (xy, zy), alone = cross, pull, self._alone
        has_x = xx > LEFT * alone.xx[candidates]
        xx = np.where(has_x, xx, np.inf)
        z_left = zz - xz * xz / xx
        has_z = has_x & alone.has_z[candidates] & (z_left > LEFT * alone.zz[candidates])
        from_z = (zy - xy * xz / xx) ** 2 / np.where(has_z, z_left, np.inf)
        doubt = self.added_variance(candidates, without) / xx
        additive, freedom = xy * xy / xx / (1 + doubt), self.freedom + len(places)
        return Gains(additive, additive + from_z, has_z, rss, freedom, doubt)

    def added_variance(self, candidates: Ints, without: Sequence[int] = ()) -> Floats:
        """Return what the fitted effects, but for some, add to the candidates' variances."""
        columns = np.array(self.columns, np.int64)
        kept = (columns[:, None] != np.array(without, np.int64)).all(axis=1)
        return self._candidates.added_variance(columns[kept], self.coef[kept], candidates)

    def losses(self, listed: dict[int, bool]) -> Gains:
        """Return what each fitted candidate explains given the others, by its own columns."""
        place = {column: i for i, column in enumerate(self.columns)}
        x, z = np.array([[place[2 * i], place[2 * i + z]] for i, z in listed.items()]).T
        has_z, inverse, coef = x != z, self._inverse, self.coef
        slope = inverse[x, z] / inverse[x, x]
        z_left = np.where(has_z, inverse[z, z] - slope * inverse[x, z], np.inf)
        loss = coef[x] ** 2 / inverse[x, x] + (coef[z] - slope * coef[x]) ** 2 / z_left
        doubt = self.added_variance(np.array([*listed])) * inverse[x, x]
        sure = loss / (1 + doubt)
        return Gains(sure, sure, has_z, self.rss + loss, self.freedom + 1 + has_z, doubt)

    def effects(self, columns: Sequence[int]) -> tuple[Ints, Floats]:
        """Return these fitted columns as the source numbers them, and their coefficients."""
        place = {column: i for i, column in enumerate(self.columns)}
        candidates, kinds = np.divmod(np.array(columns, np.int64), 2)
        return 2 * self.variants[candidates] + kinds, self.coef[[place[c] for c in columns]]

    def _sweep(self, products: Floats, along: Floats, sign: int) -> None:
        """Take out or put back directions, given their products with each column and the trait."""
        x, z = products[:, ::2], products[:, 1::2]
        self._cross += sign * _crossed(x, z)
        self._pull += sign * (along @ products).reshape(-1, 2).T
        self._rss += sign * float(along @ along)


def columns_of(candidate: int, with_z: bool) -> range:
    """Return the number of a candidate's X column, and that of its Z if it is wanted."""
    return range(2 * candidate, 2 * candidate + 1 + with_z)


def _crossed(x: Floats, z: Floats) -> Floats:
    """Return the sums of xx, xz and zz over the k rows of two (k, m) arrays."""
    return np.array([np.einsum("ki,ki->i", *pair) for pair in ((x, x), (x, z), (z, z))])


def _independent(gram: Floats, columns: Ints) -> list[int]:
    """Pick independent columns by a Cholesky factorisation. A Z goes only with its own X."""
    factor, kept = np.zeros(gram.shape), list[int]()
    for j, column in enumerate(columns):
        left = gram[j:, j] - factor[j:, : len(kept)] @ factor[j, : len(kept)]
        if left[0] > LEFT * gram[j, j] and (column % 2 == 0 or kept[-1:] == [j - 1]):
            factor[j:, len(kept)] = left / np.sqrt(left[0])
            kept.append(j)
    return kept
