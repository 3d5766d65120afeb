"""Summary statistics, checked and matched to an LD reference."""
