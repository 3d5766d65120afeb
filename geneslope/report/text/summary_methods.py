"""The sentences of a methods paragraph that only summary statistics have."""

from collections.abc import Mapping
from typing import Any

from geneslope.common.formats import count
from geneslope.report.text.formats import figure, gwas_size


def data(run: dict[str, Any]) -> list[str]:
    """Describe the summary statistics, the LD reference, and how the two were matched."""
    settings, summary = run["settings"], run["summary_statistics"]
    people, rows = count(summary["reference"]["people"], "sample"), summary["rows"]
    source = f"a reference panel of {people}"
    if summary["reference"]["kind"] == "study":
        source = f"the study's own {people}"
    strands = "A/T and C/G SNPs were aligned by their frequencies, or else left out"
    if settings["ld_reference"] == "study":
        strands = "A/T and C/G SNPs were taken as written"
    return [
        f"We analysed GWAS summary statistics of {run['trait']} in {gwas_size(run)} with geneslope "
        f"{run['versions']['geneslope']}, taking LD from {source}.",
        f"Of {count(rows['read'], 'row')}, {rows['matched']:,} were matched to SNPs with a minor "
        f"allele frequency of at least {settings['min_maf']:g} and at most "
        f"{100 * settings['max_missing']:g}% missing calls in those samples; {strands}.",
    ]


def model(run: dict[str, Any], cite: Mapping[str, str]) -> list[str]:
    """Describe the checks against the reference, the allowance for its error, and the clumping."""
    settings, summary = run["settings"], run["summary_statistics"]
    reference, flagged = summary["reference"], summary["inconsistent"]
    sentences = [
        f"We left out {count(flagged, 'SNP')} whose z disagreed with that predicted from SNPs in "
        f"LD, which left {run['variants']['used']:,}."
        if flagged
        else "No SNP's z was found to disagree with that predicted from SNPs in LD.",
        _confounding(summary, cite),
        f"Only additive effects were tested, jointly through z and LD {cite['joint']}.",
    ]
    window = "genome-wide"
    if reference["kind"] == "external":
        window = "within twice the distance over which the reference shows LD"
        mismatch = ""
        if reference["mismatch"]:
            mismatch = f", with an estimated further variance of {figure(reference['mismatch'], 2)}"
        sentences.append(
            "Correlations were shrunk towards zero with distance, and each conditional test's "
            f"variance included the sampling error of the reference's correlations{mismatch}."
        )
        if summary["smallest_n"] < run["samples"]["used"]:
            sentences.append("A SNP with a smaller N was given a larger variance.")
    if settings["clump_kb"]:
        window = f"within {settings['clump_kb']:,g} kb"
    clumps = count(run["methods"]["geneSLOPE"]["clumps"], "clump")
    return [
        *sentences,
        f"SNPs with p < {settings['screen_p']:g} were clumped at |r| ≥ {settings['clump_r']:g} "
        f"{window} ({clumps}).",
    ]


def effects(are_known: bool) -> list[str]:
    """Describe the joint effects, which a file without standard errors does not give."""
    if not are_known:
        return ["Effects were not estimated, since the summary statistics had no standard errors."]
    return [
        "The effects of each list's SNPs were estimated jointly from their marginal effects and "
        "LD; their confidence intervals take no account of the selection."
    ]


def _confounding(summary: dict[str, Any], cite: Mapping[str, str]) -> str:
    if (intercept := summary["ld_score_intercept"]) is None:
        return "The SNPs covered too little of the genome to estimate confounding."
    is_rescaled = summary["chi_square_divisor"] > 1
    return (
        f"The intercept of LD score regression {cite['ld score']} was {intercept:.3f} (standard "
        f"error {summary['ld_score_intercept_standard_error']:.3f}), and "
        f"{'each χ² was divided by it' if is_rescaled else 'the statistics were not rescaled'}."
    )
