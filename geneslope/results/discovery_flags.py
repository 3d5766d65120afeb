"""Reasons to look again at single discoveries, as columns and as warnings."""

from collections.abc import Sequence

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.formats import count, listing, p_value
from geneslope.packed.coding import MISSING
from geneslope.results.columns import texts
from geneslope.results.sumstats import Columns
from geneslope.stages.findings import Findings

# A SNP rivals a lead if its p-value is at most so many times the lead's. It would then have about
# the 5% of the posterior probability that a credible set may leave out.
RIVAL_P_RATIO = 20
NO_RIVAL = -1
# A warning names so many discoveries, and the table marks all.
MOST_NAMED = 4


def rivals_elsewhere(findings: Findings) -> Ints:
    """Return for each discovery the best SNP of its clump on another chromosome, if it is a rival.

    Most such members are weak, and in the clump by chance. Those give NO_RIVAL.
    """
    found, screen, variants = findings.discoveries, findings.screen, findings.genotypes.variants
    rivals = np.full(len(found.variants), NO_RIVAL)
    for place, (lead, members) in enumerate(
        zip(found.variants, findings.discovery_clumps, strict=True)
    ):
        strength = screen.genotypic if found.with_dominance[place] else screen.additive
        rows, own = screen.rows[members], variants.chromosome_number[screen.rows[lead]]
        # PLINK writes 0 for a position that is not known.
        away = members[(variants.chromosome_number[rows] != own) & (variants.position[rows] > 0)]
        away = away[strength[away] >= strength[lead] - np.log10(RIVAL_P_RATIO)]
        if len(away):
            rivals[place] = away[strength[away].round(6).argmax()]
    return rivals


def rival_columns(findings: Findings) -> Columns:
    """Return the name and chromosome of each discovery's rival, which are empty without one."""
    variants, rows = findings.genotypes.variants, findings.screen.rows
    rivals = rivals_elsewhere(findings).tolist()
    return {
        f"rival_{name}": texts(["" if each == NO_RIVAL else column[rows[each]] for each in rivals])
        for name, column in (
            ("variant_id", variants.variant_id),
            ("chromosome", variants.chromosome),
        )
    }


def discovery_warnings(findings: Findings) -> list[str]:
    """Return a warning for each kind of flag that some discovery has."""
    if not len(leads := findings.discoveries.variants):
        return []
    names = findings.genotypes.variants.variant_id[findings.screen.rows[leads]]
    tests, missing = findings.discovery_missingness, findings.screen.counts[leads, MISSING]
    kinds = {
        "A handful of homozygotes gives most of the evidence for {}. Check those samples' calls, "
        "and what else they share.": [
            count(each.homozygotes, "sample") if each.rests_on_homozygotes else ""
            for each in findings.discovery_effects.inheritance
        ],
        "A correlated SNP on another chromosome is about as strong as {}. The cause may lie at "
        "either: look for a misplaced SNP, or a few samples that share both alleles.": [
            name and f"like {name} on chromosome {chromosome}"
            for name, chromosome in zip(*rival_columns(findings).values(), strict=True)
        ],
        "Whether a call is missing depends on the trait at {}. A batch or poor DNA that goes with "
        "the trait can make a false association, though a deletion or a genotype that is hard to "
        "call can do this at a true one. Check those calls, and add any batch to the covariates.": [
            f"{n:,} missing, p = {p_value(strength)}" if is_flagged else ""
            for n, strength, is_flagged in zip(
                missing, tests.neg_log_10_p, tests.depends_on_trait, strict=True
            )
        ],
    }
    return [text.format(_named(names, details)) for text, details in kinds.items() if any(details)]


def _named(names: Sequence[str], details: list[str]) -> str:
    """List the discoveries that have a detail, as "D7 (rs1, detail)", which the pages link."""
    named = [f"D{i + 1} ({names[i]}, {detail})" for i, detail in enumerate(details) if detail]
    if len(named) > MOST_NAMED:
        named[MOST_NAMED:] = [f"{len(named) - MOST_NAMED:,} more"]
    return listing(named)
