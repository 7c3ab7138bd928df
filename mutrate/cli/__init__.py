"""The command line: `mutrate COMMAND`, for each of the commands in `arguments`.

Modules are imported as late as they can be, so that `--help` and `--version` answer at once.
"""

import gc
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mutrate.cli.interrupts import INTERRUPTED, exit_on_interrupt
from mutrate.cli.streams import say, spell_what_cannot_be_written
from mutrate.errors import MutrateError
from mutrate.held_files import advice_on
from mutrate.spelling import stand_in_within

if TYPE_CHECKING:
    from argparse import Namespace

FAILED = 1


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status.

    That is 0 on success, and 1 if anything failed, even one sample. A wrong command line exits
    with 2 while it is parsed.
    """
    os.environ.pop("MPLBACKEND", None)  # a notebook's, which may not exist here; files need none
    # Set before NumPy loads, this spares it a team of idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # the process is ours
        exit_on_interrupt()
        spell_what_cannot_be_written()
    from mutrate.cli.arguments import parse

    arguments = _parse_own_command_line() if argv is None else parse(argv)
    from mutrate.settings import Settings

    try:
        Settings.current()  # a bad variable is named before anything starts
        status: int = arguments.command(arguments)
    except MutrateError as error:
        from mutrate.cli.wording import for_command

        say(for_command(error.detail, arguments))
        if stand_in := stand_in_within(error.detail):  # as in a name pasted from earlier output
            say(f"{stand_in} is only how a Greek letter is shown here. Type the letter itself.")
        return FAILED
    except BrokenPipeError:  # as in `mutrate simulate … | head`
        # Python flushes the output as it exits, which would break the pipe a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        say(_describe_os_error(error))
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def _parse_own_command_line() -> "Namespace":
    """Return this process's arguments, and hide the modules they load from the garbage collector.

    Searching those modules for garbage, as they load and again at exit, would take a third of a
    run.
    """
    from mutrate.cli.arguments import parse

    gc.disable()
    arguments = parse(sys.argv[1:])
    gc.freeze()
    gc.enable()
    return arguments


def _describe_os_error(error: OSError) -> str:
    """Return the cause without its number, after the name of the file if there is one."""
    cause = error.strerror or str(error)
    if advice := advice_on(error):
        cause += f". {advice}"
    if error.filename:
        return f"{error.filename}: {cause}"
    return cause
