"""Exact minimisation over a SLOPE pattern: the coefficients' signs, zeros, ties and order.

On such a pattern the penalty is linear, so one linear system does what can take gradient
descent millions of steps when columns are collinear or differ in scale. A group of several
columns can also turn, and for that the system is one step of Newton's method.

On 100 × 60 with r = 0.9999 between all columns, a fit takes 0.04 s of one core with this step, and
has not converged after 20,000 gradient steps without it.
"""

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.compute.kernels import kernel
from geneslope.slope.designs.design import DENSE_CELLS, Groups
from geneslope.slope.losses.quadratic import Hessian
from geneslope.slope.penalties.penalty import Penalty

# Magnitudes are one cluster when they differ by less than this share, which is rounding. The
# duality gap judges every refinement, so the constants below change only the time to reach it.
TIED = 1e-13
# Lets more clusters than samples slide along their null space until some of them merge.
RIDGE = 1e-12
# An updated inverse is factorised anew once a diagonal entry has shrunk to this share.
CANCELLED = 1e-5
# A refinement stops after so many inverses, and leaves the rest to gradient steps.
MAX_FACTORISATIONS = 10
# A refinement may raise the objective by this share of the penalty, and still count as no worse.
ROUNDING = 1e-13
# The shares of a Newton step that are tried in turn, where groups change direction.
NEWTON_SHARES = (1, 0.3, 0.1)
# As measured, a refinement costs a gradient step for every so many unknowns.
UNKNOWNS_PER_STEP = 2


def clusters(magnitudes: Floats) -> tuple[Ints, Ints]:
    """Return the non-zero entries' indices, largest first, and where each run of ties starts."""
    active = np.flatnonzero(magnitudes)
    order = active[np.argsort(-magnitudes[active])]
    descending = magnitudes[order]
    return order, np.flatnonzero(-np.diff(descending, prepend=np.inf) > TIED * descending)


def steps_worth(penalty: Penalty, coef: Floats, is_dense: bool) -> float:
    """Estimate the cost of `refine` in gradient steps: infinite if it needs too much memory."""
    order, starts = clusters(penalty.magnitudes(coef))
    sizes = penalty.groups.sizes[order]
    unknowns = len(starts) + int(sizes[sizes > 1].sum())
    if not 0 < len(coef) * unknowns <= DENSE_CELLS:
        return np.inf
    return unknowns / (UNKNOWNS_PER_STEP if is_dense else 1)


def refine(hessian: Hessian, penalty: Penalty, coef: Floats, correlation: Floats) -> Floats | None:
    """Return better coefficients with the same pattern or a simpler one, or else None."""
    groups, magnitudes = penalty.groups, penalty.magnitudes(coef)
    order, starts = clusters(magnitudes)
    columns, levels = groups.columns(order), magnitudes[order[starts]]
    cluster = groups.take(order).spread(np.searchsorted(starts, np.arange(len(order)), "right") - 1)
    basis = np.zeros((len(coef), len(starts)))
    basis[columns, cluster] = coef[columns] / groups.spread(magnitudes)[columns]
    curved = hessian @ basis
    curvature = basis[columns].T @ curved[columns]
    downhill = correlation @ basis - np.add.reduceat(penalty.lam[: len(order)], starts)
    before = penalty.value(coef)

    def if_better(refined: Floats) -> Floats | None:
        move = refined - coef
        change = move @ (hessian @ move / 2 - correlation) + penalty.value(refined) - before
        return refined if change <= ROUNDING * before else None

    if len(turning := order[groups.sizes[order] > 1]):
        # For any levels, the best turn is linear in them, and so can be eliminated.
        places = groups.columns(turning)
        pushes = np.column_stack([curved[places], correlation[places]])
        turns = _turns(hessian, groups.take(turning), places, coef, pushes)
        taken = pushes[:, :-1].T @ turns
        best = _best_levels(levels, downhill - taken[:, -1], curvature - taken[:, :-1])
        for share in NEWTON_SHARES:
            unturned = basis @ (share * best + (1 - share) * levels)
            turned = unturned.copy()
            turned[places] += share * turns @ np.append(levels - best, 1)
            if (refined := if_better(_tied_again(penalty, turned, unturned))) is not None:
                return refined
    return if_better(basis @ _best_levels(levels, downhill, curvature))


