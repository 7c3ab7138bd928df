"""A culture on several plates has a row for each, and opening adds them up as the reader does."""

import json

import pytest

import mutrate
from mutrate.errors import InputError
from tests.workbook.books import PLAIN, SEVERAL_PLATES, Book, opened, written

pytestmark = pytest.mark.usefixtures("blank_figures")

CULTURES = {"column_roles": {"culture": "culture"}}
BY_VOLUME = {"culture_volume": 1000, "selective": {"volume": 100}}


@pytest.fixture(scope="module")
def saved(client):
    options = {"format": "xlsx", "column_roles": json.dumps(CULTURES["column_roles"])}
    return client.post("/estimate/file", params=options, content=SEVERAL_PLATES).content


def plates(content, assay="wt", columns=("culture", "count", "fraction")):
    rows = [row for row in Book(content).rows("Plates") if row.get("assay", assay) == assay]
    return [tuple(row.get(name) for name in columns) for row in rows if row["plate"] == "selective"]


WT_PLATES = [
    (1, 3, 0.1),
    (1, 5, 0.2),
    (2, 0, 0.1),
    (2, "2-4", 0.2),
    (3, "≥300", 0.5),
    (3, 41, 0.05),
]


def with_second_plate(request, route="/experiment", row=("wt 1", "selective", 2, 5), **parts):
    book = Book(written(request, route, **parts))
    book.book["Plates"].append(row)
    return book


def prepared(client, content, **inputs):
    files = {"file": ("a.xlsx" if content[:2] == b"PK" else "a.csv", content)}
    response = client.post("/analysis/prepare", files=files, data={"inputs": json.dumps(inputs)})
    assert response.status_code == 200, response.text
    assert response.json()["problems"] == []
    return response.json()


def test_each_plate_has_its_row_and_the_request_has_their_sums(saved, client):
    assert plates(saved) == WT_PLATES
    wt = opened(saved).request["samples"][0]
    assert (wt["counts"], wt["counts_high"]) == ([8, 2, 41], [None, 4, None])
    assert wt["plating_efficiency"] == pytest.approx([0.3, 0.3, 0.05])
    assert wt["final_cells"] == [2e8, 3e8, 1e8]
    assert "plates_added" not in [row.get("code") for row in Book(saved).rows("Reading")]
    answer = client.post("/analysis/rerun", content=saved).json()
    assert answer["warnings"] == []
    assert [own["code"] for own in answer["samples"][0]["warnings"]].count("plates_added") == 1


def test_an_edit_of_one_plate_is_used(saved):
    book = Book(saved)
    book.cell("Plates", "count", assay="wt", count=5).value = 50
    book.cell("Plates", "count", assay="wt", count="≥300").value = 280
    book.cell("Plates", "count", assay="wt", count="2-4").value = "NA"
    analysis = opened(book.content)
    wt = analysis.request["samples"][0]
    assert wt["counts"] == [53, 0, 321]
    assert wt["plating_efficiency"] == pytest.approx([0.3, 0.1, 0.55])
    (note,) = [own.message for own in analysis.record.warnings if own.sample == "wt"]
    assert note == "5 plates were added up into 3 cultures."


def test_the_single_plates_survive_every_way_of_saving(saved, client, tmp_path):
    analysis = client.post("/analysis/open", content=saved).json()
    for content in (
        client.post("/analysis/save", json=analysis).content,
        client.post("/analysis/rerun?format=xlsx", content=saved).content,
        client.post("/compare/file?format=xlsx", content=saved).content,
        client.post("/analysis/save", json=prepared(client, saved)["analysis"]).content,
    ):
        assert plates(content) == WT_PLATES
    (tmp_path / "a.csv").write_bytes(SEVERAL_PLATES)
    samples = mutrate.read(tmp_path / "a.csv", **CULTURES)
    batch = mutrate.batch(samples)
    for result in mutrate.rerun(saved), samples, batch, batch.samples[0]:
        result.save(tmp_path / "again.xlsx")
        assert plates((tmp_path / "again.xlsx").read_bytes()) == WT_PLATES


def test_plates_at_different_dilutions_keep_them(client, tmp_path):
    text = b"strain,culture,count,dilution\nwt,1,300,1\nwt,1,41,10\nwt,2,9,1\nwt,2,1,10\n"
    options = CULTURES | BY_VOLUME | {"censored_at": 300}
    (tmp_path / "a.csv").write_bytes(text)
    mutrate.read(tmp_path / "a.csv", **options).save(tmp_path / "a.xlsx")
    bench = {"culture_volume": "1 ml", "selective.volume": "100 µl"}
    on_page = prepared(client, text, reading=CULTURES, bench=bench, settings={"censored_at": "300"})
    from_page = client.post("/analysis/save", json=on_page["analysis"]).content
    for content in (tmp_path / "a.xlsx").read_bytes(), from_page:
        rows = plates(content, columns=("culture", "count", "dilution"))
        assert rows == [(1, "≥300", 1), (1, 41, 10), (2, 9, 1), (2, 1, 10)]
        wt = opened(content).request["samples"][0]
        assert wt["counts"] == [41, 10]
        assert wt["plating_efficiency"] == pytest.approx([0.01, 0.11])


