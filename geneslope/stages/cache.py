"""Work that traits on the same samples have in common."""

import fcntl
import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from geneslope.io.intermediates import load_mapped, save_for_mapping
from geneslope.kinship.spectrum import Spectrum
from geneslope.models.trait import Trait

T = TypeVar("T")


class Cache:
    """For one study and one set of filters. Keeps the latest of each kind, as some are large."""

    def __init__(self) -> None:
        self._latest: dict[type[Any], tuple[str, Any]] = {}

    def get(self, kind: type[T], key: str, compute: Callable[[], T]) -> T:
        if kind not in self._latest or self._latest[kind][0] != key:
            self._latest.pop(kind, None)
            self._latest[kind] = key, compute()
        return self._latest[kind][1]


class DiskCache(Cache):
    """Shares decompositions between jobs, in files that start with `prefix`.

    They are no rule's output, because whether one is needed depends on the data.
    """

    def __init__(self, prefix: Path) -> None:
        super().__init__()
        self._prefix = prefix

    def get(self, kind: type[T], key: str, compute: Callable[[], T]) -> T:
        if kind is not Spectrum:
            return super().get(kind, key, compute)
        stem = Path(f"{self._prefix}-{key}")
        with Path(f"{stem}.lock").open("w") as lock:
            # Where the file system has no locks, two jobs may do the same work, to no harm.
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
            if (stored := load_mapped(stem, kind)) is None:
                stored = save_for_mapping(stem, compute())
        return stored


def samples_key(trait: Trait) -> str:
    """Equal for traits of one study that have the same samples and covariates."""
    content = trait.samples.tobytes() + repr(trait.covariates).encode()
    return hashlib.sha256(content).hexdigest()[:16]
