"""What is said of selected SNPs: their effects, inheritance and linkage.

Knows no files. May import `gwas`, `tails`, `models`, `kinship`, `packed` and `slope`.
"""
