"""Fewer searches for garbage while large libraries load, since nearly all their objects stay."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

OBJECTS_BETWEEN_SEARCHES = 100_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], OBJECTS_BETWEEN_SEARCHES))  # zero is off
    try:
        yield
    finally:
        gc.set_threshold(*before)
