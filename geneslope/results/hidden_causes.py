"""Strong variants that a filter left out, and the discoveries that they may be the cause of."""

from typing import TypedDict

import numpy as np

from geneslope.gwas.regions import LEAST_REACH
from geneslope.report.text.formats import distance
from geneslope.stages.filter_losses import FilterLoss
from geneslope.stages.findings import SampleFindings


class HiddenCause(TypedDict):
    """A significant variant that was left out, and lies in a discovery's region."""

    variant_id: str
    neg_log_10_p: float
    discovery: int  # its number, from 1
    lead: str
    distance: int  # from the lead, in base pairs


def hidden_causes(findings: SampleFindings) -> list[HiddenCause]:
    """Return the variants that the filters' warnings name, if they lie in a discovery's region."""
    return [cause for loss in findings.prepared.losses if (cause := _cause(findings, loss))]


def filter_warnings(findings: SampleFindings) -> list[str]:
    """Return the warning about each filter that hid much, with any discovery that it bears on."""
    warnings = []
    for loss in findings.prepared.losses:
        text = loss["warning"]
        if cause := _cause(findings, loss):
            text += (
                f" {cause['variant_id']} may be the cause behind D{cause['discovery']} "
                f"({cause['lead']}, {distance(cause['distance'])} away)."
            )
        warnings.append(text)
    return warnings


def _cause(findings: SampleFindings, loss: FilterLoss) -> HiddenCause | None:
    """Match a filter's strongest variant to the nearest lead whose region holds it, if any."""
    if not (hidden := loss["strongest"]):
        return None
    variants, rows, row = findings.genotypes.variants, findings.screen.rows, hidden["row"]
    leads, position = rows[findings.discoveries.variants], variants.position[row]
    gaps = np.abs(variants.position[leads] - position)
    for place in np.argsort(gaps, kind="stable").tolist():
        span = variants.position[rows[findings.discovery_regions[place]]]
        # PLINK writes 0 for a position that is not known.
        if (
            variants.chromosome_number[leads[place]] == variants.chromosome_number[row]
            and min(position, span.min()) > 0
            and (gaps[place] <= LEAST_REACH or span.min() <= position <= span.max())
        ):
            return HiddenCause(
                variant_id=str(variants.variant_id[row]),
                neg_log_10_p=hidden["neg_log_10_p"],
                discovery=place + 1,
                lead=str(variants.variant_id[leads[place]]),
                distance=int(gaps[place]),
            )
    return None
