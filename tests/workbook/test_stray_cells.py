"""Nothing that is typed on an input sheet is passed over in silence."""

import pytest

import mutrate
from mutrate.workbook.routes import SAVED_ROUTES
from tests.workbook.books import PLAIN, Book, opened, written
from tests.workbook.test_edits import assert_refused


@pytest.fixture
def book():
    return Book(written(PLAIN))


def only_warning(book):
    (warning,) = opened(book.content).warnings
    return warning


def test_the_value_is_beside_the_name(book):
    assert list(book.rows("Settings")[0])[:2] == ["setting", "value"]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("rho", "0.8"),
        ("seed", 1),
        ("censored_at", "300"),
        ("censored_at", 1),
        ("selective.dilution", 10),
        ("final_cells", "3e8"),
        ("within", "strain"),
        ("expressions", "{mut}/{wt}"),
        ("covariates.label", "day"),
    ],
)
def test_a_value_under_item_is_refused(book, name, typed):
    cell = book.cell("Settings", "item", setting=name)
    cell.value = typed
    assert_refused(book, cell, f"{name} goes in Settings!B{cell.row}")


def test_a_row_of_a_list_can_be_cleared():
    book = Book(written(PLAIN | {"within": ["strain"], "expressions": {"ratio": "{mut}/{wt}"}}))
    book.setting("within").value = None
    book.setting("expressions").value = None
    analysis = opened(book.content)
    assert (analysis.request, analysis.warnings) == (PLAIN, [])


@pytest.mark.parametrize("heading", ["source", "meaning"])
def test_a_value_further_off_is_warned_of(book, heading):
    cell = book.cell("Settings", heading, setting="rho")
    cell.value = "0.8"
    warning = only_warning(book)
    assert warning.code == "cell_not_read"
    assert f"Settings!{cell.coordinate} ('0.8')" in warning.message


def test_a_row_that_is_sorted_above_the_headings_is_warned_of(book):
    plates = book.book["Plates"]
    plates.insert_rows(1)
    plates.move_range("A3:D3", rows=-2)
    assert "Plates!A1 ('wt 1')" in only_warning(book).message


def test_one_sample_has_no_column_of_assays():
    book = Book(written({"counts": [1, 2]}, "/estimate"))
    book.cell("Plates", "assay").value = "other"
    assert only_warning(book).code == "column_not_read"


def test_a_template_calls_nothing_blank_given():
    rows = Book(mutrate.template()).rows("Settings")
    assert {row["source"] for row in rows if row["value"] is None} == {None}


def test_a_meaning_has_the_words_that_can_be_typed(book):
    meanings = {row["setting"]: row["meaning"] for row in book.rows("Settings")}
    assert "small, medium or large" in meanings["figure.size"]
    for name, setting in SAVED_ROUTES["/experiment"].settings.items():
        assert all(word in meanings[name] for word in setting.words)
