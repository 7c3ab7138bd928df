"""How a caller watches, stops and spreads a long computation.

Inside `watched(watcher)`, computations call the watcher between steps. It stops them by raising.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain
from typing import Any, Protocol, TypeVar

T = TypeVar("T")
S = TypeVar("S")
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]  # a `map` on other cores


class Watcher(Protocol):
    def checkpoint(self) -> None:
        """Called every few milliseconds of work."""

    def expect(self, steps: int) -> None:
        """Called as an outermost loop starts."""

    def advance(self) -> None:
        """Called as each of its steps ends."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_spread: ContextVar[Spread | None] = ContextVar("spread", default=None)
_in_loop: ContextVar[bool] = ContextVar("in_loop", default=False)


@contextmanager
def bound(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Sets the variable for the length of a `with` block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    with bound(_watcher, watcher):
        yield


@contextmanager
def spreading(spread: Spread | None) -> Iterator[None]:
    with bound(_spread, spread):
        yield


def checkpoint() -> None:
    if (watcher := _watcher.get()) is not None:
        watcher.checkpoint()


def map_watched(step: Callable[[T], S], items: Sequence[T]) -> list[S]:
    """`[step(item) for item in items]`, reported to the watcher unless inside another such loop."""
    watcher = None if _in_loop.get() or len(items) < 2 else _watcher.get()
    if watcher is not None:
        watcher.expect(len(items))
    results: list[S] = []
    with bound(_in_loop, len(items) > 1 or _in_loop.get()):
        for item in items:
            checkpoint()
            results.append(step(item))
            if watcher is not None:
                watcher.advance()
    return results


def map_in_chunks(
    prepare: Callable[[Sequence[T]], Iterable[S]], items: Sequence[T], size: int
) -> list[S]:
    """As `map_watched`, where one pass over a chunk of the items yields a result for each of them.

    A chunk may go to another process. So `prepare` must change nothing outside it, and give the
    same results whichever chunks came before.
    """
    chunks = [items[at : at + size] for at in range(0, len(items), size)]
    spread = _spread.get() if len(chunks) > 1 else None
    parts = spread(lambda chunk: list(prepare(chunk)), chunks) if spread else map(prepare, chunks)
    results = chain.from_iterable(parts)
    return map_watched(lambda _: next(results), items)
