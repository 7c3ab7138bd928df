"""Figures that are drawn at once: none waits for another to end, and none changes another."""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from types import SimpleNamespace

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

from mutrate.plots import canvas, turns
from mutrate.schemas.plots import FigureOptions
from mutrate.stats import progress

PATIENCE = 60  # seconds, after which a figure is taken to be waiting for ever


class Stopped(Exception):
    pass


def drawn(format="svg", size=None):
    with canvas.new_figure(FigureOptions(size=size, title="T"), width=2, height=1) as figure:
        (axes,) = figure.add_panels()
        axes.plot([0, 1], [1, 2])
        axes.set(xticks=[0, 1], yticks=[])
    return figure.content(format)


def state():
    return dict(mpl.rcParams.copy()), list(warnings.filters)


def at_checkpoints(actions):
    """Return a block that calls `actions[n]` at its nth checkpoint, and the counter of those."""
    counter = count()
    watcher = SimpleNamespace(checkpoint=lambda: actions.get(next(counter), lambda: None)())
    return progress.watched(watcher), counter


def alone(format):
    """Return a figure's bytes, and the number of its checkpoints."""
    drawn(format)  # Matplotlib's caches are then full
    watching, counter = at_checkpoints({})
    with watching:
        return drawn(format), next(counter)


@pytest.fixture(autouse=True)
def shortest_turns(monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", 0)


@pytest.fixture
def other_thread():
    pool = ThreadPoolExecutor(1)
    yield lambda work: pool.submit(work).result(PATIENCE)
    pool.shutdown(wait=False)


@pytest.mark.parametrize("format", ["svg", "png", "pdf"])
def test_a_paused_figure_lets_another_be_drawn_and_neither_changes(format, other_thread):
    expected, n_checkpoints = alone(format)
    expected_other = drawn(format, "small")
    seen = []

    def pause():
        seen.append((state(), other_thread(lambda: drawn(format, "small"))))

    # While it is built, laid out, and rendered.
    moments = [1, n_checkpoints // 2, n_checkpoints * 9 // 10]
    with mpl.rc_context({"font.size": 30}), at_checkpoints(dict.fromkeys(moments, pause))[0]:
        before = state()
        assert drawn(format) == expected
    assert seen == [(before, expected_other)] * 3


@pytest.mark.parametrize("format", ["svg", "png"])
def test_a_stopped_figure_leaves_matplotlib_as_it_was(format, other_thread):
    expected, n_checkpoints = alone(format)
    before = state()

    def stop():
        raise Stopped

    for moment in 0, 1, n_checkpoints // 2, n_checkpoints * 9 // 10:
        with at_checkpoints({moment: stop})[0], pytest.raises(Stopped):
            drawn(format)
        assert state() == before
    assert drawn(format) == other_thread(lambda: drawn(format)) == expected


def test_each_text_that_is_saved_brings_a_checkpoint():
    with canvas.new_figure(FigureOptions(), width=2, height=1) as figure:
        for _ in range(40):
            figure.text(0, 0, "a")
    watching, counter = at_checkpoints({})
    with watching:
        figure.content("svg")
    assert next(counter) >= 40


def test_styles_can_be_nested():
    with turns.styled({"font.size": 5}):
        with turns.styled({"font.size": 6}):
            turns.checkpoint()
            assert mpl.rcParams["font.size"] == 6
        assert mpl.rcParams["font.size"] == 5


def test_a_paused_figure_does_not_hold_up_a_users_own(other_thread):
    saved = []

    def pause():
        saved.append(other_thread(lambda: Figure().savefig(io.BytesIO(), format="svg")))

    with at_checkpoints({alone("svg")[1] * 9 // 10: pause})[0]:
        drawn()
    assert len(saved) == 1


def test_figures_do_not_deadlock_if_matplotlibs_own_lock_cannot_be_replaced(monkeypatch):
    expected = drawn()
    monkeypatch.setattr(canvas, "CAN_PAUSE_IN_RENDERING", False)
    monkeypatch.delattr(canvas.Picture, "_render_lock")
    pool = ThreadPoolExecutor(2)
    figures = [pool.submit(drawn) for _ in range(2)]
    assert [figure.result(PATIENCE) for figure in figures] == [expected] * 2
    pool.shutdown(wait=False)
