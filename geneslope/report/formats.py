"""How the pages write numbers."""

import math
from typing import Any

DROP_REASONS = {
    "missing_trait": "without the trait",
    "missing_covariate": "without a covariate",
    "missing_kinship": "not in the kinship matrix",
    "separated": "whose status the covariates give away",
    "negative_position": "with a negative position",
    "min_maf": "too rare",
    "max_missing": "with too many missing calls",
    "one_genotype_class": "with one genotype only",
    "explained_by_covariates": "explained by the covariates",
    "trait_skipped": "not examined",
}


def p_value(neg_log_10_p: float) -> str:
    """Scientific notation, also for a p-value too small for a float."""
    exponent = math.floor(-neg_log_10_p)
    mantissa = round(10 ** (-neg_log_10_p - exponent), 1)
    if mantissa == 10:
        mantissa, exponent = 1, exponent + 1
    return f"{mantissa:.1f}e{exponent}"


def count(number: int, noun: str = "") -> str:
    return f"{number:,} {noun}{'s' if noun and number != 1 else ''}".strip()


def figure(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:#.{digits}g}".removesuffix(".").replace("-", "−")


def estimate(value: float, error: float) -> str:
    return "–" if math.isnan(value) else f"{figure(value)} ({figure(error, 2)})"


def interval(value: float, low: float, high: float) -> str:
    return "–" if math.isnan(value) else f"{figure(value)} ({figure(low)} to {figure(high)})"


def setting(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name}={word}" for name, word in value.items()]
    return ", ".join(value) if isinstance(value, list) else str(value)


def target(settings: dict[str, Any]) -> str:
    """What the selection holds, to follow "at a target"."""
    q, rate = settings["target_q"], settings.get("error_rate", "fdr")
    if rate == "kfwer":
        return f"probability of {q} that {settings['kfwer_k']:,} or more of the loci are false"
    if rate == "fdp":
        share = f"{100 * settings['fdp_gamma']:g}%"
        return f"probability of {q} that more than {share} of the loci are false"
    return f"false discovery rate of {q}"


def percent(share: float) -> str:
    return "–" if math.isnan(share) else f"{share:.2%}"


def dropped(counts: dict[str, int]) -> str:
    return ", ".join(f"{n:,} {DROP_REASONS[reason]}" for reason, n in counts.items() if n)
