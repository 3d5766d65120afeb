"""Columns that several result tables have."""

from typing import Any

import numpy as np

from geneslope.arrays import Ints
from geneslope.io.genes import Genes
from geneslope.results.sumstats import Columns
from geneslope.stages.findings import Findings
from geneslope.study.annotation import nearest_gene


def clump_extents(findings: Findings, leaders: Ints, clumps: list[Ints]) -> Columns:
    """Each clump's size, and the span of the members that are on its leader's chromosome."""
    variants, rows = findings.genotypes.variants, findings.screen.rows
    extents = np.empty((len(leaders), 3), np.int64)
    for extent, leader, members in zip(extents, leaders, clumps, strict=True):
        alongside = variants.chromosome[rows[members]] == variants.chromosome[rows[leader]]
        positions = variants.position[rows[members[alongside]]]
        # PLINK writes 0 for a position that is not known.
        positions = positions[(positions > 0) == (variants.position[rows[leader]] > 0)]
        extent[:] = len(members), positions.min(), positions.max()
    return dict(zip(("clump_size", "clump_start", "clump_end"), extents.T, strict=True))


def nearest_genes(genes: Genes | None, described: Columns) -> list[tuple[str, float]]:
    places = zip(described["chromosome"], described["base_pair_location"], strict=True)
    return [nearest_gene(genes, *place) for place in places]


def texts(values: list[str]) -> Any:
    return np.array(values, object)
