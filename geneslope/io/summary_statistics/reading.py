"""Summary statistics from a file or DataFrame, as blocks of rows in one form."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geneslope.common.arrays import Bools, Floats, Ints, Texts
from geneslope.errors import InputError
from geneslope.io.summary_statistics.cells import Cells
from geneslope.io.summary_statistics.delimited import ROWS_PER_BLOCK, open_delimited
from geneslope.io.summary_statistics.gwas_vcf import is_vcf, vcf_blocks, vcf_layout
from geneslope.io.summary_statistics.layout import SPARE_ALLELE, Layout, recognise
from geneslope.io.summary_statistics.synonyms import SYNONYMS, folded, names_of

FRAME = "the summary_statistics DataFrame"
# The other roles are numbers. A p-value stays text, since it may be too small for a double.
TYPES: dict[str, Any] = dict.fromkeys(["variant_id", "p", "signed_p"], object)
TYPES |= dict.fromkeys(
    ["chromosome", "effect_allele", "other_allele", SPARE_ALLELE, "test"], "category"
)
# The second is regenie's, given the SNPs that the user conditioned on.
ADDITIVE = ("ADD", "ADD-CONDTL", "ADDITIVE", "")
PLACE_IN_ID = re.compile(r"(?:chr)?([0-9]{1,2}|[XY]|MT?)[:_]([0-9]{1,11})(?![0-9])", re.IGNORECASE)
POSITION_BITS = 40
# The width of a 95% confidence interval, in standard errors.
INTERVAL_WIDTH = 2 * 1.959964
RENAME = "If the column holds something else, name the right one in `summary_columns`"


@dataclass(frozen=True)
class Rows:
    """A block of rows. Arrays are (rows,), with "", NaN or position 0 for what is missing."""

    variant_id: Texts
    chromosome: pd.Categorical
    position: Ints
    effect_allele: pd.Categorical
    other_allele: pd.Categorical
    is_additive: Bools
    z: Floats  # as the file has it
    beta: Floats  # the logarithm of an odds ratio
    standard_error: Floats
    minus_log10_p: Floats  # infinite where p is written as 0
    sign_of_p: Floats  # ±1 where p is signed
    n: Floats
    effective_n: Floats  # 4 / (1/cases + 1/controls)
    frequency: Floats
    is_log_odds: bool


@dataclass(frozen=True)
class SummaryFile:
    """Summary statistics whose header is understood, and whose rows can be read once."""

    source: str
    layout: Layout
    blocks: Iterator[Rows]


def open_summary(source: Path | pd.DataFrame, named: Mapping[str, str]) -> SummaryFile:
    """Recognise the columns of a file or DataFrame, apart from those `named` by role."""
    if isinstance(source, pd.DataFrame):
        name, place = FRAME, f"{FRAME}, row"
        layout, frames = _open_frame(source, named)
    else:
        name, place = str(source), f"{source}, line"
        layout, frames = _open_file(source, named)
    blocks = (_rows(Cells(frame, layout.columns, place), layout) for frame in frames)
    return SummaryFile(name, layout, blocks)


def _open_file(path: Path, named: Mapping[str, str]) -> tuple[Layout, Iterator[pd.DataFrame]]:
    known = {name for role in SYNONYMS for name in names_of(role)} | {*map(folded, named.values())}
    file = open_delimited(path, known)
    layout = vcf_layout(file, named) if is_vcf(file) else recognise(str(path), file.header, named)
    types = {column: TYPES.get(role) for role, column in layout.columns.items()}
    return layout, vcf_blocks(file, types) if is_vcf(file) else file.blocks(types)


def _open_frame(
    frame: pd.DataFrame, named: Mapping[str, str]
) -> tuple[Layout, Iterator[pd.DataFrame]]:
    if frame.empty:
        raise InputError(f"{FRAME} is empty. Give a GWAS's whole results.")
    if levels := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(levels)
    frame = frame.set_axis([*map(str, frame.columns)], axis=1)
    starts = range(0, len(frame), ROWS_PER_BLOCK)
    blocks = (frame.iloc[start : start + ROWS_PER_BLOCK] for start in starts)
    return recognise(FRAME, [*frame.columns], named), blocks


def _rows(cells: Cells, layout: Layout) -> Rows:
    names, frequency = cells.texts("variant_id"), cells.numbers("frequency")
    cells.refuse(frequency > 1, "frequency", "a frequency from 0 to 1", RENAME)
    has_places = layout.has("chromosome") and layout.has("position")
    beta, standard_error, has_odds = _effects(cells)
    n, effective_n = _sample_sizes(cells, layout)
    return Rows(
        names,
        *(_places(cells) if has_places else _places_in_ids(names)),
        *_alleles(cells),
        cells.words("test").isin(ADDITIVE),
        cells.numbers("z"),
        beta,
        standard_error,
        *_p_values(cells),
        n,
        effective_n,
        np.where(frequency >= 0, frequency, np.nan),
        has_odds or layout.is_log_odds,
    )


def _places(cells: Cells) -> tuple[pd.Categorical, Ints]:
    position = np.nan_to_num(cells.positive("position"))
    is_bad = (position != np.floor(position)) | (position >= 2**POSITION_BITS)
    cells.refuse(is_bad, "position", "a whole number of base pairs", RENAME)
    return cells.words("chromosome"), position.astype(np.int64)


def _places_in_ids(names: Texts) -> tuple[pd.Categorical, Ints]:
    """Take the places from IDs such as 1:12345:A:G, which is all that METAL's output may have."""
    found = [PLACE_IN_ID.match(name) for name in names]
    chromosomes = pd.Categorical([place[1] if place else "" for place in found])
    return chromosomes, np.array([int(place[2]) if place else 0 for place in found], np.int64)


