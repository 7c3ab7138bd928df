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


def test_plates_with_few_colonies_are_added_up_by_the_column_of_cultures(tmp_path):
    plates = [(0, 0), (0, 0), (0, 0), (0, 1), (0, 0), (0, 2), (0, 1), (0, 1), (0, 2), (3, 1)]
    rows = [f"{number};{first};{second}" for number, (first, second) in enumerate(plates, 1)]
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["culture;plate 1;plate 2", *rows]))
    with pytest.raises(mutrate.InputError) as refusal:
        mutrate.read(path)
    (choice,) = [own for own in refusal.value.questions[0].choices if "one culture" in own.label]
    (sample,) = mutrate.read(path, **choice.options, plating_efficiency=0.1).samples
    assert sample.request["counts"] == [sum(pair) for pair in plates]
    assert sample.request["plating_efficiency"] == pytest.approx([0.2] * len(plates))
