"""The stateless computation layer: NumPy and SciPy only."""
