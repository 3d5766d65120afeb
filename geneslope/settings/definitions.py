"""Every setting, defined once. Each is a config key, a keyword of `analyse` and a flag."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from pathlib import Path
from typing import Any

from geneslope.common.methods import TEST_OF, Method
from geneslope.common.value_kinds import (
    Choice,
    ChoiceByName,
    Codes,
    ColumnsByRole,
    FilePath,
    FilePaths,
    Kind,
    Names,
    Number,
    NumberOrAuto,
    Switch,
)
from geneslope.errors import InputError, suggestion
from geneslope.io.kinship_file import kinship_paths
from geneslope.io.summary_statistics.synonyms import SYNONYMS

# Not a setting, since results do not depend on it, but checked like one.
CORES = Number(1, whole=True)
WHEN = Choice(("auto", "always", "never"))


def setting(default: Any, kind: Kind, meaning: str) -> Any:
    """Define a dataclass field with its kind of value, and its meaning for `--help`."""
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All the settings of a run, already checked. config/README.md explains each."""

    genotypes: str | tuple[str, ...] | None = setting(
        None,
        FilePaths(),
        "PLINK prefix, .bed, .pgen, BGEN, VCF, BCF, HapMap, .ped or numeric table; or several, or "
        "a pattern, one for each chromosome",
    )
    summary_statistics: str | tuple[str, ...] | None = setting(
        None,
        FilePaths(),
        "a GWAS's results, in place of phenotypes; or several files or a pattern, a trait each. "
        "The genotypes are then the LD reference",
    )
    summary_columns: dict[str, str] | None = setting(
        None,
        ColumnsByRole(Choice(tuple(SYNONYMS))),
        f"columns of the summary statistics that are not recognised. Roles: {', '.join(SYNONYMS)}",
    )
    sample_size: float | None = setting(
        None, Number(10), "the GWAS's N, where the summary statistics give none"
    )
    ld_reference: str = setting(
        "auto",
        Choice(("auto", "external", "study")),
        "whether the LD reference is other people, or the very people of the summary statistics",
    )
    rescale: bool = setting(
        False, Switch(), "divide the summary statistics' χ² by the LD score intercept"
    )
    phenotypes: str | None = setting(None, FilePath(), "table of traits; without it, the .fam")
    traits: tuple[str, ...] | None = setting(None, Names(), "columns to analyse; without it, all")
    environment: tuple[str, ...] | None = setting(
        None, Names(), "columns that name the environment in a long table; none for just replicates"
    )
    each_environment: bool = setting(
        False, Switch(), "analyse each environment too, beside the lines' means"
    )
    covariates: str | None = setting(
        None, FilePath(), "table of covariates; may be the phenotype file"
    )
    covariate_names: tuple[str, ...] | None = setting(
        None, Names(), "columns to adjust for; without it, all"
    )
    categorical: tuple[str, ...] | None = setting(
        None, Names(fewest=0), "covariates to dummy-code, beside those that hold text"
    )
    missing_codes: tuple[str, ...] | None = setting(
        None, Codes(), "values that mean missing, beside NA and the like; without it, -9"
    )
    keep: str | None = setting(None, FilePath(), "list of the only samples to use")
    remove: str | None = setting(None, FilePath(), "list of samples to leave out")
    extract: str | None = setting(None, FilePath(), "list of the only variants to use")
    exclude: str | None = setting(None, FilePath(), "list of variants to leave out")
    outdir: str = setting("results", FilePath(), "folder for the results")
    methods: tuple[Method, ...] = setting(
        tuple(TEST_OF), Names(Choice(tuple(TEST_OF))), "selection methods to run"
    )
    target_q: float = setting(0.05, Number(0, 1, "()"), "the level at which to hold the error rate")
    error_rate: str = setting(
        "fdr",
        Choice(("fdr", "kfwer", "fdp")),
        "the false discovery rate, or the chance of too many false loci by count or by share",
    )
    kfwer_k: int = setting(2, Number(1, whole=True), "for kfwer, how many false loci are too many")
    fdp_gamma: float = setting(
        0.1, Number(0, 1, "()"), "for fdp, the largest share of false loci to put up with"
    )
    multiplicity: str = setting(
        "auto",
        Choice(("auto", "loci", "variants")),
        "whether the discoveries' threshold counts each peak of LD as one test, or each variant",
    )
    screen_p: float = setting(0.05, Number(0, 1, "(]"), "keep variants with a p-value below this")
    clump_r: float = setting(0.3, Number(0, 1, "(]"), "clump at or above this |r| (not r²)")
    clump_kb: float | None = setting(
        None, Number(0, ends="()"), "clump within this many kb; without it, genome-wide"
    )
    lambda_method: str = setting(
        "gaussian", Choice(("gaussian", "monte_carlo", "bh")), "how the penalties λ are chosen"
    )
    mc_draws: int = setting(
        5000, Number(1, whole=True), "variants drawn for each estimate of Monte Carlo λ"
    )
    seed: int = setting(
        0, Number(0, whole=True), "seed of the draws for Monte Carlo λ and for peaks"
    )
    sigma: float | None = setting(
        None,
        Number(0, 1e100, "()"),
        "known noise level, in the trait's units; without it, estimated",
    )
    min_maf: float = setting(0.01, Number(0, 0.5), "drop variants with a rarer minor allele")
    max_missing: float = setting(
        0.1, Number(0, 1), "drop variants with a larger share of missing calls"
    )
    max_sample_missing: str | float = setting(
        "auto",
        NumberOrAuto(Number(0, 1)),
        "drop samples with a larger share of missing calls; auto drops only clear failures",
    )
    min_info: float = setting(
        0.3, Number(0, 1), "drop variants whose dosages have a lower imputation r²"
    )
    trait_type: str | dict[str, str] = setting(
        "auto",
        ChoiceByName(Choice(("auto", "quantitative", "binary"))),
        "auto, quantitative or binary, for all traits or as TRAIT=TYPE",
    )
    inverse_normal: str = setting("auto", WHEN, "when to rank-transform a quantitative trait")
    mixed_model: str = setting("auto", WHEN, "when to model relatives and population structure")
    adjust_sex: str = setting("auto", WHEN, "when to add sex to the covariates")
    pcs: int = setting(0, Number(0, 100, whole=True), "principal components to add as covariates")
    kinship: str | None = setting(
        None, FilePath(), "relationship matrix, or list of related pairs; without it, computed"
    )
    genes: str | None = setting(None, FilePath(), "GTF, GFF3 or BED file, to name nearby genes")
    reports: str = setting(
        "all",
        Choice(("all", "selected", "none")),
        "which traits get a report; selected means those with a discovery",
    )
    figures: tuple[str, ...] | None = setting(
        None,
        Names(Choice(("png", "pdf", "svg")), fewest=0),
        "formats in which to save the figures too: png, pdf, svg",
    )

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> "Settings":
        """Check and convert `given`, in which None stands for the default."""
        return cls(**parse_fields(cls, given))

    @property
    def is_papers(self) -> bool:
        """Whether the papers' procedure is asked for, to which nothing is added by default."""
        return self.inverse_normal == self.mixed_model == "never"

    def input_files(self, fileset: Iterable[Path]) -> list[Path]:
        """The files of `fileset`, then the tables, lists and kinship matrix, each once."""
        lists = self.keep, self.remove, self.extract, self.exclude
        tables = [Path(path) for path in (self.phenotypes, self.covariates, *lists) if path]
        kinship = kinship_paths(self.kinship) if self.kinship else ()
        return list(dict.fromkeys([*fileset, *tables, *kinship]))

    def only(self, *keys: str) -> dict[str, Any]:
        """Return the named settings, for a stage that uses no others."""
        return {key: getattr(self, key) for key in keys}

    def used_by(self, stage: Callable[..., object]) -> dict[str, Any]:
        """Return the settings that a stage names, as keyword-only parameters without a default."""
        named = inspect.signature(stage).parameters.values()
        return self.only(
            *(p.name for p in named if p.kind == p.KEYWORD_ONLY and p.default is p.empty)
        )


