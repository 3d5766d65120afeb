"""One trait's way through the steps, and the choice of its corrections.

Both `analyse` and the workflow's rules call these. May import `study` and all below it.
"""
