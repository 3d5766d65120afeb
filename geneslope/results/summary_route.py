"""What the results of summary statistics have that those of individuals lack, and the reverse."""

from typing import Any

import numpy as np
import pandas as pd

from geneslope.common.chromosomes import plain
from geneslope.common.formats import count, listing
from geneslope.results.columns import texts
from geneslope.results.sumstats import Columns
from geneslope.settings import Settings
from geneslope.stages.summary_findings import SummaryFindings
from geneslope.tails import p_values

LEFT_OUT = (
    "dominance",
    "geneSLOPE_XZ",
    "geneGSLOPE",
    "inheritance",
    "saddlepoint",
    "missingness_test",
    "plots_by_genotype",
)
NEED_INDIVIDUALS = (
    "Summary statistics give only the additive test. So dominance, the two genotypic methods, the "
    "saddlepoint, the test of missing calls and the plots by genotype are left out."
)
UNKNOWN_COUNTS = ("minor_homozygotes", "rests_on_homozygotes", "missing_by_trait")
# The intercept is warned of if it is above this, by so many standard errors. Both are choices.
MOST_INTERCEPT, STANDARD_ERRORS = 1.05, 2
# A declared study may have this many times the reference's people before that is warned of.
MOST_LARGER = 1.2
# A SNP that is not used may account for the discoveries within so many base pairs, if its −log10 p
# is this many times that of any used SNP near it.
SHADOW, OUTSHINES = 1_000_000, 1.2
MOST_NAMED = 3


def summary_record(findings: SummaryFindings, settings: Settings) -> dict[str, Any]:
    """Return the parts of run.json that tell of the summary statistics and their reference."""
    screen, matched, checks = findings.screen, findings.matched, findings.screen.checks
    size, people = round(screen.n.max()), len(screen.samples)
    warnings = (
        _flag_warning(findings),
        _shadow_warning(findings),
        _reference_warning(findings),
        _intercept_warning(findings),
    )
    return {
        "trait": screen.name,
        "variants_read": len(screen.rows) + sum(screen.dropped.values()),
        "samples": {"read": size, "used": size, "dropped": {}},
        "covariates": {"names": [], "columns": 0, "dropped": []},
        "trait_type": "binary" if screen.is_log_odds else "quantitative",
        "status_counts": None,
        "model": "summary_statistics",
        "effect_scale": "log_odds" if screen.is_log_odds else "trait",
        "corrections": {},
        "trial": None,
        "summary_statistics": {
            "source": matched.source,
            "columns": matched.columns,
            "rows": matched.counts,
            "smallest_n": round(screen.n.min()),
            "is_effective_n": matched.is_effective_n,
            "reference": {
                "people": people,
                "kind": "study" if checks.is_study else "external",
                "looks_like_study": checks.looks_like_study,
                "mismatch": checks.mismatch,
                "effective_people": round(1 / (1 / people + checks.mismatch)),
            },
            "ld_score_intercept": checks.intercept,
            "ld_score_intercept_standard_error": checks.intercept_error,
            "chi_square_divisor": checks.divisor,
            "inconsistent": len(checks.flagged.rows),
            "strong_unused": len(matched.unused),
            "left_out": [*LEFT_OUT],
        },
        "notes": [*matched.notes, *_notes(findings, settings), NEED_INDIVIDUALS],
        "warnings": matched.warnings + [text for text in warnings if text],
    }


def unused_columns(findings: SummaryFindings) -> Columns:
    """Return the columns of unused.tsv: strong SNPs that could not be used, and flagged ones."""
    flagged, variants = findings.screen.checks.flagged, findings.genotypes.variants
    lost, rows = findings.matched.unused, flagged.rows

    def column(key: str, own: Any, blank: Any = np.nan) -> list[Any]:
        theirs = [blank if snp.get(key) is None else snp[key] for snp in lost]
        return [*theirs, *np.broadcast_to(own, len(rows)).tolist()]

    columns = {
        "variant_id": texts(column("variant_id", variants.variant_id[rows])),
        "chromosome": texts(column("chromosome", variants.chromosome[rows], "")),
        "base_pair_location": np.array(column("position", variants.position[rows], 0), np.int64),
        "neg_log_10_p_value": np.array(column("minus_log10_p", p_values.normal(flagged.z))),
        "reason": texts(column("cause", "inconsistent")),
        "z": np.array(column("z", flagged.z)),
        "expected_z": np.array(column("expected_z", flagged.expected_z)),
        "nearby_variant_id": texts(column("nearby_id", "", "")),
        "nearby_neg_log_10_p_value": np.array(column("nearby_minus_log10_p", np.nan)),
    }
    order = np.argsort(-columns["neg_log_10_p_value"], kind="stable")
    return {name: values[order] for name, values in columns.items()}


