"""Long work on several cores. Threads would only take turns, so each core gets a process."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any

from mutrate.errors import InputError
from mutrate.stats.progress import Spread, bound

WORTHWHILE_SECONDS = 3.0  # of expected work; the processes take about one to start
_cores: ContextVar[int | None] = ContextVar("cores", default=1)


@contextmanager
def cores(count: int | None = None) -> Iterator[None]:
    """Inside `with mutrate.cores():`, long batches, bootstraps and studies use every core, or
    `count` of them. Answers are the same on any number, seeded ones too."""
    if count is not None and (not isinstance(count, Integral) or count < 1):
        raise InputError("invalid_input", "The number of cores must be 1 or more.", "cores")
    with bound(_cores, count):
        yield


def spread_for(seconds: float) -> Spread | None:
    """For a job that is expected to take this long on one core."""
    if (count := _cores.get()) == 1 or seconds < WORTHWHILE_SECONDS:
        return None

    def spread(step: Callable[[Any], Any], items: Sequence[Any]) -> Iterable[Any]:
        import joblib  # slow to load

        jobs = min(count or joblib.cpu_count(), len(items))
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            run = joblib.Parallel(jobs, return_as="generator", max_nbytes=None)
        yield from run(joblib.delayed(step)(each) for each in items)

    return spread
