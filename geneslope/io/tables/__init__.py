"""Users' tables of samples, from text, a workbook or a DataFrame.

May import `io.text`.
"""