def _alleles(cells: Cells) -> tuple[pd.Categorical, pd.Categorical]:
    effect, other = cells.words("effect_allele"), cells.words("other_allele")
    if SPARE_ALLELE in cells.columns:
        is_repeat = np.asarray(other) == np.asarray(effect)
        other = pd.Categorical(np.where(is_repeat, cells.words(SPARE_ALLELE), other))
    return effect, other


def _effects(cells: Cells) -> tuple[Floats, Floats, bool]:
    """Return beta and its standard error, and whether odds ratios were given."""
    cells.refuse(cells.numbers("odds_ratio") < 0, "odds_ratio", "an odds ratio", RENAME)
    log_odds = np.log(cells.positive("odds_ratio"))
    width = np.where(
        np.isnan(log_odds),
        cells.numbers("ci_upper") - cells.numbers("ci_lower"),
        np.log(cells.positive("ci_upper")) - np.log(cells.positive("ci_lower")),
    )
    from_interval = np.where(width > 0, width / INTERVAL_WIDTH, np.nan)
    return (
        first_known(cells.numbers("beta"), log_odds),
        first_known(cells.positive("standard_error"), from_interval),
        bool(np.isfinite(log_odds).any()),
    )


def _p_values(cells: Cells) -> tuple[Floats, Floats]:
    """Return −log₁₀ p, and the sign of a signed p."""
    p, signed = cells.numbers("p"), cells.numbers("signed_p")
    remedy = "If the column holds −log₁₀ p or a signed p, name it in `summary_columns` as "
    remedy += "minus_log10_p or signed_p"
    cells.refuse((p < 0) | (p > 1), "p", "a p-value", remedy)
    cells.refuse(np.abs(signed) > 1, "signed_p", "a signed p-value", RENAME)
    logs = first_known(
        np.abs(cells.numbers("minus_log10_p")),  # METAL writes log₁₀ p itself
        cells.minus_log10("p", p),
        cells.minus_log10("signed_p", signed),
    )
    return logs, np.where(np.isnan(signed), np.nan, np.copysign(1, signed))


def _sample_sizes(cells: Cells, layout: Layout) -> tuple[Floats, Floats]:
    """Return each row's N and effective N. A header's totals give a row's share of cases."""
    n, cases = cells.positive("n"), cells.positive("cases")
    if layout.controls and not layout.cases and np.isnan(cases).all():
        # GWAS-VCF's header counts all people of a quantitative trait as controls.
        n = np.nan_to_num(n, nan=layout.controls)
    controls = first_known(cells.positive("controls"), np.where(n > cases, n - cases, np.nan))
    totals = np.array([layout.cases or np.nan, layout.controls or np.nan])
    effective = first_known(
        cells.positive("effective_n"),
        2 * cells.positive("half_effective_n"),
        4 / (1 / cases + 1 / controls),
        4 / np.sum(1 / totals) * np.nan_to_num(n / totals.sum(), nan=1),
    )
    return n, effective


def first_known(values: Floats, *others: Floats) -> Floats:
    """Return `values`, with each NaN filled from the first of the `others` that has a number."""
    for other in others:
        values = np.where(np.isnan(values), other, values)
    return values
