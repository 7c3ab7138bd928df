"""A saved workbook, given to the routes and functions that take a laboratory's file."""

import pytest

import mutrate
from tests.support import COUNTS, codes
from tests.workbook import templates
from tests.workbook.books import EXPERIMENT, Book, opened, written

pytestmark = pytest.mark.usefixtures("blank_figures")

SAMPLE_SETTINGS = {
    name: value
    for name, value in EXPERIMENT.items()
    if name not in ("by", "block", "reference", "expressions", "exclude")
}
SAVED = written(EXPERIMENT | {"confidence_level": 0.9})


def messages(answer, code):
    return " ".join(own["message"] for own in answer["warnings"] if own["code"] == code)


def test_a_filled_template_is_read_with_no_question(tmp_path):
    samples = templates.assays()
    read = mutrate.read(templates.filled(tmp_path / "filled.xlsx", samples))
    assert (read.warnings, read.read.questions) == ([], [])
    assert [sample.request["counts"] for sample in read] == [own["counts"] for own in samples]
    expected = mutrate.batch(samples, **templates.BENCH)
    assert mutrate.batch(read).samples[5].model_dump() == expected.samples[5].model_dump()


def test_the_calls_design_is_used_with_the_workbooks_settings_and_exclusions(client, post):
    answer = client.post("/experiment/file?by=strain", content=SAVED).json()
    options = {"by": ["strain"], "exclude": EXPERIMENT["exclude"], "confidence_level": 0.9}
    assert answer["groups"] == post("/experiment", SAMPLE_SETTINGS | options)["groups"]
    assert 'block is "day"' in messages(answer, "saved_design_not_used")
    assert "by is" not in messages(answer, "saved_design_not_used")


def test_python_also_keeps_the_exclusions_and_names_the_design():
    result = mutrate.experiment(written(EXPERIMENT | {"assay_sd": 0.3}), by="strain")
    assert result.excluded == EXPERIMENT["exclude"]
    assert "assay_sd is 0.3" in messages(result.model_dump(), "saved_design_not_used")


def test_an_option_overrules_a_setting_for_all_but_not_an_assays_own(client, post):
    answer = client.post("/estimate/file?rho=2&censored_at=1000", content=SAVED).json()
    options = {"rho": 2, "confidence_level": 0.9}
    expected = post("/estimate/batch", SAMPLE_SETTINGS | options | {"censored_at": 1000})
    assert answer["samples"][0] == expected["samples"][0]
    assert "used here and not censored_at" in messages(answer["samples"][2], "unused_option")
    assert "'mut 4' (contaminated)" in messages(answer, "saved_design_not_used")


def test_a_plate_that_was_crowded_stays_so_under_a_higher_limit(client):
    answer = client.post("/estimate/file?censored_at=1000", content=SAVED).json()
    assert answer["samples"][3]["n_censored"] == 1


def test_saved_again_it_keeps_its_record(client):
    record = {"files": ["day 1.csv"], "corrections": [{"cell": "B7", "was": "4l", "now": "41"}]}
    first = written({"counts": COUNTS, "delta": 0.1}, "/estimate", record=record)
    again = opened(client.post("/estimate/file?format=xlsx", content=first).content)
    assert again.request == {
        "samples": [{"name": "sample", "counts": COUNTS}],
        "delta": 0.1,
    }
    assert (again.record.files[0], again.record.corrections[0].now) == ("day 1.csv", "41")


def test_options_for_reading_a_sheet_are_said_to_be_unused(client):
    answer = client.post("/estimate/read?layout=columns", content=SAVED).json()
    assert "unused_option" in codes(answer)


def test_it_is_not_joined_to_other_files():
    with pytest.raises(mutrate.InputError, match="read alone"):
        mutrate.read(SAVED, totals=b"strain,final_cells\nwt,1e8\n")


def test_a_simulation_is_read_as_any_sheet_of_counts_is(tmp_path):
    simulation = mutrate.simulate(4, 12, seed=1)
    simulation.save(tmp_path / "counts.xlsx")
    assert mutrate.read(tmp_path / "counts.xlsx")[0].request["counts"] == simulation.counts


def test_a_bad_cell_is_named_and_nothing_is_guessed():
    book = Book(SAVED)
    book.count("wt 1", 1).value = "3 or so"
    with pytest.raises(mutrate.InputError, match="cell D2"):
        mutrate.read(book.content)
