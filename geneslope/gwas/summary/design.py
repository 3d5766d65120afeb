"""The design matrix of geneSLOPE on summary statistics."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from geneslope.common.arrays import Ints
from geneslope.gwas.design import Design
from geneslope.models.reference.columns import ReferenceColumns

# A representative counts as a signal, whose effect casts doubt on those around it, from this z.
SIGNAL = 4.5


class ReferenceDesign(Design):
    """The representatives' X columns, whose products are held only within a chromosome.

    The shrunken r is positive semidefinite with a full diagonal, so the problem is convex and
    bounded even with fewer people than SNPs. Each penalty is weighted by the standard error that
    its score has beside the stronger signals, and the weights are fixed before the fit.
    """

    def __init__(self, source: ReferenceColumns) -> None:
        numbers = np.unique(source.parts)
        self._members = {part: np.flatnonzero(source.parts == part) for part in numbers.tolist()}
        self._parts = {part: source.take(own) for part, own in self._members.items()}
        scales = np.empty(len(source.scores))
        for part, own in self._members.items():
            scales[own] = (1 + _added_variance(self._parts[part])) ** -0.5
        super().__init__(source, source.moments(), np.repeat(scales[:, None], 3, 1), "geneSLOPE")
        self._reference = source

    def products(self, indices: Ints) -> Any:
        """Return these columns times every column, as a sparse (len(indices), columns) array."""
        parts = self._reference.parts[indices]
        ends = np.cumsum([0, *(len(self._members[part]) for part in parts.tolist())])
        values, places = np.empty(ends[-1]), np.empty(ends[-1], np.int32)
        for part in np.unique(parts).tolist():
            rows = np.flatnonzero(parts == part)
            r = self._reference.take(indices[rows]).shrunken_r(self._parts[part])
            for start, stop, row in zip(ends[rows], ends[rows + 1], r, strict=True):
                values[start:stop], places[start:stop] = row, self._members[part]
        shape = len(indices), len(self._reference.scores)
        return csr_array((values, places, ends.astype(np.int32)), shape)


def _added_variance(columns: ReferenceColumns) -> Any:
    """Return what the signals add to each variance. The columns come strongest first."""
    signals = np.flatnonzero(np.abs(columns.scores) >= SIGNAL * np.sqrt(1 + columns.excess))
    r, effects = (own := columns.take(signals)).shrunken_r(own), np.zeros(len(signals))
    # A signal's effect is what the stronger ones leave of its score, if that is still a signal.
    for i, score in enumerate(own.scores):
        left = score - r[i] @ effects
        effects[i] = left if abs(left) >= SIGNAL else 0
    kept = np.flatnonzero(effects)
    return columns.added_variance(2 * signals[kept], effects[kept], np.arange(len(columns.scores)))
