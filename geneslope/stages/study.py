"""Check a study's inputs, and join its traits and covariates to the genotyped samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geneslope.arrays import Bools, Floats, Texts
from geneslope.errors import InputError
from geneslope.io.genotypes import Genotypes
from geneslope.io.kinship_file import KinshipFile, open_kinship
from geneslope.io.table import MISSING_NUMBER, NUMBER, Table
from geneslope.io.table_reader import read_table
from geneslope.stages.trait_coding import read_trait

NO_GENOTYPES = "`genotypes` is not set. Give the prefix of your .bed, .bim and .fam files."
# A text column with more levels than this, most of them used once or twice, is no category.
FEW_LEVELS = 10


@dataclass(frozen=True)
class Study:
    """Columns are in .fam order; a missing value is NaN, or "" in a categorical covariate."""

    genotypes: Genotypes
    traits: dict[str, Floats]
    covariates: dict[str, Floats | Texts]
    warnings: list[str]
    column_warnings: dict[str, str]
    labels: dict[str, tuple[str, ...]]  # of controls and cases; none for a quantitative trait
    kinship: KinshipFile | None

    @property
    def in_kinship(self) -> Bools | None:
        return self.kinship.rows >= 0 if self.kinship else None

    def covariates_of(self, name: str) -> dict[str, Floats | Texts]:
        """All of them, unless one is the trait itself."""
        covariates = dict(self.covariates)
        if name in covariates and self._is_the_trait(name, covariates[name]):
            del covariates[name]
        return covariates

    def _is_the_trait(self, name: str, namesake: Floats | Texts) -> bool:
        """Tables without telling names may both have a V3, and mean different things by it."""
        trait = self.traits[name]
        if self.labels[name]:
            known = ~np.isnan(trait) & (namesake == namesake) & (namesake.astype(str) != "")
            pairs = {
                (s, str(x).casefold()) for s, x in zip(trait[known], namesake[known], strict=True)
            }
            return len(pairs) == len({written for _, written in pairs}) == 2
        if namesake.dtype == object:
            namesake = np.array([float(x) if NUMBER.fullmatch(x) else np.nan for x in namesake])
        differences = trait - namesake.astype(np.float64)
        return set(differences[~np.isnan(differences)]) == {0}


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
) -> Study:
    """Raises InputError for whatever is wrong with any file, before any work is done."""
    genotypes.variants  # noqa: B018 (reading the .bim checks the fileset)
    fam = genotypes.fam
    trait_table = _table(phenotypes, "PHENO") or fam
    if trait_table is fam and not any(any(fam.labels(name)) for name in fam.columns):
        raise InputError(
            f"{fam.source}: the phenotype column holds no values. Give a table as `phenotypes`."
        )
    shared = _same_source(phenotypes, covariates)
    covariate_table = trait_table if shared else _table(covariates, "COVAR")
    if covariate_table is None and (covariate_names or categorical):
        key = "covariate_names" if covariate_names else "categorical"
        raise InputError(f"`{key}` is set but `covariates` is not. Give the table that has them.")
    declared = covariate_table.pick(categorical or [], "categorical") if covariate_table else []
    if covariate_table and covariate_names:
        covariate_names = covariate_table.pick(covariate_names, "covariate_names") + declared
    trait_names, adjust_for = _roles(trait_table, traits, covariate_table, covariate_names)

    types = dict.fromkeys(trait_names, trait_type) if isinstance(trait_type, str) else trait_type
    trait_table.pick(list(types), "trait_type")
    rows = trait_table.rows_for(fam)
    coded = {
        name: read_trait(
            trait_table, name, rows, types.get(name, "auto"), is_fam=trait_table is fam
        )
        for name in trait_names
    }
    trait_columns = {name: column.values for name, column in coded.items()}
    study = Study(
        genotypes,
        traits=trait_columns,
        covariates={},
        warnings=_unmatched(trait_table, fam, int(np.sum(rows >= 0))),
        column_warnings=_ambiguous_missing(trait_table, trait_columns)
        | {name: column.warning for name, column in coded.items() if column.warning},
        labels={name: column.labels for name, column in coded.items()},
        kinship=open_kinship(kinship, fam) if kinship else None,
    )
    if covariate_table is not None:
        _add_covariates(study, covariate_table, adjust_for, declared)
    return study


def _table(source: str | Table | None, stem: str) -> Table | None:
    return read_table(Path(source), stem) if isinstance(source, str) else source


def _same_source(first: str | Table | None, second: str | Table | None) -> bool:
    if isinstance(first, str) and isinstance(second, str):
        return Path(first).resolve() == Path(second).resolve()
    return first is not None and first is second


def _roles(
    trait_table: Table,
    traits: Sequence[str] | None,
    covariate_table: Table | None,
    covariate_names: Sequence[str] | None,
) -> tuple[list[str], list[str]]:
    """The names of the traits and covariates. In one table, the unnamed role takes the rest."""
    trait_names = trait_table.pick(traits or list(trait_table.columns), "traits")
    if covariate_table is None:
        return trait_names, []
    adjust_for = covariate_table.pick(
        covariate_names or list(covariate_table.columns), "covariate_names"
    )
    if covariate_table is trait_table and not traits:
        trait_names = [name for name in trait_names if name not in adjust_for]
    elif covariate_table is trait_table and not covariate_names:
        adjust_for = [name for name in adjust_for if name not in trait_names]
    if not (trait_names and adjust_for):
        raise InputError(
            f"{trait_table.source} is given for both the traits and the covariates, and its "
            "columns cannot all be both. Tell them apart with `traits` or `covariate_names`."
        )
    return trait_names, adjust_for


def _add_covariates(study: Study, table: Table, names: list[str], categorical: list[str]) -> None:
    declared = [*categorical, *table.categories]
    rows = table.rows_for(study.genotypes.fam)
    numeric = {}
    for name in names:
        if name in declared or _is_category(table, name):
            study.covariates[name] = np.where(rows < 0, "", table.labels(name)[rows])
            study.column_warnings.update(_similar_levels(table, name))
        else:
            numeric[name] = table.numbers(name, "list the column under `categorical`")
            study.covariates[name] = np.where(rows < 0, np.nan, numeric[name][rows])
    unmatched = _unmatched(table, study.genotypes.fam, int(np.sum(rows >= 0)))
    study.warnings.extend(text for text in unmatched if text not in study.warnings)
    study.column_warnings.update(_ambiguous_missing(table, numeric))


def _is_category(table: Table, name: str) -> bool:
    if not table.holds_text(name):
        return False
    levels = len(set(table.labels(name)) - {""})
    if levels > max(FEW_LEVELS, len(table.places) / 2):
        raise InputError(
            f"{table.source}, column {name!r}: {levels:,} different texts in "
            f"{len(table.places):,} rows look like IDs or measurements, not categories. Leave the "
            "column out with `covariate_names`, make it numeric, or list it under `categorical`."
        )
    return True


def _unmatched(table: Table, fam: Table, matched: int) -> list[str]:
    """Unmatched IDs on both sides may be the same samples, spelled in two ways."""
    ids = zip(table.family_ids or table.individual_ids, table.individual_ids, strict=True)
    extra, absent = len(set(ids)) - matched, len(fam.places) - matched
    if extra <= 0 or absent == 0:
        return []
    return [
        f"{absent:,} genotyped samples are not in {table.source}, and {extra:,} of its IDs are "
        "not genotyped. Check that both files spell the IDs alike, leading zeros included."
    ]


def _ambiguous_missing(table: Table, columns: dict[str, Floats]) -> dict[str, str]:
    return {
        name: (
            f"In {name}, {count:,} values of -9 were read as missing, though it has real values "
            "near or below -9. If they are measurements, write them as -9.000001."
        )
        for name, values in columns.items()
        if (values <= MISSING_NUMBER + 1).any() and (count := table.coded_missing(name))
    }


def _similar_levels(table: Table, name: str) -> dict[str, str]:
    spelling: dict[str, str] = {}
    for level in sorted(set(table.labels(name))):
        other = spelling.setdefault(level.casefold().rstrip("."), level)
        if other != level:
            text = (
                f"In {name}, {other!r} and {level!r} are two categories. If not, spell them alike."
            )
            return {name: text}
    return {}
