"""Exact minimisation over the coefficients that keep their signs, zeros, ties and order.

On such a pattern the penalty is linear, so one linear system does what can take gradient
descent millions of steps when columns are collinear or differ in scale.
"""

import numpy as np

from geneslope.arrays import Floats, Ints
from geneslope.slope.design import DENSE_CELLS
from geneslope.slope.penalty import Penalty
from geneslope.slope.quadratic import Hessian

TIED = 1e-13
# Lets more clusters than samples slide along their null space until some of them merge.
RIDGE = 1e-12
CANCELLED = 1e-5
MAX_FACTORISATIONS = 10
ROUNDING = 1e-13
# Matrix products are this much faster, for each column, than those with one vector.
CLUSTERS_PER_STEP = 8


def clusters(magnitudes: Floats) -> tuple[Ints, Ints]:
    """The non-zero entries in descending order, and where in it each run of ties starts."""
    active = np.flatnonzero(magnitudes)
    order = active[np.argsort(-magnitudes[active])]
    descending = magnitudes[order]
    return order, np.flatnonzero(-np.diff(descending, prepend=np.inf) > TIED * descending)


def steps_worth(penalty: Penalty, coef: Floats, is_dense: bool) -> float:
    """The cost of `refine` in gradient steps; infinite where it does not apply."""
    order, starts = clusters(penalty.magnitudes(coef))
    if not 0 < len(coef) * len(starts) <= DENSE_CELLS or (penalty.groups.sizes[order] > 1).any():
        return np.inf
    return len(starts) / (CLUSTERS_PER_STEP if is_dense else 1)


def refine(hessian: Hessian, penalty: Penalty, coef: Floats, correlation: Floats) -> Floats | None:
    """Better coefficients with the same pattern or a simpler one; None if rounding spoils it."""
    magnitudes = penalty.magnitudes(coef)
    order, starts = clusters(magnitudes)
    columns = penalty.groups.starts[order]
    cluster = np.searchsorted(starts, np.arange(len(order)), side="right") - 1
    basis = np.zeros((len(coef), len(starts)))
    basis[columns, cluster] = np.sign(coef[columns]) / penalty.groups.weights[order]
    curvature = basis[columns].T @ (hessian @ basis)[columns]
    pull = correlation @ basis - np.add.reduceat(penalty.lam[: len(order)], starts)
    refined = basis @ _best_levels(magnitudes[order[starts]], pull, curvature)

    move, before = refined - coef, penalty.value(coef)
    change = move @ (hessian @ move / 2 - correlation) + penalty.value(refined) - before
    return refined if change <= ROUNDING * before else None


def _best_levels(levels: Floats, pull: Floats, curvature: Floats) -> Floats:
    """Minimise the quadratic with this `pull` at `levels`, keeping them descending and ≥ 0."""
    for _ in range(MAX_FACTORISATIONS):
        order, starts = clusters(levels)
        ties = np.add.reduceat(np.eye(len(levels))[order], starts)
        tied = ties @ curvature @ ties.T
        if not len(starts) or not (np.diag(tied) > 0).all():
            break
        scale = np.outer(*2 * [np.diag(tied) ** -0.5])
        inverse = scale * np.linalg.inv(scale * tied + RIDGE * np.eye(len(starts)))
        inverse = (inverse + inverse.T) / 2
        new, is_minimum = _ordered_step(levels[order[starts]], inverse @ (ties @ pull), inverse)
        pull, levels = pull - curvature @ (new @ ties - levels), new @ ties
        if is_minimum:
            break
    return levels


def _ordered_step(levels: Floats, move: Floats, inverse: Floats) -> tuple[Floats, bool]:
    """Take the Newton step `move`, tying two levels when they meet, and the last one to zero.

    Each tie updates the `inverse` Hessian. The step is cut short, which False signals, when
    that has cancelled too many of its digits.
    """
    # In terms of the spaces between levels, so that a tie fixes one variable.
    spaces, closing, inverse = _spaces(levels), -_spaces(move), _spaces(_spaces(inverse).T)
    floor, is_open, is_sound = CANCELLED * np.diag(inverse), np.ones(len(levels), bool), True
    while is_sound and len(shut := np.flatnonzero(is_open & (closing > spaces))):
        first = shut[np.argmin(spaces[shut] / closing[shut])]
        share = spaces[first] / closing[first]
        spaces = np.maximum(spaces - share * closing, 0)
        follow = inverse[first] / inverse[first, first]
        closing = (1 - share) * (closing - closing[first] * follow)
        inverse -= np.outer(follow, inverse[first])
        is_open[first] = False
        is_sound = bool((np.diag(inverse) > floor)[is_open].all())
    return np.cumsum(((spaces - is_sound * closing) * is_open)[::-1])[::-1], is_sound


def _spaces(levels: Floats) -> Floats:
    return -np.diff(levels, axis=0, append=0)
