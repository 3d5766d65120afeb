"""A GWAS's results in any tool's layout, read as arrays of numbers."""
