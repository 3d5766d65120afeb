"""p-values, and their calibration for noise that is not normal.

Knows no files. May import `models`, `kinship`, `packed` and `slope`.
"""
