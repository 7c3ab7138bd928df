"""A column that numbers the plates of each culture is no sign of separate experiments."""

import pytest

import mutrate


@pytest.mark.parametrize(
    ("heading", "n_runs", "warns"),
    [("plate", 1, False), ("plate", 2, True), ("replicate", 1, True)],
)
def test_numbers_may_repeat_from_culture_to_culture(heading, n_runs, warns, tmp_path):
    rows = [
        f"wt,{culture},{plate},{culture + plate},0.1"
        for culture in (1, 2, 3, 4)
        for plate in (1, 2)
    ]
    path = tmp_path / "a.csv"
    path.write_text("\n".join([f"strain,culture,{heading},count,fraction", *rows * n_runs]))
    read = mutrate.read(path, column_roles={"culture": "culture"})
    assert ("repeated_numbering" in [warning.code for warning in read.warnings]) == warns
