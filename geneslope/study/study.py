"""Check a study's inputs, and join its traits and covariates to the genotyped samples."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints, Texts
from geneslope.common.formats import count
from geneslope.errors import InputError
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.io.kinship_file import KinshipFile, open_kinship
from geneslope.io.kinship_pairs import PairsFile
from geneslope.io.tables.join import join
from geneslope.io.tables.numerals import read_numeral
from geneslope.io.tables.reader import read_table
from geneslope.io.tables.table import PLINK_MISSING, Table, is_value
from geneslope.models.complete_samples import CompleteSamples, complete_samples, is_known
from geneslope.study import input_warnings
from geneslope.study.answer_codes import codes_warning
from geneslope.study.column_roles import column_roles, not_traits_by_kind
from geneslope.study.column_values import ColumnReader
from geneslope.study.counts import check_count
from geneslope.study.subset import Subset, load_subset
from geneslope.study.text_columns import why_no_trait
from geneslope.study.trait_coding import read_trait
from geneslope.study.trials.choice import long_covariates, wanted_traits
from geneslope.study.trials.covariates import line_covariate
from geneslope.study.trials.design import remedy_for_repeats, with_design_kinds
from geneslope.study.trials.long_table import LongTable, environment_columns, long_table
from geneslope.study.trials.traits import ByEnvironment, TrialColumn, TrialTrait

NO_GENOTYPES = "`genotypes` is not set. Give a PLINK prefix, or a file such as a VCF or BGEN."
FEWER_TRAITS = "Choose some with `traits`"


@dataclass(frozen=True)
class Remarks:
    """Sentences about the inputs, each under the name of its column, or None if it bears on all."""

    entries: list[tuple[str | None, str]] = field(default_factory=list)

    def add(self, *texts: str, column: str | None = None) -> None:
        """Record the `texts` that are not empty, as being about `column` or about all columns."""
        self.entries.extend((column, text) for text in texts if text)

    def on(self, columns: Collection[str]) -> list[str]:
        """Return the sentences that bear on any of `columns`, each once."""
        return list(dict.fromkeys(text for c, text in self.entries if c is None or c in columns))


@dataclass(frozen=True)
class Study:
    """A study's checked inputs, with each column (samples,) in the order of the .fam.

    A missing value is NaN, or "" in a categorical covariate.
    """

    genotypes: Genotypes
    subset: Subset
    kinship: KinshipFile | PairsFile | None
    traits: dict[str, Floats] = field(default_factory=dict)
    # Of controls and cases; none for a quantitative trait.
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    covariates: dict[str, Floats | Texts] = field(default_factory=dict)
    notes: Remarks = field(default_factory=Remarks)
    warnings: Remarks = field(default_factory=Remarks)
    # Sentences on the columns not taken for traits. They depend on `traits`, so no record has them.
    left_out: list[str] = field(default_factory=list)
    # Each trait's column by environment, if the traits are from a long table.
    by_environment: dict[str, ByEnvironment] = field(default_factory=dict)

    @property
    def in_kinship(self) -> Bools | None:
        """A mask of the samples that the given kinship file has, or None without such a file."""
        return self.kinship.rows >= 0 if self.kinship else None

    @cached_property
    def complete(self) -> dict[str, CompleteSamples]:
        """Each trait's samples that have the trait and every covariate, with counts of the rest."""
        masks = self.in_kinship, self.subset.listed, self.subset.passed
        return {
            name: complete_samples(values, self.covariates_of(name), *masks)
            for name, values in self.traits.items()
        }

    def covariates_of(self, name: str) -> dict[str, Floats | Texts]:
        """Return the covariates of the trait `name`: all, except any that is the trait itself."""
        return {key: c for key, c in self.covariates.items() if not self._is_the_trait(name, key)}

    def _is_the_trait(self, name: str, key: str) -> bool:
        """Tell by its values whether the covariate `key` is the trait `name`.

        Names are not enough: two tables may both have a V3, and mean different things by it.
        """
        trait, covariate = self.traits[name], self.covariates[key]
        is_status = bool(self.labels[name])
        if source := self.by_environment.get(name):  # one environment is a part of the means
            name, trait, is_status = source.column, source.means, source.is_status
        if key.casefold() != name.casefold():
            return not is_status and _is_copy(trait, covariate)
        if is_status:
            known = ~np.isnan(trait) & is_known(covariate)
            written = [str(value).casefold() for value in covariate[known]]
            return input_warnings.split_alike(trait[known], written)
        if covariate.dtype == object:
            covariate = np.array([(read_numeral(x) or [np.nan])[0] for x in covariate])
        return _is_copy(trait, covariate)


