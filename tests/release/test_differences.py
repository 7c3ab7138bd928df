"""The comparison with a release notices each kind of break, and a correction excuses only one."""

import pytest

from tests.release.corrections import breaches
from tests.release.differences import differences

OLD = {
    "rate": 1e-8,
    "pairs": [{"p_value": 0.03, "df": 4}],
    "headings": ["a", "b"],
    "required_arguments": ["counts"],
    "warnings": [{"code": "few_cultures"}],
}
WITHOUT_RATE = {name: value for name, value in OLD.items() if name != "rate"}


@pytest.mark.parametrize(
    ("new", "path"),
    [
        (OLD | {"rate": 1.001e-8}, "rate"),
        (OLD | {"rate": None}, "rate"),
        (WITHOUT_RATE, "rate"),
        (OLD | {"pairs": [{"p_value": 0.04, "df": 4}]}, "pairs/0/p_value"),
        (OLD | {"pairs": []}, "pairs/length"),
        (OLD | {"headings": ["a", "new", "b"]}, "headings"),
        (OLD | {"required_arguments": ["counts", "new"]}, "required_arguments"),
        (OLD | {"warnings": []}, "warnings/few_cultures"),
    ],
)
def test_a_break_is_noticed(new, path):
    assert [difference.path for difference in differences(OLD, new)] == [path]


def test_additions_are_no_break():
    additions = {
        "new": 1,
        "headings": ["a", "b", "new"],
        "required_arguments": [],
        "warnings": [{"code": "new"}, {"code": "few_cultures"}],
    }
    assert list(differences(OLD, OLD | additions)) == []


def test_a_correction_excuses_its_own_path_and_no_other():
    new = OLD | {"pairs": [{"p_value": 0.1, "df": 2}]}
    assert breaches(differences(OLD, new), {"pairs/0/p_value"}) == ["pairs/0/df: was 4, is 2"]
    assert breaches(differences(OLD, new), {"pairs/0/p_value", "pairs/0/df"}) == []


def test_a_correction_does_not_reach_the_values_under_its_path():
    new = OLD | {"pairs": [{"p_value": 0.1, "df": 4}]}
    assert "pairs/0/p_value: was 0.03, is 0.1" in breaches(differences(OLD, new), {"pairs"})


def test_a_stale_correction_fails():
    assert breaches(differences(OLD, OLD), {"rate"}) == ["rate: is listed as corrected, but agrees"]


def test_no_correction_excuses_a_removed_field():
    lines = breaches(differences(OLD, WITHOUT_RATE), {"rate"})
    assert lines == ["rate: was 1e-08, is '<removed>'"]
