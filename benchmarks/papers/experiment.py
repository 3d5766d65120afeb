"""An experiment of a paper, and the table of its results."""

import time
import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

# Each replicate of each setting gives its name and what was measured.
Results = Iterator[tuple[str, dict[str, float]]]

# A published figure that is further from ours than this many standard errors is shown in bold.
DISAGREEMENT = 3


@dataclass(frozen=True)
class Experiment:
    name: str
    simulate: Callable[[np.random.Generator, int], Results]
    replicates: int
    # By measure and setting. Text is shown as it is, and numbers are compared with ours.
    published: dict[str, dict[str, float | str]]
    published_replicates: float = np.inf
    rounding: float = 0.005  # half of the last published digit
    is_timed: bool = False


def errors(selected: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    true = np.isin(selected, truth).sum()
    return {
        "FDR": (len(selected) - true) / max(len(selected), 1),
        "power": true / len(truth) if len(truth) else np.nan,
    }


def prefixed(prefix: str, measures: dict[str, float]) -> dict[str, float]:
    return {f"{prefix} {name}": value for name, value in measures.items()}


def planted(random: np.random.Generator, p: int, k: int, size: float) -> np.ndarray:
    coef = np.zeros(p)
    coef[random.choice(p, k, replace=False)] = size
    return coef


def standardised(x: np.ndarray) -> np.ndarray:
    x = np.asfortranarray(x - x.mean(axis=0))
    x /= np.sqrt(np.einsum("ij,ij->j", x, x))
    return x


def run(experiment: Experiment, seed: int, share: float) -> str:
    """The experiment's table, in Markdown."""
    random = np.random.default_rng([seed, zlib.crc32(experiment.name.encode())])
    replicates, began = max(2, round(share * experiment.replicates)), time.perf_counter()
    values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for setting, measures in experiment.simulate(random, replicates):
            for measure, value in measures.items():
                if not np.isnan(value):
                    values[setting][measure].append(float(value))
    lines = [f"## {experiment.name}: {replicates} replicates, {time.perf_counter() - began:.0f} s"]
    lines += [f"warning: {warning.message}" for warning in caught]
    # Settings with other measures than those before them start a new table.
    measures = []
    for setting, row in values.items():
        if not set(row) <= set(measures):
            measures = list(row)
            titles = [f"{m} | paper" if m in experiment.published else m for m in measures]
            header = f"| | {' | '.join(titles)} |"
            lines += ["", header, "|---" * (header.count("|") - 1) + "|"]
        cells = (_cells(experiment, setting, measure, row[measure]) for measure in measures)
        lines.append(f"| {setting} | {' | '.join(cells)} |")
    return "\n".join([*lines, ""])


def _cells(experiment: Experiment, setting: str, measure: str, values: list[float]) -> str:
    ours = f"{values[0]:.5g}" if values else ""
    if len(values) > 1:
        mean, deviation = np.mean(values), np.std(values, ddof=1)
        digits = 3 if mean <= 1 and not experiment.is_timed else 1
        ours = f"{mean:.{digits}f} ({deviation / np.sqrt(len(values)):.{digits}f})"
    if measure not in experiment.published:
        return ours
    theirs = experiment.published[measure].get(setting, "")
    if isinstance(theirs, str):
        return f"{ours} | {theirs}"
    counts = len(values), experiment.published_replicates
    if set(values) <= {0, 1}:  # a proportion, whose spread may be all on the paper's side
        pooled = np.average([mean, theirs], weights=np.minimum(counts, 1e9))
        deviation = np.sqrt(pooled * (1 - pooled))
    error = deviation * np.sqrt(1 / counts[0] + 1 / counts[1])
    stars = "**" if abs(mean - theirs) > max(DISAGREEMENT * error, experiment.rounding) else ""
    return f"{ours} | {stars}{theirs:.3g}{stars}"
