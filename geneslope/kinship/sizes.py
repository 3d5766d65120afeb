"""How many samples the work on kinship takes. The workflow plans by these, without numba."""

# Decomposing their kinship takes 24 n² bytes, and time that grows as n³.
MAX_MIXED_SAMPLES = 15_000
# The test for relatives looks at this many, evenly spread.
MAX_DIAGNOSED_SAMPLES = 20_000
