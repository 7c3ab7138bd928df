"""A workbook in version 1 of the format opens whole, and gives the numbers that it was saved with.

Never write the files in `workbook_v1` again: they stand for those that users keep.
"""

import json
import math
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


def test_pooled_titres_a_frequency_and_an_assay_to_be_mended_keep_their_meaning(client):
    analysis = client.post("/analysis/open", content=(KEPT / "pooled.xlsx").read_bytes()).json()
    wild_type, exact, held_back = analysis["request"]["samples"]
    assert wild_type["counts"] == [3, 8, 5, 11, 2, 0, 0, 0]
    assert wild_type["final_cells"] == pytest.approx([2e8] * 2 + [3e8] * 3 + [2e8] * 3)
    error = math.hypot(5 / 8 * 1e7, 3 / 8 * math.sqrt(300) * 1e6)
    assert wild_type["final_cells_se"] == pytest.approx(error)
    assert exact["final_cells"] == pytest.approx([1.6e8, 1.6e8, 1.8e8, 1.8e8])
    assert "final_cells_se" not in exact
    assert held_back["counts"] == []
    assert "0.9x" in analysis["record"]["uncounted"]["to_mend"]["mutY"]
