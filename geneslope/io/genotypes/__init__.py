"""PLINK filesets and pandas-plink's arrays, each read into a `dataset`.

May import `io.tables`, the rest of `io`, and `packed`.
"""