def test_a_request_that_was_changed_wins_over_the_record(saved, client):
    analysis = client.post("/analysis/open", content=saved).json()
    analysis["request"]["samples"][0]["counts"][0] = 9
    again = opened(client.post("/analysis/save", json=analysis).content)
    assert again.request["samples"][0]["counts"] == [9, 2, 41]
    assert "sums_only" in [step.code for step in again.record.steps]


def test_a_second_row_can_be_added_and_follows_the_volume_for_all(client):
    content = with_second_plate(PLAIN | BY_VOLUME | {"assay_sd": 0.2}).content
    analysis = opened(content)
    assert analysis.request["samples"][0]["counts"] == [1, 5, 6]
    assert analysis.request["samples"][0]["plating_efficiency"] == pytest.approx([0.1, 0.2, 0.1])
    (warning,) = analysis.warnings
    assert warning.code == "repeated_culture"
    assert "Plates!D3" in warning.message
    assert "Plates!D8" in warning.message

    options = {"selective": '{"volume": 200}'}
    read = client.post("/estimate/read", params=options, content=content).json()["samples"][0]
    assert read["request"]["plating_efficiency"] == pytest.approx([0.2, 0.4, 0.2])
    assert [own["code"] for own in read["warnings"]] == ["plates_added"]

    inputs = prepared(client, content)["start_from"]
    inputs["bench"]["selective.volume"] = "200"
    analysis = prepared(client, content, **inputs)["analysis"]
    assert analysis["request"]["samples"][0]["plating_efficiency"] == pytest.approx([0.2, 0.4, 0.2])
    again = client.post("/analysis/save", json=analysis).content
    assert plates(again, "wt 1", ("culture", "count")) == [(1, 1), (2, 0), (2, 5), (3, 6)]
    assert Book(again).setting("selective.volume").value == 200


def test_the_page_keeps_the_volume_on_settings_when_only_sums_use_it(client):
    request = {"samples": PLAIN["samples"][:1]} | BY_VOLUME
    content = with_second_plate(request, "/estimate/batch").content
    again = client.post("/analysis/save", json=prepared(client, content)["analysis"]).content
    assert opened(again).request == opened(content).request


def test_a_culture_on_two_plates_has_one_titre_of_its_own():
    titre = {"counts": [150, 210, 190], "fraction": 1e-6, "per_culture": True}
    request = {"counts": [1, 0, 6], "plating_efficiency": 0.25, "titre": titre}
    book = with_second_plate(request, "/estimate", ("selective", 2, 5))
    book.book["Plates"].append(("selective", 3, "NA"))
    summed = {"counts": [1, 5, 6], "plating_efficiency": [0.25, 0.5, 0.25], "titre": titre}
    assert opened(book.content).request == summed


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "cell D8: '5' and the other plates of its culture hold more than the whole culture"),
        ({"censored_at": 1, "plating_efficiency": 0.1}, "is scored only for growth"),
        ({"selective": {"volume": 1}}, "cannot be added up. culture_volume is missing"),
    ],
)
def test_plates_that_cannot_be_added_up_are_refused_by_a_cell(settings, cause):
    with pytest.raises(InputError, match=cause):
        opened(with_second_plate(PLAIN | settings).content)


def test_a_culture_has_one_number_of_final_cells(saved):
    book = Book(saved)
    book.cell("Plates", "final_cells", assay="wt", count=5).value = 9e8
    assert [own.code for own in opened(book.content).warnings] == ["cell_not_read"]


@pytest.mark.parametrize(
    ("first", "second", "disagree"),
    [(8, ">300", True), (2, 40, True), (8, 5, False), (0, 3, False), (">300", 90, False),
     (280, 110, False), ("1-100", 40, False)],
)  # fmt: skip
def test_plates_that_cannot_be_of_one_culture_draw_a_warning(first, second, disagree, tmp_path):
    text = f"strain,culture,count,fraction\nwt,1,{first},0.5\nwt,1,{second},0.1\nwt,2,4,0.5\n"
    (tmp_path / "a.csv").write_text(text)
    (read,) = mutrate.read(tmp_path / "a.csv", **CULTURES).samples
    assert ("plates_disagree" in [own.code for own in read.warnings]) == disagree


def test_the_warning_on_plates_that_disagree_goes_when_the_cell_is_mended(saved, client):
    book = Book(saved)
    book.cell("Plates", "count", assay="wt", count=5).value = 250
    analysis = client.post("/analysis/open", content=book.content).json()
    (warning,) = [own for own in analysis["record"]["warnings"] if own["code"] == "plates_disagree"]
    assert "250 colonies from 0.2 of it, but 3 colonies from 0.1 of it" in warning["message"]
    book = Book(client.post("/analysis/save", json=analysis).content)
    book.cell("Plates", "count", assay="wt", count=250).value = 5
    assert "plates_disagree" not in [own.code for own in opened(book.content).record.warnings]
