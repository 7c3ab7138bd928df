"""Profile likelihoods: of one parameter, of a rate, and of a ratio; and their confidence limits."""
