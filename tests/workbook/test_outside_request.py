"""Exact titres and excluded assays have rows in the workbook, though no request holds them."""

import pytest

import mutrate
from tests.workbook.books import SEVERAL_PLATES, Book, from_page, on_page, opened

pytestmark = pytest.mark.usefixtures("blank_figures")

TITRES = b"""strain,plate,fraction,CFU
wt,ns,1e-6,210
wt,ns,1e-6,190
wt,s,.5,3
wt,s,.5,41
mut,ns,1e-6,100
mut,s,.5,70
mut,s,.5,120
"""


def test_titre_plates_that_give_exact_final_cells_are_rows(client):
    first = client.post("/estimate/file?format=xlsx", content=TITRES).content
    again = client.post("/analysis/rerun?format=xlsx", content=first).content
    assert client.post("/analysis/rerun", content=first).json()["warnings"] == []
    for content in first, again, from_page(client, first), from_page(client, TITRES):
        book = Book(content)
        book.count("wt", 2, "titre").value = 290
        analysis = opened(book.content)
        wt = analysis.request["samples"][0]
        assert wt["final_cells"] == pytest.approx(2.5e8)
        assert not wt.keys() & {"titre", "final_cells_se"}
        assert "titres_as_counted" not in [step.code for step in analysis.record.steps]


def test_one_estimate_saved_alone_has_its_exact_titre_plates_as_rows(client, tmp_path):
    (tmp_path / "a.csv").write_bytes(TITRES)
    estimate = mutrate.batch(tmp_path / "a.csv").samples[0]
    estimate.save(tmp_path / "a.xlsx")
    first = (tmp_path / "a.xlsx").read_bytes()
    assert Book(first).setting("titre_error").value == "FALSE"
    reopened = mutrate.rerun(first)
    assert reopened.mutation_rate == estimate.mutation_rate
    assert reopened.warnings == estimate.warnings

    again = client.post("/analysis/rerun?format=xlsx", content=first).content
    as_a_file = client.post("/estimate/file?format=xlsx", content=first).content
    for content in first, again, as_a_file, from_page(client, first):
        book = Book(content)
        book.cell("Plates", "count", plate="titre", culture=2).value = 290
        analysis = opened(book.content)
        wt = analysis.request.get("samples", [analysis.request])[0]
        assert wt["final_cells"] == pytest.approx(2.5e8)
        assert not wt.keys() & {"titre", "final_cells_se"}
        assert "titres_as_counted" not in [step.code for step in analysis.record.steps]


def test_final_cells_that_were_changed_win_over_the_titre_plates(client):
    first = client.post("/estimate/file?format=xlsx", content=TITRES).content
    analysis = client.post("/analysis/open", content=first).json()
    analysis["request"]["samples"][0]["final_cells"] = 7e8
    again = opened(client.post("/analysis/save", json=analysis).content)
    assert again.request["samples"][0]["final_cells"] == 7e8
    assert "final_cells_only" in [step.code for step in again.record.steps]


@pytest.mark.parametrize(
    ("text", "reading"), [(TITRES, {}), (SEVERAL_PLATES, {"column_roles": {"culture": "culture"}})]
)
def test_an_assay_that_is_excluded_from_a_batch_keeps_its_plates(client, text, reading):
    inputs = {"reading": reading, "design": {"route": "/estimate/batch"}}
    whole = from_page(client, text, **inputs)
    without = from_page(client, text, **inputs, exclude={"wt": "contaminated"})
    for content in without, from_page(client, without):
        analysis = opened(content)
        assert [sample["name"] for sample in analysis.request["samples"]] == ["mut"]
        assert [own.code for own in analysis.record.warnings].count("assays_excluded") == 1
        book = Book(content)
        book.cell("Assays", "excluded because", assay="wt").value = None
        analysis = opened(book.content)
        assert analysis.request == opened(whole).request
        assert "assays_excluded" not in [own.code for own in analysis.record.warnings]

    reopened = on_page(client, without)
    assert [sample["name"] for sample in reopened["samples"]] == ["wt", "mut"]
    assert reopened["start_from"]["exclude"] == {"wt": "contaminated"}
    included = on_page(client, without, **reopened["start_from"] | {"exclude": {}})["analysis"]
    assert included["request"] == on_page(client, whole)["analysis"]["request"]
    assert "assays_excluded" not in [own["code"] for own in included["record"]["warnings"]]


def test_a_bad_cell_in_an_excluded_assay_does_not_stop_the_page(client):
    inputs = {"design": {"route": "/estimate/batch"}, "exclude": {"wt": "contaminated"}}
    book = Book(from_page(client, TITRES, **inputs))
    book.count("wt", 1).value = "smear"
    request = on_page(client, book.content)["analysis"]["request"]
    assert [sample["name"] for sample in request["samples"]] == ["mut"]
