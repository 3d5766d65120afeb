"""`geneslope calibrate`: realised FDR and power, with effects planted on a study's genotypes.

May import `results` and all below it.
"""
