"""What was done to hold the FDR and why, in sentences, from a trait's record."""

from typing import Any

EFFECT_SCALES = {
    "trait": "in the trait's units",
    "inverse_normal": "in standard deviations of the rank-transformed trait, not in its own units",
    "log_odds": "log odds ratios",
}
# What was done and why, without the figures, which the report and run.json have.
IN_BRIEF = {
    "inverse_normal": ("Rank-transformed", "the trait is not normal"),
    "mixed_model": ("Mixed model", "the samples share kinship or ancestry"),
    "saddlepoint": ("Refined p-values", "the usual formula gets small ones wrong for such a trait"),
    "adjusted_clumping": (
        "Linkage corrected for ancestry",
        "that makes distant SNPs look linked",
    ),
    "sex_covariate": ("Adjusted for sex", "it could pass for a SNP's effect"),
    "no_dominance": ("Additive effects only", "the samples are inbred or haploid"),
    "ancestry_covariates": ("Adjusted for ancestry", "the genotypes show some"),
    "duplicates": ("Duplicates left out", "some samples have the same genotypes"),
    "shared_gaps": ("Adjusted for genotyping group", "groups of samples lack the same SNPs"),
}
# The setting by which a user can ask for a correction that the data do not call for.
SETTING_OF = {
    "inverse_normal": "inverse_normal",
    "mixed_model": "mixed_model",
    "sex_covariate": "adjust_sex",
}


def status_note(record: dict[str, Any]) -> str:
    """Say how many cases and controls a binary trait has, and how they are coded."""
    counts = record["status_counts"]
    return (
        f"{counts['cases']:,} cases (coded {counts['case_label']}) and {counts['controls']:,} "
        f"controls (coded {counts['control_label']})."
    )


def applied_notes(record: dict[str, Any]) -> list[str]:
    """Return a short line for a trait's cases and controls, and for each of its corrections."""
    notes = [status_note(record)] if record["status_counts"] else []
    for key in applied(record):
        what, why = IN_BRIEF[key]
        is_asked = record["settings"].get(SETTING_OF.get(key)) == "always"
        notes.append(f"{what}, as {'you asked' if is_asked else why}.")
    if record["effect_scale"] == "inverse_normal":
        notes.append(
            "In discoveries.tsv, `beta` is in standard deviations of the rank-transformed trait. "
            "`beta_in_units` and the report use its own units."
        )
    return notes


def applied(record: dict[str, Any]) -> list[str]:
    """Return the keys of the corrections that were applied to a trait."""
    return [key for key, decision in record["corrections"].items() if decision["applied"]]


def applied_phrases(record: dict[str, Any]) -> str:
    """List the corrections applied to a trait by their brief names, for a sentence or a cell."""
    return ", ".join(IN_BRIEF[key][0].lower() for key in applied(record))
