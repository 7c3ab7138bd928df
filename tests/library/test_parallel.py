"""The same answer on any number of cores."""

import pytest

import mutrate
from mutrate.cli import main
from mutrate.library import parallel
from mutrate.services import batch
from mutrate.stats.model.parameters import Model
from tests.support import COUNTS, ROOT, draw

SAMPLES = [
    {"name": f"s{at}", "labels": {"strain": "ab"[at % 2]}, "counts": draw(Model(3 + at), 20, at)}
    for at in range(6)
]
FAILING = {"name": "full", "counts": [9, 9], "censored_at": 9, "method": "gf"}
JOBS = {
    "study": lambda: mutrate.study(4, 12, replicates=50, estimators=[{"method": "gf"}, {}], seed=1),
    "bootstrap": lambda: mutrate.estimate(COUNTS, goodness_of_fit=True, replicates=50, seed=1),
    "batch": lambda: mutrate.batch([*SAMPLES, FAILING], rho="estimate"),
    "compare": lambda: mutrate.compare(SAMPLES, rho="estimate", reference="s0"),
    "experiment": lambda: mutrate.experiment(SAMPLES, "strain", final_cells=1e8),
    "models": lambda: mutrate.models([0, 1, 0, 3, 0, 12, 2, 0, 1, 5]),
}


@pytest.fixture
def spread(monkeypatch):
    """Even short work is spread. The number of chunks of each loop that was."""
    loops, real = [], parallel.spread_for

    def counted(seconds):
        found = real(seconds)
        return found and (lambda step, items: loops.append(len(items)) or found(step, items))

    monkeypatch.setattr(parallel, "WORTHWHILE_SECONDS", 0)
    monkeypatch.setattr(parallel, "spread_for", counted)
    monkeypatch.setattr(batch, "MAX_CHUNK_SAMPLES", 4)
    return loops


@pytest.mark.parametrize("job", JOBS)
def test_two_cores_give_the_answer_of_one(spread, job):
    alone = JOBS[job]()
    assert not spread
    with mutrate.cores(2):
        assert JOBS[job]().model_dump() == alone.model_dump()
    assert spread


def test_so_does_the_command_line(spread, capsys):
    line = ["estimate", str(ROOT / "examples" / "repeats.csv"), "--format", "json", "--cores"]
    answers = [(main([*line, count]), capsys.readouterr().out, len(spread)) for count in "12"]
    assert answers == [(0, answers[0][1], 0), (0, answers[0][1], 1)]


@pytest.mark.parametrize("count", [0, -1, 1.5])
def test_a_count_of_cores_is_whole_and_positive(count):
    with pytest.raises(mutrate.InputError, match="1 or more"), mutrate.cores(count):
        pass
