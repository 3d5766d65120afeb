"""How messages and pages write counts, lists and p-values."""

import math
from collections.abc import Iterable
from typing import Any

PLURALS = {"locus": "loci", "discovery": "discoveries"}


def p_value(neg_log_10_p: float) -> str:
    """Write a p-value in scientific notation from its −log₁₀, however small it is."""
    exponent = math.floor(-neg_log_10_p)
    mantissa = round(10 ** (-neg_log_10_p - exponent), 1)
    if mantissa == 10:
        mantissa, exponent = 1, exponent + 1
    return f"{mantissa:.1f}e{exponent}"


def count(number: int, noun: str = "") -> str:
    """Write a number with separators of thousands, and any `noun` in singular or plural."""
    return f"{number:,} {PLURALS.get(noun, f'{noun}s') if noun and number != 1 else noun}".strip()


def listing(words: Iterable[object]) -> str:
    """Join words as in "a, b and c"."""
    *most, last = map(str, words)
    return f"{', '.join(most)} and {last}" if most else last


def discovery_count(record: dict[str, Any]) -> str:
    """Say how many discoveries a trait's run.json has, and in how many regions if fewer."""
    found = record["discoveries"]
    if found["reason"]:
        return "no list of discoveries"
    text = count(found["count"], "discovery")
    regions = found.get("regions", found["count"])  # which earlier versions did not write
    return f"{text} in {count(regions, 'region')}" if regions < found["count"] else text


def printable(text: str) -> str:
    """Put _ for each character that would steer a terminal, or that UTF-8 cannot hold."""
    return "".join(each if each.isprintable() else "_" for each in text)
