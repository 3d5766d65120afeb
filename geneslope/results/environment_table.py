"""The columns of environments.tsv, and a trial's part of run.json."""

from typing import Any

import numpy as np

from geneslope.effects.by_environment import effects_by_environment
from geneslope.results.columns import texts
from geneslope.results.sumstats import Columns, describe
from geneslope.stages.findings import SampleFindings
from geneslope.study.trials.traits import ByEnvironment

VARIANT = ("variant_id", "chromosome", "base_pair_location", "effect_allele", "other_allele")


def environment_columns(findings: SampleFindings, source: ByEnvironment) -> Columns:
    """Return a row for each discovery and environment, with the effect in the trait's own units."""
    found, values = findings.discoveries, source.values[:, findings.prepared.trait.samples]
    columns = findings.columns.take(found.variants)
    beta, standard_error = effects_by_environment(columns, found.with_dominance, values)
    discovery, environment = np.indices(beta.shape).reshape(2, -1)
    described = describe(findings.genotypes.variants, findings.screen, found.variants[discovery])
    lines = np.sum(~np.isnan(values), axis=1)
    means = np.nansum(values, axis=1) / np.where(lines, lines, np.nan)
    return {
        "discovery": discovery + 1,
        **{key: described[key] for key in VARIANT},
        "environment": texts(source.environments)[environment],
        "n": lines[environment],
        "trait_mean": means[environment],
        "beta": beta.ravel(),
        "standard_error": standard_error.ravel(),
    }


def trial_record(source: ByEnvironment | None) -> dict[str, Any] | None:
    """Return the `trial` part of run.json, which is null unless the trait is from a long table."""
    if source is None:
        return None
    return {key: getattr(source, key) for key in ("column", "environment", "environments")}
