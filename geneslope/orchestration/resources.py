"""The threads, memory and time that each rule asks for, from a study's dimensions."""

import math
from collections.abc import Callable
from typing import Any

from geneslope.packed.sections import SECTIONS
from geneslope.study.limits import Size

# The work that is worth another thread. Where a trait has several jobs of a rule, they do better
# side by side for longer, since each spends a second on starting.
SECONDS_PER_THREAD = {"clump": 8.0, "select": 8.0, "discover": 8.0}
SECONDS_PER_THREAD_ALONE = 0.5
MOST_THREADS = 8
# A fileset's screening is split into jobs of about this much .bed.
BYTES_PER_CHUNK = 8e9
# Of one core, as measured by benchmarks/speed, and rounded up.
SECONDS_PER_BYTE = 2e-9
SECONDS_PER_VARIANT = 2e-5
SECONDS_PER_FLOP = 5e-11
PASSES_TO_SELECT = 50
# With fewer variants, reports of several traits do better side by side.
SECONDS_TO_DRAW, FEW_VARIANTS = 3, 100_000
# For slower nodes and disks, and traits with many effects.
TIME_MARGIN, SPARE_MINUTES = 5, 10
MEMORY_MARGIN = 1.3


class Resources:
    def __init__(self, size: Size, chunks: int) -> None:
        row = size.genotyped / 4
        one_pass, listing = (
            SECONDS_PER_BYTE * row * size.tested,
            SECONDS_PER_VARIANT * size.variants,
        )
        # Whether the mixed model is needed shows only in `prepare`, so it is allowed for.
        kinship = size.samples**2 * (6 * size.tested + 10 * size.samples) * bool(size.mixed_model)
        # A table's line holds the sums of 8 / 3 vectors, or the products with 64 representatives.
        screening = one_pass * math.ceil(3 * (size.covariate_columns + 2) / 8) / chunks
        clumping = SECONDS_PER_BYTE * row * size.screened * size.representatives / 2 / 64
        selecting = SECONDS_PER_BYTE * row * size.representatives * PASSES_TO_SELECT
        spectrum = 9 * size.samples**2 * bool(size.mixed_model)
        whitening = 2 * size.screened * size.samples**2 * bool(size.mixed_model)
        # Seconds that threads can share, other seconds, and bytes beyond those held by every job.
        self._needs = {
            "pcs": (50 * one_pass, listing, max(size.mixed_model, 20_000 * size.samples)),
            "prepare": (
                one_pass + SECONDS_PER_FLOP * kinship,
                listing,
                size.diagnostic + size.mixed_model,
            ),
            "screen": (screening, listing, spectrum),
            "clump": (
                clumping,
                listing + SECONDS_PER_FLOP * whitening,
                max(size.clumping, size.mixed_model) + size.selection / 2,
            ),
            "select": (selecting, 0, size.selection + size.working_set + spectrum),
            "discover": (selecting / 2, 0, size.selection + size.working_set + spectrum),
            "report": (SECONDS_TO_DRAW if size.tested > FEW_VARIANTS else 0, listing, 0),
            "tables": (0, listing, size.selection + size.working_set + spectrum),
        }
        self._others, self._held = (0.0, listing, 0.0), size.held

    def threads(self, rule: str) -> int:
        each = SECONDS_PER_THREAD.get(rule, SECONDS_PER_THREAD_ALONE)
        return min(MOST_THREADS, 1 + int(self._needs.get(rule, self._others)[0] / each))

    def of(self, rule: str) -> dict[str, Callable[..., int]]:
        """A job that Snakemake tries again gets more of both."""
        shared, serial, extra = self._needs.get(rule, self._others)

        def mem_mb(wildcards: Any, attempt: int) -> int:
            # On a cluster, the Snakemake that starts the job has read the study too.
            return math.ceil(attempt * MEMORY_MARGIN * (2 * self._held + extra) / 1e6)

        def runtime(wildcards: Any, threads: int, attempt: int) -> int:
            return attempt * math.ceil(
                SPARE_MINUTES + TIME_MARGIN * (shared / threads + serial) / 60
            )

        return {"mem_mb": mem_mb, "runtime": runtime}


def chunks_for(size: Size) -> int:
    return min(SECTIONS, 1 + int(size.tested * size.genotyped / 4 / BYTES_PER_CHUNK))
