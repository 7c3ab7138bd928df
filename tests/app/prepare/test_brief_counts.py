"""The table of samples says what kind of counts each one has."""

import pytest


@pytest.mark.parametrize(
    ("counts", "limit", "brief"),
    [
        ("7 0 >300 2 5", "", "5 cultures (7, 0, ≥300, 2 …)"),
        ("0 0 0 0 0 1 1", "1", "2 of 7 wells grew"),
        ("0 0 0 0 0 3-4 3-4 5-8", "", "8 cultures, 3 as ranges (3–4, 5–8)"),
    ],
)
def test_wells_and_ranges_are_shown_as_such(prepare, counts, limit, brief):
    sheet = "\n".join(["count", *counts.split()])
    (sample,) = prepare(sheet, settings={"censored_at": limit})["samples"]
    assert sample["counts_in_brief"] == brief
