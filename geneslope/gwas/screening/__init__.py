"""Step 4: `scan` tests every variant, and a `screen` holds the results.

They are apart because some jobs need the results alone, and the kernels are slow to import.
"""
