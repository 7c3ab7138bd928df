"""The Python interface. What is public is named in `mutrate/__init__.py`."""
