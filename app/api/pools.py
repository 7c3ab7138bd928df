"""Two bounded thread pools, and the handle by which a job is watched and stopped.

Threads share one interpreter lock, so separate pools alone would not keep quick work quick.
Long jobs also stand aside at their checkpoints while quick work runs.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from prometheus_client import Gauge

from app.errors import BusyError
from app.stats import progress

T = TypeVar("T")
# A long job waits this long for quick work to end, then takes a turn regardless, so it never
# starves.
PATIENCE_SECONDS, TURN_SECONDS = 0.04, 0.005


class _Stopped(Exception):
    """Ends a job that nobody waits for."""


class Control:
    """One job's progress, and its stop switch."""

    def __init__(self) -> None:
        self.done = self.total = 0
        self.stopped = False
        self.defer_to: threading.Event | None = None  # set when no quick work is running
        self._turn_ends = 0.0

    def checkpoint(self) -> None:
        if self.stopped:
            raise _Stopped
        if self.defer_to is None or self.defer_to.is_set() or time.monotonic() < self._turn_ends:
            return
        if not self.defer_to.wait(PATIENCE_SECONDS):
            self._turn_ends = time.monotonic() + TURN_SECONDS

    def expect(self, steps: int) -> None:
        self.total += steps

    def advance(self) -> None:
        self.done += 1


class Pool:
    def __init__(
        self, name: str, threads: int, queue: int, gauge: Gauge, defer_to: "Pool | None" = None
    ) -> None:
        self._name, self._capacity, self._jobs = name, threads + queue, 0
        self._executor = ThreadPoolExecutor(threads, f"mutrate-{name}")
        self._gauge = gauge.labels(name)
        self._defer_to = defer_to.idle if defer_to else None
        self._lock = threading.Lock()
        self.idle: threading.Event = threading.Event()
        self.idle.set()

    def _count(self, change: int) -> None:
        with self._lock:
            if self._jobs + change > self._capacity:
                raise BusyError(
                    "busy",
                    f"The pool for {self._name} work and its queue are full. Try again shortly.",
                )
            self._jobs += change
            self._gauge.set(self._jobs)
            (self.idle.clear if self._jobs else self.idle.set)()

    def submit(self, work: Callable[[], T], control: Control) -> asyncio.Future[T]:
        """Cancelling the future drops a queued job. A running one keeps its place until it ends."""

        def run() -> T:
            control.defer_to = self._defer_to
            with progress.watched(control):
                return work()

        self._count(1)
        future = self._executor.submit(run)
        future.add_done_callback(lambda _: self._count(-1))
        return asyncio.wrap_future(future)
