"""The record of a run, as in run.json."""

import json
import math
import platform
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

import numpy as np

from geneslope.common.methods import TEST_OF
from geneslope.effects.inflation import genomic_inflation
from geneslope.gwas.error_rate import Target
from geneslope.gwas.selection import Selection
from geneslope.models.trait import Trait
from geneslope.results.diagnostics import assumption_warnings
from geneslope.results.discovery_tables import discovery_record
from geneslope.results.environment_table import trial_record
from geneslope.results.hidden_causes import filter_warnings
from geneslope.results.summary_route import summary_record
from geneslope.settings import Settings, by_stage
from geneslope.stages.findings import Findings, SampleFindings
from geneslope.stages.preparation import Prepared
from geneslope.stages.summary_findings import SummaryFindings
from geneslope.version import __version__

FORMAT_VERSION = 1
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "statsmodels")
UNCORRECTED = (
    "`lambda_method` is bh, which ignores the noise that true effects add, so the error rate may "
    "be twice the target or more. Use gaussian or monte_carlo, except for comparison."
)
DIVERGED = (
    "There is no list of discoveries, since {}. Check the trait for skew and outliers, or use a "
    "smaller target_q."
)


def run_record(findings: Findings, settings: Settings, loci: int) -> dict[str, Any]:
    """Return the contents of run.json for a trait with so many `loci`."""
    screen = findings.screen
    most_selected = max(len(selection.chosen) for selection in findings.selections)
    found, target = findings.discoveries, Target(**settings.only(*by_stage.TARGET))
    inputs = settings.input_files(findings.genotypes.files)
    inputs += [Path(settings.genes)] if settings.genes else []
    if isinstance(findings, SummaryFindings):
        about = summary_record(findings, settings)
        inputs += [path for path in [Path(findings.matched.source)] if path.is_file()]
    else:
        about = _sample_record(cast(SampleFindings, findings), target, settings.sigma)
    notes, warnings = about.pop("notes"), about.pop("warnings")
    return {
        "format_version": FORMAT_VERSION,
        "trait": about["trait"],
        "versions": {"geneslope": __version__, "python": platform.python_version()}
        | _library_versions(),
        "settings": json.loads(json.dumps(asdict(settings))),  # tuples become lists
        "inputs": [{"path": str(path.absolute()), "bytes": path.stat().st_size} for path in inputs],
        "samples": about["samples"],
        "variants": {
            "read": about.pop("variants_read"),
            "used": len(screen.rows),
            "dropped": screen.dropped,
        },
        **about,
        "genomic_inflation": _or_null(genomic_inflation(screen)),
        "loci": loci,
        "entry_q_grid": [level.target_q for level in [*target.stricter(), target]],
        "methods": {s.method: _method_record(findings, s) for s in findings.selections},
        "discoveries": discovery_record(findings),
        "notes": notes,
        "warnings": warnings
        + ([UNCORRECTED] if settings.lambda_method == "bh" and most_selected else [])
        + _status_warnings(findings.selections)
        + ([DIVERGED.format(found.reason)] if found.status == "diverged" else []),
        "dosages": findings.genotypes.dosages,
    }


def _sample_record(findings: SampleFindings, target: Target, sigma: float | None) -> dict[str, Any]:
    """Return the parts of run.json that tell of a study's own samples and their model."""
    trait = findings.prepared.trait
    return {
        "trait": trait.name,
        "variants_read": len(findings.genotypes.variants.position),
        "samples": {"read": trait.genotyped, "used": len(trait.samples), "dropped": trait.dropped},
        "covariates": {
            "names": trait.covariates,
            "columns": len(trait.basis),
            "dropped": trait.redundant_covariates,
        },
        "trait_type": "binary" if trait.is_binary else "quantitative",
        "status_counts": _status_counts(findings.prepared),
        "model": trait.model.kind,
        "effect_scale": _effect_scale(findings.prepared),
        "corrections": findings.prepared.corrections,
        "trial": trial_record(findings.prepared.by_environment),
        "summary_statistics": None,
        "notes": findings.prepared.notes,
        "warnings": findings.prepared.warnings
        + filter_warnings(findings)
        + assumption_warnings(findings, target)
        + _sigma_warnings(trait, sigma),
    }


@cache
def _library_versions() -> dict[str, str]:
    return {library: version(library) for library in LIBRARIES}


def _status_counts(prepared: Prepared) -> dict[str, Any] | None:
    if not prepared.labels:
        return None
    cases = prepared.trait.cases
    return {
        "cases": cases,
        "controls": len(prepared.trait.samples) - cases,
        "case_label": prepared.labels[1],
        "control_label": prepared.labels[0],
    }


def _effect_scale(prepared: Prepared) -> str:
    if prepared.trait.is_binary:
        return "log_odds"
    return "inverse_normal" if prepared.corrections["inverse_normal"]["applied"] else "trait"


def _sigma_warnings(trait: Trait, sigma: float | None) -> list[str]:
    if sigma is not None and trait.is_binary:
        return ["`sigma` was not used, since the trait is binary."]
    if sigma is not None and trait.unit != 1:
        return [f"`sigma` became {sigma * trait.unit:.4g} on the scale of the transformed trait."]
    return []


def _method_record(findings: Findings, selection: Selection) -> dict[str, Any]:
    clumps, lam = findings.clumps[TEST_OF[selection.method]], selection.lam
    descent = np.flatnonzero(np.diff(lam, prepend=np.inf)).max(initial=-1) + 1
    return {
        "test": clumps.test,
        "screened": len(clumps.members),
        "clumps": len(clumps.representatives),
        "selected": len(selection.chosen),
        "sigma": _or_null(selection.sigma),
        "status": selection.status,
        "reason": selection.reason,
        "sigma_iterations": selection.iterations,
        "lambda_length": len(lam),
        "lambda": lam[:descent].tolist(),
    }


def _status_warnings(selections: list[Selection]) -> list[str]:
    templates = {
        "skipped": "The trait was skipped: {reason}.",
        "cycle": "{method}: {reason}.",
        "diverged": (
            "{method} diverged and selects nothing: {reason}. Check the trait for skew and "
            "outliers, or use a smaller target_q, the gaussian lambda_method or a known sigma."
        ),
    }
    warnings = [
        templates[s.status].format(method=s.method, reason=s.reason)
        for s in selections
        if s.status in templates
    ]
    return list(dict.fromkeys(warnings))


def _or_null(value: float) -> float | None:
    return None if math.isnan(value) else value
