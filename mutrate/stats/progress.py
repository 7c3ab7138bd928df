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
    """Follows a computation, and may stop it by raising from any of these methods."""

    def checkpoint(self) -> None:
        """This is called every few milliseconds of work."""

    def expect(self, steps: int) -> None:
        """This is called as an outermost loop starts, with its number of steps."""

    def advance(self) -> None:
        """This is called as each step of that loop ends."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_spread: ContextVar[Spread | None] = ContextVar("spread", default=None)
_in_loop: ContextVar[bool] = ContextVar("in_loop", default=False)


@contextmanager
def set_temporarily(variable: ContextVar[T], value: T) -> Iterator[None]:
    """Set the variable for the length of a `with` block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """Report the computations in a `with` block to this watcher."""
    with set_temporarily(_watcher, watcher):
        yield


@contextmanager
def spreading(spread: Spread | None) -> Iterator[None]:
    """Let `map_in_chunks` use other cores in a `with` block, or forbid it if `spread` is None."""
    with set_temporarily(_spread, spread):
        yield


def checkpoint() -> None:
    """Give the watcher, if there is one, the chance to pause or stop the computation."""
    watcher = _watcher.get()
    if watcher is not None:
        watcher.checkpoint()


def map_watched(step: Callable[[T], S], items: Sequence[T]) -> list[S]:
    """Return `[step(item) for item in items]`, with a checkpoint before each step.

    Only the outermost loop of several steps reports its progress to the watcher.
    """
    is_inner = _in_loop.get()
    has_several_steps = len(items) > 1
    watcher = None
    if has_several_steps and not is_inner:
        watcher = _watcher.get()
    if watcher is not None:
        watcher.expect(len(items))
    results: list[S] = []
    with set_temporarily(_in_loop, has_several_steps or is_inner):
        for item in items:
            checkpoint()
            results.append(step(item))
            if watcher is not None:
                watcher.advance()
    return results


def map_in_chunks(
    prepare: Callable[[Sequence[T]], Iterable[S]], items: Sequence[T], size: int
) -> list[S]:
    """Return a result for each item, where `prepare` yields those of `size` items in one pass.

    Progress is reported item by item, as by `map_watched`. A chunk may go to another process. So
    `prepare` must change nothing outside it, and give the same results whichever chunks came
    before.
    """
    chunks = [items[first : first + size] for first in range(0, len(items), size)]
    spread = _spread.get()
    results_by_chunk: Iterable[Iterable[S]]
    if spread is not None and len(chunks) > 1:
        results_by_chunk = spread(lambda chunk: list(prepare(chunk)), chunks)
    else:
        results_by_chunk = map(prepare, chunks)
    results = chain.from_iterable(results_by_chunk)
    return map_watched(lambda _: next(results), items)
