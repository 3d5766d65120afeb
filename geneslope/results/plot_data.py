"""What a report's figures need beyond the result tables."""

from typing import Any

import numpy as np

from geneslope.effects.inflation import genomic_inflation
from geneslope.effects.linkage import r_with, region
from geneslope.effects.summaries import by_genotype, histogram
from geneslope.io.genes import Genes
from geneslope.io.genotypes.dataset import NO_ID
from geneslope.methods import TEST_OF
from geneslope.models.trait import Trait
from geneslope.packed.calls import allele_copies
from geneslope.results.loci import Locus
from geneslope.stages.findings import Findings
from geneslope.study.annotation import genes_between

LOCI_IN_DETAIL = 30


def plot_data(findings: Findings, loci: list[Locus], genes: Genes | None) -> dict[str, Any]:
    trait, screen = findings.prepared.trait, findings.screen
    if not len(screen.rows):
        return {}
    ids = findings.genotypes.variants.written_id
    picked = {screen.rows[pick.variant] for locus in loci for pick in locus.picks}
    names = {ids[row] for row in picked}
    repeats = sum(name in names for name in ids) - len(names)
    is_transformed = findings.prepared.corrections["inverse_normal"]["applied"]
    shown = trait.values
    if not trait.is_binary:
        shown = trait.y if is_transformed else trait.y + trait.values.mean()
    return {
        "has_ambiguous_ids": bool(repeats or NO_ID in names),
        "inflation": {test: genomic_inflation(screen, test) for test in ("additive", "genotypic")},
        "distribution": _distribution(trait, is_transformed),
        "statistics": {
            s.method: {"values": s.statistics.tolist(), "is_selected": s.is_selected.tolist()}
            for s in findings.selections
        },
        "loci": [
            _region(findings, locus, genes) | {"genotypes": _genotypes(findings, locus, shown)}
            for locus in loci[:LOCI_IN_DETAIL]
        ],
    }


def _distribution(trait: Trait, is_transformed: bool) -> dict[str, Any]:
    if trait.is_binary:
        return {}
    is_changed = is_transformed or len(trait.basis)
    return {"measured": histogram(trait.values)} | (
        {"analysed": histogram(trait.y)} if is_changed else {}
    )


def _genotypes(findings: Findings, locus: Locus, values: Any) -> list[dict[str, Any]]:
    trait, row = findings.prepared.trait, findings.screen.rows[[locus.lead.variant]]
    copies = allele_copies(findings.genotypes.packed, row, trait.genotyped)[0, trait.samples]
    return by_genotype(values, copies, trait.is_binary)


def _region(findings: Findings, locus: Locus, genes: Genes | None) -> dict[str, Any]:
    variants, screen, lead = findings.genotypes.variants, findings.screen, locus.lead.variant
    row = screen.rows[lead]
    chromosome, centre = variants.chromosome[row], variants.position[row]
    is_alongside = (variants.chromosome == chromosome) & ((variants.position > 0) == (centre > 0))
    alongside = np.flatnonzero(is_alongside[screen.rows])
    offsets = variants.position[screen.rows[alongside]] - centre
    near = alongside[region(offsets, offsets[np.isin(alongside, locus.members)])]
    rows = screen.rows[near]
    r = r_with(findings.genotypes.packed, row, rows, screen.counts[near], findings.prepared.trait)
    positions = variants.position[rows]
    described: dict[str, Any] = {
        "positions": positions.tolist(),
        "neg_log_10_p": screen.neg_log_10_p(TEST_OF[locus.lead.method])[near].round(3).tolist(),
        "r": r.round(4).tolist(),
        "genes": None,
    }
    if genes is not None:
        inside = genes_between(genes, chromosome, positions.min(), positions.max())
        columns = genes.name, genes.start, genes.end, genes.is_coding
        described["genes"] = list(
            zip(*(column[inside].tolist() for column in columns), strict=True)
        )
    return described
