"""The steps of the method: screening, clumping, design, and selection at an error rate.

Knows no files. May import `tails`, `models`, `kinship`, `packed` and `slope`.
"""
