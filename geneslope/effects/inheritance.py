"""How each selected variant's minor allele is inherited, given the other selected variants."""

from dataclasses import dataclass

import numpy as np

from geneslope.arrays import Bools, Floats, Ints
from geneslope.covariates import EXPLAINED
from geneslope.packed.coding import NO_COPY, TWO_COPIES

# Each pattern's genotype values as a blend of the minor allele's count and of Z.
PATTERNS = {"additive": (1, 0), "dominant": (1, 1), "recessive": (1, -1), "overdominant": (0, 1)}
# The χ²(1) of p = 0.01, which the departure from additivity must pass.
DEPARTURE = 6.635
HANDFUL = 10
# With fewer minor homozygotes, one outlier could make an additive effect look dominant.
FEWEST_TO_TELL = 5


@dataclass(frozen=True)
class Inheritance:
    pattern: str
    minor_is_effect: bool
    homozygotes: int  # of the minor allele
    rests_on_homozygotes: bool  # there is a handful, and they give over half of the evidence


def inheritance(vectors: Floats, used: Ints, counts: Ints, noise: float) -> list[Inheritance]:
    """`vectors` are k X columns, their k Z columns and y, all in the space of the model.

    `used` are the independent ones that the joint regression has, and `noise` is its variance.
    """
    k, gram = len(counts), vectors @ vectors.T
    inverse = np.linalg.inv(gram[np.ix_(used, used)])
    coef = inverse @ gram[used]
    left = gram - gram[:, used] @ coef
    minor_is_effect: Bools = counts[:, TWO_COPIES] <= counts[:, NO_COPY]
    found = []
    for j, is_effect in enumerate(minor_is_effect.tolist()):
        three, own = np.array([j, k + j, 2 * k]), np.flatnonzero(used % k == j)
        # The products of X, Z and y, after regression on all but the variant's own columns.
        part = coef[np.ix_(own, three)]
        products = left[np.ix_(three, three)]
        products += part.T @ np.linalg.solve(inverse[np.ix_(own, own)], part)
        sign = np.array([1 if is_effect else -1, 1, 1])
        signs = np.outer(sign, sign)
        floor = EXPLAINED * gram[j, j] * gram[k + j, k + j]
        # Alone, when other variants already span one of its columns.
        fits = [each * signs for each in (products, gram[np.ix_(three, three)])]
        fits = [each for each in fits if np.linalg.det(each[:2, :2]) > floor]
        pattern, share = _best_pattern(fits[0], noise) if fits else ("additive", 1.0)
        homozygotes = int(counts[j, TWO_COPIES if is_effect else NO_COPY])
        if homozygotes < FEWEST_TO_TELL and pattern != "recessive":
            pattern = "additive"
        rests = 0 < homozygotes <= HANDFUL and share > 0.5
        found.append(Inheritance(pattern, is_effect, homozygotes, rests))
    return found


def _best_pattern(products: Floats, noise: float) -> tuple[str, float]:
    """And the share of the two columns' χ² that the minor homozygotes give."""
    gram, pull = products[:2, :2], products[:2, 2]
    explained = {
        name: float(np.dot(blend, pull) ** 2 / (blend @ gram @ blend))
        for name, blend in zip(PATTERNS, np.array([*PATTERNS.values()]), strict=True)
    }
    total = float(pull @ np.linalg.solve(gram, pull))
    departs = total - explained["additive"] > DEPARTURE * noise
    pattern = max(explained, key=explained.__getitem__) if departs else "additive"
    return pattern, explained["recessive"] / total if total else 0.0
