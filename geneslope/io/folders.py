"""The folder for the results, and the name of each trait's folder in it."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from geneslope.errors import InputError

# Characters of a trait's name. At four bytes each, they and a digest fit a 255-byte file name.
LONGEST = 48
# Our own files, and the device names of Windows.
RESERVED = re.compile(
    r"index\.html|(summary|shared_loci|pcs|samples)\.tsv|calibration\.(tsv|png)"
    r"|(con|prn|aux|nul|com\d|lpt\d)(\..*)?"
)
# The tables whose names a user's own file may have, each with the start of our header.
COMMON_NAMES = {
    "samples.tsv": b"FID\tIID\tcall_rate\theterozygosity\tx_heterozygosity\t",
    "signals.tsv": b"signal\tdiscovery\tvariant_id\tchromosome\tbase_pair_location\t",
    "unused.tsv": b"variant_id\tchromosome\tbase_pair_location\tneg_log_10_p_value\treason\t",
}


def trait_folders(traits: Sequence[str]) -> dict[str, str]:
    """Map each trait to the name of its result folder, which is its own name if that is safe.

    An unsafe name is made plain and given a digest of the original. So are names that a
    case-insensitive file system would confuse.
    """
    uses = Counter(map(_folded, traits))
    folders = {}
    for trait in traits:
        plain = re.sub(r"[^\w.-]+", "_", trait)[:LONGEST].strip(".-")
        if plain != trait or uses[_folded(trait)] > 1 or RESERVED.fullmatch(_folded(trait)):
            digest = hashlib.sha256(trait.encode()).hexdigest()[:8]
            # No kept name holds a "+", so the two kinds cannot meet.
            plain = f"{plain.replace('.', '_').strip('_-') or 'trait'}+{digest}"
        folders[trait] = plain
    return folders


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def check_outdir(outdir: str) -> None:
    """Raise InputError unless `outdir` is a folder that can be written, or can be made."""
    path = Path(outdir)
    existing = next(folder for folder in (path, *path.parents) if folder.exists())
    if not existing.is_dir():
        raise InputError(f"outdir cannot be {outdir!r}: {existing} is a file. Choose a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"outdir cannot be {outdir!r}: {existing} is read-only. Choose another.")


def check_is_ours(path: Path, inputs: Sequence[str]) -> None:
    """Raise InputError if writing a table of COMMON_NAMES would replace a user's own file."""
    if path.is_file() and not _is_ours(path, inputs):
        raise InputError(
            f"{path}: the run would replace this file with its own table of that name. Move or "
            "rename it, or choose another outdir."
        )


def remove_if_ours(path: Path, inputs: Sequence[str]) -> None:
    """Delete a table of COMMON_NAMES that an earlier run wrote, unless it is one of `inputs`."""
    if path.is_file() and _is_ours(path, inputs):
        path.unlink(missing_ok=True)


def _is_ours(path: Path, inputs: Sequence[str]) -> bool:
    start = COMMON_NAMES[path.name]
    with path.open("rb") as file:
        has_our_header = file.read(len(start)) == start
    return has_our_header and path.resolve() not in {Path(name).resolve() for name in inputs}
