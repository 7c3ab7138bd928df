import csv
import io

import openpyxl
import pytest

from tests.support import COUNTS

BODY = {
    "samples": [
        {"name": "=1+1", "counts": COUNTS},
        {"name": "@bad", "counts": [1.5]},
        {"name": "Δ", "counts": [0] * 12},
    ],
    "final_cells": 1e8,
    "delta": 0.1,
}


def test_csv_has_a_row_per_sample_with_assumptions_and_warnings(client, post):
    response = client.post("/estimate/batch?format=csv", json=BODY)
    good, bad, empty = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert [good["name"], bad["name"], empty["name"]] == ["'=1+1", "'@bad", "Δ"]
    assert (
        float(good["mutation_rate"])
        == post("/estimate/batch", BODY)["samples"][0]["mutation_rate"]["value"]
    )
    assert (good["delta"], good["method"]) == ("0.1", "ml")
    assert "counts[0]" in bad["error"]
    assert "all_zeros" in empty["warnings"]


def test_a_formula_stays_text_in_a_workbook(client, post):
    book = openpyxl.load_workbook(
        io.BytesIO(client.post("/compare?format=xlsx", json=BODY).content)
    )
    assert book.sheetnames[:3] == ["Comparisons", "Samples", "Plates"]
    assert (book["Samples"]["A2"].value, book["Samples"]["A2"].data_type) == ("=1+1", "s")
    pair = dict(zip(*book["Comparisons"].values, strict=True))
    assert pair["p_value"] == pytest.approx(
        post("/compare", BODY)["pairs"][0]["p_value"], rel=1e-14
    )
