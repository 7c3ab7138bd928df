"""Generated analyses come back whole from their workbooks, and no edit of one gives a 500."""

import datetime
import json

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tests.app.generated.service import LIMITED_CLIENT, REFUSALS, answer_or_refusal, answer_to
from tests.app.generated.strategies import ANY_COUNT, ANY_SHAPE_FIELDS, powers_of_ten
from tests.support import FUZZ_SEED, n_examples
from tests.workbook.books import AWKWARD_NAMES, EXPERIMENT, Book, written

pytestmark = pytest.mark.generated

NAMES = st.sampled_from(AWKWARD_NAMES) | st.text(min_size=1, max_size=8)
AMOUNTS = powers_of_ten(-6, 6) | st.sampled_from([1, 0.1, 1 / 3, 1e5])
TALLIES = st.dictionaries(NAMES, st.integers(0, 50), min_size=1, max_size=3)
OPTIONS = ANY_SHAPE_FIELDS | {
    "rho": ANY_SHAPE_FIELDS["rho"] | st.sampled_from([1, "estimate"]),
    "lifetimes": st.sampled_from(["exponential", "constant"]),
    "culture_volume": AMOUNTS,
    "classical": st.booleans(),
    "seed": st.integers(0, 2**64 - 1),
    "tuning": st.fixed_dictionaries({}, optional={"q": st.floats(0, 1), "z1": st.just(0.1)}),
    "hypothesis": st.fixed_dictionaries({"mutation_rate": powers_of_ten(-12, -3)}),
    "classes": TALLIES,
}


def by_plate(values, n_plates):
    return values | st.lists(values, min_size=n_plates, max_size=n_plates)


@st.composite
def assumptions(draw, n_cultures):
    """Return the fields that a sample or the top of a request may have."""
    n_titres = draw(st.integers(1, 3))
    titre_counts = st.lists(st.none() | st.floats(0, 500), min_size=n_titres, max_size=n_titres)
    titre = {name: by_plate(AMOUNTS, n_titres) for name in ("volume", "dilution", "fraction")}
    selective = {name: by_plate(AMOUNTS, n_cultures) for name in ("volume", "dilution")}
    plates = {
        "titre": st.fixed_dictionaries({}, optional=titre | {"counts": titre_counts}),
        "selective": st.fixed_dictionaries({}, optional=selective),
        "plating_efficiency": by_plate(powers_of_ten(-9, 0), n_cultures),
        "final_cells": by_plate(powers_of_ten(0, 20), n_cultures),
        "censored_at": by_plate(st.integers(1, 5), n_cultures),
    }
    return draw(st.fixed_dictionaries({}, optional=OPTIONS | plates))


@st.composite
def samples(draw):
    counts = draw(st.lists(ANY_COUNT, min_size=1, max_size=4))
    sample = {"counts": counts} | draw(assumptions(len(counts)))
    if draw(st.booleans()):
        others = [draw(st.none() | st.integers(count, 10**15)) for count in counts[1:]]
        sample["counts_high"] = [draw(st.integers(counts[0], 10**15)), *others]
    return sample


@st.composite
def experiments(draw):
    names = draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))
    labels = st.dictionaries(NAMES, NAMES | st.just(""), min_size=1, max_size=2)
    reasons = st.text(min_size=1, max_size=8).map("{}.".format)
    design = {
        "reference": NAMES,
        "within": st.lists(NAMES, max_size=2),
        "assay_sd": st.floats(0, 10) | st.sampled_from(["estimate", "per_group"]),
        "covariates": st.lists(
            st.fixed_dictionaries({"label": NAMES}, optional={"log": st.booleans()}), max_size=2
        ),
        "expressions": st.dictionaries(NAMES, NAMES, max_size=2),
        "exclude": st.dictionaries(st.sampled_from(names), reasons, min_size=1),
    }
    return {
        "samples": [draw(samples()) | {"name": name, "labels": draw(labels)} for name in names],
        **draw(assumptions(draw(st.integers(1, 4)))),
        **draw(st.fixed_dictionaries({"by": st.lists(NAMES, max_size=2)}, optional=design)),
    }


FIGURES = st.fixed_dictionaries(
    {},
    optional={
        "title": NAMES,
        "order": st.just("rate") | st.lists(NAMES, max_size=2),
        "p_values": st.booleans(),
    },
)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(30))
@given(experiments(), FIGURES)
def test_an_experiment_comes_back_whole(request, figure):
    analysis = answer_to("/analysis/open", content=written(request, figure=figure))
    assert (analysis["request"], analysis["figure"]) == (request, figure)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(15))
@given(samples())
def test_one_sample_comes_back_whole(request):
    answer = answer_to("/analysis/open", content=written(request, "/estimate"))
    assert answer["request"] == request


