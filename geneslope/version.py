"""Which geneslope this is."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"

PACKAGE = Path(__file__).parent


@cache
def source_digest(*suffixes: str) -> str:
    """Of the package's files with these endings, since code changes more often than its version."""
    sources = sorted(path for suffix in suffixes for path in PACKAGE.rglob(f"[!.]*{suffix}"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
