"""Analyse a trait whose causes are known, and count what each method got right."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geneslope.calibration.planting import unit_columns
from geneslope.common.arrays import Floats, Ints
from geneslope.common.methods import DISCOVERIES
from geneslope.gwas.clumping.clumps import SAME_R
from geneslope.gwas.error_rate import Target
from geneslope.models.model import DenseLMM, Structure
from geneslope.models.trait import Trait
from geneslope.settings import Settings, by_stage
from geneslope.stages import steps
from geneslope.stages.cache import Cache
from geneslope.stages.findings import SampleFindings
from geneslope.stages.in_process import find
from geneslope.study.study import Study

# The customary threshold of genome-wide significance in people.
GENOME_WIDE = 5e-8
# Causes are judged under at least this h², since one near zero would leave the structure in r.
LEAST_HERITABILITY = 0.5
# The column that measures each `error_rate`.
RATE_COLUMNS = {"fdr": "fdr", "kfwer": "kfwer", "fdp": "fdp_exceeded"}


def trial(
    study: Study, real: Trait, values: Floats, causal: Ints, settings: Settings, cache: Cache
) -> list[dict[str, Any]]:
    """Analyse `values` in the place of the `real` trait's, and return a row for each method."""
    name = real.name
    planted = replace(study, traits={name: values}, covariates=study.covariates_of(name))
    (findings,) = find(planted, [name], settings, cache, with_entry_q=False)
    return judge(findings, real, causal, settings)


def judge(
    findings: SampleFindings, real: Trait, causal: Ints, settings: Settings
) -> list[dict[str, Any]]:
    """Return each method's errors and power, given the `causal` rows of the .bed."""
    packed, samples = findings.genotypes.packed, real.samples
    structure = structure_of(real)
    causes = unit_columns(packed, causal, samples, structure)
    applied = {key: decision["applied"] for key, decision in findings.prepared.corrections.items()}
    target, outcomes = Target(**settings.only(*by_stage.TARGET)), []
    for method, (chosen, status) in lists_of(findings, settings).items():
        selected = unit_columns(packed, findings.screen.rows[chosen], samples, structure)
        errors = count_errors(selected, causes, settings.clump_r)
        if target.error_rate != "fdr":
            false = round(errors["fdr"] * len(chosen))
            errors[RATE_COLUMNS[target.error_rate]] = false > target.tolerated(len(chosen))
        outcomes.append({"method": method, **errors, "diverged": status == "diverged", **applied})
    return outcomes


def lists_of(findings: SampleFindings, settings: Settings) -> dict[str, tuple[Ints, str]]:
    """Return the variants and status of each method, the single-SNP rules and the discoveries."""
    found: dict[str, tuple[Ints, str]]
    found = {s.method: (findings.selected(s), s.status) for s in findings.selections}
    found |= {key: (chosen, "") for key, chosen in _single_snp_rules(findings, settings).items()}
    return found | {DISCOVERIES: (findings.discoveries.variants, findings.discoveries.status)}


def structure_of(real: Trait) -> Structure:
    """Return the model in whose space a selected variant's r with a cause is judged.

    What the genotypes' structure correlates is no find, even if the real trait ignores it.
    """
    if isinstance(real.model, DenseLMM) and not real.is_cross:
        return real.model.with_heritability(max(real.model.heritability, LEAST_HERITABILITY))
    return real.structure


def count_errors(selected: Floats, causes: Floats, clump_r: float) -> dict[str, float]:
    """Return the false share and the power of `selected` among `causes`, both `unit_columns`.

    A selected variant is true when its |r| with a cause reaches `clump_r`.
    """
    linked = np.abs(selected @ causes.T) >= clump_r - SAME_R
    return {
        "fdr": np.sum(~linked.any(axis=1)) / max(len(selected), 1),
        "power": linked.any(axis=0).mean() if len(causes) else np.nan,
        "selected": len(selected),
    }


def summarise(outcomes: Iterable[dict[str, Any]], by: list[str]) -> pd.DataFrame:
    """Average the replicates of each method within `by`, with standard errors."""
    groups = pd.DataFrame(outcomes).groupby([*by, "method"], sort=False)
    table = groups.mean()
    table.insert(0, "replicates", groups.size())
    for key in table.columns.intersection([*RATE_COLUMNS.values(), "power"]):
        table.insert(table.columns.get_loc(key) + 1, f"{key}_standard_error", groups[key].sem())
    return table.reset_index()


def _single_snp_rules(findings: SampleFindings, settings: Settings) -> dict[str, Ints]:
    """Return the leaders of the additive test's clumps, at BH's threshold and at 5e-8."""
    screen = findings.screen
    ascending = 10 ** -np.sort(screen.additive)[::-1]
    levels = settings.target_q * np.arange(1, len(ascending) + 1) / max(len(ascending), 1)
    step_up = levels[ascending < levels].max(initial=settings.target_q / max(len(levels), 1))
    return {
        rule: steps.clump(
            findings.genotypes,
            findings.prepared,
            screen,
            "additive",
            screen_p=cutoff,
            **settings.only("clump_r", "clump_kb"),
        )[0].representatives
        for rule, cutoff in (("BH-then-clump", step_up), ("5e-8-then-clump", GENOME_WIDE))
    }
