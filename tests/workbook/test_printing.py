"""The result sheets, as they are printed."""

import pytest

from tests.workbook.books import EXPERIMENT, Book


@pytest.fixture(scope="module")
def book(client):
    return Book(client.post("/experiment?format=xlsx", json=EXPERIMENT).content).book


@pytest.mark.parametrize("title", ["Groups", "Comparisons", "Samples"])
def test_each_page_of_a_table_has_its_headings_and_names(book, title):
    sheet = book[title]
    assert sheet.page_setup.orientation == "landscape"
    assert (sheet.print_title_rows, sheet.print_title_cols) == ("$1:$1", "$A:$A")


def test_sentences_are_wrapped(book):
    cells = [cell for title in ("Samples", "Methods") for row in book[title].rows for cell in row]
    sentences = [cell for cell in cells if len(str(cell.value)) > 60]
    assert book["Methods"]["A2"] in sentences
    assert all(cell.alignment.wrap_text for cell in sentences)
    least_lines = len(book["Methods"]["A2"].value) / book["Methods"].column_dimensions["A"].width
    assert book["Methods"].row_dimensions[2].height >= 15 * least_lines
    assert book["Methods"].print_title_cols is None
