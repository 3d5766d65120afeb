"""The correction for samples that are in the data twice, of which a trait keeps one."""

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.formats import count
from geneslope.kinship.duplicates import with_copied_values
from geneslope.models.complete_samples import CompleteSamples
from geneslope.stages.corrections.decision import Decision
from geneslope.stages.corrections.panel import Panel, best_copies
from geneslope.study.study import Study

PAIRS_NAMED = 5


def choose_distinct(
    study: Study, name: str, panel: Panel, mixed_model: str
) -> tuple[CompleteSamples, Decision]:
    """Return the trait's samples with the best called of each group of duplicates.

    They are all kept, with a warning, if `mixed_model` is never.
    """
    complete, found = study.complete[name], panel.duplicates
    samples = complete.samples
    places = np.searchsorted(panel.samples, samples)
    group = found.group[places]
    if not found.is_conclusive:
        group = with_copied_values(group, study.traits[name][samples])
    best = best_copies(study.genotypes.fam, samples, group, found.called[places])
    extra, kept = samples[best != samples], best[best != samples]
    if not len(extra):
        return complete, Decision(False, "no sample is in the data twice")

    pairs = sorted(zip(_names(study, extra), _names(study, kept), strict=True))
    figures = {"samples": [{"duplicate": a, "of": b} for a, b in pairs]}
    named = "; ".join(f"{a} is {b}" for a, b in pairs[:PAIRS_NAMED])
    named += f"; run.json has all {len(pairs):,}" * (len(pairs) > PAIRS_NAMED)
    what = "genotypes" if found.is_conclusive else "genotypes and trait value"
    reason = f"{count(len(pairs), 'sample')} had the {what} of another"
    if mixed_model == "never":
        warning = (
            f"Some samples are in the data twice, or are identical twins ({named}), so the FDR may "
            "be above the target. List one of each under `remove`, or set `mixed_model` to auto."
        )
        return complete, Decision(False, "`mixed_model` is never", figures, warning)
    warning = (
        f"Some samples are in the data twice, or are identical twins ({named}). The first of each "
        "pair was left out. If they are meant to be different individuals, check for a mix-up."
    )
    left = CompleteSamples(
        np.setdiff1d(samples, extra), complete.dropped | {"duplicate": len(extra)}
    )
    return left, Decision(True, reason, figures, warning)


def _names(study: Study, samples: Ints) -> list[str]:
    """Return the samples' IIDs, with their FIDs if the IIDs alone are ambiguous."""
    families, individuals = study.genotypes.fam.family_ids, study.genotypes.fam.individual_ids
    if not families or len(set(individuals)) == len(individuals):
        return [individuals[i] for i in samples]
    return [f"{families[i]} {individuals[i]}" for i in samples]
