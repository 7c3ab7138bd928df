"""Many samples with one law, fitted in one pass over one table of probabilities.

The results are those of the single fitter. A sample that is unusual in any way gets none here, and
is left to a fit of its own.
"""
