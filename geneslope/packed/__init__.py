"""Kernels and filters on genotypes that stay packed in two bits, as in a .bed.

Knows no files and no traits. May import `slope`.
"""
