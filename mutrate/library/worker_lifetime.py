"""Worker processes end with their parent, however it ends, and leave Ctrl-C to it."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from multiprocessing import Pipe
from typing import Any


@cache
def _pipe() -> tuple[Any, Any]:
    """Return the reading and the writing end of a pipe that stays open as long as this process."""
    return Pipe(duplex=False)


def lifeline() -> Any:
    """Return a pipe for workers. The system closes it when this process ends or is killed."""
    reading_end, _ = _pipe()
    return reading_end


def follow_parent(parents_lifeline: Any) -> None:
    """Make this worker ignore Ctrl-C, and end as soon as its parent's lifeline closes."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            parents_lifeline.recv_bytes()  # nothing is ever sent
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def starting_workers() -> Iterator[None]:
    """Hold Ctrl-C back for the moment in which workers are launched, and deliver it afterwards.

    A terminal sends Ctrl-C to the workers too, and each would print a traceback if it were still
    loading. So they are born with it blocked. Windows has no such block.
    """
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.enter_context(_interrupt_postponed())
        if sys.platform != "win32":
            _start_resource_trackers()
            blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, blocked_before)
        yield


@contextmanager
def _interrupt_postponed() -> Iterator[None]:
    """Note any Ctrl-C in a `with` block, then put the caller's handler back and give it that."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler):  # Ctrl-C is ignored, or is not Python's to handle
        yield
        return
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda number, frame: interrupted.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if interrupted.is_set():
            signal.raise_signal(signal.SIGINT)


def _start_resource_trackers() -> None:
    """Start the two processes that tidy up after workers. Starting one lifts a block on Ctrl-C."""
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()
    # This one is private to joblib. If it moves, an early Ctrl-C only prints a worker's traceback.
    with suppress(ImportError, AttributeError):
        from joblib.externals.loky.backend import resource_tracker as loky_resource_tracker

        loky_resource_tracker.ensure_running()
