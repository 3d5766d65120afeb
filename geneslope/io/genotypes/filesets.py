"""From the `genotypes` setting to the files that it names."""

import glob
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from geneslope.errors import InputError
from geneslope.io.text import missing_file

OWN_SUFFIX = re.compile(r"\.(bed|bim|fam)(\.gz)?$")
# Other formats, by the ending of their main file, and the option with which plink2 reads them.
CONVERTERS = {
    ".pgen": "--pfile",
    ".ped": "--pedmap",
    ".vcf.gz": "--vcf",
    ".vcf.bgz": "--vcf",
    ".vcf": "--vcf",
    ".bcf": "--bcf",
    ".bgen": "--bgen",
}
COMPANIONS = re.compile(r"\.(pvar(\.zst)?|psam|map)$")


class Fileset(NamedTuple):
    """Each may be gzipped."""

    bed: Path
    bim: Path
    fam: Path


def find_filesets(genotypes: str | Sequence[str]) -> list[Fileset]:
    """Those of one or more prefixes, paths or patterns, each once."""
    names = [genotypes] if isinstance(genotypes, str) else genotypes
    prefixes = dict.fromkeys(prefix for name in names for prefix in _prefixes(name))
    # A shell also expands chr* to the logs that PLINK leaves beside each fileset.
    wanted = [p for p in prefixes if _has_bed(p) or p.rpartition(".")[0] not in prefixes]
    filesets = [_fileset(prefix) for prefix in wanted]
    return list({fileset.bed.resolve(): fileset for fileset in filesets}.values())


def _prefixes(name: str) -> list[str]:
    prefix = name if _has_bed(name) else OWN_SUFFIX.sub("", name)
    if _has_bed(prefix):
        return [prefix]
    # Path.glob takes no absolute pattern.
    beds = [bed for end in (".bed", ".bed.gz") for bed in glob.glob(prefix + end)]  # noqa: PTH207
    if beds:
        return sorted(OWN_SUFFIX.sub("", bed) for bed in beds)
    words = name.replace(",", " ").split()  # as `--config` gives a list
    if len(words) > 1 and _has_bed(OWN_SUFFIX.sub("", words[0])):
        return [prefix for word in words for prefix in _prefixes(word)]
    return [prefix]


def _has_bed(prefix: str) -> bool:
    return _existing(prefix, "bed") is not None


def _existing(prefix: str, extension: str) -> Path | None:
    candidates = (Path(f"{prefix}.{extension}{ending}") for ending in ("", ".gz"))
    return next((path for path in candidates if path.is_file()), None)


def _fileset(prefix: str) -> Fileset:
    if not _has_bed(prefix):
        _refuse_other_formats(prefix)
    paths = []
    for extension in Fileset._fields:
        if (path := _existing(prefix, extension)) is None:
            remedy = "Set `genotypes` to the prefix of a .bed, .bim and .fam (`plink2 --make-bed`)"
            raise missing_file(Path(f"{prefix}.{extension}"), remedy)
        paths.append(path)
    return Fileset(*paths)


def _refuse_other_formats(name: str) -> None:
    for ending, option in CONVERTERS.items():
        stem = COMPANIONS.sub("", name).removesuffix(ending)
        matches = [stem + ending] if Path(stem + ending).is_file() else glob.glob(stem + ending)  # noqa: PTH207
        if not matches:
            continue
        path = min(matches)
        stem = path.removesuffix(ending)
        source = [stem] if option in ("--pfile", "--pedmap") else [path]
        if ending == ".pgen" and not Path(f"{stem}.pvar").exists():
            source += ["vzs"] if Path(f"{stem}.pvar.zst").exists() else []
        if ending == ".bgen":
            source += ["ref-first", "--sample", f"{stem}.sample"]
        command = ["plink2", option, *source, "--max-alleles", "2", "--allow-extra-chr"]
        raise InputError(
            f"{path}: geneslope reads .bed, .bim and .fam files, and not {ending}. Convert it with "
            f"`{shlex.join([*command, '--make-bed', '--out', stem])}`, and set `genotypes` to "
            f"{stem}."
        )
