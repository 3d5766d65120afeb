"""Where things are in the result folder, how Snakemake may name them, and the folder's lock."""

import errno
import fcntl
import hashlib
import json
import os
import re
import shutil
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path

from geneslope.errors import InputError

TABLES = ("discoveries", "credible_sets", "signals", "loci", "selected", "clumps")
FILES_OF_TABLES = (*(f"{name}.tsv" for name in TABLES), "weights.tsv", "run.json")
ENVIRONMENTS = "environments.tsv"  # beside those, if the setting `environment` is given
UNUSED = "unused.tsv"  # beside those, for summary statistics
SUMSTATS, SAMPLES = "sumstats.tsv.gz", "samples.tsv"
OVERVIEWS = ("summary.tsv", "shared_loci.tsv", "index.html")

# Scratch within outdir. No trait's folder starts with a dot.
WORK = ".work"
COPIES, SAMPLE_SETS = f"{WORK}/genotypes", f"{WORK}/samples"
IN_FORCE, FAILURES = f"{WORK}/.in_force", f"{WORK}/.failures"
LOCK, CONFIGS, LOGS = f"{WORK}/.lock", f"{WORK}/.configs", f"{WORK}/.logs"
RULES_FOLDERS = (f"{WORK}/cohort", f"{WORK}/traits", f"{WORK}/logs", COPIES, SAMPLE_SETS)
# The logs that the rules before `tables` leave in a trait's folder.
STAGE_LOGS = re.compile(r"(match|prepare|screen|clump|select)(\.[\w-]+)?\.log")

# Within the working directory, beside Snakemake's own notes.
NOTES = Path(".snakemake", "geneslope")


def digest(*parts: object) -> str:
    """Return 16 hexadecimal digits that stand for these JSON values."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]


def for_snakemake(path: str | Path) -> str:
    """Return a name for `path` that Snakemake takes for neither an option nor a pattern.

    Snakemake reads braces as wildcards, so a path with any is reached through a link.
    """
    path = Path(path)
    name = str(path.absolute() if str(path).startswith("-") or path == Path() else path)
    if not {"{", "}"} & set(name):
        return name
    # Alone in its folder, since Snakemake overlooks a file that is added to one it has listed.
    link = NOTES / digest(str(path.resolve())) / "link"
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(path.resolve())
    return str(link)


def outdir_for_snakemake(outdir: Path) -> str:
    """Return `for_snakemake(outdir)`, having made the folder if it is reached through a link."""
    if Path(name := for_snakemake(outdir)).is_symlink():
        outdir.mkdir(parents=True, exist_ok=True)
    return name


@cache
def lock(outdir: Path) -> None:
    """Lock the folder until this process ends, so that even a killed run leaves no lock."""
    path = outdir / LOCK
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"{outdir}: another run is writing to this folder. Wait for it to end, stop it, or "
            "choose another outdir."
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):  # no locks here
            raise


def clear_leftovers(outdir: Path, folders: Collection[str], copies: Collection[str]) -> None:
    """Remove earlier failures, other versions' scratch, unused copies and half-written files."""
    kept = {outdir / name for name in (*RULES_FOLDERS, IN_FORCE, LOCK, CONFIGS, LOGS)}
    kept |= {outdir / COPIES / name for name in copies}
    for path in {*(outdir / WORK).iterdir(), *(outdir / COPIES).glob("*")} - kept:
        _remove(path)
    # `outdir` may hold the user's own files too, and other runs.
    ours = (path for name in (WORK, *folders) for path in (outdir / name).rglob(".*.partial"))
    for path in [*outdir.glob(".*.partial"), *ours]:
        path.unlink(missing_ok=True)


def clear_other_input(outdir: Path, folders: Collection[str], *, has_summaries: bool) -> None:
    """Remove the scratch and logs that a run on the other kind of input left.

    The two kinds are individuals' traits and summary statistics. Packed copies serve both.
    """
    work = outdir / WORK
    if not any(work.glob("cohort/survey" if has_summaries else "traits/*/matched.npz")):
        return
    shared = (path for name in ("cohort", "logs") for path in work.glob(f"{name}/*"))
    stale = [path for path in shared if not path.name.startswith(("convert.", "inputs."))]
    logs = (path for folder in folders for path in (outdir / folder).glob("logs/*"))
    stale += [path for path in logs if STAGE_LOGS.fullmatch(path.name)]
    for path in [*stale, outdir / SAMPLE_SETS, work / "traits"]:
        _remove(path)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
