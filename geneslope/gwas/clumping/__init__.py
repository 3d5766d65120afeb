"""Step 5: greedy clumping of the screened variants by correlation.

`clumps` is the step. It finds r `on_calls` that stay packed, or under a mixed model `on_whitened`
columns.
"""
