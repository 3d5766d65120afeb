"""Relatedness and ancestry, from the genotypes.

Knows no files and no traits. May import `packed` and `slope`.
"""
