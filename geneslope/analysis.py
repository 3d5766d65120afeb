"""The whole analysis in one process."""

import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geneslope.common.arrays import Ints
from geneslope.common.formats import discovery_count
from geneslope.compute.kernels import using_cores
from geneslope.errors import InputError
from geneslope.io.genes import Genes
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.genotypes.opening import open_genotypes
from geneslope.io.genotypes.plink_arrays import genotypes_from_arrays, labelled_array
from geneslope.io.tables.reader import table_from_frame
from geneslope.packed.calls import allele_copies
from geneslope.report.text.corrections import applied_notes
from geneslope.report.text.remarks import in_common
from geneslope.results import tables
from geneslope.results.loci import merge_loci
from geneslope.results.record import run_record
from geneslope.results.summary import summary_table
from geneslope.results.sumstats import sumstats_columns
from geneslope.settings.definitions import CORES, Settings, parse_value
from geneslope.stages import steps
from geneslope.stages.cache import Cache
from geneslope.stages.findings import Findings
from geneslope.stages.in_process import find, find_in_summary, open_study
from geneslope.stages.sample_table import sample_table
from geneslope.study.ancestry import components_table
from geneslope.study.annotation import load_genes
from geneslope.study.sample_sets import traits_by_samples
from geneslope.study.study import NO_GENOTYPES
from geneslope.study.summary.files import NO_REFERENCE, split_trait_warnings
from geneslope.study.summary.study import load_summary_study

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One trait's results, with the columns and keys of the files of the same names."""

    selected: pd.DataFrame
    clumps: pd.DataFrame
    sumstats: pd.DataFrame
    summary: pd.DataFrame
    run: dict[str, Any]
    loci: pd.DataFrame = field(kw_only=True)
    weights: pd.DataFrame = field(kw_only=True)
    pcs: pd.DataFrame | None = field(kw_only=True)
    discoveries: pd.DataFrame = field(kw_only=True, default_factory=pd.DataFrame)
    credible_sets: pd.DataFrame = field(kw_only=True, default_factory=pd.DataFrame)
    signals: pd.DataFrame = field(kw_only=True, default_factory=pd.DataFrame)
    environments: pd.DataFrame | None = field(kw_only=True, default=None)
    samples: pd.DataFrame = field(kw_only=True, default_factory=pd.DataFrame)
    unused: pd.DataFrame | None = field(kw_only=True, default=None)
    _genotypes: Genotypes = field(kw_only=True)
    _selected_rows: Ints = field(kw_only=True)
    _discovered_rows: Ints = field(kw_only=True)

    def genotypes(self, *, discoveries: bool = False) -> "xr.DataArray":
        """Copies of the effect allele (`a1`) at the variants that any method selected.

        With `discoveries`, it is at those instead, in their order.

        The array has every sample of the .fam and the layout of pandas-plink's
        `read_plink1_bin`, with NaN for a missing call.
        """
        source, rows = (
            self._genotypes,
            self._discovered_rows if discoveries else self._selected_rows,
        )
        return labelled_array(
            allele_copies(source.packed, rows, len(source.fam.places)), source, rows
        )

    def __repr__(self) -> str:
        lines = [
            discovery_count(self.run),
            self.summary.to_string(index=False),
            *self._genotypes.notes,
            *applied_notes(self.run),
        ]
        return "<geneslope.Result\n" + "\n".join(lines) + ">"


