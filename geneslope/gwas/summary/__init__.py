"""What is learnt of summary statistics and their LD reference before any SNP is selected.

`consistency` flags z-scores that their neighbours contradict, and `ld_scores` estimates
confounding. `overlap` recognises a reference that is the study itself, and `mismatch` measures one
that differs from it by more than chance.
"""
