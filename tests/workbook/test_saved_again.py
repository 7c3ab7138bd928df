"""A workbook that is opened and saved again keeps what was typed, and says only what is true."""

import pytest

import mutrate
from tests.workbook import templates
from tests.workbook.books import EXPERIMENT, PLAIN, Book, opened, written

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture(params=["python", "rerun", "open", "page"])
def saved_again(request, client, tmp_path):
    def saved_again(content):
        if request.param == "python":
            mutrate.rerun(content).save(tmp_path / "again.xlsx")
            return (tmp_path / "again.xlsx").read_bytes()
        if request.param == "rerun":
            response = client.post("/analysis/rerun?format=xlsx", content=content)
        elif request.param == "open":
            analysis = client.post("/analysis/open", content=content).json()
            response = client.post("/analysis/save", json=analysis)
        else:
            prepared = client.post("/analysis/prepare", files={"file": ("a.xlsx", content)}).json()
            response = client.post("/analysis/save", json=prepared["analysis"])
        assert response.status_code == 200, response.text
        return response.content

    return saved_again


def warning_codes(content):
    return {warning.code for warning in mutrate.rerun(content).warnings}


def all_text(content):
    return " ".join(str(row) for sheet in Book(content).book for row in sheet.values)


def test_a_part_filled_template_is_filled_in_later(saved_again, tmp_path):
    first_day = templates.assays(days=[1], n_titres=2)
    first_day[0]["counts"][1] = "NA"
    first_day[1]["counts"] = []  # its titres are counted already
    volumes = {"culture_volume": 200, "titre.volume": 50}
    path = templates.filled(tmp_path / "filled.xlsx", first_day, volumes)
    typed = path.read_bytes()
    again = saved_again(typed)
    assert Book(again).rows("Plates") == Book(typed).rows("Plates")
    blanks = {"blank_assays", "blank_setting", "blank_titres", "missing_counts", "no_repeats_yet"}
    assert warning_codes(again) & {*blanks, "results_changed"} == blanks
    assert "no repeats yet" in all_text(again)

    path.write_bytes(again)
    the_rest = {name: own for name, own in templates.SETTINGS.items() if name not in volumes}
    finished = mutrate.rerun(templates.fill_in(path, templates.assays(), the_rest))
    at_once = mutrate.rerun(templates.filled(tmp_path / "whole.xlsx", templates.assays()))
    assert (finished.groups, finished.pairs) == (at_once.groups, at_once.pairs)
    assert finished.warnings[0].code == "results_changed"
    assert finished.warnings[1:] == at_once.warnings


def test_lost_plates_and_culture_numbers_are_kept(saved_again):
    book = Book(written(EXPERIMENT))
    book.count("wt 1", 1).value = "NA"
    book.count("mut 3", 2).value = None  # and so its own titre is not used
    book.cell("Plates", "culture", assay="wt 2", culture=6).value = 12
    typed = book.content
    again = saved_again(typed)
    columns = "assay", "plate", "culture", "count"
    before, after = (
        [[row[name] for name in columns] for row in Book(content).rows("Plates")]
        for content in (typed, again)
    )
    assert after == before


def test_a_lost_plate_keeps_its_assays_dilution():
    book = Book(written(PLAIN | {"culture_volume": 200, "selective": {"volume": 100}}))
    book.cell("Assays", "selective.dilution", assay="wt 1").value = 10
    book.cell("Plates", "dilution", assay="wt 1", culture=1).value = 100
    book.count("wt 1", 2).value = "NA"
    analysis = opened(book.content)
    book = Book(written(analysis.request, record=analysis.record))
    book.count("wt 1", 2).value = 7
    assert opened(book.content).request["samples"][0]["selective"]["dilution"] == [100, 10, 10]


def test_one_sample_keeps_its_lost_plate():
    book = Book(written({"counts": [1, 2, 3]}, "/estimate"))
    book.cell("Plates", "count", culture=2).value = "NA"
    analysis = opened(book.content)
    again = written(analysis.request, "/estimate", record=analysis.record)
    assert Book(again).rows("Plates") == book.rows("Plates")


def test_another_analysis_of_the_workbook_carries_no_warning_on_its_cells(client):
    book = Book(written(PLAIN | {"by": ["strain"], "assay_sd": 0.2}))
    book.count("wt 1", 2).value = "NA"
    book = Book(client.post("/estimate/file?format=xlsx", content=book.content).content)
    assert "missing_counts" in warning_codes(book.content)
    book.count("wt 1", 2).value = 4
    assert "missing_counts" not in warning_codes(book.content)


def test_a_new_workbook_does_not_say_that_it_was_edited(saved_again, client):
    samples = {"samples": PLAIN["samples"]}
    book = Book(client.post("/estimate/batch?format=xlsx", json=samples).content)
    book.count("wt 1", 2).value = 30
    book.cell("Samples", "n", name="wt 1").value = 4
    text = all_text(saved_again(book.content))
    assert "has been edited" not in text
    assert "has been changed" not in text


def test_a_sample_with_a_number_out_of_range_is_mended_in_the_workbook(saved_again, client, post):
    samples = [
        {"name": "good", "counts": [1, 5, 0]},
        {"name": "negative", "counts": [1, -2, 3]},
        {"name": "slow", "counts": [4, 0, 9], "rho": -1},
    ]
    first = client.post("/estimate/batch?format=xlsx", json={"samples": samples}).content
    again = saved_again(first)
    answer = client.post("/analysis/rerun", content=again).json()
    assert answer["samples"] == post("/estimate/batch", {"samples": samples})["samples"]
    book = Book(again)
    book.count("negative", 2).value = 2
    book.cell("Assays", "rho", assay="slow").value = 0.9
    mended = saved_again(book.content)
    assert [sample.n for sample in mutrate.rerun(mended).samples] == [3, 3, 3]
    assert not opened(mended).record.failed


def test_notes_that_a_save_would_lose_are_named(client):
    book = Book(client.post("/experiment?format=xlsx", json=EXPERIMENT).content)
    book.book.create_sheet("My notes").append(["by hand"])
    book.cell("Plates", "remark", culture=1).value = "a little dry"
    analysis = opened(book.content)
    assert analysis.request == EXPERIMENT
    on_column, on_sheet = (warning.message for warning in analysis.warnings)
    assert "('remark')" in on_column
    assert "will not have them" in on_column
    assert "will not have the sheets that were added to it: 'My notes'." in on_sheet
