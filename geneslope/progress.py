"""Word from work that takes a while.

Loops note how far they are, which costs nothing. Only `announcing` prints, from a thread of
its own, so that it is also heard during one long call to LAPACK.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

FIRST_SECONDS = 4.0
LONGEST_SILENCE = 60.0


@dataclass
class _State:
    task: str = ""
    share: float | None = None


_now = _State()


def begin(task: str) -> None:
    """`task` is in words, such as "clumping"."""
    _now.task, _now.share = task, None


def reach(share: float) -> None:
    _now.share = share


@contextmanager
def announcing(subject: str, task: str) -> Iterator[None]:
    """Print a line now and then, unless the work is soon done."""
    began, done = time.monotonic(), threading.Event()

    def announce() -> None:
        pause = FIRST_SECONDS
        while not done.wait(pause):
            share = "" if _now.share is None else f", {_now.share:.0%}"
            line = f"{subject}: {_now.task}{share} ({time.monotonic() - began:.0f} s)\n"
            sys.stderr.write(line)  # in one piece, since other jobs print too
            pause = min(1.5 * pause, LONGEST_SILENCE)

    begin(task)
    thread = threading.Thread(target=announce, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
