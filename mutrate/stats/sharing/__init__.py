"""Many samples, each with its own α, that have the rest of their model in common."""
