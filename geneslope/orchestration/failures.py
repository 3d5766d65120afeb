"""The cause of a failed run, for the last line on the screen."""

import shutil
from pathlib import Path

from geneslope.errors import PREFIX

# With less room than this, a job could not even write its log.
FULL_BYTES = 2**20


def last_words(outdir: Path, folders: list[str], since: float) -> str:
    logs = [
        *outdir.glob(".work/.*.log"),
        *(p for f in folders for p in (outdir / f).glob("logs/*")),
    ]
    for log in sorted(logs, key=lambda path: path.stat().st_mtime):
        if log.stat().st_mtime >= since - 1:
            for line in log.read_text("utf-8", "replace").splitlines():
                if line.startswith(PREFIX):
                    return line
    if shutil.disk_usage(outdir).free < FULL_BYTES:
        return f"{PREFIX}{outdir}: the disk is full. Make room, then run again."
    return (
        f"{PREFIX}a job stopped without finishing, as when it is killed or runs out of memory. "
        "Its log is named above. Run the same command again to go on from there."
    )
