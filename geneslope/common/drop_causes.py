"""Why a row of summary statistics is not used."""

# Each cause in words, by the key that counts it. A row counts under the first that applies.
CAUSES = {
    "other_test": "not an additive test",
    "no_statistic": "no usable statistic",
    "not_in_reference": "not in the reference",
    "other_alleles": "other alleles than the reference has",
    "extract_exclude": "left out by `extract` or `exclude`",
    "negative_position": "a negative position in the reference",
    "min_maf": "rarer than `min_maf` in the reference",
    "max_missing": "more missing calls than `max_missing` in the reference",
    "one_genotype_class": "only one genotype in the reference",
    "ambiguous": "alleles that could be aligned either way",
    "frequency": "a frequency far from the reference's",
    "duplicate": "a repeat of another row's variant",
}
# An unused SNP's locus counts as covered by a SNP with this share of its −log₁₀ p, as a proxy at
# r² = 0.5 has.
COVERING = 0.5
