"""Group SLOPE as a cone program for Clarabel, an interior-point solver."""

import clarabel
import numpy as np
from scipy import sparse


def group_slope(x, y, lam, labels, weights, free):
    """Minimises ½‖y − Xb − free·a‖² + J(w_I‖X_I b_I‖), and returns b and a.

    J(t) is Σ_k (λ_k − λ_k+1) × the sum of the k largest t, which is the least k·s + Σ (t − s)₊.
    """
    m, whole = len(lam), np.hstack([x, free])
    sizes = np.array([whole.shape[1], m, m, m * m])
    coef, t, s, excess = np.split(np.eye(sizes.sum()), np.cumsum(sizes)[:-1])
    drops = -np.diff(lam, append=0)
    linear = (drops * np.arange(1, m + 1)) @ s + np.repeat(drops, m) @ excess - y @ whole @ coef
    blocks = [excess, excess - np.tile(t, (m, 1)) + np.repeat(s, m, axis=0)]
    cones = [clarabel.NonnegativeConeT(2 * m * m)]
    for i, label in enumerate(np.unique(labels)):
        inside = np.flatnonzero(labels == label)
        blocks += [t[[i]], weights[i] * np.linalg.qr(x[:, inside])[1] @ coef[inside]]
        cones.append(clarabel.SecondOrderConeT(1 + len(blocks[-1])))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-14
    settings.max_step_fraction = 0.5  # near the central path, the point is as exact as the gap
    quadratic = sparse.csc_matrix(np.triu(coef.T @ whole.T @ whole @ coef))
    constraints = sparse.csc_matrix(-np.vstack(blocks))
    zeros = np.zeros(constraints.shape[0])
    solver = clarabel.DefaultSolver(quadratic, linear, constraints, zeros, cones, settings)
    return np.split(coef @ solver.solve().x, [x.shape[1]])
