"""Which groups may be non-zero, judged by their pulls (Larsson, Bogdan and Wallin, 2020)."""

import numpy as np

from geneslope.arrays import Floats, Ints


def strong_set(pull: Floats, last_lam: Floats, lam: Floats) -> Ints:
    """The strong rule's guess for `lam`, from the pulls at the solution for `last_lam`.

    It supposes that no pull grows by more than its λ falls. The paper's Algorithm 2 restarts
    a running sum whenever it reaches zero, so it ends at the last maximum of the whole sum.
    """
    order = np.argsort(-pull, kind="stable")
    sums = np.cumsum(np.append(0, pull[order] + last_lam - 2 * lam))
    return order[: np.flatnonzero(sums == sums.max())[-1]]


def suspects(pull: Floats, lam: Floats) -> Ints:
    """The groups that have a part in breaking the KKT conditions, worst first.

    The conditions are that no partial sum of the sorted pulls exceeds that of λ.
    """
    order = np.argsort(-pull, kind="stable")
    broken = np.flatnonzero(np.cumsum(pull[order] - lam) > 0)
    return order[: broken.max(initial=-1) + 1]
