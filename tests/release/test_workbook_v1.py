"""A workbook in version 1 of the format opens whole, and gives the numbers that it was saved with.

Never write `workbook_v1/analysis.xlsx` again: it stands for the files that users keep.
"""

import json
from pathlib import Path

import pytest

KEPT = Path(__file__).with_name("workbook_v1")
EXPECTED = json.loads((KEPT / "expected.json").read_text())


@pytest.fixture(scope="module")
def analysis(client):
    return client.post("/analysis/open", content=(KEPT / "analysis.xlsx").read_bytes()).json()


def test_it_opens_whole(analysis):
    assert analysis == EXPECTED["analysis"] | {"saved_with": "0.3.0", "warnings": []}


def test_it_gives_its_numbers(analysis, post):
    answer = post(analysis["route"], analysis["request"])
    numbers = EXPECTED["numbers"]
    checked = [(answer["pairs"][0]["fold_change"], numbers["fold_change"])]
    for part in "samples", "groups":
        rates = {own["name"]: own.get("mutation_rate") for own in answer[part]}
        checked += [(rates[name], expected) for name, expected in numbers[part].items()]
    for quantity, expected in checked:
        given = [quantity["value"], quantity["ci_low"], quantity["ci_high"]]
        assert given == [number and pytest.approx(number, rel=1e-4, abs=0) for number in expected]
    for given_once in "shared_titres", "shared_tallies":
        assert answer[given_once] == numbers[given_once]
