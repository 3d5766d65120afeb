"""Liang, Zhang, Chen, Li and Tang (2023), whose α is our q."""

import numpy as np
from experiment import Experiment, Results, errors, planted

from geneslope import slope
from geneslope.slope import lambdas

Q = GAMMA = 0.1
EXCEEDED = "P(FDP > 0.1)"
EFFECTS = 50, 100, 200, 300, 400, 500
# For each method, P(FDP > γ), FDR and power at each number of effects.
TABLE_1 = {
    "SLOPE": (
        (0.450, 0.330, 0.140, 0, 0, 0),
        (0.094, 0.092, 0.080, 0.070, 0.058, 0.050),
        (1, 0.995, 0.999, 1, 1, 1),
    ),
    "k-SLOPE": (
        (0.001, 0, 0.001, 0.002, 0, 0),
        (0.006, 0.002, 0.001, 0.001, 0.001, 0.001),
        (1, 0.998, 1, 1, 0.995, 0.997),
    ),
    "F-SLOPE": (
        (0.003, 0.002, 0, 0, 0.001, 0),
        (0.007, 0.005, 0.007, 0.005, 0.004, 0.005),
        (1, 1, 1, 0.995, 0.994, 0.997),
    ),
}
STRENGTHS = {"weak": 1, "moderate": 2}
TABLE_3 = {
    "weak": (0.02, 0, 0.02, 0, 0.04, 0.04, 0.07, 0.07),
    "moderate": (0, 0, 0.05, 0.03, 0.10, 0.12, 0.07, 0.13),
}
TABLE_4 = {
    "p = 10,000, weak": 0.07,
    "p = 10,000, moderate": 0,
    "p = 2,500, weak": 0.03,
    "p = 2,500, moderate": 0.01,
}


def orthogonal(random: np.random.Generator, replicates: int) -> Results:
    """Table 1."""
    p = 1000
    sequences = lambdas.bh(p, Q), lambdas.kfwer(p, Q, 5), lambdas.fdp(p, Q, GAMMA)
    for method, lam in zip(TABLE_1, sequences, strict=True):
        for t in EFFECTS:
            for _ in range(replicates):
                coef = planted(random, p, t, 3 * np.sqrt(2 * np.log(p)))
                selected = np.flatnonzero(slope.prox(coef + random.normal(size=p), lam))
                found = errors(selected, np.flatnonzero(coef))
                yield f"{method}, t = {t}", {EXCEEDED: found["FDR"] > GAMMA} | found


def gaussian_design(random: np.random.Generator, replicates: int) -> Results:
    """The row k = 2 of Table 3, and the row t = 20 of Table 4."""
    n = 5000

    def trial(x: np.ndarray, lam: np.ndarray, t: int, strength: str) -> tuple[int, dict]:
        truth, size = random.choice(len(lam), t, replace=False), np.sqrt(2 * np.log(len(lam)))
        y = STRENGTHS[strength] * size * x[:, truth].sum(axis=1) + random.normal(size=n)
        selected = slope.fit(x, y, lam).selected
        return len(np.setdiff1d(selected, truth)), errors(selected, truth)

    by_count = lambdas.gaussian(n, base=lambdas.kfwer(2 * n, Q, 2))
    by_share = [lambdas.gaussian(n, base=lambdas.fdp(p, Q, GAMMA)) for p in (2 * n, n // 2)]
    for replicate in range(replicates):
        if replicate % 10 == 0:
            x = random.normal(0, n**-0.5, (2 * n, n)).T
        for strength in STRENGTHS:
            for t in range(10, 90, 10):
                false, found = trial(x, by_count, t, strength)
                yield (
                    f"{strength}, t = {t}",
                    {"2-FWER": false >= 2, "P(over 2 false)": false > 2, "power": found["power"]},
                )
        for lam in by_share:
            for strength in STRENGTHS:
                _, found = trial(x[:, : len(lam)], lam, 20, strength)
                yield f"p = {len(lam):,}, {strength}", {EXCEEDED: found["FDR"] > GAMMA} | found


EXPERIMENTS = [
    Experiment(
        "2023-table-1",
        orthogonal,
        1000,
        {
            measure: {
                f"{method}, t = {t}": value
                for method, columns in TABLE_1.items()
                for t, value in zip(EFFECTS, columns[column], strict=True)
            }
            for column, measure in enumerate((EXCEEDED, "FDR", "power"))
        },
        published_replicates=100,
        rounding=0.0005,
    ),
    Experiment(
        "2023-tables-3-4",
        gaussian_design,
        200,
        {
            "2-FWER": {
                f"{strength}, t = {10 * step}": value
                for strength, row in TABLE_3.items()
                for step, value in enumerate(row, 1)
            },
            EXCEEDED: TABLE_4,
        },
        published_replicates=100,
    ),
]
