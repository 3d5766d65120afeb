"""The three selection methods, and the screening test that each follows."""

from collections.abc import Iterable
from typing import Literal

Method = Literal["geneSLOPE", "geneSLOPE_XZ", "geneGSLOPE"]
Test = Literal["additive", "genotypic"]

TEST_OF: dict[Method, Test] = {
    "geneSLOPE": "additive",
    "geneSLOPE_XZ": "genotypic",
    "geneGSLOPE": "genotypic",
}
# The name of the one list over both tests, in tables where it stands beside the methods.
DISCOVERIES = "discoveries"
# Summary statistics have only the additive test.
SUMMARY_METHODS: tuple[Method, ...] = ("geneSLOPE",)


def tests_for(methods: Iterable[Method]) -> list[Test]:
    """Return the screening tests that these methods need, each once and in sorted order."""
    return sorted({TEST_OF[method] for method in methods})
