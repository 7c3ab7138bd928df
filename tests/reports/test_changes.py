"""The comparison of a workbook's results with new ones."""

import pytest

from mutrate import __version__
from mutrate.reports.changes import Change, changes, warnings_of_changes

GROUPS = [
    {"name": "WT", "model": "mouse", "mutation_rate": 2.5e-9, "mutation_rate_se": 4e-10},
    {"name": "mutS", "model": "rat", "mutation_rate": 3e-7, "mutation_rate_se": 5e-8},
]


def with_first_row(**cells):
    return {"Groups": [GROUPS[0] | cells, GROUPS[1]]}


@pytest.mark.parametrize(
    "saved",
    [
        {"My notes": [{"OD": 0.4}]},
        {"Groups": GROUPS[::-1]},
        with_first_row(mutation_rate=2.5e-9 * (1 + 1e-8)),
        with_first_row(model="renamed", my_own_column=3),
        {"Groups": [{"name": row["name"]} for row in GROUPS]},
    ],
    ids=["no results", "sorted", "rounded", "other text", "fewer columns"],
)
def test_what_is_no_change(saved):
    assert changes(saved, {"Groups": GROUPS, "New sheet": [{"df": 3}]}) == []


@pytest.mark.parametrize("old", [2.50001e-9, 1e-12, 0, None])
def test_a_rate_is_compared_on_its_own_scale(old):
    assert changes(with_first_row(mutation_rate=old), {"Groups": GROUPS}) == [
        Change("Groups", "WT", "mutation_rate", old, 2.5e-9)
    ]


def test_only_a_log_may_miss_zero():
    saved = {"Variation": [{"assay_sd": 0, "p_value": 1e-20}]}
    computed = {"Variation": [{"assay_sd": 1e-12, "p_value": 1e-12}]}
    assert changes(saved, computed) == [Change("Variation", "row 2", "p_value", 1e-20, 1e-12)]


def test_rows_that_come_and_go_are_named_as_rows():
    pair = {"sample": "mutS", "reference": "WT", "fold_change": 120}
    saved = {"Groups": GROUPS[:1], "Comparisons": [pair]}
    computed = {"Groups": GROUPS, "Comparisons": [pair | {"sample": "mutL"}]}
    assert changes(saved, computed) == []
    (warning,) = warnings_of_changes(saved, computed, None)
    assert warning.message.startswith(
        "2 rows of results are new: sheet Groups, 'mutS'; sheet Comparisons, 'mutL, WT'."
        " 1 row of results is gone: sheet Comparisons, 'mutS, WT'."
    )


def test_the_warning_shows_the_digits_that_differ_and_both_versions():
    saved = with_first_row(mutation_rate=2.5001e-9)
    (warning,) = warnings_of_changes(saved, {"Groups": GROUPS}, "0.2.9")
    assert "Groups, 'WT', 'mutation_rate' was 2.5001e-09 and is now 2.5e-09." in warning.message
    assert f"saved by mutrate 0.2.9, and this is {__version__}" in warning.message


def test_a_long_list_says_how_many_more():
    saved = {"Counts": [{"count": 1}] * 20}
    (warning,) = warnings_of_changes(saved, {"Counts": [{"count": 2}] * 20}, __version__)
    assert warning.message.startswith("20 numbers differ")
    assert "'row 2', 'count' was 1 and is now 2; " in warning.message
    assert "and 12 more" in warning.message
    assert "has been edited" in warning.message
