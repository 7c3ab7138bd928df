"""The web service over the `mutrate` library."""