def _is_copy(trait: Floats, covariate: Floats | Texts) -> bool:
    if covariate.dtype == object:
        return False
    differences = np.abs(trait - covariate.astype(np.float64))
    return bool((differences == 0).any() and not (differences > 0).any())


def load_study(
    genotypes: Genotypes,
    *,
    phenotypes: str | Table | None,
    traits: Sequence[str] | None,
    covariates: str | Table | None,
    covariate_names: Sequence[str] | None,
    categorical: Sequence[str] | None,
    trait_type: str | Mapping[str, str] = "auto",
    kinship: str | None = None,
    missing_codes: Sequence[str] | None = None,
    environment: Sequence[str] | None = None,
    each_environment: bool = False,
    **lists: str | None,
) -> Study:
    """Read the traits, covariates, lists and kinship, and join them to the genotyped samples.

    Raises InputError for whatever is wrong with any file, before any work is done.
    """
    genotypes.variants  # noqa: B018 (reading the .bim checks the fileset)
    fam = genotypes.fam
    trait_table = _table(phenotypes, "PHENO", fam, missing_codes) or _fam_traits(fam, missing_codes)
    is_shared = _same_source(phenotypes, covariates)
    covariate_table = trait_table if is_shared else _table(covariates, "COVAR", fam, missing_codes)
    # Naming a column under `trait_type` says that it is a trait.
    typed = () if isinstance(trait_type, str) else trait_type
    trial = covariate_trial = _trial(trait_table, environment, each_environment, fam)
    wanted = wanted_traits(trial, traits) if trial and traits else {}
    if trial and (not traits or (is_shared and not covariate_names)):
        trait_table = with_design_kinds(trial, {*wanted, *typed})
    if is_shared:
        covariate_table = trait_table
    elif trial and covariate_table:
        covariate_trial = long_covariates(covariate_table, trial, fam)
        covariate_table = with_design_kinds(covariate_trial) if covariate_trial else covariate_table
    trait_names, adjust_for, declared = column_roles(
        trait_table, [*wanted] or traits, covariate_table, covariate_names, categorical
    )
    # Parsing so many takes long, so those that start with a number are counted first.
    numeric = sum(is_value(trait_table.columns[name][0]) for name in trait_names)
    check_count(trait_table.source, "traits", numeric, FEWER_TRAITS)
    types = dict.fromkeys(trait_names, trait_type) if isinstance(trait_type, str) else trait_type
    trait_table.pick(list(types), "trait_type")

    subset = load_subset(genotypes, **lists)
    study = Study(genotypes, subset, open_kinship(kinship, fam) if kinship else None)
    study.notes.add(*genotypes.notes, *subset.notes)
    study.warnings.add(*genotypes.warnings)
    study.warnings.add(input_warnings.fam_of_another_length(genotypes), *subset.warnings)
    joined = _rows(study, trait_table, trial, partial(remedy_for_repeats, trait_table))
    rows = trial.rows if trial else joined
    if not traits:
        unnamed = [name for name in trait_names if name not in typed]
        texts = {n: why_no_trait(trait_table, n, rows, types.get(n, "auto")) for n in unnamed}
        # With none left, reading the first gives the error.
        trait_names = [name for name in trait_names if not texts.get(name)] or trait_names
        used = [*trait_names, *texts, *adjust_for, *(trial.columns if trial else ())]
        by_kind = not_traits_by_kind(trait_table, used, is_long=bool(trial))
        study.left_out.extend(filter(None, [by_kind, *texts.values()]))
    for name in trait_names:
        kind = types.get(name, "auto")
        finds_codes = missing_codes is None and kind != "quantitative"
        column = ColumnReader(trait_table, name, rows, finds_codes)
        trait = read_trait(column, kind, is_fam=phenotypes is None)
        if trial:
            long = TrialColumn(trial, name, trait, joined)
            made = long.traits(wanted.get(name, [None]), with_each=each_environment)
            _add_trial_traits(study, made)
        else:
            study.traits[name], study.labels[name] = trait.values, trait.labels
        bears_on = [*made] if trial else [name]
        _remark_on(study, bears_on, column, trait.values, missing_codes is None, trait.warning)
    if covariate_table is not None:
        joined = _rows(study, covariate_table, covariate_trial)
        rows = covariate_trial.rows if covariate_trial else joined
        for name in adjust_for:
            column = ColumnReader(covariate_table, name, rows, missing_codes is None)
            study.covariates[name] = values = column.covariate(name in declared)
            if covariate_trial:
                study.covariates[name] = line_covariate(covariate_trial, column, values, joined)
            _remark_on(study, [name], column, values, missing_codes is None)
    return study


