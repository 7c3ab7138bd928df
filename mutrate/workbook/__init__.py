"""The saved analysis: a stored format, which docs/workbook.md describes.

A module for each input sheet both writes and reads it. `saving` and `opening` put them together.
"""
