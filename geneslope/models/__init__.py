"""A trait and its noise: linear, logistic or mixed. `model` says what they have in common.

Knows no files. May import `kinship`, `packed` and `slope`.
"""
