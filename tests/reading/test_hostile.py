"""Any mapping or option on any sheet gives samples or a refusal, and never a crash."""

import contextlib
import json
from typing import get_args

import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from mutrate.errors import MutrateError
from mutrate.schemas import mapping as m
from mutrate.schemas.files import File, FileOptions, Layout, Upload
from mutrate.schemas.text import validated
from mutrate.services import files
from mutrate.settings import Settings
from tests.support import FUZZ_SEED, n_examples

pytestmark = pytest.mark.generated
LIMITS = Settings(max_sheet_cells=20_000, max_cultures=2000)
EXAMPLES = settings(
    max_examples=n_examples(150),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
WORDS = [
    "a",
    "b",
    "Mean",
    "s",
    "n",
    "count",
    "strain",
    "culture",
    "titre",
    "dilution",
    "Nt",
    "fraction",
    "CountsSelective",
    "VolumeTotal",
    "^ x",
    "Nonselective",
    "frequency",
]
NUMBERS = [
    "",
    "0",
    "1",
    "2",
    "7",
    "40",
    "0.1",
    "1e-6",
    "2e8",
    "1e15",
    "1e300",
    "-1",
    "NA",
    ">300",
    "TNTC",
    "10^-5",
    "estimate",
]


def few(values, most=3):
    return st.lists(values, max_size=most)


def some(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


word, letter = st.sampled_from(WORDS), st.sampled_from(["A", "B", "C", "D", "ZZZ"])
number = st.sampled_from(NUMBERS[1:6] * 4 + NUMBERS)
amount, row = st.sampled_from([1e-15, 1e-6, 0.1, 1, 10, 1e15]), st.sampled_from([1, 2, 3, 10**7])
area = st.sampled_from(["A1:", "B2", "B2:C4", "A:A", "C:", "B3:A1", "A1:ZZZ9999999", "ZZZ9999999"])
column_role = st.sampled_from(["count", "label", "titre"] * 6 + list(get_args(m.ColumnRole)))
row_role, cell_role = (st.sampled_from(get_args(each)) for each in (m.RowRole, m.CellRole))
plates = some({}, volume=amount | few(amount), dilution=amount)
constants = {
    "culture_volume": amount,
    "selective": plates,
    "titre": plates | some({"fraction": amount}, counts=few(amount)),
    "censored_at": st.just(300) | few(st.just(300)),
    "final_cells": st.just(1e8) | few(st.just(1e8)),
}
whole = {
    "cultures": st.sampled_from([1, 30, 10**12]),
    "multiplied_by": amount,
    "too_many": few(number),
    "titre_error": st.booleans(),
}


@st.composite
def sheets(draw):
    kinds = draw(
        st.lists(st.sampled_from([number, number, word, number | word]), min_size=1, max_size=4)
    )
    rows = draw(few(st.tuples(*[word] * len(kinds)), 2)) + draw(
        st.lists(st.tuples(*kinds), min_size=1, max_size=6)
    )
    return "\n".join(map(",".join, rows)).encode()


@st.composite
def tables(draw):
    column = some(
        {"role": column_role},
        heading_labels=few(word, 1),
        labels=st.dictionaries(word, word, max_size=1),
        constants=st.dictionaries(st.sampled_from(m.VALUES), amount, max_size=2),
        unit=amount,
        **dict.fromkeys(["average", "fill_down", "pooled"], st.booleans()),
    )
    places = draw(
        st.sampled_from(
            [["A:"], ["A", "B:"], ["A", "B", "C:"], ["A", "B", "C", "D"], ["A:", "ZZZ"]]
        )
    )
    rule = some({"role": row_role, "column": letter, "text": word}, below=st.booleans()) | some(
        {"role": row_role, "row": row}
    )
    more = some(
        {},
        range=area,
        heading_rows=st.sampled_from([[1], [1, 2], [10**7]]),
        units_row=row,
        rows=few(rule),
        cells=few(some({"cells": area, "role": cell_role}), 1),
        one_culture_a_row=st.booleans(),
    )
    return {"columns": [draw(column) | {"column": place} for place in places]} | draw(more)


def attempt(contents, totals, options):
    upload = Upload([File("file", each) for each in contents], totals and File("totals", totals))
    return files.read(upload, validated(FileOptions, options), LIMITS).run()


@seed(FUZZ_SEED)
@EXAMPLES
@given(
    sheets(),
    some(
        {"version": st.just(1), "tables": st.lists(tables(), min_size=1, max_size=2)},
        constants=some({}, **constants),
        **whole,
    ),
)
def test_any_mapping(content, mapping):
    with contextlib.suppress(MutrateError):
        assert json.loads(attempt([content], None, {"mapping": mapping}).model_dump_json())[
            "samples"
        ]


@seed(FUZZ_SEED)
@EXAMPLES
@given(
    st.lists(sheets(), min_size=1, max_size=2),
    st.none() | st.none() | sheets(),
    st.lists(
        st.one_of(
            st.tuples(st.just(name), values)
            for name, values in (
                constants
                | whole
                | {
                    "layout": st.sampled_from(get_args(Layout)),
                    "group_by": few(letter | st.just("none"), 1),
                    "column_roles": st.dictionaries(letter, column_role, max_size=2),
                    "row_roles": st.dictionaries(
                        word | st.sampled_from("123"), row_role, max_size=2
                    ),
                    "cell_roles": st.dictionaries(area, cell_role, max_size=1),
                }
            ).items()
        ),
        max_size=3,
    ).map(dict),
)
def test_whatever_is_guessed_reads_the_same_by_its_mapping(contents, totals, options):
    answer = None
    with contextlib.suppress(MutrateError):
        answer = attempt(contents, totals, options)
    if answer:
        again = attempt(contents, totals, {"mapping": answer.read.mapping})
        assert [getattr(each, "request", None) for each in again.samples] == [
            getattr(each, "request", None) for each in answer.samples
        ]
