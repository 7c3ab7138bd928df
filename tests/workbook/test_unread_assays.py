"""A sample that could not be read keeps its rows, fails again, and can be mended in them."""

import json

import pytest

import mutrate
from tests.workbook.books import Book, opened

pytestmark = pytest.mark.usefixtures("blank_figures")

HEAD = "strain,count,fraction,final_cells\nwt,1,0.5,2e8\nwt,5,0.5,2e8\nwt,0,0.5,2e8\n"
ROWS = HEAD + "bad,17,0.1,1e8\nbad,{},0.1,1e8\nbad,23,0.1,1e8\n"
AMOUNTS = HEAD + "bad,17,0.1,1e8\nbad,9,{},1e8\nbad,23,0.1,1e8\n"
TITRES = (
    "strain,plate,fraction,CFU\nwt,ns,1e-6,210\nwt,s,.5,3\nwt,s,.5,41\n"
    "bad,ns,1e-6,{}\nbad,ns,1e-6,190\nbad,s,.5,7\nbad,s,.5,12\n"
)
CULTURES = "strain,culture,count,fraction\nwt,1,3,.1\nbad,1,7,.1\nbad,1,{},.2\nbad,2,4,.1\n"
BY_CULTURE = {"column_roles": '{"culture": "culture"}'}
# The file, its options, the bad cell, its heading and content on Plates, and its mended value in
# the file and in the workbook.
CASES = {
    "text": (ROWS, {}, "4o", "count", "4o", 40, 40),
    "word": (ROWS, {"rho": 0.8}, "smear", "count", "smear", 40, 40),
    "negative": (ROWS, {}, "-4", "count", "-4", 4, 4),
    "fractional": (ROWS, {}, "3.5", "count", "3.5", 35, 35),
    "formula": (ROWS, {}, "=1+1", "count", "=1+1", 2, 2),
    "error value": (ROWS, {}, "#DIV/0!", "count", "#DIV/0!", 2, 2),
    "crowded": (ROWS, {}, "TNTC", "count", "TNTC", ">300", ">300"),
    "fraction": (AMOUNTS, {}, "0.2x", "fraction", "0.2x", 0.2, 0.2),
    "titre": (TITRES, {"titre_error": True}, "TNTC", "count", "TNTC", 230, 230),
    "exact titre": (TITRES, {}, "TNTC", "count", "TNTC", 230, 230),
    "several plates": (CULTURES, BY_CULTURE, "1o", "count", "1o", 10, 10),
}


def saved_from(client, text, options):
    response = client.post("/estimate/file", params=options | {"format": "xlsx"}, content=text)
    assert response.status_code == 200, response.text
    return response.content


def bad_sample(response):
    assert response.status_code == 200, response.text
    return response.json()["samples"][1]


def mended(content, heading, written, value):
    book = Book(content)
    book.cell("Plates", heading, assay="bad", **{heading: written}).value = value
    return book.content


@pytest.mark.parametrize("case", CASES)
def test_it_fails_again_by_its_cell_and_is_mended_there(client, case):
    text, options, bad, heading, written, in_file, in_workbook = CASES[case]
    first = bad_sample(client.post("/estimate/file", params=options, content=text.format(bad)))
    content = saved_from(client, text.format(bad), options)
    cell = Book(content).cell("Plates", heading, assay="bad", **{heading: written})
    error = bad_sample(client.post("/analysis/rerun", content=content))["error"]
    assert error["code"] == first["error"]["code"]
    assert error["detail"].startswith(first["error"]["detail"])
    assert f"Sheet 'Plates', cell {cell.coordinate}" in error["detail"]

    answer = client.post("/analysis/rerun", content=mended(content, heading, written, in_workbook))
    expected = client.post("/estimate/file", params=options, content=text.format(in_file))
    for name in "alpha", "mutation_rate", "n":
        assert bad_sample(answer)[name] == bad_sample(expected)[name]


def test_its_rows_and_settings_survive_every_way_of_saving(client, tmp_path):
    text = "strain,count\nwt,1\nwt,5\nbad,17\nbad,4o\n"
    totals = "strain,final_cells\nwt,2e8\nbad,1e8\n"
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "totals.csv").write_text(totals)
    samples = mutrate.read(
        tmp_path / "a.csv", totals=tmp_path / "totals.csv", plating_efficiency=0.1
    )
    mutrate.batch(samples).save(tmp_path / "a.xlsx")
    first = (tmp_path / "a.xlsx").read_bytes()

    def from_page(files, **inputs):
        prepared = client.post(
            "/analysis/prepare", files=files, data={"inputs": json.dumps(inputs)}
        )
        return client.post("/analysis/save", json=prepared.json()["analysis"]).content

    files = {"file": ("a.csv", text), "totals": ("totals.csv", totals)}
    for content in (
        first,
        client.post("/analysis/rerun?format=xlsx", content=first).content,
        from_page({"file": ("a.xlsx", first)}),
        from_page(files, bench={"plating_efficiency": "0.1"}),
    ):
        bad = mutrate.rerun(mended(content, "count", "4o", 40)).samples[1]
        alone = mutrate.estimate([17, 40], plating_efficiency=0.1, final_cells=1e8)
        assert bad.mutation_rate.value == pytest.approx(alone.mutation_rate.value, rel=1e-6, abs=0)


def test_a_second_bad_cell_is_named_once_the_first_is_mended(client):
    content = saved_from(client, HEAD + "bad,1o,0.1,1e8\nbad,2o,0.1,1e8\n", {})
    (failure,) = opened(mended(content, "count", "1o", 10)).record.failed
    assert failure.message.startswith("Sheet 'Plates', cell D6: '2o'")
