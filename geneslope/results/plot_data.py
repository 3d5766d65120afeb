"""What a report's figures need beyond the result tables."""

from typing import Any

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.chromosomes import plain
from geneslope.common.methods import TEST_OF, Test
from geneslope.compute.projection import adjust
from geneslope.effects.inflation import genomic_inflation
from geneslope.effects.summaries import by_genotype, histogram
from geneslope.gwas.discoveries.evidence import ADDITIVE_WEIGHT
from geneslope.io.genes import Genes
from geneslope.io.genotypes.dataset import NO_ID
from geneslope.packed.coding import MISSING
from geneslope.results.discovery_flags import NO_RIVAL, rivals_elsewhere
from geneslope.results.hidden_causes import hidden_causes
from geneslope.results.loci import Locus
from geneslope.stages.findings import Findings, SampleFindings
from geneslope.study.annotation import genes_between

# So many discoveries get figures, and as many again of those with a flag. It bounds a page's size.
MOST_DRAWN = 30


def plot_data(findings: Findings, loci: list[Locus], genes: Genes | None) -> dict[str, Any]:
    """Return the data of a trait's figures, as plain values that JSON can hold.

    Each of the first `loci` gets the data of its own figures, which are only saved as files.
    """
    screen = findings.screen
    if not len(screen.rows):
        return {}
    ids = findings.genotypes.variants.written_id
    names = {ids[row] for row in screen.rows[findings.reported]}
    repeats = sum(map(names.__contains__, ids.tolist())) - len(names)
    labels = set(findings.genotypes.variants.chromosome.tolist())
    return {
        "has_ambiguous_ids": bool(repeats or NO_ID in names),
        "has_human_par": any(plain(label) in ("PAR1", "PAR2") for label in labels),
        "test_weights": _test_weights(findings),
        "inflation": {test: genomic_inflation(screen, test) for test in _tests(findings)},
        "distribution": _distribution(findings),
        "statistics": {
            s.method: {"values": s.statistics.tolist(), "is_selected": s.is_selected.tolist()}
            for s in findings.selections
        },
        "discoveries": _discoveries(findings, genes),
        "loci": [_locus(findings, locus, genes) for locus in loci[:MOST_DRAWN]],
    }


def _locus(findings: Findings, locus: Locus, genes: Genes | None) -> dict[str, Any]:
    lead, test = locus.lead.variant, TEST_OF[locus.lead.method]
    return _figures(findings, lead, test, findings.regions.spanned_by(lead, locus.members), genes)


def _tests(findings: Findings) -> list[Test]:
    """Return the screening tests that tell anything: without dominance, the two are one."""
    has_both = isinstance(findings, SampleFindings) and findings.prepared.trait.fits_dominance
    return ["additive", "genotypic"] if has_both else ["additive"]


def _test_weights(findings: Findings) -> dict[Test, float]:
    """Return the share of the error rate of each test by which a SNP could be discovered."""
    used = [test for test in _tests(findings) if test in findings.clumps] or _tests(findings)
    if len(used) == 1:
        return {used[0]: 1.0}
    return {"additive": ADDITIVE_WEIGHT, "genotypic": 1 - ADDITIVE_WEIGHT}


def _discoveries(findings: Findings, genes: Genes | None) -> list[dict[str, Any]]:
    """Return what each discovery's card needs beyond its row of discoveries.tsv.

    `members` index the screen, and `picks` are the rows of selected.tsv that lie in its clump.
    """
    found, variants, rows = findings.discoveries, findings.genotypes.variants, findings.screen.rows
    picks = np.concatenate([*map(findings.selected, findings.selections)])
    is_flagged = findings.discovery_missingness.depends_on_trait | (
        rivals_elsewhere(findings) != NO_RIVAL
    )
    is_flagged |= np.array(
        [each.rests_on_homozygotes for each in findings.discovery_effects.inheritance], np.bool_
    )
    hidden, missing = [], np.zeros_like(found.variants)
    if isinstance(findings, SampleFindings):
        hidden, missing = hidden_causes(findings), findings.screen.counts[found.variants, MISSING]
    is_flagged[[each["discovery"] - 1 for each in hidden]] = True
    cards = []
    for place, lead in enumerate(found.variants.tolist()):
        members, (start, end) = findings.discovery_clumps[place], findings.intervals[place]
        numbers = variants.chromosome_number[rows[members]]
        card: dict[str, Any] = {
            "members": members[numbers == variants.chromosome_number[rows[lead]]].tolist(),
            "picks": np.flatnonzero(np.isin(picks, members)).tolist(),
            "genes_within": _gene_names(genes, variants.chromosome[rows[lead]], start, end),
            "missing_calls": int(missing[place]),
            "hidden_causes": [each for each in hidden if each["discovery"] == place + 1],
        }
        if place < MOST_DRAWN or (is_flagged[place] and is_flagged[:place].sum() < MOST_DRAWN):
            credible = np.concatenate([each.variants for each in findings.signals[place]])
            near = _with_placed(findings, findings.discovery_regions[place], credible)
            test: Test = "genotypic" if found.with_dominance[place] else "additive"
            card |= _figures(findings, lead, test, near, genes)
        cards.append(card)
    return cards


def _gene_names(genes: Genes | None, chromosome: str, start: int, end: int) -> list[str]:
    """Name the genes that overlap an interval, the protein-coding ones first."""
    if genes is None or not end:
        return []
    inside = genes_between(genes, chromosome, start, end)
    order = np.argsort(~genes.is_coding[inside], kind="stable")
    return [*dict.fromkeys(genes.name[inside[order]].tolist())]


def _with_placed(findings: Findings, near: Ints, more: Ints) -> Ints:
    """Add `more` variants to a region, but not where only one side has known positions."""
    is_placed = findings.genotypes.variants.position[findings.screen.rows[[near[0], *more]]] > 0
    return np.union1d(near, more[is_placed[1:] == is_placed[0]])


def _distribution(findings: Findings) -> dict[str, Any]:
    if not isinstance(findings, SampleFindings) or findings.prepared.trait.is_binary:
        return {}
    trait = findings.prepared.trait
    is_changed = findings.prepared.corrections["inverse_normal"]["applied"] or len(trait.basis)
    return {"measured": histogram(trait.values)} | (
        {"analysed": histogram(trait.y)} if is_changed else {}
    )


def _figures(
    findings: Findings, lead: int, test: Test, near: Ints, genes: Genes | None
) -> dict[str, Any]:
    """Return the data of a lead's regional plot, and of the trait by its genotype if known."""
    region = _region(findings, lead, test, near, genes)
    if not isinstance(findings, SampleFindings):
        return region
    trait, copies = findings.prepared.trait, findings.columns.allele_copies(lead)
    shown = trait.values
    if not trait.is_binary:
        shown = adjust(trait.values, trait.basis) + trait.values.mean()
    return region | {"genotypes": by_genotype(shown, copies, trait.is_binary)}


def _region(
    findings: Findings, lead: int, test: Test, near: Ints, genes: Genes | None
) -> dict[str, Any]:
    variants, screen = findings.genotypes.variants, findings.screen
    rows, chromosome = screen.rows[near], variants.chromosome[screen.rows[lead]]
    (r,) = findings.ld.r(np.array([lead]), near)
    positions = variants.position[rows]
    described: dict[str, Any] = {
        "test": test,
        "positions": positions.tolist(),
        "neg_log_10_p": screen.neg_log_10_p(test)[near].round(3).tolist(),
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
