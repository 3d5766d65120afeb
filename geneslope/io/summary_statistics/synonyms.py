"""The names that GWAS programs give their columns."""

import re

# For each role, the names in the order in which they are preferred, as `folded` compares them.
# Underscores count: PLINK's T_STAT and NMISS are not SAIGE's Tstat and GEMMA's n_miss, which are a
# score and a count of missing calls. BOLT-LMM's GENPOS is in morgans, and so comes after its BP.
SYNONYMS = {
    "variant_id": "rsid rsids rs_id rs rs_number SNP MarkerName MarkerID ID variant_id SNPID "
    "SNP_ID marker variant",
    "chromosome": "chromosome CHR CHROM chr_name",
    "position": "base_pair_location position POS BP GENPOS ps chr_position POS_b37 POS19 POS37 "
    "POS_b38 POS38",
    "effect_allele": "effect_allele EffectAllele EA tested_allele A1 ALLELE1 ALT",
    "other_allele": "other_allele OtherAllele NEA non_effect_allele noneffect_allele OA A2 "
    "ALLELE0 ALLELE2 A0 OMITTED REF AX",
    "z": "Z Zscore Z_score Z_STAT T_STAT Z_OR_F_STAT T_OR_F_STAT STAT EZ",
    "beta": "beta b Effect ES effect_size log_odds logOR log_OR",
    "odds_ratio": "odds_ratio OR hazard_ratio HR",
    "standard_error": "standard_error SE StdErr sebeta stderr_beta LOG(OR)_SE",
    "ci_lower": "ci_lower L95 OR_95L",
    "ci_upper": "ci_upper U95 OR_95U",
    "p": "p_value P Pval Pvalue P_val P_BOLT_LMM P_BOLT_LMM_INF P_LINREG p_wald p_lrt p_score",
    "signed_p": "signed_p",
    "minus_log10_p": "neg_log_10_p_value minus_log10_p neg_log10_p neg_log_pvalue LOG10P LOG10_P "
    "mlogp mlog10p LP log(P)",
    "n": "N OBS_CT NMISS n_obs SS sample_size n_samples TotalSampleSize N_total Weight",
    "effective_n": "Neff N_eff N_effective effective_n",
    "half_effective_n": "Neff_half NEFFDIV2",
    "cases": "N_case N_cases Ncase Ncases Nca NCAS N_cas N_caseVec NC num_cases",
    "controls": "N_ctrl N_control N_controls Ncontrol Ncontrols Nco NCON N_con N_ctrlVec "
    "num_controls",
    "frequency": "effect_allele_frequency EAF A1FREQ A1_FREQ AF1 Freq1 AF_Allele2 af_alt "
    "alt_allele_freq freq FRQ AF FCON F_U",
    "test": "TEST",
}
# SAIGE's effect is that of Allele2, where METAL's and regenie's is that of Allele1.
SAIGE_MARKS = {"af_allele2", "ac_allele2", "p_value_na"}
SAIGE_ALLELES = {"effect_allele": "allele2", "other_allele": "allele1"}
# Columns that only a logistic model has, beside odds ratios.
LOGISTIC_MARKS = {"log_odds", "logor", "log_or", "p_value_na", "p_nospa"}
LOGISTIC_MARKS |= {"af_alt_cases", "a1freq_cases", "fcas"}


def folded(name: str) -> str:
    """Put a column's name in lower case, without a leading #, and with _ for a dot, dash or gap."""
    return re.sub(r"[-. ]", "_", name.lstrip("#").strip().lower())


def names_of(role: str) -> list[str]:
    """Return the folded names of a role's column, the preferred one first."""
    return [folded(name) for name in SYNONYMS[role].split()]
