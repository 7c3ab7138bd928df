"""An edit that stops an analysis, or fails an assay, is answered with its cells."""

import pytest

import mutrate
from mutrate.cli import main
from tests.workbook.books import Book, assay, written

pytestmark = pytest.mark.usefixtures("blank_figures")

TITRE = {"counts": [180, 200, 190]}
BATCH = {
    "samples": [
        assay(strain, day, [3, 12, 5], titre=TITRE) for strain in ("wt", "mut") for day in "123"
    ],
    "culture_volume": 200,
    "selective": {"volume": 100},
    "titre": {"volume": 100, "dilution": 1e5},
}
DESIGN = {"by": ["strain"], "block": "day", "reference": "wt"}


@pytest.fixture
def book():
    return Book(written(BATCH | DESIGN))


def place(cell):
    return f"{cell.parent.title}!{cell.coordinate}"


def where(cell):
    return f"Sheet '{cell.parent.title}', cell {cell.coordinate}"


def refusal(book):
    with pytest.raises(mutrate.InputError) as raised:
        mutrate.rerun(book.content)
    return raised.value.detail


def first_failure(book):
    return mutrate.rerun(book.content).samples[0].error.detail


def test_an_experiment_with_no_rate_gives_the_cause(client):
    problem = client.post("/experiment", json=BATCH | DESIGN | {"plating_efficiency": 0.5}).json()
    assert problem["code"] == "no_usable_assays"
    assert "'wt 3' and 3 more: selective stands in place of plating_efficiency" in problem["detail"]


def test_a_reference_with_no_rate_gives_the_cause(client):
    samples = [own | {"final_cells": 1e8} for own in BATCH["samples"][:3]] + BATCH["samples"][3:]
    problem = client.post("/experiment", json=BATCH | DESIGN | {"samples": samples}).json()
    assert "'wt 3': titre stands in place of final_cells" in problem["detail"]


@pytest.mark.parametrize("route", ["/experiment", "/compare", "/estimate/models"])
def test_settings_that_fail_every_assay_are_both_named(route):
    book = Book(written(BATCH | (DESIGN if route == "/experiment" else {}), route))
    book.setting("plating_efficiency").value = 0.5
    detail = refusal(book)
    for name in "plating_efficiency", "selective.volume":
        assert f"{name} is at {place(book.setting(name))}" in detail


def test_final_cells_beside_titres_name_their_cells_and_no_flag(book, tmp_path, capsys):
    cell = book.cell("Assays", "final_cells", assay="wt 1")
    cell.value = 2e9
    path = tmp_path / "edited.xlsx"
    path.write_bytes(book.content)
    assert main(["rerun", str(path)]) == 1
    said = capsys.readouterr().err
    assert f"final_cells is at {place(cell)}" in said
    assert place(book.count("wt 1", 1, "titre")) in said
    assert "--" not in said


@pytest.mark.parametrize(("first", "n_rows", "kind"), [(2, 6, "selective"), (5, 3, "titre")])
def test_an_assay_whose_plates_were_deleted_is_named_on_assays(book, first, n_rows, kind):
    book.book["Plates"].delete_rows(first, n_rows)
    assert f"'Assays', cell A2: 'wt 1' has no count of a {kind} plate" in first_failure(book)


def test_a_culture_that_has_lost_one_of_its_plates_is_named():
    own_titres = TITRE | {"fraction": 1e-6, "per_culture": True}
    sample = {"counts": [3, 12, 5], "titre": own_titres}
    batch = Book(written({"samples": [sample | {"name": "a"}]}, "/estimate/batch"))
    batch.book["Plates"].delete_rows(3)
    assert "cell C5: '2' is a culture with no selective plate" in first_failure(batch)
    single = Book(written(sample, "/estimate"))
    single.book["Plates"].delete_rows(6)
    assert "cell B3: '2' is a culture with no titre plate" in refusal(single)


def test_a_renamed_reference_is_named_on_settings(book):
    for day in "123":
        book.cell("Assays", "label: strain", assay=f"wt {day}").value = "MG1655"
    assert f"reference is at {place(book.setting('reference'))}" in refusal(book)


def test_a_blank_label_is_named(book):
    cell = book.cell("Assays", "label: day", assay="mut 2")
    cell.value = None
    assert refusal(book).startswith(f"{where(cell)} is blank, but 'mut 2' needs its day")


def test_a_label_that_no_column_has_is_named_on_settings(book):
    cell = book.setting("block")
    cell.value = "date"
    assert refusal(book).startswith(f"{where(cell)}: 'date' is no label on sheet 'Assays'")
