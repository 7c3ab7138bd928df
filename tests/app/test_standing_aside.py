"""How long work shares its time with shorter work, on a clock that only sleep and work advance."""

import math
from types import SimpleNamespace

import pytest

from app.plumbing import pools


@pytest.mark.parametrize("step_seconds", [0.001, 0.003, 0.03])
def test_long_work_gets_a_tenth_of_the_time_however_long_its_steps(monkeypatch, step_seconds):
    clock = SimpleNamespace(now=1.0, monotonic=lambda: clock.now, thread_time=lambda: 0)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(pools, "time", clock)
    control = pools.Control()
    control.start([SimpleNamespace(in_demand=True)], allowance=math.inf)
    for _ in range(200):
        control.checkpoint()
        clock.sleep(step_seconds)
    assert 0.08 < 200 * step_seconds / (clock.now - 1) < 0.1
