"""Whatever a release answered is still answered, with the same value."""

import json
from pathlib import Path

import pytest

from tests.release.differences import lost
from tests.release.record import CASES

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/answers.json"))
}
DRAWN = {"counts", "count", "bias", "rmse", "coverage", "ci_low", "ci_high", "goodness_of_fit"}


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
