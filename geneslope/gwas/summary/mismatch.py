"""How much more the reference's r differs from the study's than its size explains.

Around a strong signal, what is left of each z given that signal is mostly the error of r. Further
true signals look the same until they are fitted. So the estimate starts from the peaks alone, too
high, and falls as the SNPs that stand out even against it are fitted too.
"""

from dataclasses import replace

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.gwas.summary.reported_screen import MOST_MISMATCH
from geneslope.models.reference.columns import ReferenceColumns

# So many peaks are used, if their z is this many times the root of the background's χ². What a
# weaker one leaves cannot be told from that background.
MOST_PEAKS, WEAKEST_PEAK = 20, 8.0
# A peak's region reaches so far on the LD map. It is known by an even sample of so many SNPs, and
# so many of the strongest may be fitted too.
REACH, SAMPLED, STRONGEST = 1.0, 400, 2000
# A SNP is fitted at genome-wide significance, unless those already fitted explain this much of it.
SIGNIFICANT, MOST_EXPLAINED, MOST_SIGNALS = 5.45, 0.5, 12
# A residual counts for at most so many standard errors, so that a few SNPs do not decide.
LARGEST_RESIDUAL = 4.0
# Enough mismatch for a warning is taken only if the residuals exceed their variance by so many
# standard errors, since a weak peak on a sparse map has few of them.
STANDARD_ERRORS = 3.0
# The variances that are tried: none, and those of references from 100,000 people down to one.
GRID = np.append(0, np.geomspace(1e-5, 1, 61))


def mismatch(columns: ReferenceColumns) -> float:
    """Return the variance to add to the `columns`' error of r. Their places must ascend."""
    peaks = _strongest_regions(columns)
    background = _background(columns, [fitted[0] for fitted, _ in peaks])
    least = WEAKEST_PEAK * np.sqrt(background)
    regions = [
        _Region(columns, fitted, sampled, background)
        for fitted, sampled in peaks
        if abs(columns.scores[fitted[0]]) >= least
    ]
    if not regions:
        return 0.0
    while True:
        squares, known, slopes = np.concatenate([each.residuals() for each in regions], axis=1)
        # The least variance at which the residuals are no larger on average than they should be.
        ratios = np.minimum(squares / (known + GRID[:, None] * slopes), LARGEST_RESIDUAL**2)
        weights = slopes / known
        excess = (ratios - 1) @ weights
        added = float(GRID[np.argmax(np.append(excess[:-1] <= 0, True))])
        if excess[0] <= STANDARD_ERRORS * np.sqrt(2 * weights @ weights):
            added = min(added, MOST_MISMATCH)
        if not sum(each.fit_another(added) for each in regions):
            return added


def _background(columns: ReferenceColumns, peaks: list[Ints]) -> float:
    """Return the mean χ² away from the peaks, which many small effects raise above one."""
    is_away = np.ones(len(columns.scores), np.bool_)
    for place in columns.places[peaks]:
        is_away[slice(*np.searchsorted(columns.places, place + np.array([-2, 2]) * REACH))] = False
    chi_squares = np.minimum(columns.scores**2 / (1 + columns.excess), SIGNIFICANT**2)[is_away]
    return max(float(chi_squares.mean()), 1.0) if len(chi_squares) >= SAMPLED else 1.0


def _strongest_regions(columns: ReferenceColumns) -> list[tuple[Ints, Ints]]:
    """Return for each of the strongest peaks the SNPs to fit, itself first, and those to sample."""
    sizes = np.abs(columns.scores) / np.sqrt(1 + columns.excess)
    regions: list[tuple[Ints, Ints]] = []
    strong = np.flatnonzero(sizes >= WEAKEST_PEAK)
    while len(strong) and len(regions) < MOST_PEAKS:
        peak = strong[np.argmax(sizes[strong])]
        start, stop = np.searchsorted(columns.parts, columns.parts[peak] + np.arange(2))
        distances = np.abs(columns.places[start:stop] - columns.places[peak])
        near = start + np.flatnonzero(distances <= REACH)
        even = near[:: -(-len(near) // SAMPLED)]
        # Signals just outside the region reach into it.
        wider = start + np.flatnonzero(distances <= 2 * REACH)
        strongest = wider[np.argsort(-sizes[wider], kind="stable")[:STRONGEST]]
        regions.append((np.append(peak, strongest), even))
        strong = np.setdiff1d(strong, wider)
    return regions


class _Region:
    """A regression on a peak, and on those of the SNPs around it that have been fitted."""

    def __init__(
        self, columns: ReferenceColumns, strongest: Ints, sampled: Ints, background: float
    ) -> None:
        self._background = background
        self._columns, self._fitted = columns.take(np.append(strongest, sampled)), np.array([0])
        self._is_sampled = np.arange(len(strongest) + len(sampled)) >= len(strongest)
        self._solve()

    def residuals(self) -> Floats:
        """Return the sample's squared residuals, their variance and its slope by the error."""
        usable = self._is_sampled & (self._left > 1 - MOST_EXPLAINED)
        return np.array([self._squares, self._known, self._slopes])[:, usable]

    def fit_another(self, added: float) -> bool:
        """Fit the SNP that stands out most against this much mismatch. Tell whether any did."""
        chi_squares = self._squares / (self._known + added * self._slopes)
        chi_squares *= self._left > 1 - MOST_EXPLAINED
        best = np.argmax(chi_squares)
        if chi_squares[best] < SIGNIFICANT**2 or len(self._fitted) == MOST_SIGNALS:
            return False
        self._fitted = np.append(self._fitted, best)
        self._solve()
        return True

    def _solve(self) -> None:
        columns, fitted = self._columns, self._fitted
        r = columns.take(fitted).shrunken_r(columns)
        makeup = np.linalg.solve(r[:, fitted], r)
        coef, every = np.linalg.solve(r[:, fitted], columns.scores[fitted]), np.arange(r.shape[1])
        self._left = np.maximum(1 - np.sum(makeup * r, axis=0), np.finfo(float).eps)
        self._squares = (columns.scores - coef @ r) ** 2
        now, more = (
            replace(columns, error=columns.error + added).added_variance(2 * fitted, coef, every)
            for added in (0, 1)
        )
        self._known, self._slopes = self._background * self._left + now, more - now
