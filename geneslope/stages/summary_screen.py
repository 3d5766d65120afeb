"""The first step for summary statistics: check them against the reference, and make a screen."""

import logging
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.summary.consistency import inconsistent
from geneslope.gwas.summary.ld_scores import ld_score_intercept
from geneslope.gwas.summary.mismatch import mismatch
from geneslope.gwas.summary.overlap import is_same_people
from geneslope.gwas.summary.reported_screen import (
    Checks,
    Flagged,
    ReportedScreen,
    external_columns,
)
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.models.reference.columns import ReferenceColumns
from geneslope.models.reference.ld_map import ld_map
from geneslope.models.reference.panel import Panel
from geneslope.packed.calls import count_genotypes
from geneslope.study.subset import Subset
from geneslope.study.summary.matched import Matched
from geneslope.tails import p_values

log = logging.getLogger("geneslope")

# Chromosomes lie so many units apart on the LD map, which is beyond any window.
CHROMOSOME_GAP = 100
# Bounds the memory of counting, and affects no result.
VARIANTS_AT_ONCE = 2**19


def screen(
    genotypes: Genotypes,
    subset: Subset,
    matched: Matched,
    *,
    screen_p: float,
    ld_reference: str,
    rescale: bool,
) -> ReportedScreen:
    """Map the reference's LD, set aside the SNPs that contradict it, and measure its fit."""
    variants, everyone = genotypes.variants, np.arange(len(genotypes.fam.places))
    order = variants.along_genome(matched.rows)
    rows, z, n = matched.rows[order], matched.z[order], matched.n[order]
    panel = _panel(
        genotypes, everyone if subset.samples is None else everyone[subset.samples], rows
    )
    chromosomes = variants.chromosome_number[rows].astype(np.int32)
    edges = np.flatnonzero(np.diff(chromosomes, prepend=-1, append=-1))
    parts, places, start = [slice(*ends) for ends in pairwise(edges)], np.empty(len(rows)), 0.0
    for part in parts:
        places[part] = start + ld_map(panel.take(part), variants.position[rows[part]])
        start = places[part.stop - 1] + CHROMOSOME_GAP

    looks_like_study = is_same_people(panel, z, float(np.median(n)))
    is_study = ld_reference == "study" or (ld_reference == "auto" and looks_like_study)
    intercept, error = ld_score_intercept(panel, places, z, n) or (None, None)
    divisor = max(intercept, 1.0) if rescale and intercept else 1.0
    z /= np.sqrt(divisor)
    strengths = p_values.normal(z)

    columns = external_columns(panel, z, n, chromosomes, places, 0.0)
    # A flipped peak would pass for mismatch, and under mismatch more disagreement is innocent.
    added = 0.0 if is_study else mismatch(columns)
    columns = replace(columns, error=0.0 if is_study else columns.error + added)
    flagged, expected = _flag(columns, parts, strengths > -np.log10(screen_p))
    flags = Flagged(rows[flagged], z[flagged], expected / np.sqrt(1 + columns.excess[flagged]))
    del columns
    # One array at a time, so that ten million SNPs are never held twice.
    kept = np.ones(len(rows), np.bool_)
    kept[flagged] = False
    panel = panel.take(kept)
    rows = panel.rows
    order = order[kept]
    z = z[kept]
    n = n[kept]
    strengths = strengths[kept]
    chromosomes = chromosomes[kept]
    places = places[kept]
    if added and len(flagged):
        added = mismatch(external_columns(panel, z, n, chromosomes, places, 0.0))
    log.info("%s: %d variants, and %d flagged", matched.name, len(rows), len(flagged))

    return ReportedScreen(
        rows=rows,
        counts=panel.counts,
        ranks=np.ones(len(rows), np.int8),
        beta=matched.beta[order],
        standard_error=matched.standard_error[order] * np.sqrt(divisor),
        additive=strengths,
        genotypic=strengths,
        scales=np.empty((len(rows), 0)),
        is_log_odds=matched.is_log_odds,
        dropped=matched.dropped | {"inconsistent": len(flagged)},
        name=matched.name,
        samples=panel.samples,
        z=z,
        n=n,
        frequency=matched.frequency[order],
        chromosomes=chromosomes,
        places=places,
        checks=Checks(is_study, looks_like_study, added, intercept, error, divisor, flags),
    )


def _panel(genotypes: Genotypes, samples: Ints, rows: Ints) -> Panel:
    counts: Any = np.empty((len(rows), 4), np.int32)  # half the usual memory
    for start in range(0, len(rows), VARIANTS_AT_ONCE):
        block = slice(start, start + VARIANTS_AT_ONCE)
        counts[block] = count_genotypes(genotypes.packed, rows[block], samples)
    return Panel(genotypes.packed, samples, rows, counts)


def _flag(columns: ReferenceColumns, parts: list[slice], passes: Bools) -> tuple[Ints, Floats]:
    """Return those of the variants that pass screening to flag, and their expected scores."""
    flagged, expected = [], []
    for part in parts:
        own, scores = inconsistent(columns.take(part), np.flatnonzero(passes[part]))
        flagged.append(part.start + own)
        expected.append(scores)
    return np.concatenate(flagged), np.concatenate(expected)
