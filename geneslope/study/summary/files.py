"""The files that `summary_statistics` names, and the trait that each stands for."""

import glob
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from geneslope.common.formats import printable
from geneslope.errors import InputError, examples, suggestion
from geneslope.io.text import missing_file
from geneslope.settings import Settings

ENDINGS = re.compile(
    r"(\.(b?gz|txt|tsv|csv|tab|tbl|vcf|h|ma|sumstats|stats|regenie|fastGWA|assoc|qassoc|glm|linear"
    r"|logistic|firth|hybrid))+$",
    re.IGNORECASE,
)
# What lies beside summary statistics, and a pattern such as gwas/* would take too.
COMPANIONS = (".tbi", ".csi", ".yaml", ".log", ".info", ".md5")
CHROMOSOME_IN_NAME = re.compile(r"chr_?([0-9]+|[XY])", re.IGNORECASE)
NO_REFERENCE = (
    "`genotypes` is not set. Summary statistics need an LD reference: the genotypes of some "
    "hundreds of people of the GWAS's ancestry, such as those of 1000 Genomes."
)


def trait_files(settings: Settings) -> dict[str, Path]:
    """Return each trait's file, or only those of `traits` if that is set.

    A trait has its file's name, without endings such as .tsv.gz. Files that would share a name
    keep their endings, and then as many of their folders as tell them apart.
    """
    given = settings.summary_statistics or ()
    found = [
        path for name in ([given] if isinstance(given, str) else given) for path in _find(name)
    ]
    paths = [*{path.resolve(): path for path in found}.values()]
    options = [_names(path) for path in paths]
    uses = Counter(name for names in options for name in set(names))
    files = {
        next((name for name in names if uses[name] == 1), str(path)): path
        for path, names in zip(paths, options, strict=True)
    }
    typed = () if isinstance(settings.trait_type, str) else settings.trait_type
    for name in (*(settings.traits or ()), *typed):
        if files and name not in files:
            raise InputError(
                f"`summary_statistics` has no trait {name!r}.{suggestion(name, files)} Each is "
                f"named after its file: {examples([*files])}."
            )
    return {name: files[name] for name in settings.traits or files if name in files}


def split_trait_warnings(names: Collection[str]) -> list[str]:
    """Warn of traits whose names differ only in a chromosome, as one GWAS's parts do."""
    stems = Counter(CHROMOSOME_IN_NAME.sub("", name) for name in names)
    parts = [name for name in names if stems[CHROMOSOME_IN_NAME.sub("", name)] > 1]
    if not parts:
        return []
    return [
        f"Each file is a trait of its own, but {examples(parts)} seem to be chromosomes of one. "
        "Join them with `cat`, so that the FDR is held over the whole genome."
    ]


def _find(pattern: str) -> list[Path]:
    if Path(pattern).is_dir():
        raise InputError(f"{pattern}: this is a folder. Name its files, as in '{pattern}/*.gz'.")
    if Path(pattern).exists():
        return [Path(pattern)]
    if glob.escape(pattern) == pattern:
        raise missing_file(Path(pattern))
    names = sorted(glob.glob(pattern))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    paths = [path for path in map(Path, names) if path.is_file() and path.suffix not in COMPANIONS]
    if not paths:
        raise InputError(f"{pattern}: no file fits this pattern. Check `summary_statistics`.")
    return paths


def _names(path: Path) -> list[str]:
    """Return the names that a file's trait may have, shortest first."""
    stem, folders = ENDINGS.sub("", path.name) or path.name, path.absolute().parts[1:-1]
    within = ["_".join([*folders[start:], stem]) for start in reversed(range(len(folders)))]
    return [*map(printable, [stem, path.name, *within])]
