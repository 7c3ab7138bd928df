"""What is edited in a workbook is what is used. An edit that cannot be used names its cell."""

import copy
import datetime

import pytest

from mutrate.errors import InputError
from tests.workbook.books import EXPERIMENT, PLAIN, Book, opened, written

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture
def book():
    return Book(written(PLAIN))


def first_sample(book):
    return opened(book.content).request["samples"][0]


def warning_codes(book):
    return [warning.code for warning in opened(book.content).warnings]


def assert_refused(book, cell, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        opened(book.content)
    assert f"Sheet '{cell.parent.title}', cell {cell.coordinate}" in refusal.value.detail
    assert refusal.value.errors[0][0] == f"{cell.parent.title}!{cell.coordinate}"


@pytest.mark.parametrize(
    ("typed", "fields"),
    [
        (17, {"counts": [1, 17, 6]}),
        (" 17 ", {"counts": [1, 17, 6]}),
        ("1,200", {"counts": [1, 1200, 6]}),
        ("6-10", {"counts": [1, 6, 6], "counts_high": [None, 10, None]}),
        ("<5", {"counts": [1, 0, 6], "counts_high": [None, 4, None]}),
        (">400", {"counts": [1, 400, 6], "censored_at": [None, 400, None]}),
        ("NA", {"counts": [1, 6]}),
        (None, {"counts": [1, 6]}),
    ],
)
def test_an_edited_count_is_used(book, typed, fields):
    book.count("wt 1", 2).value = typed
    assert first_sample(book) == PLAIN["samples"][0] | fields
    assert warning_codes(book) == (["missing_counts"] if len(fields["counts"]) == 2 else [])


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (-1, "at least 0"),
        (2.5, "whole number"),
        ("1.200", "could be 1.2 or 1200"),
        ("many", "is not a number. Write a count"),
        ("10-6", "ends below its start"),
        ("30/10", "is not one count"),
        ("TNTC", "most colonies that you can count"),
        ("-", "scores a well"),
        (datetime.date(2026, 6, 10), "is a date"),
        (True, "is not a number"),
        ("=1+1", "formula whose value was not saved"),
        ("#DIV/0!", "holds an error"),
    ],
)
def test_a_count_that_cannot_be_used_names_its_cell(book, typed, cause):
    cell = book.count("wt 1", 2)
    cell.number_format = "General"
    cell.value = typed
    assert_refused(book, cell, cause)


@pytest.mark.parametrize(
    ("name", "typed", "change"),
    [
        ("rho", "Estimate", {"rho": "estimate"}),
        ("rho", "1.250", {"rho": 1.25}),
        ("plating_efficiency", "1/10", {"plating_efficiency": 0.1}),
        ("delta", "0,1", {"delta": 0.1}),
        ("confidence_level", "90%", {"confidence_level": 0.9}),
        ("final_cells", "3×10^8", {"final_cells": 3e8}),
        ("classical", True, {"classical": True}),
        ("classical", "true", {"classical": True}),
        ("selective.dilution", "1:100", {"selective": {"dilution": 100}}),
        ("reference", 7, {"reference": "7"}),
        ("within", "day", {"within": ["day"]}),
        ("covariates.label", "day", {"covariates": [{"label": "day"}]}),
    ],
)
def test_an_edited_setting_is_used(book, name, typed, change):
    book.setting(name).value = typed
    assert opened(book.content).request == PLAIN | change


@pytest.mark.parametrize(
    ("name", "typed", "cause"),
    [
        ("delta", 0.7, "at most 0.4999"),
        ("rho", "fast", "Write a number, or estimate"),
        ("method", "best", "'ml'"),
        ("classical", "perhaps", "neither TRUE nor FALSE"),
        ("plating_efficiency", "1/0", "not a finite number"),
        ("titre.dilution", datetime.time(1, 10), "date or a time"),
        ("figure.size", "huge", "'small'"),
    ],
)
def test_a_setting_that_cannot_be_used_names_its_cell(book, name, typed, cause):
    book.setting(name).number_format = "General"
    book.setting(name).value = typed
    assert_refused(book, book.setting(name), cause)


def test_a_misspelt_or_repeated_setting_is_refused(book):
    sheet = book.book["Settings"]
    sheet.append(["final cells", 1e9])
    assert_refused(book, sheet.cell(sheet.max_row, 1), "The nearest is final_cells")
    sheet.cell(sheet.max_row, 1).value = "final_cells"
    assert_refused(book, sheet.cell(sheet.max_row, 2), "already")


def test_an_added_row_replaces_a_default_and_a_list_keeps_every_item(book):
    sheet = book.book["Settings"]
    sheet.append(["plating_efficiency", 0.1])
    book.setting("selective.dilution").value = None
    for item, dilution in enumerate([10, 1, 10], start=1):
        sheet.append(["selective.dilution", dilution, item])
    added = {"plating_efficiency": 0.1, "selective": {"dilution": [10, 1, 10]}}
    assert opened(book.content).request == PLAIN | added


