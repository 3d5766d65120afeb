"""Principal components of the standardised genotypes."""

from dataclasses import dataclass

import numpy as np

from geneslope import progress
from geneslope.arrays import Bools, Floats, Ints, Texts
from geneslope.chromosomes import meanings
from geneslope.kinship.matrix import kinship_matrix, standardised_blocks
from geneslope.packed.stacked import Packed

# With more samples, passes over the genotypes cost less than the whole kinship matrix.
MOST_SAMPLES_FOR_EXACT = 5000
PASSES = 12
SPARE_VECTORS = 10
NOT_AUTOSOMES = {"X", "Y", "MT"}


@dataclass(frozen=True)
class Components:
    """Eigenvalues and unit eigenvectors of the kinship matrix, largest first."""

    values: Floats  # (k,)
    vectors: Floats  # (k, samples)


def on_autosomes(chromosomes: Texts) -> Bools:
    names = meanings(chromosomes)
    return np.array([names[label] not in NOT_AUTOSOMES for label in chromosomes], np.bool_)


def principal_components(
    packed: Packed, rows: Ints, counts: Ints, samples: Ints, needed: int, k: int
) -> Components:
    """The first `k`, of which those beyond the `needed` may be rough."""
    n = len(samples)
    if n <= MOST_SAMPLES_FOR_EXACT:
        from scipy.linalg import eigh  # slow to import

        kinship = kinship_matrix(packed, rows, counts, samples)
        progress.begin("finding principal components")
        values, vectors = eigh(kinship, subset_by_index=(n - k, n - 1), overwrite_a=True)
    else:
        values, vectors = _block_lanczos(
            packed, rows, counts, samples, max(k, needed + SPARE_VECTORS)
        )
    values, vectors = values[::-1][:k], vectors.T[::-1][:k]
    furthest = vectors[np.arange(k), np.abs(vectors).argmax(axis=1)]
    return Components(values, vectors * np.sign(furthest)[:, None])


def _block_lanczos(
    packed: Packed, rows: Ints, counts: Ints, samples: Ints, width: int
) -> tuple[Floats, Floats]:
    """Eigenpairs of K within the span of V, KV, K²V, …, for `width` random vectors V."""
    basis = np.empty((len(samples), 0))
    images = []
    image = np.random.default_rng(0).normal(size=(len(samples), width))
    for done in range(PASSES):
        progress.begin(f"finding principal components, pass {done + 1} of {PASSES}")
        for _ in range(2):  # once leaves rounding that matters where K has a low rank
            image = np.linalg.qr(image - basis @ (basis.T @ image))[0]
        basis, newest = np.hstack([basis, image]), image.astype(np.float32)
        image = np.zeros(image.shape)
        for block in standardised_blocks(packed, rows, counts, samples):
            image += block.T @ (block @ newest) / len(rows)
        images.append(image)
    values, rotation = np.linalg.eigh(basis.T @ np.hstack(images), UPLO="U")
    return values, basis @ rotation[:, -width:]
