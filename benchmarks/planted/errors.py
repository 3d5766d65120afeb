"""The share of false discoveries, among all and among those that are not secondary."""

import numpy as np

from geneslope.stages.findings import SampleFindings


def false_share(is_true: np.ndarray) -> float:
    return np.sum(~is_true) / max(len(is_true), 1)


def not_secondary(findings: SampleFindings) -> np.ndarray:
    return np.unique(findings.regions.heads(findings.discoveries.variants))