COLONIES = st.integers(0, 400).map(str) | st.sampled_from(["6-10", ">300", "TNTC"])
PLATES = st.lists(
    st.tuples(st.sampled_from(["a", "b", "007", ""]), COLONIES, st.sampled_from([1, 3, 10])),
    min_size=1,
    max_size=6,
)
BENCH = [
    ("fraction", "plating_efficiency", {}),
    ("dilution", "dilution", {"culture_volume": 3000, "selective": '{"volume": 100}'}),
    ("volume", "volume", {"culture_volume": 70, "titre": '{"counts": [150, 180], "volume": 1e-4}'}),
]


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(12))
@given(PLATES, st.sampled_from(BENCH))
def test_cultures_on_several_plates_come_back_whole(plates, bench):
    heading, role, options = bench
    plates = [("a", "2", 1), *plates, ("a", "5", 3)]
    scale = 70 if heading == "fraction" else 1
    lines = [f"wt,{culture},{count},{amount / scale}" for culture, count, amount in plates]
    text = "\n".join([f"strain,culture,count,{heading}", *lines])
    roles = json.dumps({"culture": "culture", "count": "count", heading: role})
    options = options | {"censored_at": 300, "column_roles": roles, "layout": "rows"}
    (read,) = answer_to("/estimate/read", params=options, content=text)["samples"]
    saved = LIMITED_CLIENT.post(
        "/estimate/file", params=options | {"format": "xlsx"}, content=text
    ).content
    analysis = answer_to("/analysis/open", content=saved)
    (sample,) = analysis["request"]["samples"]
    for name in "counts", "counts_high", "plating_efficiency", "censored_at":
        assert sample.get(name) == read["request"].get(name)
    again = written(analysis["request"], analysis["route"], record=analysis["record"])
    assert answer_to("/analysis/open", content=again) == analysis
    rows = Book(again).rows("Plates")
    assert [row["plate"] for row in rows].count("selective") == len(plates)


SAVED = written(EXPERIMENT, record={"warnings": [{"code": "a", "message": "b"}]})
WORDS = (
    "NA + - TNTC >0 >1e999 1e999 ≥3.5 6-10 1/0 1/3 0 [1,2] [[]] [null] [NaN] [true] [{}] {} (none)"
    ' (empty) "\\ud800" titre selective titre.counts classes counts_high censored_at estimators'
    " exclude figure.order covariates given default assay count label: dilution m file failed =A1"
)
ANY_CELL = st.one_of(
    st.sampled_from([None, True, "(all assays)", "wt 1", "9" * 400, datetime.date(2026, 6, 10)]),
    st.sampled_from(WORDS.split()),
    st.floats(-1e300, 1e300),
)
SHEETS = st.sampled_from(["Plates", "Assays", "Mutants", "Settings", "Reading", "About"])


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(40))
@given(st.lists(st.tuples(SHEETS, st.integers(0, 99), st.integers(0, 99), ANY_CELL), max_size=3))
def test_no_edit_gives_a_500_and_what_opens_can_be_written_again(edits):
    book = Book(SAVED)
    for title, row, column, value in edits:
        sheet = book.book[title]
        sheet.cell(row % (sheet.max_row + 1) + 1, column % (sheet.max_column + 1) + 1).value = value
    if analysis := answer_or_refusal("/analysis/open", content=book.content):
        again = written(analysis["request"], analysis["route"])
        counts = [
            [sample["counts"] for sample in own["request"]["samples"]]
            for own in (analysis, answer_to("/analysis/open", content=again))
        ]
        assert counts[0] == counts[1]


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(20))
@given(st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4)), max_size=4))
@pytest.mark.reader_process
def test_no_damage_to_a_saved_analysis_gives_a_500(edits):
    content = bytearray(SAVED)
    for share_of_length, patch in edits:
        start = int(share_of_length * len(content))
        content[start : start + len(patch)] = patch
    answer_or_refusal("/analysis/open", content=bytes(content))


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(8))
@given(experiments())
def test_whatever_is_saved_can_be_opened(request):
    design = {"by", "reference", "within", "assay_sd", "covariates", "expressions", "exclude"}
    batch = {name: value for name, value in request.items() if name not in design}
    saved = LIMITED_CLIENT.post(
        "/analysis/save", json={"route": "/estimate/batch", "request": batch}
    )
    assert saved.status_code in (200, *REFUSALS), saved.text
    if saved.status_code == 200:
        analysis = answer_to("/analysis/open", content=saved.content)
        assert analysis["request"] == batch
        assert "edit_not_read" not in [warning["code"] for warning in analysis["warnings"]]
