"""A saved workbook, run again."""

import json

import pytest

import mutrate
from mutrate.reports.changes import changes
from mutrate.reports.sheets import sheets_of
from tests.support import EXAMPLES, codes
from tests.workbook.books import EXPERIMENT, Book

pytestmark = pytest.mark.usefixtures("blank_figures")

# The reader warns of a missing culture in one sample, and cannot use another.
UNTIDY = b"strain,count\n" + b"".join(
    f"{strain},{count}\n".encode()
    for strain, counts in {"007": [3, "NA", 0, 5, 41], "mut": [48, 95, 31], "bad": [-1]}.items()
    for count in counts
)


@pytest.fixture(scope="module")
def saved(client):
    return client.post("/experiment?format=xlsx", json=EXPERIMENT).content


@pytest.fixture
def rerun(client):
    def rerun(content, format="json"):
        response = client.post(f"/analysis/rerun?format={format}", content=content)
        assert response.status_code == 200, response.text
        return response.json() if format == "json" else response.content

    return rerun


def changed(answer):
    (warning,) = [own for own in answer["warnings"] if own["code"] == "results_changed"]
    return warning["message"]


def test_it_answers_as_its_route_did(client, post, rerun, saved):
    assert rerun(saved) == post("/experiment", EXPERIMENT)
    assert rerun(saved, "csv") == client.post("/experiment?format=csv", json=EXPERIMENT).content


def test_a_seed_that_was_drawn_gives_the_same_interval(client, rerun):
    sample = {"name": "a", "counts": [3, 12, 0, 5, 41, 7]}
    body = {"samples": [sample], "interval": "bootstrap", "replicates": 200}
    content = client.post("/estimate/batch?format=xlsx", json=body).content
    answer = rerun(content)
    (row,) = Book(content).rows("Samples")
    assert answer["samples"][0]["alpha"]["ci_high"] == pytest.approx(row["alpha_ci_high"], 1e-14)
    assert "results_changed" not in codes(answer)


def test_a_number_that_another_version_gave_is_named(rerun, saved):
    book = Book(saved)
    book.cell("About", "text", item="saved with").value = "0.2.9"
    older = book.content
    assert "results_changed" not in codes(rerun(older))
    book = Book(older)
    cell = book.cell("Groups", "mutation_rate", name="mut")
    rate, cell.value = cell.value, 1.25e-3
    message = changed(rerun(book.content))
    assert message.startswith("1 number differs")
    assert f"Groups, 'mut', 'mutation_rate' was 0.00125 and is now {rate:.3g}." in message
    assert f"mutrate 0.2.9, and this is {mutrate.__version__}" in message


def test_an_edited_count_is_used_and_the_change_is_said_once(post, rerun, saved):
    book = Book(saved)
    book.count("wt 1", 2).value = 30
    edited = json.loads(json.dumps(EXPERIMENT))
    edited["samples"][0]["counts"][1] = 30
    content = book.content
    answer = rerun(content)
    assert answer["groups"] == post("/experiment", edited)["groups"]
    assert "'wt', 'mutation_rate' was" in changed(answer)
    assert "has been edited" in changed(answer)
    assert "results_changed" not in codes(rerun(rerun(content, "xlsx")))


def test_rows_that_are_new_or_gone_are_not_numbers_that_changed(client, rerun):
    samples = [{"name": name, "counts": [3, 12, 0, 5]} for name in ("wt", "mutS")]
    book = Book(client.post("/estimate/batch?format=xlsx", json={"samples": samples}).content)
    for title in "Assays", "Plates":
        for name, *_ in book.book[title].iter_rows():
            name.value = name.value.replace("mutS", "mutL")
    rows = (
        "1 row of results is new: sheet Samples, 'mutL'."
        " 1 row of results is gone: sheet Samples, 'mutS'."
    )
    assert changed(rerun(book.content)).startswith(f"{rows} No number differs")
    book.count("wt", 1).value = 30
    message = changed(rerun(book.content))
    assert message.startswith(rows)
    assert "'wt', 'alpha' was" in message
    assert "empty" not in message


def test_the_readers_warnings_and_failures_outlast_two_saves(client, rerun):
    answer = client.post("/estimate/file", content=UNTIDY).json()
    del answer["read"]
    assert "error" in answer["samples"][2]
    assert "missing_cultures" in codes(answer["samples"][0])
    first = client.post("/estimate/file?format=xlsx", content=UNTIDY).content
    again = rerun(rerun(first, "xlsx"))
    first_cause = answer["samples"][2].pop("error")["detail"]
    cause = again["samples"][2].pop("error")["detail"]
    assert cause.startswith(f"{first_cause} In the workbook: Sheet 'Plates', cell D9: '-1'")
    assert again == answer


def test_every_row_of_every_sheet_is_told_from_the_others():
    """Sorted the other way up, the sheets of a rich analysis still have no changes."""
    for result in mutrate.experiment(**EXPERIMENT), mutrate.models(EXAMPLES / "list.txt"):
        sheets = sheets_of(result)
        assert not changes({title: rows[::-1] for title, rows in sheets.items()}, sheets)
