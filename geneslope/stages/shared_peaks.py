"""The count of peaks on a study's own genotypes, which traits with the same samples share."""

from collections.abc import Collection

import numpy as np

from geneslope.common.arrays import Bools
from geneslope.common.methods import Test
from geneslope.gwas.discoveries.evidence import error_shares
from geneslope.gwas.peaks import Peaks, count_peaks
from geneslope.models.ld.packed_ld import PackedLD
from geneslope.models.ld.window import Window
from geneslope.models.packed_columns import PackedColumns
from geneslope.stages.cache import Cache, key_of

# θ is taken at the nearest of these h², so that traits can share it. From one to the next it rises
# by about a tenth in related mice.
HERITABILITIES = np.array([0.0, 0.2, 0.4, 0.6, 0.8, 0.9])


def shared_peaks(
    columns: PackedColumns,
    has_z: Bools,
    tests: Collection[Test],
    window: Window,
    cache: Cache,
    clump_r: float,
    seed: int,
) -> Peaks:
    """Return θ for these variants, as the trait's model tests them."""
    trait, heritability = columns.trait, columns.heritability
    if heritability is not None:
        heritability = float(HERITABILITIES[np.argmin(np.abs(HERITABILITIES - heritability))])
    model = type(trait.model).__name__, heritability, *trait.covariates
    given = key_of(2 * columns.rows + has_z), model, sorted(tests), window.reach, clump_r, seed

    def count() -> Peaks:
        tested = columns.with_trait(trait.with_heritability(heritability))
        raw, weights = PackedLD.of(columns, is_adjusted=False), error_shares(tests, has_z)
        return count_peaks(raw, tested.correlations, weights, window, clump_r, seed)

    return cache.get(Peaks, key_of(trait.samples, map(str, given)), count)
