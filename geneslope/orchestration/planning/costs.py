"""Estimates of each rule's time and memory, from a study's dimensions."""

import math
from typing import NamedTuple

from geneslope.packed.sections import SECTIONS
from geneslope.study.limits import BYTES_TO_START, Size

# The work that is worth another thread: of a core that another job could use, and of an idle one.
SECONDS_PER_THREAD, SECONDS_PER_IDLE_THREAD = 8.0, 0.5
MOST_THREADS = 8
# Screening is split into jobs of this much .bed, and the search for relatives of this much time.
BYTES_PER_PART, SECONDS_PER_PART, MOST_SEARCHES = 8e9, 600, 100
# Of one core, as measured by benchmarks/speed, and rounded up.
SECONDS_PER_BYTE, SECONDS_PER_CONVERTED_BYTE = 2e-9, 1e-7
SECONDS_PER_VARIANT, SECONDS_PER_FLOP, SECONDS_PER_PAIR = 2e-5, 5e-11, 2e-8
SECONDS_TO_SAVE_FIGURES = 3.0
PASSES_TO_SELECT, PASSES_FOR_PCS = 50, 50
BYTES_PER_READER = 250e6
# For slower nodes and disks, and traits with many effects.
TIME_MARGIN, SPARE_MINUTES, MEMORY_MARGIN = 5, 10, 1.3
OF_ALL_TRAITS = ("convert", "pcs", "survey", "relatives", "kinship")
# A row of summary statistics takes at least so many bytes of a gzipped file.
BYTES_PER_ROW = 20
# Each row's share of `match`, and each matched variant's of the steps after it. These are
# rough: the bytes are about three times those of the records that the steps write.
SECONDS_PER_ROW, HELD_PER_ROW = 5e-6, 200
SECONDS_PER_MATCHED, HELD_PER_MATCHED = 3e-6, 300


class Cost(NamedTuple):
    """What one job takes beyond what every job does."""

    seconds: float = 0  # of one core, which threads can share
    memory: float = 0  # in bytes
    if_mixed: float = 0  # further seconds under a whole kinship matrix


class Costs:
    """The cost of one job of each rule. Only `survey` shows if a mixed model is needed."""

    def __init__(self, size: Size, bytes_to_convert: int = 0, saves_figures: bool = False) -> None:
        self._size, row, is_mixed = size, size.genotyped / 4, bool(size.mixed_model)
        self._search = SECONDS_PER_PAIR * size.samples**2 / 2
        one_pass = SECONDS_PER_BYTE * row * size.tested
        kinship = SECONDS_PER_FLOP * size.samples**2 * (size.tested + size.samples) * is_mixed
        whitening = SECONDS_PER_FLOP * 2 * size.screened * size.samples**2 * is_mixed
        # A table's line holds the sums of 8 / 3 vectors, or at worst the products with 64 leaders.
        screening = one_pass * math.ceil(3 * (size.covariate_columns + 2) / 8)
        clumping = SECONDS_PER_BYTE * row * size.screened * size.representatives / 64
        selecting = SECONDS_PER_BYTE * row * size.representatives * PASSES_TO_SELECT
        fitting = size.selection + size.working_set + size.mixed_model
        search = min(self._search, SECONDS_PER_PART)
        self._costs = {
            "convert": Cost(
                SECONDS_PER_CONVERTED_BYTE * bytes_to_convert, MOST_THREADS * BYTES_PER_READER
            ),
            "pcs": Cost(PASSES_FOR_PCS * one_pass, max(size.whole_matrix, 20_000 * size.samples)),
            "survey": Cost(3 * one_pass, size.diagnostic),
            "relatives": Cost(search, size.diagnostic),
            "kinship": Cost(one_pass + kinship, size.diagnostic + size.mixed_model),
            "filters": Cost(one_pass, size.diagnostic + size.mixed_model),
            # A trait that lacks many samples has relatives and a kinship matrix of its own.
            "prepare": Cost(one_pass, size.diagnostic + size.mixed_model, kinship + search),
            "screen": Cost(screening / self.parts("screen"), size.mixed_model, whitening),
            "clump": Cost(
                clumping, max(size.clumping, size.mixed_model) + size.selection / 2, whitening
            ),
            "select": Cost(selecting, fitting),
            "discover": Cost(selecting / 2, fitting, whitening),
            "tables": Cost(0, fitting, whitening),
            "report": Cost(SECONDS_TO_SAVE_FIGURES * saves_figures),
        }

    def parts(self, rule: str) -> int:
        """Return the number of jobs into which `screen` or `relatives` is split."""
        if rule == "relatives":
            return min(MOST_SEARCHES, 1 + int(self._search / SECONDS_PER_PART))
        return min(SECTIONS, 1 + int(self._size.tested * self._size.genotyped / 4 / BYTES_PER_PART))

    def threads(self, rule: str, idle_cores: int = 1) -> int:
        """Return a job's threads, where `idle_cores` are those that no other job would use."""
        seconds = self._costs.get(rule, Cost()).seconds
        idle = min(idle_cores, 1 + int(seconds / SECONDS_PER_IDLE_THREAD))
        return min(MOST_THREADS, max(idle, 1 + int(seconds / SECONDS_PER_THREAD)))

    def megabytes(self, rule: str) -> int:
        """Return a job's memory, with that of the Snakemake that starts it on a cluster."""
        needed = 2 * BYTES_TO_START + self._size.held + self._costs.get(rule, Cost()).memory
        return math.ceil(MEMORY_MARGIN * needed / 1e6)

    def minutes(self, rule: str, threads: int, *, is_grouped: bool = False) -> int:
        """Return a job's time limit. Those of a group add up, and so need nothing to spare."""
        spare = 0 if is_grouped else SPARE_MINUTES
        return math.ceil(spare + TIME_MARGIN * self._seconds(rule, threads) / 60)

    def seconds_of_a_trait(self) -> float:
        """Return the time that a trait's own jobs may take on one core."""
        return sum(self._seconds(rule, 1) for rule in self._costs if rule not in OF_ALL_TRAITS)

    def _seconds(self, rule: str, threads: int) -> float:
        cost = self._costs.get(rule, Cost())
        return (cost.seconds + cost.if_mixed) / threads + SECONDS_PER_VARIANT * self._size.variants


class SummaryCosts(Costs):
    """The cost of one job of each rule, for summary statistics of at most `file_bytes` a trait."""

    def __init__(
        self, size: Size, bytes_to_convert: int, saves_figures: bool, file_bytes: int
    ) -> None:
        super().__init__(size, bytes_to_convert, saves_figures)
        rows = file_bytes / BYTES_PER_ROW
        matched, one_pass = min(rows, size.tested), self._costs["filters"].seconds
        step = Cost(
            SECONDS_PER_MATCHED * matched + one_pass, HELD_PER_MATCHED * matched + size.clumping
        )
        self._costs = {
            "convert": self._costs["convert"],
            "match": Cost(SECONDS_PER_ROW * rows + one_pass, HELD_PER_ROW * rows),
            **dict.fromkeys(("screen", "clump", "select", "discover", "tables"), step),
            "sumstats": Cost(0, HELD_PER_MATCHED * matched),
            "report": Cost(self._costs["report"].seconds, HELD_PER_MATCHED * matched),
        }
