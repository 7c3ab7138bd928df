"""Several samples together: comparisons and plans."""
