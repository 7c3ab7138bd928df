"""Long work on several cores. Threads would only take turns, so each core gets a process."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any

from mutrate.errors import InputError
from mutrate.stats.progress import Spread, set_temporarily

WORTHWHILE_SECONDS = 3.0  # of expected work; the processes take about one second to start
_allowed_cores: ContextVar[int | None] = ContextVar("cores", default=1)  # None allows all


@contextmanager
def cores(count: int | None = None) -> Iterator[None]:
    """Let long batches, bootstraps and studies use every core, or `count` of them.

    Write `with mutrate.cores():` round the calls. Answers are the same on any number of cores,
    seeded ones too.
    """
    if count is not None and (not isinstance(count, Integral) or count < 1):
        raise InputError("invalid_input", "The number of cores must be 1 or more.", "cores")
    with set_temporarily(_allowed_cores, count):
        yield


def spread_for(seconds: float) -> Spread | None:
    """Return a parallel `map` for a job of this expected length, or None to keep it on one core."""
    allowed_cores = _allowed_cores.get()
    if allowed_cores == 1 or seconds < WORTHWHILE_SECONDS:
        return None

    def parallel_map(step: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        import joblib  # slow to load

        from mutrate.library import worker_lifetime

        n_processes = min(allowed_cores or joblib.cpu_count(), len(items))
        with joblib.parallel_config(
            "loky",
            inner_max_num_threads=1,
            initializer=worker_lifetime.follow_parent,
            initargs=(worker_lifetime.lifeline(),),
        ):
            pool = joblib.Parallel(n_processes, return_as="generator", max_nbytes=None)
        results = None
        try:
            with worker_lifetime.starting_workers():
                results = pool(joblib.delayed(step)(item) for item in items)
            yield from results
        except KeyboardInterrupt as interrupt:
            if results is not None:
                results.throw(interrupt)  # joblib has not seen one that was held back
            raise

    return parallel_map
