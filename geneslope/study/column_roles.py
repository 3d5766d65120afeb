"""Which columns are traits, which are covariates, and which of those are categories."""

from collections.abc import Sequence

from geneslope.errors import InputError
from geneslope.io.tables.table import Table

# A text column with more levels than this, most of them used once or twice, is no category.
FEW_LEVELS = 10


def column_roles(
    trait_table: Table,
    traits: Sequence[str] | None,
    covariate_table: Table | None,
    covariate_names: Sequence[str] | None,
    categorical: Sequence[str] | None,
) -> tuple[list[str], list[str], list[str]]:
    """Traits, covariates and declared categories. In one table, an unnamed role takes the rest."""
    trait_names = trait_table.pick(traits or list(trait_table.columns), "traits")
    if covariate_table is None:
        if covariate_names or categorical:
            key = "covariate_names" if covariate_names else "categorical"
            raise InputError(
                f"`{key}` is set but `covariates` is not. Give the table that has them."
            )
        return trait_names, [], []
    declared = covariate_table.pick(categorical or [], "categorical")
    named = covariate_table.pick(covariate_names or [*covariate_table.columns], "covariate_names")
    adjust_for = list(dict.fromkeys(named + declared))
    if covariate_table is trait_table and not traits:
        trait_names = [name for name in trait_names if name not in adjust_for]
    elif covariate_table is trait_table and not covariate_names:
        adjust_for = [name for name in adjust_for if name not in trait_names]
    if not (trait_names and adjust_for):
        raise InputError(
            f"{trait_table.source} is given for both the traits and the covariates, and its "
            "columns cannot all be both. Tell them apart with `traits` or `covariate_names`."
        )
    return trait_names, adjust_for, [*declared, *covariate_table.categories]


def is_category(table: Table, name: str) -> bool:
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
