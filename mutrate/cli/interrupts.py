"""Ctrl-C ends a command at once, and without a traceback."""

import os
import signal

INTERRUPTED = 130  # the shell's status for a process ended by Ctrl-C: 128 + SIGINT
STANDARD_ERROR = 2
# The workers' resource trackers tidy up after a command that was stopped, and warn that they did.
QUIET_TRACKERS = "ignore:resource_tracker:UserWarning"


def exit_on_interrupt() -> None:
    """Have Ctrl-C end this process on the spot. Its workers end with it.

    A KeyboardInterrupt would not do. Raised during an import, in a finalizer or at exit, it is
    printed, lost or turned into another error.
    """
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, _exit)
    warning_filters = [os.environ.get("PYTHONWARNINGS"), QUIET_TRACKERS]
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, warning_filters))


def _exit(number: int, frame: object) -> None:
    if os.isatty(STANDARD_ERROR):
        os.write(STANDARD_ERROR, b"\n")  # so that the prompt does not follow the progress bar
    os._exit(INTERRUPTED)
