"""The names that GWAS programs give their columns."""

# For each role, the names in the order in which they are preferred. Letter case, a leading # and
# the marks . - _ and space do not count.
SYNONYMS = {
    "variant_id": "rsid rsids rs_id rs SNP MarkerName MarkerID ID variant_id SNPID rs_number "
    "marker variant name",
    "chromosome": "chromosome CHR CHROM chr_name",
    "position": "base_pair_location position POS BP GENPOS ps POS_b37 POS_b38 POS19 POS37 POS38 "
    "chr_position",
    "effect_allele": "effect_allele EA tested_allele A1 ALLELE1 ALT",
    "other_allele": "other_allele NEA non_effect_allele OA A2 ALLELE0 ALLELE2 OMITTED AX A0 REF",
    "z": "Z Zscore Z_STAT T_STAT Z_OR_F_STAT T_OR_F_STAT STAT EZ T",
    "beta": "beta b Effect ES effect_size log_odds logOR",
    "odds_ratio": "odds_ratio OR hazard_ratio HR",
    "standard_error": "standard_error SE StdErr sebeta LOG(OR)_SE",
    "ci_lower": "ci_lower L95 OR_95L",
    "ci_upper": "ci_upper U95 OR_95U",
    "p": "p_value P Pval P_BOLT_LMM P_BOLT_LMM_INF P_LINREG p_wald p_lrt p_score",
    "minus_log10_p": "neg_log_10_p_value minus_log10_p neg_log10_p LOG10P mlogp mlog10p LP",
    "n": "N OBS_CT NMISS SS sample_size n_samples TotalSampleSize N_total Weight",
    "effective_n": "Neff N_effective effective_n",
    "cases": "N_case N_cases Nca N_cas N_caseVec CASE_CT NC num_cases",
    "controls": "N_ctrl N_control N_controls Nco N_con N_ctrlVec CTRL_CT num_controls",
    "frequency": "effect_allele_frequency EAF A1FREQ AF1 Freq1 AF_Allele2 af_alt freq FRQ AF",
    "test": "TEST",
}
