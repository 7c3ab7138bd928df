"""The fields of a sample, each stated once: its range, default, words and how to estimate it."""
