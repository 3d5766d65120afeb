"""Figures and pages, made from result files alone.

Knows no statistics. May import `io`.
"""
