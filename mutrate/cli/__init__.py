"""The command line: mutrate serve | estimate | compare | experiment | models | simulate | plan."""

import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from mutrate.cli.arguments import parse
from mutrate.errors import MutrateError


def _load() -> Namespace:
    """Looking for garbage among what is loaded, now and at exit, would take a third of a run."""
    gc.disable()
    arguments = parse(sys.argv[1:])
    gc.freeze()
    gc.enable()
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    """0 on success, 1 if anything failed (even one sample), 2 for a wrong command line."""
    os.environ.pop("MPLBACKEND", None)  # a notebook's, which may not exist here; files need none
    # Set before NumPy loads, this spares it a team of idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = _load() if argv is None else parse(argv)
    from mutrate.settings import Settings

    try:
        Settings.current()  # a bad variable is named before anything starts
        status: int = arguments.command(arguments)
    except MutrateError as error:
        from mutrate.cli.wording import in_flags

        message = in_flags(error.detail)
    except BrokenPipeError:  # as in `mutrate simulate … | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        message = ": ".join(str(each) for each in (error.filename, error.strerror or error) if each)
    except KeyboardInterrupt:
        return 130
    else:
        return status
    print(f"mutrate: {message}", file=sys.stderr)
    return 1
