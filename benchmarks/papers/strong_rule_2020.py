"""Larsson, Bogdan and Wallin (2020)."""

import time

import numpy as np
from experiment import Experiment, Results, standardised
from scipy.signal import lfilter

from geneslope import slope
from geneslope.slope import lambdas

N, P, K, RHO = 200, 20_000, 20, 0.5
Q = 0.001  # the paper does not give its own


def responses(random: np.random.Generator, causes: np.ndarray) -> dict[str, np.ndarray]:
    coef = random.permutation(K) + 1.0
    noisy = causes @ coef + random.normal(0, np.sqrt(20), N)
    by_class = coef[:, None] * np.eye(3)[random.integers(3, size=K)]
    return {
        "gaussian": noisy,
        "logistic": noisy > 0,
        "poisson": random.poisson(np.exp(causes @ coef / 40)),
        "multinomial": np.argmax(causes @ by_class + random.gumbel(size=(N, 3)), axis=1),
    }


def speed_up(random: np.random.Generator, replicates: int) -> Results:
    """Figure 3, at ρ = 0.5."""
    slope.prox([1.0], [0.5])  # compiles or loads the kernel
    for _ in range(replicates):
        raw = lfilter([1], [1, -RHO], random.normal(size=(N, P)), axis=1)
        x = standardised(raw)
        for family, y in responses(random, raw[:, :K]).items():
            lam, seconds = lambdas.bh(P * (2 if family == "multinomial" else 1), Q), {}
            for screening in ("none", "previous", "strong"):
                began = time.process_time()
                path = slope.path(
                    x, y, lam, family=family, intercept=True, screening=screening, tol=1e-6
                )
                seconds[f"{screening}, s"] = time.process_time() - began
            ratio = {"speed-up": seconds["none, s"] / seconds["strong, s"]}
            yield family, seconds | ratio | {"violations": path.violations.sum()}


EXPERIMENTS = [
    Experiment("2020-figure-3", speed_up, 3, {"speed-up": {"logistic": "14"}}, is_timed=True)
]
