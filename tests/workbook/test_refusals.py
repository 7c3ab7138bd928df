"""A workbook that is not ours, is too new or is too large says so."""

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from mutrate.services import drawing
from mutrate.settings import Settings
from mutrate.workbook import opening, saving
from tests.reading import workbooks
from tests.workbook.books import PLAIN, SETTINGS, Book, opened, written

BATCH = {"samples": PLAIN["samples"]}


def refusal(client, content, status=422):
    response = client.post("/analysis/open", files={"file": content})
    assert response.status_code == status, response.text
    return response.json()


def about(content):
    return {row["item"]: row["text"] for row in Book(content).rows("About")}


@pytest.mark.parametrize(
    "content",
    [b"count\n1\n", workbooks.xlsx(About=[["item", "text"], ["by", "hand"]])],
    ids=["text", "workbook"],
)
def test_another_file_is_no_saved_analysis(client, content):
    assert refusal(client, content)["code"] == "not_an_analysis"
    assert not opening.is_saved_analysis(content, SETTINGS)
    assert opening.is_saved_analysis(written(PLAIN), SETTINGS)


def test_a_later_version_is_refused_before_its_sheets_are_read(client):
    book = Book(written(PLAIN))
    book.cell("About", "text", item="format version").value = 2
    del book.book["Plates"]
    problem = refusal(client, book.content)
    assert problem["code"] == "later_format"
    assert "version 2" in problem["detail"]


@pytest.mark.parametrize("title", ["Plates", "Assays", "Settings"])
def test_a_lost_sheet_is_named(client, title):
    book = Book(written(PLAIN))
    del book.book[title]
    assert f"lost its sheet '{title}'" in refusal(client, book.content)["detail"]


@pytest.mark.parametrize(
    ("limit", "most"),
    [("sheet_cells", 200), ("unpacked_bytes", 20_000), ("body_bytes", 5000), ("samples", 1)],
)
def test_opening_has_the_limits_of_an_upload(limit, most):
    client = TestClient(create_app(Settings(**{f"max_{limit}": most})))
    assert refusal(client, written(PLAIN), 413)["code"] == f"{limit}_limit"


@pytest.mark.parametrize(("limit", "most"), [("sheet_cells", 200), ("body_bytes", 5000)])
def test_a_workbook_past_the_limits_says_so_and_opens_under_higher_ones(limit, most):
    client = TestClient(create_app(Settings(**{f"max_{limit}": most})))
    content = client.post("/estimate/batch?format=xlsx", json=BATCH).content
    assert f"MUTRATE_MAX_{limit.upper()}" in about(content)["too large"]
    assert opened(content).request == BATCH
    saved = client.post("/analysis/save", json={"route": "/estimate/batch", "request": BATCH})
    assert (saved.status_code, saved.json()["code"]) == (413, f"{limit}_limit")


def test_plates_past_a_worksheet_leave_the_results_and_the_cause(client, monkeypatch):
    monkeypatch.setattr(saving, "MOST_ROWS", 5)
    content = client.post("/estimate/batch?format=xlsx", json=BATCH).content
    assert Book(content).book.sheetnames == ["Samples", "About", "Figure"]
    problem = refusal(client, content)
    assert problem["code"] == "not_saved"
    assert "Sheet 'Plates' would have 6 rows" in problem["detail"]


def test_a_figure_of_too_many_rows_is_explained(client):
    samples = [{"name": str(number), "counts": [1, 4]} for number in range(301)]
    content = client.post("/estimate/batch?format=xlsx", json={"samples": samples}).content
    assert "301 rows would not be legible" in Book(content).book["Figure"]["A1"].value


def test_a_fault_in_drawing_does_not_lose_the_workbook(client, monkeypatch):
    monkeypatch.setattr(drawing, "rates", lambda *_: 1 / 0)
    content = client.post("/estimate/batch?format=xlsx", json=BATCH).content
    assert "drawing it failed" in Book(content).book["Figure"]["A1"].value
    assert opened(content).request == BATCH
