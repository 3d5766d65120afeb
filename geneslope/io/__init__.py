"""Users' files and result files.

Knows no statistics. May import `packed`, for the layout of a .bed.
"""
