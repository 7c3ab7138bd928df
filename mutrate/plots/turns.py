"""Figures that are drawn at the same time take turns with Matplotlib's global settings.

A figure holds one lock, with its own settings in place, for a few milliseconds at a time. Between
two turns the user's settings are back, and only then is the watcher of `stats.progress` called. So
a figure that stands aside for shorter work, or is stopped, keeps no other figure waiting.
"""

import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from matplotlib import rcParams, style

from mutrate.stats import progress

TURN_SECONDS = 0.003

_LOCK = threading.Lock()
# Python's locks are not fair: a thread that releases one can take it again before another wakes.
# The thread that is next holds this one while it waits, so it cannot be overtaken.
_NEXT_IN_LINE = threading.Lock()

Settings = dict[Any, Any]


@contextmanager
def _locked() -> Iterator[None]:
    with ExitStack() as held:
        with _NEXT_IN_LINE:
            held.enter_context(_LOCK)
        yield


def _stored_settings() -> Settings:
    """Return the settings as they are stored, since to look up the backend would load one.

    Matplotlib documents `_get` and `_set` as stable, in spite of their names.
    """
    return {name: rcParams._get(name) for name in rcParams}


def _changes_made_by(styles: Sequence[Any]) -> Settings:
    """Return the settings that these styles replace, so that a turn need swap no others."""
    with _locked():
        before = _stored_settings()
        with style.context(list(styles)):
            after = _stored_settings()
    return {name: value for name, value in after.items() if value is not before[name]}


class _Turns:
    """One figure's use of Matplotlib."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._undo = ExitStack()
        self.due_to_end = 0.0

    def begin(self) -> None:
        """Wait for a turn, and put the figure's settings in place."""
        self._undo.enter_context(_locked())
        self._undo.callback(_store, {name: rcParams._get(name) for name in self._settings})
        _store(self._settings)
        self._undo.enter_context(warnings.catch_warnings())
        # A missing glyph shows as a box, for all to see.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        self.due_to_end = time.monotonic() + TURN_SECONDS

    def end(self) -> None:
        """Put the user's settings back and release the lock, unless that has been done."""
        self.due_to_end = 0.0
        self._undo.close()


def _store(settings: Settings) -> None:
    for name, value in settings.items():
        rcParams._set(name, value)


_current: ContextVar[_Turns | None] = ContextVar("turns", default=None)


@contextmanager
def styled(*styles: Any) -> Iterator[None]:
    """Draw in these Matplotlib styles within the block, in turns with any other figures."""
    with ExitStack() as stack:
        if enclosing := _current.get():
            enclosing.end()
            stack.callback(enclosing.begin)
        turns = _Turns(_changes_made_by(styles))
        stack.enter_context(progress.set_temporarily(_current, turns))
        stack.callback(turns.end)
        progress.checkpoint()
        turns.begin()
        yield


def checkpoint() -> None:
    """If this figure's turn is over, let the watcher and other figures have theirs."""
    turns = _current.get()
    if turns is None or time.monotonic() < turns.due_to_end:
        return
    try:
        leave()
    finally:
        turns.begin()  # even a figure that was stopped has files and fonts to put away


def leave() -> None:
    """End this figure's turn and call the watcher, before work that has no need of Matplotlib."""
    if turns := _current.get():
        turns.end()
    progress.checkpoint()
