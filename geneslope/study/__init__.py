"""A study's inputs, checked and joined to the genotyped samples.

May import the statistics (`effects` and below), `report`, `io` and the settings.
"""