def blank_unknown(table: pd.DataFrame) -> None:
    """Empty the columns of a result table that only a study's own genotypes could fill."""
    for name in table.columns.intersection(UNKNOWN_COUNTS):
        table[name] = np.nan
    if "estimator" in table:
        table["estimator"] = texts(["summary_statistics"] * len(table))


def _notes(findings: SummaryFindings, settings: Settings) -> list[str]:
    checks, notes = findings.screen.checks, []
    if checks.is_study and settings.ld_reference == "auto":
        notes.append("The reference is the study's own people, so its LD is taken as exact.")
    if not checks.is_study:
        notes.append(
            "No further signals are sought beside the discoveries, since with other people's LD "
            "many would be false. A locus can still have several discoveries."
        )
    if checks.divisor > 1:
        notes.append(f"Each χ² was divided by the LD score intercept, {checks.divisor:.3f}.")
    if checks.intercept is None:
        undone = ", so nothing was rescaled" if settings.rescale else ""
        notes.append(f"The SNPs cover too little of a genome to estimate confounding{undone}.")
    return notes


def _flag_warning(findings: SummaryFindings) -> str:
    flagged, names = findings.screen.checks.flagged, findings.genotypes.variants.variant_id
    if not len(flagged.rows):
        return ""
    named = [
        f"{names[flagged.rows[i]]} (z = {flagged.z[i]:.1f}, expected {flagged.expected_z[i]:.1f})"
        for i in np.argsort(-np.abs(flagged.z), kind="stable")[:MOST_NAMED]
    ]
    return (
        f"The z of {count(len(flagged.rows), 'SNP')} disagrees with the neighbours', as a flipped "
        f"allele's does, and none of those can be a discovery. The strongest: {listing(named)}. "
        "unused.tsv lists all. Check their alleles, imputation and N."
    )


def _shadow_warning(findings: SummaryFindings) -> str:
    """Warn where several discoveries lie around a stronger SNP that could not be used."""
    variants, rows = (
        findings.genotypes.variants,
        findings.screen.rows[findings.discoveries.variants],
    )
    chromosomes = np.array([*map(plain, variants.chromosome[rows])], object)
    is_free, named = np.ones(len(rows), np.bool_), []
    for snp in findings.matched.unused:
        if not snp["position"] or snp["minus_log10_p"] < OUTSHINES * (
            snp["nearby_minus_log10_p"] or 0
        ):
            continue
        is_near = is_free & (np.abs(variants.position[rows] - snp["position"]) <= SHADOW)
        is_near &= chromosomes == plain(snp["chromosome"] or "")
        if is_near.sum() > 1:
            is_free &= ~is_near
            named.append(f"{snp['variant_id']} ({is_near.sum()} discoveries)")
    if not named:
        return ""
    return (
        f"At {count(len(named), 'locus')} the strongest SNP could not be used, so the discoveries "
        f"around it may all be its one signal: {listing(named[:MOST_NAMED])}"
        f"{', and more' if named[MOST_NAMED:] else ''}. Count each such locus once, or use a "
        "reference that has those SNPs."
    )


def _reference_warning(findings: SummaryFindings) -> str:
    screen, checks = findings.screen, findings.screen.checks
    people = len(screen.samples)
    if checks.is_study and screen.n.max() > MOST_LARGER * people:
        return (
            f"`ld_reference` is study, but the reference has {people:,} people and the GWAS "
            f"{screen.n.max():,.0f}. Unless they are the same people, the FDR will be far above "
            "the target. Leave `ld_reference` at auto."
        )
    if not checks.is_mismatched:
        return ""
    return (
        f"The reference's LD fits the summary statistics only as well as that of "
        f"{1 / (1 / people + checks.mismatch):,.0f} people of the GWAS would, not {people:,}. "
        "Another ancestry, a meta-analysis or poor imputation can do that. Expect the FDR not to "
        "hold, above all near strong signals. Use a closer reference if there is one."
    )


def _intercept_warning(findings: SummaryFindings) -> str:
    checks = findings.screen.checks
    if checks.intercept is None or checks.intercept_error is None or checks.divisor > 1:
        return ""
    if checks.intercept - STANDARD_ERRORS * checks.intercept_error <= MOST_INTERCEPT:
        return ""
    return (
        f"The LD score intercept is {checks.intercept:.2f} (standard error "
        f"{checks.intercept_error:.2f}), which suggests confounding by ancestry or relatives. The "
        "FDR may then be well above the target. `rescale` divides each χ² by it. That is cautious: "
        "in a large study, many true effects raise the intercept too."
    )