def analyse(genotypes: Any, *, cores: int | None = None, **settings: Any) -> dict[str, Result]:
    """Screen, clump and select for each trait, and write nothing.

    Parameters
    ----------
    genotypes
        The path or prefix of a .bed, .pgen, BGEN, VCF, BCF, HapMap, .ped or numeric table; a
        list or pattern of them, one for each chromosome; or what pandas-plink's
        `read_plink1_bin` (with its default `ref`) or `read_plink` returned. Formats other than
        .bed are converted for each call, in the temporary folder.
    cores
        The number of threads; all cores by default.
    **settings
        Any setting of `geneslope run`, such as `phenotypes`, `covariates` or `target_q`.
        The two tables may be DataFrames. So may `summary_statistics`, with which `genotypes` is
        the LD reference.

    Returns
    -------
    The Result of each trait, by name. Warnings are logged and kept in `Result.run`.

    Raises
    ------
    InputError
        If a file or setting cannot be used.
    """
    if genotypes is None:
        raise InputError(
            NO_GENOTYPES if settings.get("summary_statistics") is None else NO_REFERENCE
        )
    frames = _tables_from_frames(settings)
    if isinstance(summary := settings.get("summary_statistics"), pd.DataFrame):
        frames["summary_statistics"] = summary
    names = genotypes if isinstance(genotypes, list | tuple) else [genotypes]
    prefix = genotypes if all(isinstance(name, str | os.PathLike) for name in names) else None
    parsed = Settings.parse(settings | dict.fromkeys(frames) | {"genotypes": prefix})
    cores = None if cores is None else parse_value("cores", CORES, cores)
    with using_cores(cores):
        source = (
            open_genotypes(parsed.genotypes, parsed.min_info, cores)
            if parsed.genotypes
            else genotypes_from_arrays(genotypes)
        )
        for note in source.notes:
            steps.log.info("%s", note)
        genes = load_genes(parsed.genes, source.variants) if parsed.genes else None
        is_summary = parsed.summary_statistics or "summary_statistics" in frames
        results = (_of_summaries if is_summary else _of_samples)(source, parsed, genes, frames)
    _log_warnings({name: result.run["warnings"] for name, result in results.items()})
    return results


def _of_samples(
    source: Genotypes, settings: Settings, genes: Genes | None, frames: dict[str, Any]
) -> dict[str, Result]:
    study, components = open_study(source, settings, **frames)
    pcs = None if components is None else components_table(source, components)
    traits, cache = traits_by_samples(study), Cache()
    samples = pd.DataFrame(sample_table(study, cache, **settings.used_by(sample_table)))
    found = find(study, traits, settings, cache)
    # A loop's variable would hold one trait's kinship matrix while the next is made.
    results = {name: _result(next(found), settings, pcs, samples, genes) for name in traits}
    return {name: results[name] for name in study.traits}


def _of_summaries(
    reference: Genotypes, settings: Settings, genes: Genes | None, frames: dict[str, Any]
) -> dict[str, Result]:
    frame = frames.pop("summary_statistics", None)
    # A table of individuals is refused as its file would be.
    tables: dict[str, Any] = dict.fromkeys(frames, "a DataFrame")
    study = load_summary_study(reference, replace(settings, **tables), frame)
    for warning in split_trait_warnings(study.sources):
        steps.log.warning("%s", warning)

    def result(name: str) -> Result:
        findings = find_in_summary(
            reference,
            study.subset,
            study.with_reference_remarks(study.match(name, settings)),
            settings,
        )
        return _result(findings, settings, None, pd.DataFrame(), genes)

    return {name: result(name) for name in study.sources}


def _log_warnings(by_trait: dict[str, list[str]]) -> None:
    shared = in_common([*by_trait.values()])
    for warning in shared:
        steps.log.warning("All traits: %s", warning)
    for trait, warnings in by_trait.items():
        for warning in warnings:
            if warning not in shared:
                steps.log.warning("%s: %s", trait, warning)


def _tables_from_frames(settings: dict[str, Any]) -> dict[str, Any]:
    environment = Settings.parse({"environment": settings.get("environment")}).environment or ()
    frames = {
        key: table_from_frame(pd.DataFrame(settings[key]), f"the {key} DataFrame", environment)
        for key in ("phenotypes", "covariates")
        if isinstance(settings.get(key), pd.DataFrame | pd.Series)
    }
    if len(frames) == 2 and settings["phenotypes"] is settings["covariates"]:
        frames["covariates"] = frames["phenotypes"]
    return frames


def _result(
    findings: Findings,
    settings: Settings,
    pcs: pd.DataFrame | None,
    samples: pd.DataFrame,
    genes: Genes | None,
) -> Result:
    loci = merge_loci(findings, settings.clump_r, settings.clump_kb)
    record = run_record(findings, settings, len(loci))
    selected = np.concatenate([findings.selected(s) for s in findings.selections])
    return Result(
        **vars(tables.result_tables(findings, loci, genes)),
        sumstats=pd.DataFrame(
            sumstats_columns(findings.genotypes.variants, findings.screen), copy=False
        ),
        summary=summary_table([record]),
        run=record,
        pcs=pcs,
        samples=samples,
        _genotypes=findings.genotypes,
        _selected_rows=findings.screen.rows[np.unique(selected)],
        _discovered_rows=findings.screen.rows[findings.discoveries.variants],
    )
