"""Advice on a file that another program, such as Excel, may have open."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


def advice_on(error: OSError) -> str | None:
    """Return what to try if another program may hold the file, which Windows reports as denied."""
    if isinstance(error, PermissionError) and error.filename and os.path.isfile(error.filename):
        return "If the file is open in Excel or another program, close it and try again."
    return None


@contextmanager
def explaining_held_files() -> Iterator[None]:
    """Add that advice as a note to an OSError, which otherwise stays Python's own."""
    try:
        yield
    except OSError as error:
        if advice := advice_on(error):
            error.add_note(advice)
        raise
