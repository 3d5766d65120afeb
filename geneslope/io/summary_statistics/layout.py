"""Which column of a table of summary statistics plays which role."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from geneslope.errors import InputError, examples, suggestion
from geneslope.io.summary_statistics.synonyms import (
    LOGISTIC_MARKS,
    SAIGE_ALLELES,
    SAIGE_MARKS,
    SYNONYMS,
    folded,
    names_of,
)

# Stands in where the other allele's column repeats the effect allele, as PLINK 2's REF may.
SPARE_ALLELE = "spare_allele"
# PGC's daner files name their frequency columns after the numbers of cases and of controls.
DANER = re.compile(r"frq_([au])_([0-9]{1,12})")
P_ROLES = ("minus_log10_p", "p", "signed_p")
# A column that the user names for one of these roles is not to be overruled by another's.
RIVALS = (
    P_ROLES,
    ("beta", "odds_ratio"),
    ("n", "effective_n", "half_effective_n"),
)


@dataclass(frozen=True)
class Layout:
    """The column of each role that has one, and what a header says of the study."""

    columns: dict[str, str]
    is_log_odds: bool = False
    cases: float | None = None
    controls: float | None = None

    def has(self, *roles: str) -> bool:
        """Return whether any of these roles has a column."""
        return any(role in self.columns for role in roles)


def recognise(source: str, header: Sequence[str], named: Mapping[str, str]) -> Layout:
    """Give each role the column that is `named` for it, or else its first synonym in `header`.

    Raises InputError if the columns cannot give a variant, its effect allele and a signed z.
    """
    written = {folded(name): name for name in reversed(header)}
    columns = {role: _named(source, header, role, name) for role, name in named.items()}
    barred = {role for roles in RIVALS if set(roles) & set(named) for role in roles}
    daner = {found[1]: found for name in written if (found := DANER.fullmatch(name))}
    options = {role: names_of(role) for role in SYNONYMS}
    if SAIGE_MARKS & set(written):
        options |= {role: [name, *options[role]] for role, name in SAIGE_ALLELES.items()}
    if "u" in daner:
        options["frequency"].append(daner["u"][0])
    options["other_allele"] += options["effect_allele"]
    options[SPARE_ALLELE] = [] if "other_allele" in named else options["other_allele"]
    for role, names in options.items():
        free = [written[n] for n in names if n in written and written[n] not in columns.values()]
        if free and role not in columns and role not in barred:
            columns[role] = free[0]
    if repeated := [name for name in columns.values() if header.count(name) > 1]:
        raise InputError(f"{source}: two columns are called {repeated[0]!r}. Rename or remove one.")
    cases, controls = (float(daner[group][2]) if group in daner else None for group in "au")
    layout = Layout(columns, bool(LOGISTIC_MARKS & set(written)), cases, controls)
    _check_enough(source, header, layout)
    return layout


def _named(source: str, header: Sequence[str], role: str, name: str) -> str:
    for column in (name, *header):
        if column in header and folded(column) == folded(name):
            return column
    raise InputError(
        f"{source}: `summary_columns` gives {name!r} for {role}, but there is no such column."
        f"{suggestion(name, header)} The columns are {examples(header, 30)}."
    )


def _check_enough(source: str, header: Sequence[str], layout: Layout) -> None:
    has = layout.has
    has_size = has("z", "standard_error", *P_ROLES) or (has("ci_lower") and has("ci_upper"))
    needs = {
        "the variants' IDs, or their chromosomes and positions": (
            has("variant_id") or (has("chromosome") and has("position")),
            "variant_id",
        ),
        "the effect allele": (has("effect_allele"), "effect_allele"),
        "the effect's direction (z, beta or an odds ratio)": (
            has("z", "beta", "odds_ratio", "signed_p"),
            "beta",
        ),
        "the effect's standard error or p-value": (has_size, "standard_error"),
    }
    if lacking := {words: role for words, (is_met, role) in needs.items() if not is_met}:
        raise InputError(
            f"{source}: no column was recognised for {'; nor for '.join(lacking)}. The header has "
            f"{examples(header, 30)}. If one is there, name it in `summary_columns`, as in "
            f"{next(iter(lacking.values()))}=COLUMN."
        )
