"""The regression on all of a trait's signals, and what it leaves of one region."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.gwas.discoveries.regression import LEFT, Regression

# With estimated products, a variant counts as explained if less than this share of it is left. It
# is COJO's limit on collinearity, an R² of 0.9.
UNRESOLVED = 0.1


class Adjusted(NamedTuple):
    """What the fitted columns outside a region leave of its variants and of the trait."""

    cross: Floats  # (3, m) xx, xz and zz
    scores: Floats  # (2m,)
    floors: Floats  # (2m,) the squared norm below which a column counts as explained
    rss: float
    freedom: int
    products: Callable[[Ints], Floats]  # of some of the 2m columns with all


class SignalFit(Regression):
    """The regression on all signals, from which one region's can be taken out."""

    def adjusted(self, candidates: Ints, without: Sequence[int]) -> Adjusted:
        """Return the candidates' norms and products, given all fitted columns but `without`."""
        columns, inverse, alone = both_columns(candidates), self._inverse, self._alone
        gram = self._gram[: len(self.columns), columns]
        # Orthonormal mixtures of the fitted columns, which span what `without` alone adds.
        places = [self.columns.index(column) for column in without]
        root = np.linalg.inv(np.linalg.cholesky(inverse[np.ix_(places, places)]))
        back, along = root @ inverse[places] @ gram, root @ self.coef[places]

        def products(own: Ints) -> Floats:
            explained = gram[:, own].T @ inverse @ gram - back[:, own].T @ back
            return self._candidates.products(columns[own], candidates) - explained

        x, z = back[:, ::2], back[:, 1::2]
        floors = [alone.xx[candidates], np.where(alone.has_z, alone.zz, np.inf)[candidates]]
        floors[0] = floors[0] + (0 if self._candidates.is_exact else UNRESOLVED / LEFT)
        return Adjusted(
            self._cross[:, candidates] + np.sum([x * x, x * z, z * z], axis=1),
            self._pull[:, candidates].T.ravel() + along @ back,
            LEFT * np.column_stack(floors).ravel(),
            self.rss + float(along @ along),
            self.freedom + len(without),
            products,
        )

    def adds_to_the_fit(self, column: int) -> bool:
        """Tell whether the fitted columns leave anything of this one."""
        left = self.adjusted(np.array([column // 2]), [])
        return bool(left.cross[2 * (column % 2), 0] > left.floors[column % 2])


def both_columns(variants: Ints) -> Ints:
    """Return the numbers of these variants' X and Z columns, in turn."""
    return np.column_stack([2 * variants, 2 * variants + 1]).ravel()