def _turns(hessian: Hessian, groups: Groups, places: Ints, coef: Floats, pushes: Floats) -> Floats:
    """Solve for the change of direction of the groups at `places`, under each column of `pushes`.

    The last column of `pushes` is the groups' correlation with the residual.
    """
    picks = np.zeros((len(coef), len(places)))
    picks[places, np.arange(len(places))] = 1
    lengths = groups.spread(groups.norms(coef[places]))
    directions, group = coef[places] / lengths, groups.spread(np.arange(len(groups)))
    along = np.outer(directions, directions) * (group[:, None] == group)
    across = np.eye(len(places)) - along
    # A group on a sphere is held in place as a pendulum is: by its pull outward over its length.
    outward = groups.spread(np.add.reduceat(directions * pushes[:, -1], groups.starts))
    stiffness = (hessian @ picks)[places] + np.diag(np.abs(outward) / lengths)
    ridge = RIDGE * (1 + np.diag(stiffness))
    system = across @ stiffness @ across + along * (1 + np.diag(stiffness)) + np.diag(ridge)
    return across @ np.linalg.solve(system, across @ pushes)


def _tied_again(penalty: Penalty, coef: Floats, pattern: Floats) -> Floats:
    """Rescale the groups of `coef` so that they have the zeros and ties of `pattern`."""
    (order, starts), magnitudes = clusters(penalty.magnitudes(pattern)), penalty.magnitudes(coef)
    counts, factors = np.diff(starts, append=len(order)), np.zeros(len(magnitudes))
    means = np.add.reduceat(magnitudes[order], starts) / counts
    factors[order] = np.repeat(means, counts) / magnitudes[order]
    return coef * penalty.groups.spread(factors)


def _best_levels(levels: Floats, downhill: Floats, curvature: Floats) -> Floats:
    """Minimise a quadratic over descending levels ≥ 0. At `levels` its gradient is −`downhill`."""
    for _ in range(MAX_FACTORISATIONS):
        order, starts = clusters(levels)
        tied = curvature[np.ix_(order, order)]
        if len(starts) < len(order):
            tied = np.add.reduceat(np.add.reduceat(tied, starts).T.copy(), starts)
        if not len(starts) or not (np.diag(tied) > 0).all():
            break
        scale = np.outer(*2 * [np.diag(tied) ** -0.5])
        inverse = scale * np.linalg.inv(scale * tied + RIDGE * np.eye(len(starts)))
        inverse = (inverse + inverse.T) / 2
        move = inverse @ np.add.reduceat(downhill[order], starts)
        best, is_minimum = _ordered_step(levels[order[starts]], move, inverse)
        new = np.zeros(len(levels))
        new[order] = np.repeat(best, np.diff(starts, append=len(order)))
        downhill, levels = downhill - curvature @ (new - levels), new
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
    inverse = np.ascontiguousarray(inverse)
    floor, is_open, is_sound = CANCELLED * np.diag(inverse), np.ones(len(levels), bool), True
    while is_sound and len(shut := np.flatnonzero(is_open & (closing > spaces))):
        first = shut[np.argmin(spaces[shut] / closing[shut])]
        share = spaces[first] / closing[first]
        spaces = np.maximum(spaces - share * closing, 0)
        follow = inverse[first] / inverse[first, first]
        closing = (1 - share) * (closing - closing[first] * follow)
        _subtract_outer(inverse, follow, inverse[first].copy())
        is_open[first] = False
        is_sound = bool((np.diag(inverse) > floor)[is_open].all())
    return np.cumsum(((spaces - is_sound * closing) * is_open)[::-1])[::-1], is_sound


@kernel
def _subtract_outer(matrix: Floats, left: Floats, right: Floats) -> None:
    """Subtract left × rightᵀ in place. NumPy's temporary would double a collinear fit's time."""
    for i in range(len(left)):
        factor = left[i]
        for j in range(len(right)):
            matrix[i, j] -= factor * right[j]


def _spaces(levels: Floats) -> Floats:
    return -np.diff(levels, axis=0, append=0)
