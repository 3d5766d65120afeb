"""The discoveries' effects as a reader thinks of them: in the trait's units, or as risks."""

import numpy as np

from geneslope.results.columns import effect_columns
from geneslope.results.sumstats import Columns
from geneslope.stages.findings import SampleFindings

RISKS = "risk_0_copies", "risk_1_copy", "risk_2_copies"


def natural_effect_columns(findings: SampleFindings) -> Columns:
    """Return the columns of discoveries.tsv that depend on the kind of trait."""
    if findings.prepared.trait.is_binary:
        return _risks(findings)
    columns, refits = {}, {"": findings.discovery_effects}
    if findings.prepared.corrections["inverse_normal"]["applied"]:
        refits["_in_units"] = findings.discovery_effects_in_units
        effects = effect_columns(findings.discovery_effects_in_units)
        columns = {f"{name}_in_units": values for name, values in effects.items()}
    for suffix, each in refits.items():
        columns[f"standard_error_heterozygote{suffix}"] = each.standard_error_heterozygote
    return columns


def _risks(findings: SampleFindings) -> Columns:
    """Return the share of cases at 0, 1 and 2 copies of the effect allele; NaN without samples."""
    status, leads = findings.prepared.trait.values, findings.discoveries.variants
    risks = np.full((3, len(leads)), np.nan)
    for place, lead in enumerate(leads):
        copies = findings.columns.allele_copies(lead)
        for number in range(3):
            if (has_them := copies == number).any():
                risks[number, place] = status[has_them].mean()
    return dict(zip(RISKS, risks, strict=True))
