"""Bounded thread pools, and the handle by which a job is watched and stopped.

Threads share one interpreter lock, so separate pools alone would not keep quick work quick.
Longer jobs also stand aside at their checkpoints while shorter ones are being served.
"""

import asyncio
import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from prometheus_client import Gauge

from mutrate.errors import BusyError
from mutrate.stats import progress

T = TypeVar("T")
# A long job waits this long for quick work to end, then takes a turn anyway, so it never starves.
PATIENCE_SECONDS, TURN_SECONDS = 0.04, 0.004
MOST_PATIENCE_SECONDS = 0.5  # a turn that overruns is followed by a wait in proportion, up to this
MARGIN_SECONDS = 0.003  # in which the event loop reads a request, or writes its answer


class _Stopped(Exception):
    """Ends a job that nobody waits for."""


class Outgrown(Exception):
    """Ends a job that has proved too long for its pool."""


class Control:
    """One job's progress, and its stop switch."""

    def __init__(self) -> None:
        self.done = self.total = 0
        self.stopped = False
        self._defer_to: Sequence[Pool] = ()
        self._turn_ends = 0.0
        self._look_at = self._allowed_until = math.inf  # by the clock, and by the thread's own time

    def start(self, defer_to: Sequence["Pool"], allowance: float) -> None:
        """In the job's thread. `allowance` is the processor time after which it is `Outgrown`."""
        self._defer_to, self.done, self.total = defer_to, 0, 0
        self._look_at, self._allowed_until = (
            time.monotonic() + allowance,
            time.thread_time() + allowance,
        )

    def checkpoint(self) -> None:
        if self.stopped:
            raise _Stopped
        if (start := time.monotonic()) > self._look_at and time.thread_time() > self._allowed_until:
            raise Outgrown
        if self._defer_to and start >= self._turn_ends:
            self._stand_aside(start)

    def _stand_aside(self, start: float) -> None:
        """Wait while shorter work is being served, or until this job is due a turn."""
        patience = PATIENCE_SECONDS
        if self._turn_ends:  # a turn has just ended, perhaps late, as it lasts until a checkpoint
            turns_taken = 1 + (start - self._turn_ends) / TURN_SECONDS
            patience = min(turns_taken * PATIENCE_SECONDS, MOST_PATIENCE_SECONDS)
            self._turn_ends = 0.0
        while any(pool.in_demand for pool in self._defer_to):
            if self.stopped:
                raise _Stopped
            if time.monotonic() > start + patience:
                self._turn_ends = time.monotonic() + TURN_SECONDS
                return
            time.sleep(MARGIN_SECONDS)

    def expect(self, steps: int) -> None:
        self.total += steps

    def advance(self) -> None:
        self.done += 1


class Pool:
    def __init__(
        self, name: str, threads: int, queue: int, gauge: Gauge, defer_to: Sequence["Pool"] = ()
    ) -> None:
        self._name, self._capacity, self._defer_to = name, threads + queue, defer_to
        self._executor = ThreadPoolExecutor(threads, f"mutrate-{name}")
        self._gauge = gauge.labels(name)
        self._lock = threading.Lock()
        self._jobs, self._claimed_until = 0, 0.0

    @property
    def in_demand(self) -> bool:
        return self._jobs > 0 or time.monotonic() < self._claimed_until

    def claim(self) -> None:
        """Have the pools that defer to this one stand aside for a moment."""
        self._claimed_until = time.monotonic() + MARGIN_SECONDS

    def _count(self, change: int) -> None:
        with self._lock:
            if self._jobs + change > self._capacity:
                detail = (
                    f"The pool for {self._name} work and its queue are full. Try again shortly."
                )
                raise BusyError("busy", detail)
            self.claim()
            self._jobs += change
            self._gauge.set(self._jobs)

    def submit(
        self, work: Callable[[], T], control: Control, allowance: float = math.inf
    ) -> asyncio.Future[T]:
        """Cancelling the future drops a queued job. A running one keeps its place until it ends."""

        def run() -> T:
            control.start(self._defer_to, allowance)
            with progress.watched(control):
                return work()

        self._count(1)
        future = self._executor.submit(run)
        future.add_done_callback(lambda _: self._count(-1))
        return asyncio.wrap_future(future)
