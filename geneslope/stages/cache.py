"""Work that traits on the same samples have in common."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

from geneslope.common.arrays import Ints
from geneslope.gwas.peaks import Peaks
from geneslope.io.intermediates import load, save
from geneslope.kinship.relatedness import Halves

T = TypeVar("T")

# How many of a kind are held, if not one. A trait among families is tested on two sets of halves,
# and peaks are a few numbers for each h².
HELD: dict[type[Any], int] = {Halves: 2, Peaks: 100}


class Cache:
    """Records of one study under one set of filters. Only the latest of each kind is held."""

    parts_of_search = 1

    def __init__(self) -> None:
        self._latest: dict[type[Any], dict[str, Any]] = {}
        self._lock = RLock()  # traits that are worked on at once wait for each other's records

    def get(self, kind: type[T], key: str, compute: Callable[[], T]) -> T:
        """Return the record of this kind and key, which is computed only if it is not held."""
        with self._lock:
            held = self._latest.setdefault(kind, {})
            if key not in held:
                if len(held) == HELD.get(kind, 1):
                    del held[next(iter(held))]
                held[key] = compute()
            return held[key]


class FolderCache(Cache):
    """A job's cache. It reads the folders of earlier rules, and writes what is new to its `own`."""

    def __init__(self, earlier: Sequence[Path], own: Path, parts_of_search: int = 1) -> None:
        super().__init__()
        self._earlier, self._own, self.parts_of_search = earlier, own, parts_of_search
        own.mkdir(parents=True, exist_ok=True)

    def get(self, kind: type[T], key: str, compute: Callable[[], T]) -> T:
        """Return a record from the folders, or compute it and write it to the job's own."""
        return super().get(kind, key, lambda: self._stored(kind, key, compute))

    def _stored(self, kind: type[T], key: str, compute: Callable[[], T]) -> T:
        name = f"{kind.__name__.lower()}-{key}.npz"
        for folder in (*self._earlier, self._own):
            if (folder / name).exists():
                return load(folder / name, kind)
        save(self._own / name, compute(), large_apart=True)
        return load(self._own / name, kind)  # mapped, so that no other record holds a copy


def key_of(samples: Ints, covariates: Iterable[str] = ()) -> str:
    """Return the key of a record that depends on these samples and named covariates."""
    return hashlib.sha256(samples.tobytes() + repr([*covariates]).encode()).hexdigest()[:16]
