"""GWAS-VCF, whose statistics are the FORMAT fields of one sample, and are for the ALT allele."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from geneslope.errors import InputError, examples
from geneslope.io.summary_statistics.delimited import Delimited, parse
from geneslope.io.summary_statistics.layout import Layout, recognise

SITE = ["#CHROM", "POS", "ID", "REF", "ALT"]
FIXED = [*SITE, "QUAL", "FILTER", "INFO", "FORMAT"]
FIELDS = ["ES", "SE", "LP", "AF", "SS", "EZ", "NC"]
TOTAL = re.compile(r"Total(Cases|Controls)=([0-9]+(?:\.[0-9]*)?(?:[eE]\+?[0-9]{1,2})?)")


def is_vcf(file: Delimited) -> bool:
    """Return whether a file has the columns of a VCF with samples."""
    return file.header[: len(FIXED)] == FIXED


def vcf_layout(file: Delimited, named: Mapping[str, str]) -> Layout:
    """Return the layout of a GWAS-VCF of one trait, with its header's cases and controls."""
    preamble, traits = "".join(file.preamble), file.header[len(FIXED) :]
    declared = re.findall(r"^##FORMAT=<ID=([^,>]+)", preamble, re.MULTILINE)
    if "GT" in declared:
        raise InputError(f"{file.path}: this VCF holds genotypes. Give it as `genotypes`.")
    if len(traits) != 1:
        raise InputError(
            f"{file.path}: this VCF has {len(traits):,} traits ({examples(traits)}). Write a file "
            "for each, with `bcftools view -s`."
        )
    fields = [name for name in dict.fromkeys(FIELDS + declared) if name not in SITE]
    sample = "".join(line for line in file.preamble if line.startswith("##SAMPLE"))
    totals = {group: float(size) for group, size in TOTAL.findall(sample)}
    return replace(
        recognise(str(file.path), SITE + fields, named),
        is_log_odds="StudyType=CaseControl" in sample,
        cases=totals.get("Cases"),
        controls=totals.get("Controls"),
    )


def vcf_blocks(file: Delimited, types: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Yield blocks as `Delimited.blocks` does, with a column for each FORMAT field in `types`."""
    site = {name: kind for name, kind in types.items() if name in SITE}
    trait = file.header[-1]
    for block in file.blocks(site | {"FORMAT": object, trait: object}):
        parts = []
        for keys, cells in block[trait].fillna(".").groupby(block["FORMAT"].fillna(".")):
            header = keys.split(":")
            if present := {name: types[name] for name in header if name in types.keys() - site}:
                parts.append(parse("\n".join(cells), ":", header, present).set_axis(cells.index))
        joined = block[[*site]].join(pd.concat(parts)) if parts else block
        yield joined.reindex(columns=[*types])
