"""Which settings apply to individual data, and which to summary statistics."""

from collections.abc import Iterable

from geneslope.errors import InputError
from geneslope.settings.definitions import Settings

FOR_SUMMARIES = ("summary_columns", "sample_size", "ld_reference", "rescale")
FOR_INDIVIDUALS = (
    "phenotypes",
    "environment",
    "each_environment",
    "covariates",
    "covariate_names",
    "categorical",
    "missing_codes",
    "sigma",
    "pcs",
    "kinship",
)
# `auto` and `never` ask for nothing that summary statistics cannot give.
CORRECTIONS = ("inverse_normal", "mixed_model", "adjust_sex")


def check_for_summaries(settings: Settings) -> None:
    """Raise one InputError that names every setting that summary statistics cannot honour."""
    refused = _changed(settings, FOR_INDIVIDUALS)
    refused += [f"`{key}: always`" for key in CORRECTIONS if getattr(settings, key) == "always"]
    if settings.lambda_method == "monte_carlo":
        refused.append("`lambda_method: monte_carlo`")
    if "geneSLOPE" not in settings.methods:
        refused.append("`methods` without geneSLOPE, the only additive one")
    if refused:
        raise InputError(
            "With `summary_statistics` there are no individuals' traits, and these settings need "
            f"them: {', '.join(refused)}. Leave them out."
        )


def check_for_individuals(settings: Settings) -> None:
    """Raise InputError if work on individuals' traits is given settings of summary statistics."""
    if settings.summary_statistics:
        raise InputError(
            "`calibrate` plants effects in individuals' traits, so it cannot use "
            "`summary_statistics`. Leave that out, and give `phenotypes`."
        )
    if refused := _changed(settings, FOR_SUMMARIES):
        raise InputError(
            f"`summary_statistics` is not set, and these settings need it: {', '.join(refused)}. "
            "Name the file, or leave them out."
        )


def _changed(settings: Settings, keys: Iterable[str]) -> list[str]:
    given, defaults = settings.only(*keys), Settings()
    return [f"`{key}`" for key, value in given.items() if value and value != getattr(defaults, key)]
