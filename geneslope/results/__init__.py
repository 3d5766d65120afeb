"""What was found for a trait, as result tables, run.json and the data of its figures.

May import `stages` and all below it.
"""
