"""From a file of summary statistics to the variants of the LD reference."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.summary_statistics.synonyms import SYNONYMS
from geneslope.packed.filters import filter_variants
from geneslope.study.subset import Subset
from geneslope.study.summary.matched import Matched


def match_file(
    source: Path | pd.DataFrame,
    name: str,
    genotypes: Genotypes,
    subset: Subset,
    *,
    summary_columns: Mapping[str, str] | None = None,
    sample_size: float | None = None,
    trait_type: str | Mapping[str, str] = "auto",
    min_maf: float = 0.01,
    max_missing: float = 0.1,
) -> Matched:
    """Match a trait's summary statistics to the reference by ID and exact alleles."""
    table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, sep=r"\s+")
    have = {str(column).lower(): column for column in table}
    columns = {
        role: have[word]
        for role, words in SYNONYMS.items()
        for word in reversed(words.lower().split())
        if word in have
    } | dict(summary_columns or {})
    read, variants = len(table), genotypes.variants
    table = pd.DataFrame({role: table[column] for role, column in columns.items()})
    table = table.reindex(columns=[*SYNONYMS]).drop_duplicates("variant_id")
    people = np.arange(len(genotypes.fam.places))
    rows = filter_variants(
        genotypes.packed,
        variants.position,
        people if subset.samples is None else people[subset.samples],
        subset.variants,
        min_maf=min_maf,
        max_missing=max_missing,
    ).rows
    table = table.set_index("variant_id").reindex(variants.variant_id[rows])
    ours, theirs = variants.effect_allele[rows], variants.other_allele[rows]
    same = (table.effect_allele == ours) & (table.other_allele == theirs)
    swapped = (table.effect_allele == theirs) & (table.other_allele == ours)
    sign = same.to_numpy(float) - swapped.to_numpy(float)
    z = table.z.fillna(table.beta / table.standard_error).to_numpy(float)
    kept = (sign != 0) & np.isfinite(z)
    table, sign = table[kept], sign[kept]
    return Matched(
        name,
        rows[kept],
        sign * z[kept],
        sign * table.beta.to_numpy(float),
        table.standard_error.to_numpy(float),
        table.n.fillna(sample_size or np.nan).to_numpy(float),
        0.5 + sign * (table.frequency.to_numpy(float) - 0.5),
        is_log_odds=trait_type == "binary",
        counts={"read": read, "matched": len(sign), "swapped": int(np.sum(sign < 0))},
    )
