"""A module per estimation method, and one result type."""
