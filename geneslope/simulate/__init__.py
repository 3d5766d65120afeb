"""Simulated cohorts of unrelated people, with known causal SNPs.

May import `results` and all below it.
"""
