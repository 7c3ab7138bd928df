"""How a caller watches, and stops, a long computation.

Inside `watched(watcher)`, computations call the watcher between steps. It stops them by raising.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")
S = TypeVar("S")


class Watcher(Protocol):
    def checkpoint(self) -> None:
        """Called every few milliseconds of work."""

    def expect(self, steps: int) -> None:
        """Called as an outermost loop starts."""

    def advance(self) -> None:
        """Called as each of its steps ends."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_in_loop: ContextVar[bool] = ContextVar("in_loop", default=False)


@contextmanager
def _bound(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    with _bound(_watcher, watcher):
        yield


def checkpoint() -> None:
    if (watcher := _watcher.get()) is not None:
        watcher.checkpoint()


def each(step: Callable[[T], S], items: Sequence[T]) -> list[S]:
    """`[step(item) for item in items]`, reported to the watcher unless inside another such loop."""
    watcher = None if _in_loop.get() or len(items) < 2 else _watcher.get()
    if watcher is not None:
        watcher.expect(len(items))
    results: list[S] = []
    with _bound(_in_loop, len(items) > 1 or _in_loop.get()):
        for item in items:
            checkpoint()
            results.append(step(item))
            if watcher is not None:
                watcher.advance()
    return results


def in_chunks(
    prepare: Callable[[Sequence[T]], Iterable[S]], items: Sequence[T], size: int
) -> list[S]:
    """As `each`, where one pass over a chunk of the items yields a result for each of them."""
    results = (
        result for at in range(0, len(items), size) for result in prepare(items[at : at + size])
    )
    return each(lambda _: next(results), items)
