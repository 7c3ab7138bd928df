"""Where a command computes, here or on a server, with its progress shown."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from mutrate.library.backends import Backend, Local, current_backend
from mutrate.library.parallel import cores
from mutrate.stats import progress

BAR_DELAY_SECONDS = 0.5  # for quicker work a bar would only flicker


class ProgressBar:
    """A progress bar on standard error. Local work calls it through `stats.progress`."""

    def __init__(self) -> None:
        from tqdm import tqdm  # slow to load

        self._bar = tqdm(total=0, delay=BAR_DELAY_SECONDS, leave=False, unit="")

    def checkpoint(self) -> None:
        """Do nothing. The service stops its work here, but Ctrl-C needs no such help."""

    def expect(self, steps: int) -> None:
        """Add this many steps to the work that is to be done."""
        self._bar.total = (self._bar.total or 0) + steps

    def advance(self) -> None:
        """Count one more step as done."""
        self._bar.update()

    def show(self, done: int, total: int) -> None:
        """Show the progress that a server reports."""
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        """Take the bar off the screen."""
        self._bar.close()


@contextmanager
def for_library(arguments: Namespace) -> Iterator[None]:
    """Have the library's functions compute where the flags say."""
    with backend(arguments) as chosen, progress.set_temporarily(current_backend, chosen):
        yield


@contextmanager
def backend(arguments: Namespace) -> Iterator[Backend]:
    """Yield the backend that the flags choose. On a terminal, it shows its progress."""
    with ExitStack() as stack:
        bar = None
        if sys.stderr.isatty():
            bar = stack.enter_context(closing(ProgressBar()))
        if arguments.server:
            from mutrate.library.client import Client  # httpx is slow to load

            on_progress = bar.show if bar else None
            client = Client(arguments.server, api_key=arguments.api_key, on_progress=on_progress)
            stack.enter_context(client)
            yield client.backend
        else:
            if bar:
                stack.enter_context(progress.watched(bar))
            stack.enter_context(cores(arguments.cores))
            yield Local()
