"""Run the trials for each trait of a study, and write their table and plot."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from geneslope.calibration.options import Calibration
from geneslope.calibration.planting import plant, unit_columns
from geneslope.calibration.trials import RATE_COLUMNS, summarise, trial
from geneslope.common.methods import DISCOVERIES
from geneslope.errors import InputError, say
from geneslope.io.atomic import replacing
from geneslope.io.folders import check_outdir
from geneslope.io.genotypes.opening import open_genotypes
from geneslope.io.results import write_table
from geneslope.report.plots.calibration_plot import calibration_png
from geneslope.settings import Settings
from geneslope.settings.routes import check_for_individuals
from geneslope.stages import preparation
from geneslope.stages.cache import Cache
from geneslope.stages.filter_losses import why_none_passed
from geneslope.stages.in_process import open_study
from geneslope.study.sample_sets import traits_by_samples
from geneslope.study.study import NO_GENOTYPES, Study


def calibrate(
    settings: Settings, options: Calibration, cores: int | None = None, copies: Path | None = None
) -> None:
    """Plant effects on each trait's samples, analyse them, and write the error rates and power."""
    check_for_individuals(settings)
    if settings.genotypes is None:
        raise InputError(NO_GENOTYPES)
    check_outdir(settings.outdir)
    outdir = Path(settings.outdir)
    genotypes = open_genotypes(settings.genotypes, settings.min_info, cores, copies=copies)
    for note in genotypes.notes:
        print(note, file=sys.stderr)
    study, _ = open_study(genotypes, settings)
    cache, tables = Cache(), []
    paths = outdir / "calibration.tsv", outdir / "calibration.png"
    for name in traits_by_samples(study):
        if outcomes := list(_outcomes(study, name, settings, options, cache)):
            tables.append(summarise(outcomes, ["trait", "causal"]))
            write_table(paths[0], pd.concat(tables))  # now, so that an interruption keeps it
    if not tables:
        raise InputError("No trait could be analysed, for the reasons above. Check the inputs.")
    table, rate = (
        _discoveries_first(pd.concat(tables, ignore_index=True)),
        RATE_COLUMNS[settings.error_rate],
    )
    title = _rate_title(settings)
    with replacing(paths[1]) as file:
        file.write(calibration_png(table, rate, title, settings.target_q))
    say(_for_terminal(table, rate, title, settings.target_q))
    say("\n".join(["", "Wrote", *map(str, paths)]))


def _outcomes(
    study: Study, name: str, settings: Settings, options: Calibration, cache: Cache
) -> Iterator[dict[str, Any]]:
    # The noise has the trait's relatedness even if the analysis is told to ignore it.
    mixed_model = "always" if settings.mixed_model == "always" else "auto"
    corrected = replace(settings, inverse_normal="auto", mixed_model=mixed_model)
    real = preparation.prepare(study, name, cache, **corrected.used_by(preparation.prepare))
    trait, rows = real.trait, real.filtered.rows
    if not len(rows):
        reason = trait.skip_reason or why_none_passed(real.filtered.dropped)
        print(f"Warning, {name}: The trait was skipped: {reason}.", file=sys.stderr)
        return
    if max(options.causal) > len(rows):
        raise InputError(
            f"causal cannot be {max(options.causal)}: only {len(rows):,} variants pass the filters "
            f"for the trait {name!r}. Ask for fewer."
        )
    for warning in real.warnings:
        print(f"Warning, {name}: {warning}", file=sys.stderr)
    runs = [
        (count, replicate) for count in options.causal for replicate in range(options.replicates)
    ]
    for count, replicate in tqdm(runs, name, unit="trait", mininterval=1):
        random = np.random.default_rng([settings.seed, count, replicate])
        causal = random.choice(rows, count, replace=False)
        columns = unit_columns(study.genotypes.packed, causal, trait.samples)
        values = np.full(trait.genotyped, np.nan)
        values[trait.samples] = plant(trait, columns, options.effect, random)
        for outcome in trial(study, trait, values, causal, settings, cache):
            yield {"trait": name, "causal": count} | outcome


def _discoveries_first(table: pd.DataFrame) -> pd.DataFrame:
    """Put the discoveries' rows first, for showing. In the file they follow the others."""
    panel = table.groupby(["trait", "causal"], sort=False).ngroup()
    return table.iloc[np.lexsort((table["method"] != DISCOVERIES, panel))]


def _rate_title(settings: Settings) -> str:
    titles = {"kfwer": f"{settings.kfwer_k}-FWER", "fdp": f"P(FDP > {settings.fdp_gamma:g})"}
    return titles.get(settings.error_rate, "FDR")


def _for_terminal(table: pd.DataFrame, rate: str, rate_title: str, target_q: float) -> str:
    shown = table[["trait", "causal", "method"]].copy()
    for key, title in ((rate, f"{rate_title} (SE)"), ("power", "power (SE)")):
        pairs = zip(table[key], table[f"{key}_standard_error"], strict=True)
        shown[title] = ["NA" if np.isnan(x) else f"{x:.3f} ({error:.3f})" for x, error in pairs]
    exceeded = table[rate] > target_q + 2 * table[f"{rate}_standard_error"]
    shown[f"within {target_q:g} + 2 SE"] = np.where(exceeded, "NO", "yes")
    return str(shown.to_string(index=False))
