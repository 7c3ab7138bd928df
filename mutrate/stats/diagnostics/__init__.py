"""Checks of an estimate: what the data cannot support, and where they contradict the model."""
