"""The logistic loss, and its unpenalised fit."""

import numpy as np
from scipy.special import expit

from geneslope.arrays import Floats
from geneslope.kernels import serial_blas

MAX_STEPS = 500
# The fit ends when a step lowers the loss by less than this.
SMALLEST_GAIN = 1e-13
SMALLEST_VARIANCE = 1e-30


def variance(eta: Floats) -> Floats:
    """μ(1 − μ) at the log odds `eta`."""
    return np.maximum(expit(eta) * expit(-eta), SMALLEST_VARIANCE)


def residual(y: Floats, eta: Floats) -> Floats:
    """y − μ, without the rounding of 1 − μ."""
    return np.where(y == 1, expit(-eta), -expit(eta))


def step_length(change: Floats) -> float:
    """The share to take of a Newton step that would move the log odds by `change`.

    The curvature grows by at most e^δ over a move of δ, so this share lowers the loss and
    no line search is needed.
    """
    largest = float(np.abs(change).max())
    return 1.0 if largest <= 1 else float(np.log1p(largest)) / largest


@serial_blas()
def fit(x: Floats, y: Floats, start: Floats, *, firth: bool = False) -> Floats:
    """The log odds `start` + Xb that fit the 0/1 vector y best, for X (n, k) of full rank.

    Samples that X separates run off to large log odds, unless Firth's penalty is used.
    """
    eta = start
    for _ in range(MAX_STEPS):
        root = np.sqrt(variance(eta))
        q, r = np.linalg.qr(x * root[:, None])
        pull = residual(y, eta)
        if firth:
            pull += np.sum(q * q, axis=1) * (0.5 - expit(eta))
        gradient = np.linalg.solve(r.T, pull @ x)
        change = x @ np.linalg.solve(r, gradient)
        # Firth's penalty can double the curvature, so that whole steps would swing for ever.
        eta = eta + step_length(change) * (0.5 if firth else 1.0) * change
        if gradient @ gradient < SMALLEST_GAIN:
            break
    return eta
