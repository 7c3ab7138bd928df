"""Whatever a release answered is still answered, with the same value."""

import json
from pathlib import Path

import pytest

from tests.release.record import CASES

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/answers.json"))
}
# Intervals and searches stop at about 1e-5 standard errors; references are held to 1e-4 too.
TOLERANCE = 1e-4
DRAWN = {"counts", "count", "bias", "rmse", "coverage", "ci_low", "ci_high", "goodness_of_fit"}


def lost(old, new, path=(), free=frozenset()):
    """Where `new` fails a program that relies on `old`. Numbers under a `free` name may differ."""
    key = path[-1] if path else None
    if isinstance(old, dict) and isinstance(new, dict):
        for name, each in old.items():
            if name in new:
                yield from lost(each, new[name], (*path, name), free)
            else:
                yield (*path, name)
    elif key == "warnings" and isinstance(old, list):
        yield from ((*path, each["code"]) for each in old if each not in new)
    elif key == "headings":
        yield from [path] * (new[: len(old)] != old)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for at, pair in enumerate(zip(old, new, strict=True)):
            yield from lost(*pair, (*path, at), free)
    elif type(old) is not type(new):
        yield (*path, old, new)
    elif not free.intersection(path):
        same = pytest.approx(old, rel=TOLERANCE, abs=0) if isinstance(old, float) else old
        yield from [(*path, old, new)] * (new != same)


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RELEASES for name in RELEASES[release]]
)
def test_a_release_is_still_answered(release, name):
    free = DRAWN if name.startswith("seeded") else set()
    assert list(lost(RELEASES[release][name], CASES[name](name), free=free)) == []


@pytest.mark.parametrize(
    "new",
    [
        {"rate": 1e-8, "headings": ["a", "new", "b"], "warnings": [{"code": "x"}]},
        {"rate": 1.01e-8, "headings": ["a", "b"], "warnings": [{"code": "x"}]},
        {"rate": 1e-8, "headings": ["a", "b"], "warnings": []},
        {"headings": ["a", "b"], "warnings": [{"code": "x"}]},
    ],
)
def test_a_break_is_noticed(new):
    old = {"rate": 1e-8, "headings": ["a", "b"], "warnings": [{"code": "x"}]}
    assert len(list(lost(old, new))) == 1
    assert not list(lost(old, old | {"headings": ["a", "b", "new"], "more": 1}))
