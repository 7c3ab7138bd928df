"""The four rules that hold for every file, on generated sheets whose true samples are known."""

import copy
import io
import json
import random
from functools import cache

import numpy as np
import pytest

import mutrate
from mutrate.errors import InputError
from tests.reading.owner import attempt, chosen, is_read, merged, questions_of
from tests.reading.sheets import (
    SHAPES,
    Count,
    generate,
    row_per_assay_headed_by_media,
    two_plates_of_a_culture,
)
from tests.support import FUZZ_SEED, n_examples

pytestmark = pytest.mark.generated
SHEETS_OF_A_SHAPE = n_examples(6)
MOST_QUESTIONS = 6  # that an owner answers about one small sheet
every_shape = pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.__name__)


def sheets(shape):
    return [generate(shape, (FUZZ_SEED, number)) for number in range(SHEETS_OF_A_SHAPE)]


def contents(answer):
    return [(sample.name, getattr(sample, "request", None)) for sample in answer.samples]


@cache  # each rule comes to the same samples
def assumptions_of(request_json):
    return mutrate.estimate(**json.loads(request_json)).assumptions


def is_right(outcome, sheet):
    """Return whether each sample has its true counts, plated fraction and final cells."""
    if not is_read(outcome):
        return False
    requests = [sample.request for sample in outcome.samples]
    if [request["counts"] for request in requests] != [assay.counts for assay in sheet.assays]:
        return False
    for request, assay in zip(requests, sheet.assays, strict=True):
        if request.get("counts_high") != assay.counts_high:
            return False
        assumed = assumptions_of(json.dumps(request))
        if not np.allclose(assumed.plating_efficiency, assay.plated, rtol=1e-6, atol=0):
            return False
        if assumed.final_cells != pytest.approx(assay.final_cells):
            return False
    return True


def endings(sheet, options=None, answered=()):
    """Yield where each way of answering the questions ends: its options, outcome and choices."""
    options = options or {}
    outcome = attempt(sheet.text(), options)
    questions = questions_of(outcome)
    if not questions or not questions[0].choices or len(answered) == MOST_QUESTIONS:
        yield options, outcome, answered
        return
    for choice in questions[0].choices:
        next_options = chosen(options, choice, sheet.knowledge)
        if next_options == options:  # the question has come back
            yield options, outcome, (*answered, choice.label)
        else:
            yield from endings(sheet, next_options, (*answered, choice.label))


def rightly_read(sheet):
    """Return the options with which a sheet is read rightly, and the answer."""
    for options, outcome, _ in endings(sheet):
        if is_right(outcome, sheet):
            return options, outcome
    pytest.fail(f"No choices lead to the right reading of\n{sheet.text()}")


def cell_name(row, column):
    return f"{chr(ord('A') + column)}{row + 1}"


def is_reported(answer, sheet, row, column):
    reported = answer.read.cells_skipped + answer.read.cells_unused
    if cell_name(row, column) in [entry.cell for entry in reported]:
        return True
    heading = sheet.rows[answer.read.header_row - 1][column] if answer.read.header_row else None
    names = {heading, chr(ord("A") + column)}
    return any(ignored.column in names for ignored in answer.read.columns_ignored)


def numbers_of_each_column(sheet, rng):
    """Return one cell with a number from each column, and those of the last row."""
    places = sheet.places(int | float)
    by_column = {column: (row, column) for row, column in rng.sample(places, len(places))}
    last_row = [(row, column) for row, column in places if row == len(sheet.rows) - 1]
    some = sorted({*by_column.values(), *last_row})
    return rng.sample(some, min(len(some), 5))


@every_shape
def test_a_sheet_that_draws_no_question_is_read_rightly(shape):
    for sheet in sheets(shape):
        outcome = attempt(sheet.text(), {})
        assert questions_of(outcome) or is_right(outcome, sheet), sheet.text()


@every_shape
def test_every_number_is_used_or_reported(shape):
    rng = random.Random(FUZZ_SEED)
    for sheet in sheets(shape):
        _, answer = rightly_read(sheet)
        for row, column in numbers_of_each_column(sheet, rng):
            value = sheet.rows[row][column]
            other_value = value + 1 if isinstance(value, int) else value / 2
            text = sheet.text({(row, column): other_value})
            changed = attempt(text, {"mapping": answer.read.mapping})
            is_used = not is_read(changed) or contents(changed) != contents(answer)
            assert is_used or is_reported(answer, sheet, row, column), (row, column, sheet.text())


