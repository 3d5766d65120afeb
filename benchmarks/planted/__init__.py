"""Cohorts, and traits with known causes on them, for the benchmarks of error rates."""
