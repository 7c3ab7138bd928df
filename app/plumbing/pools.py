"""Two bounded thread pools, and the handle by which a job is watched and stopped.

Threads share one interpreter lock, so separate pools alone would not keep quick work quick.
Long jobs also stand aside at their checkpoints while quick requests are being served.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from prometheus_client import Gauge

from mutrate.errors import BusyError
from mutrate.stats import progress

T = TypeVar("T")
# A long job waits this long for quick work to end, then takes a turn anyway, so it never starves.
PATIENCE_SECONDS, TURN_SECONDS = 0.04, 0.004
MARGIN_SECONDS = 0.003  # in which the event loop reads a request, or writes its answer


class _Stopped(Exception):
    """Ends a job that nobody waits for."""


class Control:
    """One job's progress, and its stop switch."""

    def __init__(self) -> None:
        self.done = self.total = 0
        self.stopped = False
        self.defer_to: Pool | None = None
        self._turn_ends = 0.0

    def checkpoint(self) -> None:
        if self.stopped:
            raise _Stopped
        if self.defer_to is None or (start := time.monotonic()) < self._turn_ends:
            return
        while self.defer_to.in_demand:
            if time.monotonic() > start + PATIENCE_SECONDS:
                self._turn_ends = time.monotonic() + TURN_SECONDS
                return
            time.sleep(MARGIN_SECONDS)

    def expect(self, steps: int) -> None:
        self.total += steps

    def advance(self) -> None:
        self.done += 1


class Pool:
    def __init__(
        self, name: str, threads: int, queue: int, gauge: Gauge, defer_to: "Pool | None" = None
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
