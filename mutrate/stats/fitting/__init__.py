"""From a sample to an estimate: the likelihood, its search, and the estimators."""