def _trial(
    table: Table, environment: Sequence[str] | None, each_environment: bool, fam: Table
) -> LongTable | None:
    if environment:
        return long_table(table, environment_columns(table, environment), fam)
    if each_environment:
        raise InputError(
            "`each_environment` is set but `environment` is not. Name the column of environments."
        )
    return None


def _add_trial_traits(study: Study, traits: dict[str, TrialTrait]) -> None:
    for name, trait in traits.items():
        study.traits[name], study.labels[name] = trait.coded.values, trait.coded.labels
        study.by_environment[name] = trait.source
        study.notes.add(*trait.notes, column=name)
        study.warnings.add(*trait.warnings, column=name)


def _table(
    source: str | Table | None, stem: str, fam: Table, codes: Sequence[str] | None
) -> Table | None:
    table = read_table(Path(source), stem, fam) if isinstance(source, str) else source
    return replace(table, missing_codes=tuple(codes)) if table and codes is not None else table


def _fam_traits(fam: Table, codes: Sequence[str] | None) -> Table:
    values = {label for name in fam.columns for label in fam.labels(name)} - {""}
    if not values:
        cause = "the phenotype column holds no values" if fam.columns else "it holds no traits"
        raise InputError(f"{fam.source}: {cause}. Give a table as `phenotypes`.")
    # PLINK's own status keeps PLINK's own code.
    own = [PLINK_MISSING] if codes is None or values <= {"0", "1", "2"} else []
    return replace(fam, missing_codes=(*own, *(codes or ())), by_position=True)


def _same_source(first: str | Table | None, second: str | Table | None) -> bool:
    if isinstance(first, str) and isinstance(second, str):
        return Path(first).resolve() == Path(second).resolve()
    return first is not None and first is second


def _rows(
    study: Study, table: Table, trial: LongTable | None, remedy: Callable[[], str] | None = None
) -> Ints:
    """Join a table, and return its row, or a `trial`'s line, for each kept sample, or else −1.

    `remedy` words the advice for a sample that is repeated.
    """
    if trial:
        table = trial.lines
        study.notes.add(trial.note)
        study.warnings.add(*trial.warnings)
    joined = join(table, study.genotypes.fam, if_repeated=remedy)
    study.warnings.add(*table.warnings, joined.warning, input_warnings.unmatched(table, joined))
    if not table.by_position:
        ignored = f", and {len(joined.extra):,} without genotypes, which the analysis ignores"
        study.notes.add(
            f"{table.source} has {np.sum(joined.rows >= 0):,} of the {len(joined.rows):,} "
            f"genotyped samples{ignored if len(joined.extra) else ''}.",
            joined.note,
        )
    kept = study.subset.samples
    return joined.rows if kept is None else np.where(kept, joined.rows, -1)


def _remark_on(
    study: Study,
    bears_on: list[str],
    column: ColumnReader,
    values: Floats | Texts,
    is_default: bool,
    coding: str = "",
) -> None:
    """Record a column's notes and warnings. One on a trait's `coding` covers suspected codes."""
    name, coded = column.name, column.table.coded_missing(column.name)
    missing = [
        f"In {name}, {c} was read as missing in {count(n, 'row')}." for c, n in coded.items()
    ]
    if values.dtype == object:
        warning = input_warnings.similar_levels(name, values)
    else:
        numbers = values.astype(np.float64)
        ambiguous = input_warnings.code_among_values(name, numbers, coded.total() * is_default)
        warning = coding or codes_warning(name, numbers) or ambiguous
    for each in bears_on:
        study.notes.add(*column.notes, *missing, column=each)
        study.warnings.add(*column.warnings, warning, column=each)