@every_shape
def test_an_ignored_count_is_left_out(shape):
    rng = random.Random(FUZZ_SEED)
    for sheet in sheets(shape):
        options, _ = rightly_read(sheet)
        row, column = rng.choice(sheet.places(Count))
        for assay in sheet.assays:
            assay.counts = [count for count in assay.counts if count is not sheet.rows[row][column]]
        options = merged(options, {"cell_roles": {cell_name(row, column): "ignore"}})
        assert is_right(attempt(sheet.text(), options), sheet), (options, sheet.text())


@every_shape
def test_an_ignored_number_has_no_effect(shape):
    rng = random.Random(FUZZ_SEED)
    for sheet in sheets(shape):
        _, answer = rightly_read(sheet)
        for row, column in numbers_of_each_column(sheet, rng):
            options = {"mapping": answer.read.mapping}
            options["cell_roles"] = {cell_name(row, column): "ignore"}
            outcomes = [
                attempt(text, options) for text in (sheet.text(), sheet.text({(row, column): 77}))
            ]
            before, after = (
                outcome.code if isinstance(outcome, InputError) else contents(outcome)
                for outcome in outcomes
            )
            assert before == after, (row, column, sheet.text())


@every_shape
def test_no_cell_is_read_twice(shape):
    for sheet in sheets(shape):
        _, answer = rightly_read(sheet)
        mapping = copy.deepcopy(answer.read.mapping)
        mapping["tables"] *= 2
        outcome = attempt(sheet.text(), {"mapping": mapping})
        assert isinstance(outcome, InputError) or is_right(outcome, sheet), sheet.text()


@pytest.mark.parametrize("shape", [*SHAPES, two_plates_of_a_culture], ids=lambda own: own.__name__)
def test_the_right_reading_is_offered_and_no_choice_is_a_dead_end(shape):
    for sheet in sheets(shape):
        outcomes = []
        for _, outcome, choices in endings(sheet):
            assert is_read(outcome), (choices, outcome, sheet.text())
            outcomes.append(outcome)
        assert any(is_right(outcome, sheet) for outcome in outcomes), sheet.text()


def test_titre_plates_are_not_taken_for_cultures_when_only_the_layout_is_given():
    for sheet in sheets(row_per_assay_headed_by_media):
        outcomes = [outcome for _, outcome, _ in endings(sheet, {"layout": "sample_rows"})]
        assert all(map(is_read, outcomes)), sheet.text()
        assert is_right(outcomes[0], sheet), sheet.text()


def test_the_first_of_a_series_of_cultures_is_no_name():
    answer = attempt("Rif1,Rif2,Rif3\n4,0,16\n36,2,9\n", {"layout": "sample_rows"})
    assert [sample.request["counts"] for sample in answer.samples] == [[4, 0, 16], [36, 2, 9]]


def sheet_with_clashing_names(rng):
    """Return a sheet in which the names that a reader would make up are taken, and its counts."""
    counts = [[rng.randint(0, 9) ** 2 for _ in range(8)] for _ in range(rng.randint(3, 6))]
    for sample in counts:
        sample[0] += 82  # no later count can then be taken for the total of those above it
    if rng.random() < 0.5:
        headings = rng.choices(["WT", "WT", "WT (2)", "WT (3)", "WT (2) (2)", "wt"], k=len(counts))
        rows = [["ref", *headings[1:]], *zip(*counts, strict=True)]
    else:
        labels = [("a", "b c"), ("a b", "c"), ("a / b", "c"), ("a", "b / c"), ("a, b", "c")]
        labels += [("a", "b, c"), ("a · b", "c"), ("a", "b · c")]
        rows = [["strain", "drug", "count"]]
        for pair, sample in zip(rng.sample(labels, len(counts)), counts, strict=True):
            rows += [[*pair, count] for count in sample]
    return "\n".join("\t".join(map(str, row)) for row in rows), counts


def test_every_sample_reaches_the_answer_under_a_name_of_its_own():
    rng = random.Random(FUZZ_SEED)
    for _ in range(n_examples(40)):
        text, counts = sheet_with_clashing_names(rng)
        answer = mutrate.read(io.BytesIO(text.encode()))
        names = [sample.name for sample in answer.samples]
        assert [sample.request["counts"] for sample in answer.samples] == counts, text
        assert len(set(names)) == len(names), text
        pairs = mutrate.compare(answer).pairs
        assert len(pairs) == len(names) * (len(names) - 1) // 2, text
