"""The group SLOPE penalty J(w_1‖b_1‖, …, w_m‖b_m‖), and the duality gap it leads to."""

from dataclasses import dataclass

import numpy as np

from geneslope.arrays import Floats
from geneslope.slope import sorted_l1
from geneslope.slope.design import Groups


@dataclass(frozen=True)
class Penalty:
    """`lam` is non-increasing, with one entry per group."""

    lam: Floats
    groups: Groups

    def pull(self, correlation: Floats) -> Floats:
        """Each group's correlation with the residual, on the scale of `lam`."""
        return self.groups.norms(correlation) / self.groups.weights

    def dual_point(self, coef: Floats, correlation: Floats) -> tuple[float, float]:
        """The factor that makes the residual dual feasible, and the penalty's part of the gap."""
        shrink = 1 / max(1.0, sorted_l1.dual_norm(self.pull(correlation), self.lam))
        value = sorted_l1.norm(self.groups.norms(coef) * self.groups.weights, self.lam)
        return shrink, value - shrink * float(coef @ correlation)

    def duality_gap(self, coef: Floats, correlation: Floats, rss: float) -> float:
        """A bound on how far ½‖r‖² + penalty is above its minimum.

        `correlation` is Xᵀr and `rss` is ‖r‖², for r = y − X coef.
        """
        shrink, slack = self.dual_point(coef, correlation)
        return 0.5 * rss * (1 - shrink) ** 2 + slack

    def step(self, coef: Floats, correlation: Floats, length: float) -> Floats:
        """A proximal gradient step in the variables w·b, where all weights are 1.

        See group SLOPE, (2.5) and (2.8).
        """
        sizes, weights = self.groups.sizes, self.groups.weights
        moved = coef + correlation * np.repeat(length / weights**2, sizes)
        before = self.groups.norms(moved) * weights
        after = sorted_l1.prox(before, length * self.lam)
        kept = np.divide(after, before, out=np.zeros_like(after), where=before > 0)
        return moved * np.repeat(kept, sizes)
