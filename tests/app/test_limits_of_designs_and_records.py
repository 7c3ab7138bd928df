"""Limits on products of sizes and on an analysis's record, tried quickly under small settings."""

import csv
import io
import json

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from mutrate.errors import InputError, LimitError
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.reports.sample_rows import MOST_LABELS
from mutrate.schemas.batch import Contrasts
from mutrate.schemas.fields import Request
from mutrate.services import pairing, saving
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.workbook import assays_sheet

SMALL = Settings(max_samples=110, max_grid_points=50, max_body_bytes=100_000)
BATCH = {"samples": [{"name": "a", "counts": [1, 4]}, {"name": "b", "counts": [9, 3]}]}


@pytest.fixture(scope="module")
def small():
    with TestClient(create_app(SMALL)) as client:
        yield client


def names(count):
    return [f"n{index}" for index in range(count)]


def code(response):
    return response.status_code, response.json()["code"]


def schemas(parent=Request):
    for schema in parent.__subclasses__():
        if schema.__module__.startswith("mutrate."):  # other tests make schemas of their own
            yield schema
        yield from schemas(schema)


def lists_in(part):
    if isinstance(part, dict):
        if part.get("type") == "list":
            yield part
        part = list(part.values())
    if isinstance(part, list | tuple):
        for item in part:
            yield from lists_in(item)


def test_no_list_of_a_request_can_draw_a_complaint_for_each_of_millions_of_items():
    lists = [
        (schema, own) for schema in schemas() for own in lists_in(schema.__pydantic_core_schema__)
    ]
    assert len(lists) > 100
    unbounded = {
        schema.__name__
        for schema, own in lists
        if not (own.get("fail_fast") or own.get("max_length"))
    }
    assert not unbounded


def test_conditions_without_a_pair_are_not_set_against_each_other(monkeypatch):
    labels = {name: {"strain": name, "drug": name} for name in names(200)}
    labels |= {s + d: {"strain": s, "drug": d} for s in "ab" for d in "xy"}
    design = pairing.Pairing(labels, Contrasts(within=["drug"]), "sample", SMALL)
    tried = []
    pairs_among = design._pairs_among
    monkeypatch.setattr(design, "_pairs_among", lambda rests: tried.append(1) or pairs_among(rests))
    (quartet,) = design.quartets(labels)
    assert quartet.powers == {"by": 1, "ay": -1, "bx": -1, "ax": 1}
    assert len(tried) < 2 * len(labels)


def test_the_search_for_a_misspelt_name_can_be_stopped():
    class Stopping:
        def checkpoint(self):
            raise TimeoutError

    arguments = "mutts", ["wild type", "mutS"], "sample", "unknown_sample", "exclude"
    with pytest.raises(InputError, match="nearest names are 'mutS'"):
        pairing.check_name(*arguments)
    with progress.watched(Stopping()), pytest.raises(TimeoutError):
        pairing.check_name(*arguments)


def test_any_number_of_the_samples_can_be_excluded(small):
    samples = [{"name": name, "labels": {"strain": "a"}, "counts": [1, 4]} for name in names(104)]
    body = {"samples": samples, "by": ["strain"], "final_cells": 1e8}
    reasons = dict.fromkeys(names(101), "mould")
    assert small.post("/experiment", json=body | {"exclude": reasons}).json()["excluded"] == reasons
    too_many = body | {"exclude": dict.fromkeys(names(111), "mould")}
    assert code(small.post("/experiment", json=too_many)) == (413, "samples_limit")
    other = small.post("/experiment", json=body | {"exclude": reasons, "tuning": reasons})
    assert "it has 101 fields" in other.json()["detail"]


def test_samples_times_kinds(small):
    body = BATCH | {"final_cells": 1e8, "classes": dict.fromkeys(names(26), 1)}
    assert code(small.post("/estimate/batch", json=body)) == (413, "grid_points_limit")
    body["classes"].popitem()
    assert small.post("/estimate/batch", json=body).is_success


def blank(count, n_labels=0):
    """A record of assays that are still to be done, each with labels of its own."""
    assays = [
        {
            "name": name,
            "position": 0,
            "fields": {"labels": {name + own: "x" for own in names(n_labels)}},
        }
        for name in names(count)
    ]
    return {"uncounted": {"assays": assays}}


@pytest.mark.parametrize(
    ("record", "refusal"),
    [
        (blank(109), (413, "samples_limit")),
        (blank(5, n_labels=41), (413, "label_names_limit")),
        ({"files": names(11)}, (413, "table_limit")),
        (
            {"uncounted": {"assays": [{"name": "c", "position": 0, "fields": {"rho": "high"}}]}},
            (422, "invalid_input"),
        ),
    ],
)
def test_a_record_is_judged_before_any_work(small, monkeypatch, record, refusal):
    monkeypatch.setattr(saving, "MOST_ROWS", 10)
    monkeypatch.delattr(saving, "workbook_of")
    body = {"route": "/estimate/batch", "request": BATCH, "record": record}
    assert code(small.post("/analysis/save", json=body)) == refusal


def test_an_awaited_experiment_is_checked_as_a_request(small):
    awaited = {"repeat_labels": [], "request": {"by": ["strain"], "exclude": 3}}
    body = {"route": "/compare", "request": BATCH, "record": {"uncounted": {"experiment": awaited}}}
    assert code(small.post("/analysis/save", json=body)) == (422, "invalid_input")


def test_every_row_repeats_long_warnings_and_reasons_only_in_brief(small):
    samples = [{"name": name, "labels": {"strain": "a"}, "counts": [1, 4]} for name in names(43)]
    reasons = dict.fromkeys(names(40), "mould " * 160)
    body = {"samples": samples, "by": ["strain"], "final_cells": 1e8, "exclude": reasons}
    table = small.post("/experiment?format=csv", json=body).content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(table))
    assert len(table) < 15_000
    assert "assays_excluded: 40 assay(s)" in row["warnings"]
    assert "few_repeats" in row["warnings"]
    assert "warnings_shortened" in row["warnings"]
    assert "40 assays in all" in row["excluded_assays"]


def test_the_columns_of_labels_in_a_workbook():
    def read(n_labels):
        headings = ["assay", "label: sample", *(f"label: {name}" for name in names(n_labels))]
        return assays_sheet.read(ExactSheet([headings, ["a"] * len(headings)]), SMALL)

    assert list(read(MOST_LABELS).samples) == ["a"]
    with pytest.raises(LimitError, match="201 columns of labels"):
        read(MOST_LABELS + 1)


@pytest.mark.parametrize(
    ("inputs", "limit"),
    [
        ({"exclude": dict.fromkeys(names(111), "mould")}, "samples"),
        ({"samples": {name: {} for name in names(111)}}, "samples"),
        ({"bench": {"titre.counts": "170 " * 500}}, "body_bytes"),
        ({"added_labels": [name * 50 for name in names(20)]}, "body_bytes"),
        (
            {"samples": {name: {"labels": {name * 20: "x"}} for name in names(100)}},
            "body_bytes",
        ),
    ],
)
def test_what_is_typed_once_is_not_repeated_without_limit(small, inputs, limit):
    sheet = "strain,count\n" + "".join(f"{name},{count}\n" for name in names(100) for count in "25")
    response = small.post(
        "/analysis/prepare", files={"file": ("a.csv", sheet)}, data={"inputs": json.dumps(inputs)}
    )
    assert code(response) == (413, f"{limit}_limit")
