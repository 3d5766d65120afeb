"""Reasons to look again at single discoveries, as columns and as warnings."""

from collections.abc import Sequence

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.formats import count, listing, p_value
from geneslope.packed.coding import MISSING
from geneslope.results.columns import texts
from geneslope.results.sumstats import Columns
from geneslope.stages.findings import Findings

# Another chromosome rivals a lead's if it has this share of the clump's evidence. It is a choice:
# one weaker SNP far from a well-supported peak should raise no warning.
RIVAL_SHARE = 0.2
NO_RIVAL = -1
# A warning names so many discoveries, and the table marks all.
MOST_NAMED = 4


def rivals_elsewhere(findings: Findings) -> Ints:
    """Return each discovery's best SNP on a chromosome that rivals its own, or else NO_RIVAL.

    A SNP's evidence is 1 / p, which is about proportional to its Bayes factor. Most of a clump's
    members on other chromosomes are there by chance, and have next to none.
    """
    found, screen, variants = findings.discoveries, findings.screen, findings.genotypes.variants
    rivals = np.full(len(found.variants), NO_RIVAL)
    for place, (lead, members) in enumerate(
        zip(found.variants, findings.discovery_clumps, strict=True)
    ):
        # PLINK writes 0 for a position that is not known.
        members = np.union1d(members[variants.position[screen.rows[members]] > 0], [lead])
        strength = (screen.genotypic if found.with_dominance[place] else screen.additive)[members]
        numbers = variants.chromosome_number[screen.rows[members]]
        evidence = np.bincount(numbers, 10 ** (strength - strength.max()))
        shares = evidence / evidence.sum()
        shares[variants.chromosome_number[screen.rows[lead]]] = 0
        if shares.max() >= RIVAL_SHARE:
            there = numbers == shares.argmax()
            rivals[place] = members[there][strength[there].round(6).argmax()]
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
        "The cause may lie on another chromosome for {}. Look for a misplaced SNP, or for a few "
        "samples that share both alleles.": [
            name and f"rivalled by {name} on chromosome {chromosome}"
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
