"""Where a command computes, here or on a server, with its progress shown."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from mutrate.library.backends import Backend, Local
from mutrate.library.parallel import cores
from mutrate.stats import progress


class Bar:
    """A progress bar on a terminal's standard error, once the work has lasted half a second."""

    def __init__(self) -> None:
        from tqdm import tqdm  # slow to load

        self._bar = tqdm(total=0, delay=0.5, leave=False, unit="")

    def checkpoint(self) -> None:
        """Ctrl-C needs no help here."""

    def expect(self, steps: int) -> None:
        self._bar.total = (self._bar.total or 0) + steps

    def advance(self) -> None:
        self._bar.update()

    def show(self, done: int, total: int) -> None:
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        self._bar.close()


@contextmanager
def backend(arguments: Namespace) -> Iterator[Backend]:
    with ExitStack() as stack:
        bar = stack.enter_context(closing(Bar())) if sys.stderr.isatty() else None
        if arguments.server:
            from mutrate.library.client import Client  # httpx is slow to load

            client = Client(
                arguments.server, api_key=arguments.api_key, on_progress=bar.show if bar else None
            )
            yield stack.enter_context(client).backend
        else:
            if bar:
                stack.enter_context(progress.watched(bar))
            stack.enter_context(cores(arguments.cores))
            yield Local()
