"""Between Snakemake and the stages: the plan that rules read, their jobs, and the launcher.

May import `simulate`, `results` and all below it.
"""