def parse_fields(definitions: type[Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Parse the values of `given` that are not None, for a dataclass of `setting` fields."""
    kinds = {definition.name: definition.metadata["kind"] for definition in fields(definitions)}
    for key in given:
        if key not in kinds:
            hint = " Did you mean 'target_q'?" if key == "q" else suggestion(str(key), kinds)
            raise InputError(
                f"There is no setting {key!r}.{hint} `geneslope run --help` lists them all."
            )
    return {
        key: parse_value(key, kinds[key], value)
        for key, value in given.items()
        if value is not None
    }


def parse_value(name: str, kind: Kind, value: Any) -> Any:
    """Check and convert one value, or raise InputError with the name and the remedy."""
    try:
        return kind.parse(value)
    except ValueError as error:
        shown = repr(value) if _is_plain(value) else f"this {type(value).__name__}"
        raise InputError(f"{name} cannot be {shown}. {error}") from None


def _is_plain(value: Any) -> bool:
    """Tell whether a value is made of texts and numbers alone, and so can be quoted."""
    if isinstance(value, list | tuple | dict):
        return all(map(_is_plain, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | Path | None)


def schema() -> dict[str, Any]:
    """The JSON Schema of a config file, as kept in workflow/schemas."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "description": "geneslope settings. Written by `make schema`.",
        "type": "object",
        "additionalProperties": False,
        "properties": {definition.name: _property(definition) for definition in fields(Settings)},
    }


def _property(definition: Field[Any]) -> dict[str, Any]:
    described = {"description": definition.metadata["meaning"]}
    described |= definition.metadata["kind"].schema()
    if definition.default is None:
        return described | {"type": [*described["type"], "null"]}
    default = definition.default
    return described | {"default": list(default) if isinstance(default, tuple) else default}
