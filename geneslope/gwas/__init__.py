"""The steps of the method: screening, clumping, design, selection and discoveries.

Knows no files. May import `tails`, `models`, `kinship`, `packed` and `slope`.
"""
