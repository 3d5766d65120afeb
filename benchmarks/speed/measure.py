"""Medians of time and memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

CORES = 2
SECONDS_BETWEEN_LOOKS = 0.1


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float = 0  # of the largest process, beside the files that it maps

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))

    def __str__(self) -> str:
        return f"{self.seconds:.3g} | {f'{self.megabytes:,.0f}' if self.megabytes else ''}"


def row(work: str, ours: Cost, against: str = "", theirs: Cost | None = None) -> str:
    rest = f"{theirs} | {ours.seconds / theirs.seconds:.3g}" if theirs else " | |"
    return f"| {work} | {ours} | {against} | {rest} |"


def of_command(command: Sequence[object], folder: Path, **environment: str) -> Cost:
    with tempfile.TemporaryFile() as log:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [*map(str, command)], cwd=folder, env=os.environ | environment, stdout=log, stderr=log
        )
        while not _has_ended(process):
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(
                    peak, *(m.rss - m.shared for m in map(psutil.Process.memory_info, family))
                )
        seconds = time.perf_counter() - began
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(seconds, peak / 1e6)


def _has_ended(process: psutil.Popen) -> bool:
    with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
        process.wait(SECONDS_BETWEEN_LOOKS)
        return True
    return False


def of_call(function: Callable[[], object]) -> Cost:
    began = time.perf_counter()
    function()
    return Cost(time.perf_counter() - began)


def in_turn(repeats: int, *runs: Callable[[], Cost]) -> list[Cost]:
    """Alternating, so that a slow minute of the machine falls on all of them."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [
        Cost(median(cost.seconds for cost in costs), median(cost.megabytes for cost in costs))
        for costs in zip(*rounds, strict=True)
    ]
