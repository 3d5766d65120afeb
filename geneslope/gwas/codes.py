"""The two-bit codes of a .bed, which also index every per-genotype array."""

TWO_COPIES, MISSING, ONE_COPY, NO_COPY = range(4)
