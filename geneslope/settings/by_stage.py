"""Settings that go together, for the functions that take them as a group."""

SUBSET = ("keep", "remove", "extract", "exclude")
STUDY = (
    "phenotypes",
    "traits",
    "environment",
    "each_environment",
    "covariates",
    "covariate_names",
    "categorical",
    "trait_type",
    "kinship",
    "missing_codes",
    *SUBSET,
)
COMPONENTS = ("pcs", "min_maf", "max_missing", "is_papers")
TARGET = ("error_rate", "target_q", "kfwer_k", "fdp_gamma")
MATCHING = (
    "summary_columns",
    "sample_size",
    "ld_reference",
    "trait_type",
    "min_maf",
    "max_missing",
)
