"""Bogdan, van den Berg, Sabatti, Su and Candès (2015)."""

import numpy as np
from experiment import Experiment, Results, errors, planted, prefixed, standardised
from scipy import stats

from geneslope import slope
from geneslope.slope import lambdas

ORTHOGONAL = [(q, k) for q in (0.05, 0.1, 0.2) for k in (0, 50, 500)]


def benjamini_hochberg(p_values: np.ndarray, q: float) -> np.ndarray:
    return np.flatnonzero(stats.false_discovery_control(p_values) <= q)


def orthogonal(random: np.random.Generator, replicates: int) -> Results:
    """Figure 1. With an orthogonal design, SLOPE is the prox of Xᵀy."""
    p = 5000
    for q, k in ORTHOGONAL:
        lam = lambdas.bh(p, q)
        for _ in range(replicates):
            coef = planted(random, p, k, 5 * np.sqrt(2 * np.log(p)))
            selected = np.flatnonzero(slope.prox(coef + random.normal(size=p), lam))
            yield f"q = {q}, k = {k}", {"FDR": errors(selected, np.flatnonzero(coef))["FDR"]}


def correlated_means(random: np.random.Generator, replicates: int) -> Results:
    """§3.1, with the variance components estimated."""
    p, labs, q = 1000, 5, 0.1
    # Σ^(−1/2) is a multiple of the identity plus a constant, which centring removes.
    x, lam = standardised(np.eye(p)), lambdas.bh(p, q)
    details = []
    for k in (10, 40, 50, 80):
        for _ in range(replicates):
            mean = planted(random, p, k, 2.63)
            noise = random.normal(size=labs) + random.normal(size=(p, labs))
            y = mean[:, None] + np.sqrt(2.5) * noise
            average, by_lab = y.mean(axis=1), y.mean(axis=0) - y.mean()
            within = np.sum((y - average[:, None] - by_lab) ** 2) / ((p - 1) * (labs - 1))
            between = max(0, by_lab @ by_lab / (labs - 1) - within / p)
            whitened = (average - average.mean()) / np.sqrt(within / labs)
            z = average / np.sqrt((within + between) / labs)
            rejected = benjamini_hochberg(2 * stats.norm.sf(np.abs(z)), q)
            marginal = errors(rejected, np.flatnonzero(mean))
            ours = errors(slope.fit(x, whitened, lam).selected, np.flatnonzero(mean))
            yield f"k = {k}", ours | prefixed("BH", marginal)
            if k == 50:
                share = marginal["FDR"] if len(rejected) else np.nan
                details.append((marginal["FDR"] == 0, not len(rejected), share))
    for detail in details:
        names = "no false one", "no rejection", "FDP, given a rejection"
        yield "BH at k = 50", dict(zip(names, detail, strict=True))


def idealised_gwas(random: np.random.Generator, replicates: int) -> Results:
    """Figure 8."""
    n, p, q = 5000, 5000, 0.05
    x = standardised(random.binomial(2, random.uniform(0.1, 0.5, p), (n, p)))
    gaussian, measured = lambdas.gaussian(n, p, q), lambdas.monte_carlo(x, q)
    yield (
        "Monte Carlo λ",
        {
            "flat from": measured.argmin() + 1,
            "Gaussian λ flat from": gaussian.argmin() + 1,
            "largest relative difference": np.abs(measured / gaussian - 1).max().round(5),
        },
    )
    for k in (10, 20, 30, 40, 50):
        for _ in range(replicates):
            truth = random.choice(p, k, replace=False)
            y = 1.2 * np.sqrt(2 * np.log(p)) * x[:, truth].sum(axis=1) + random.normal(size=n)
            y -= y.mean()
            effects = y @ x
            variances = (y @ y - effects**2) / (n - 2)
            ours = errors(slope.fit(x, y, gaussian, sigma="estimate").selected, truth)
            other = errors(slope.fit(x, y, measured, sigma="estimate").selected, truth)
            marginal = {}
            # The paper prints the t-statistic with σ² in the place of σ.
            for name, scale in (("BH power", np.sqrt(variances)), ("over σ²", variances)):
                p_values = 2 * stats.t.sf(np.abs(effects) / scale, n - 2)
                marginal[name] = errors(benjamini_hochberg(p_values, q), truth)["power"]
            yield f"k = {k}", ours | prefixed("Monte Carlo", other) | marginal


EXPERIMENTS = [
    Experiment(
        "2015-figure-1",
        orthogonal,
        500,
        {"FDR": {f"q = {q}, k = {k}": q * (1 - k / 5000) for q, k in ORTHOGONAL}},
        rounding=0,
    ),
    Experiment(
        "2015-correlated-means",
        correlated_means,
        500,
        {
            "FDR": {"k = 10": "nominal", "k = 40": "nominal", "k = 80": "slightly above"},
            "no false one": {"BH at k = 50": 0.65},
            "no rejection": {"BH at k = 50": 0.26},
            "FDP, given a rejection": {"BH at k = 50": 0.16},
        },
        published_replicates=500,
    ),
    Experiment(
        "2015-figure-8",
        idealised_gwas,
        200,
        {
            "flat from": {"Monte Carlo λ": "31"},
            "power": {f"k = {k}": 0.86 for k in (20, 30, 40, 50)},
            "BH power": {"k = 10": 0.80, "k = 50": 0.67},
        },
        published_replicates=500,
    ),
]
