"""One list over both tests, in which each SNP is tested given the unpenalised fit of the others.

This step is not in the papers. `search` is the step, and repeats `rounds` of `stepwise` selection
from SLOPE's, at the error rate's `levels`. A round keeps its `regression` up to date, and turns
that into `evidence`, for which `tail_scales` calibrates noise that is not normal.
"""
