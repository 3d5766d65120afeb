"""How the pages write estimates, distances, settings and flags."""

import math
import re
from typing import Any

from markupsafe import Markup, escape

from geneslope.common.drop_causes import CAUSES
from geneslope.common.formats import count, discovery_count, listing, p_value

DROP_REASONS = {
    "keep_remove": "left out by keep or remove",
    "extract_exclude": "left out by extract or exclude",
    "quality": "whose genotyping failed",
    "missing_trait": "without the trait",
    "missing_covariate": "without a covariate",
    "missing_kinship": "not in the kinship matrix",
    "duplicate": "with the genotypes of another",
    "separated": "whose status the covariates give away",
    "negative_position": "with a negative position",
    "min_maf": "too rare",
    "max_missing": "with too many missing calls",
    "mostly_heterozygous": "whose minor allele is mostly in the inbred samples' heterozygous calls",
    "one_genotype_class": "with one genotype only",
    "explained_by_covariates": "explained by the covariates",
    "trait_skipped": "not examined",
}


def figure(value: float | None, digits: int = 3) -> str:
    """Write a number to `digits` significant digits, with a true minus sign, or a dash for none."""
    if value is None or math.isnan(value):
        return "–"
    text = f"{value:#.{digits}g}".removesuffix(".")
    if 10**digits <= abs(float(text)) < 1e7:
        text = f"{float(text):,.0f}"
    return text.replace("-", "−")


def interval(value: float, low: float, high: float) -> tuple[str, str]:
    """Write an estimate and its interval, with as many decimals as that width supports."""
    if math.isnan(value):
        return "–", ""
    ends = [figure(number) for number in (value, low, high)]
    if (margin := min(value - low, high - value)) >= 1e-4 and max(-low, high) < 1e6:
        decimals = max(0, 1 - math.floor(math.log10(margin)))
        ends = [f"{x:z,.{decimals}f}".replace("-", "−") for x in (value, low, high)]
    return ends[0], f"{ends[1]} to {ends[2]}"


def effect(value: float, error: float) -> tuple[str, str]:
    """Write an effect and its 95% Wald interval, from its standard error."""
    return interval(value, value - 1.96 * error, value + 1.96 * error)


def q_value(q: float) -> str:
    """Write a q-value to two digits, in scientific notation if it is below 0.001."""
    return f"{q:.2g}" if q >= 0.001 else p_value(-math.log10(q)) if q else "< 1e-300"


def distance(base_pairs: float) -> str:
    """Write a distance in bp, kb or Mb, whichever suits its size."""
    if base_pairs < 1000:
        return f"{base_pairs:.0f} bp"
    return f"{base_pairs / 1e3:.0f} kb" if base_pairs < 999_500 else f"{base_pairs / 1e6:,.1f} Mb"


def level(q: float) -> str:
    """Write an error level as briefly as it is usually typed, as in 0.05 or 1e-4."""
    return "1e-4" if q == 1e-4 else f"{q:g}".replace("e-0", "e-")


def with_code(text: str) -> Markup:
    """Escape a message for HTML, and set the settings and commands in its backticks as code."""
    return Markup(re.sub(r"`([a-z_ ]+|--[a-z-]+ [\d.]+)`", r"<code>\1</code>", str(escape(text))))


def with_links(text: str, page: str = "") -> Markup:
    """Escape a warning for HTML, and link each "D7 (…)" in it to that card of `page`."""
    link = str(escape(page)) + "#discovery-"
    return Markup(
        re.sub(
            r"(?<= )D(\d+)(?= \()",
            lambda found: f'<a href="{link}{found[1]}">{found[0]}</a>',
            str(with_code(text)),
        )
    )


def setting(value: object) -> str:
    """Write a setting's value as a user would give it on the command line."""
    if isinstance(value, dict):
        value = [f"{name}={word}" for name, word in value.items()]
    return ", ".join(value) if isinstance(value, list) else str(value)


def target(settings: dict[str, Any]) -> str:
    """Word the error rate that the selection controls, to follow "at a target"."""
    q, rate = settings["target_q"], settings.get("error_rate", "fdr")
    if rate == "kfwer":
        return f"probability of {q} that {settings['kfwer_k']:,} or more of the loci are false"
    if rate == "fdp":
        share = f"{100 * settings['fdp_gamma']:g}%"
        return f"probability of {q} that more than {share} of the loci are false"
    return f"false discovery rate of {q}"


def percent(share: float, decimals: int = 2) -> str:
    """Write a share as a percentage, or a dash for NaN."""
    return "–" if math.isnan(share) else f"{share:.{decimals}%}"


def dropped(counts: dict[str, int]) -> str:
    """List how many samples or variants were dropped for each reason."""
    return ", ".join(f"{n:,} {DROP_REASONS[reason]}" for reason, n in counts.items() if n)


def cause(key: str) -> str:
    """Word why a row of summary statistics was not used."""
    return "a z that disagrees with its neighbours'" if key == "inconsistent" else CAUSES[key]


def gwas_size(record: dict[str, Any]) -> str:
    """Word the N of a trait's summary statistics, as in "up to 5,000 samples", to follow "in"."""
    about, largest = record["summary_statistics"], record["samples"]["used"]
    size = count(largest, "effective sample" if about["is_effective_n"] else "sample")
    return f"up to {size}" if about["smallest_n"] < largest else size


# The functions that the templates may use as filters, each under its own name.
FILTERS: tuple[Any, ...] = (cause, count, distance, dropped, effect, figure, gwas_size, interval)
FILTERS += (level, listing, p_value, percent, q_value, setting, target, with_code, with_links)
FILTERS += (discovery_count,)
