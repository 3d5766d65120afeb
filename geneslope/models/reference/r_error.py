"""How far a reference's r is believed, and what its error adds to a conditional z.

Taking out an effect b through an r that errs by e leaves b·e behind. So the variance of what is
left grows by b²·E[e²] for each effect, and a strong signal casts a wider shadow than a weak one.
"""

import numpy as np

from geneslope.common.arrays import Floats, Words
from geneslope.compute.kernels import inlined, kernel
from geneslope.packed.dosage_planes import SKEWNESS, pearson

# An r² of up to so many times 1/B may be chance. What shrinking takes from more is an error.
CHANCE = 4.0
# The rows of the `facts` that the kernel takes of each variant.
ROW, PART, PLACE, SCORE, EXCESS = range(5)


def kept_share(distance: Floats) -> Floats:
    """Return the factor that shrinks r at this distance on the LD map.

    It is the best linear estimate if the true r² falls with the square of the distance. It is also
    a positive definite kernel, so that a shrunken matrix of r stays positive semidefinite.
    """
    return 1 / (1 + distance * distance)


_kept_share = inlined(kept_share)


@kernel
def added_variance(
    planes: Words,
    scalars: Floats,
    facts: Floats,
    fitted_planes: Words,
    fitted_scalars: Floats,
    fitted_facts: Floats,
    effects: Floats,
    error: float,
    people: int,
) -> Floats:
    """Return the variance that the fitted variants' `effects` add to each variant's score.

    `error` is the variance of r between unlinked variants. No variant adds to its own score. An
    effect of b reaches b units of the LD map, beyond which it would add less than `error`.
    """
    added = facts[EXCESS].copy()
    for j in range(len(added)):
        for s, effect in enumerate(effects):
            distance = abs(facts[PLACE, j] - fitted_facts[PLACE, s])
            is_apart = distance > abs(effect) or facts[PART, j] != fitted_facts[PART, s]
            if is_apart or facts[ROW, j] == fitted_facts[ROW, s]:
                continue
            r = pearson(planes, scalars, j, fitted_planes, fitted_scalars, s)
            kept = _kept_share(distance)
            own, other = scalars[j, SKEWNESS], fitted_scalars[s, SKEWNESS]
            # Two rare alleles on one haplotype have few carriers in common, so their r is far less
            # sure. This is its variance by the delta method, times b², at the r = score / b under
            # which the variant has no effect of its own.
            score = facts[SCORE, j]
            of_rarity = score * effect * own * other - 0.75 * score**2 * (own**2 + other**2)
            added[j] += kept * error * (effect**2 + max(of_rarity, 0.0))
            # The odds of true LD fall as `kept` does, so more is needed to tell it from chance.
            chance = (CHANCE - 2 * np.log(kept)) / people
            added[j] += (effect * (1 - kept)) ** 2 * max(r * r - chance, 0.0)
            added[j] += (kept * r) ** 2 * fitted_facts[EXCESS, s]
    return np.asarray(added)
