"""Summary statistics with an LD reference, behind the protocols of `models.protocols`.

`panel` has the reference's r, and `ld_map` says how far that is more than chance. `columns` puts
the z-scores beside them, and `r_error` gives what an estimated r adds to a conditional test.
"""