def test_rows_columns_and_sheets_may_move():
    book = Book(written(EXPERIMENT))
    for title in "Plates", "Assays", "Mutants", "Settings":
        headings, *rows = book.book[title].values
        del book.book[title]
        sheet = book.book.create_sheet(title.upper(), 0)
        sheet.append(["Checked on Monday"])
        for row in [headings, *reversed(rows)]:
            sheet.append([None, *reversed(row)])
            sheet.append([])
    analysis = opened(book.content)
    assert (analysis.request, analysis.warnings) == (EXPERIMENT, [])
    assert list(analysis.request["classes"]) == ["GC", "AT"]


def test_an_assay_is_added_or_deleted_on_both_sheets(book):
    plates, assays = book.book["Plates"], book.book["Assays"]
    plates.append(["new", "selective", None, 5])
    assert_refused(book, plates.cell(plates.max_row, 1), "is no assay on sheet 'Assays'")
    assays.append(["new", None, "wt", 2])
    assays.delete_rows(2)
    plates.delete_rows(2, 3)
    new = {"name": "new", "labels": {"strain": "wt", "day": "2"}, "counts": [5]}
    assert opened(book.content).request["samples"] == [PLAIN["samples"][1], new]


def test_two_titre_plates_cannot_have_one_number(book):
    plates = book.book["Plates"]
    plates.append(["wt 1", "titre", 2, 5])
    plates.append(["wt 1", "titre", 2, 7])
    assert_refused(book, plates.cell(plates.max_row, 3), "is also the number in Plates!C8")


def test_one_plate_can_have_its_own_amounts(book):
    cell = book.cell("Plates", "fraction", assay="wt 1", culture=1)
    cell.value = "1/10"
    blank = book.cell("Plates", "fraction", assay="wt 1", culture=2)
    assert_refused(book, blank, "other plates of its assay have a fraction")
    book.setting("plating_efficiency").value = 0.5
    assert first_sample(book)["plating_efficiency"] == [0.1, 0.5, 0.5]


def test_a_crowded_plate_stays_so_when_the_threshold_is_raised():
    book = Book(written(EXPERIMENT))
    book.setting("censored_at").value = 500
    assert opened(book.content).request["samples"][3]["censored_at"] == [500] * 3 + [400, 500, 500]


def test_a_lost_culture_takes_its_own_titre_with_it():
    book = Book(written(EXPERIMENT))
    book.count("mut 3", 2).value = "NA"
    sample = opened(book.content).request["samples"][5]
    assert (sample["counts"], sample["titre"]["counts"]) == ([8, 26, 5], [150, 190, 170])
    book.count("mut 3", 2).value = 14
    cell = book.cell("Plates", "culture", assay="mut 3", plate="titre", culture=4)
    cell.value = 5
    assert_refused(book, cell, "each culture needs a selective plate and one titre plate")


def test_a_named_tally_and_an_exclusion_are_edited_in_one_place():
    book = Book(written(EXPERIMENT))
    book.cell("Mutants", "mutants", classes_name="m", kind="GC").value = 9
    book.cell("Assays", "excluded because", assay="mut 4").value = None
    book.cell("Assays", "excluded because", assay="wt 1").value = "dropped"
    expected = copy.deepcopy(EXPERIMENT) | {"exclude": {"wt 1": "dropped"}}
    for sample in expected["samples"][3:5]:
        sample["classes"]["GC"] = 9
    assert opened(book.content).request == expected


def test_a_comparison_leaves_out_an_excluded_assay_but_needs_one():
    book = Book(written({"samples": PLAIN["samples"]}, "/compare"))
    cell = book.cell("Assays", "excluded because", assay="wt 1")
    cell.value = "dropped"
    assert opened(book.content).request["samples"] == PLAIN["samples"][1:]
    cell = book.cell("Assays", "excluded because", assay="mut 1")
    cell.value = "dropped"
    assert_refused(book, cell, "excludes the last assay")


def test_an_edit_without_effect_is_warned_of(book):
    book.cell("Plates", "dillution", assay="wt 1").value = 10
    for name in "wt 1", "mut 1":
        book.cell("Assays", "final_cells", assay=name).value = 1e9
    assert warning_codes(book) == ["column_not_read", "setting_overruled"]


@pytest.mark.parametrize(("title", "heading"), [("Samples", "rho"), ("Excluded", "name")])
def test_an_edit_of_a_result_is_not_read_and_is_warned_of(client, title, heading):
    book = Book(client.post("/experiment?format=xlsx", json=EXPERIMENT).content)
    assert warning_codes(book) == []
    book.cell(title, heading).value = 2
    assert warning_codes(book) == ["edit_not_read"]
    assert opened(book.content).request == EXPERIMENT


def test_an_assay_without_counts_keeps_its_settings_through_a_save(client):
    empty = {"name": "later", "counts": [], "titre": {"counts": [180], "fraction": 1e-6}}
    request = {"samples": [*PLAIN["samples"], empty]}
    saved = client.post("/analysis/save", json={"route": "/estimate/batch", "request": request})
    assert opened(saved.content).request == request
