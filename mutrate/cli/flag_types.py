"""Parsers for the values of flags that both the server and the computing commands have."""

from argparse import ArgumentTypeError

HIGHEST_PORT = 65535  # it is also far above any number of cores or workers


def positive_integer(text: str) -> int:
    """Return the port, or the number of processes, that the text gives."""
    if not text.isdecimal() or not 1 <= int(text) <= HIGHEST_PORT:
        raise ArgumentTypeError(f"'{text}' is not a whole number from 1 to {HIGHEST_PORT}")
    return int(text)
