"""Pasted code, R's row names, and the units and dilutions inside cells and headings."""

import pytest

from mutrate.reading.formats.units import parse_heading, parse_volume
from tests.support import codes


@pytest.mark.parametrize(
    "content",
    [
        "c(3, 120, 0, 12)",
        "c(3L,120L,0L,12L)",
        "# 4 March\nlibrary(flan)\nx <- c(3, 120, # plate 2\n       0, 12)\n",
        "> y = c(3, 120,\n+ 0, 12)",
        "[3, 120, 0, 12]",
        "[  3 120   0  12]",
        "counts = np.array([3., 120., 0., 12.], dtype=np.float64)",
        "array([  3, 120,\n         0,  12])",
        "[np.int64(3), np.int64(120), np.int64(0), np.int64(12)]",
        "[1]   3 120   0  12",
        "> y\n [1]   3 120\n [3]   0  12\n> ",
    ],
)
def test_a_pasted_vector_is_one_sample(read, content):
    assert list(read(content).values()) == [{"counts": [3, 120, 0, 12]}]


@pytest.mark.parametrize(
    "content",
    [
        "wt <- c(3, 0, 7)\nmutS <- c(40, 95, NA, 61)",
        "list(wt = c(3, 0, 7),\n     mutS = c(40, 95, 61))",
        '{"wt": [3, 0, 7], "mutS": [40, 95, None, 61]}',
        'data.frame(strain = c("wt", "wt", "wt", "mutS", "mutS", "mutS"),\n'
        "  count = c(3, 0, 7, 40, 95, 61))",
        '"wt" "mutS"\n"1" 3 40\n"2" 0 95\n"3" 7 61\n',
        'Assay of March\n\n"wt" "mutS" \n"1" 3 40 \n"2" 0 95 \n"3" 7 61 \n  \n',
        "> wt\n[1] 3 0\n[3] 7\n> mutS\n[1] 40 95 61\n",
        '"wt"\t"mutS"\n"1"\t3\t40\n"2"\t0\t95\n"3"\t7\t61\n',
    ],
)
def test_named_vectors_and_columns_keep_their_names(read, content):
    assert read(content) == {"wt": {"counts": [3, 0, 7]}, "mutS": {"counts": [40, 95, 61]}}


@pytest.mark.parametrize(
    "content",
    ["c(rep(0, 12), 1, 3, 7)", "c(0, 0, 1:4, 9)", "[3, 0, ..., 7, 1]", "y <- c(3, 0, 7) * 10"],
)
def test_code_that_computes_its_numbers_is_refused(send, content):
    assert "every number written out" in send(content, 422)["detail"]


def test_brackets_in_a_table_are_not_code(read):
    content = '[Rif],count,notes\nlow,3,"plates [1, 2, 3]"\nlow,0,\nhigh,7,\nhigh,9,\n'
    assert [sample["counts"] for sample in read(content).values()] == [[3, 0], [7, 9]]


def test_row_names_without_quotation_marks_draw_a_note(send):
    answer = send("wt mutS\n1 3 40\n2 0 95\n3 7 61\n4 1 52\n")
    assert [sample["name"] for sample in answer["samples"]] == ["wt", "mutS"]
    assert "headings_shifted" in codes(answer)


@pytest.mark.parametrize(
    ("cell", "volume"),
    [
        ("1 ml", ("1", "ml")),
        ("0,1mL", ("0,1", "ml")),
        ("100 µl", ("100", "µl")),
        ("50 microliters", ("50", "µl")),
        ("5 µg/ml", None),
        ("ml", None),
        (3.0, None),
    ],
)
def test_a_volume_in_a_cell(cell, volume):
    assert parse_volume(cell) == volume


@pytest.mark.parametrize(
    ("text", "name", "unit", "volume", "dilution"),
    [
        ("sample_ml", "sample", "ml", None, None),
        ("sample_ml (mL)", "sample", "ml", None, None),
        ("Plated (µl)", "Plated", "µl", None, None),
        ("PLATED (ΜL)", "PLATED", "µl", None, None),
        ("volume in mL", "volume", "ml", None, None),
        ("mutator (1:10 dilution)", "mutator", None, None, 10),
        ("mutator, diluted 100x", "mutator", None, None, 100),
        ("phage agar (10^-1 dilution)", "phage agar", None, None, 10),
        ("LB titre 1 (10^-6)", "LB titre 1", None, None, 1e6),
        ("mutS 1/100", "mutS", None, None, 100),
        ("LB 10⁻⁶", "LB", None, None, 1e6),
        ("LB (100 µl, 1e-6)", "LB", "µl", 100, 1e6),
        ("WT (undiluted)", "WT", None, None, 1),
    ],
)
def test_a_heading_with_a_unit_or_a_dilution(text, name, unit, volume, dilution):
    heading = parse_heading(text)
    assert (heading.name, *heading[2:]) == (name, unit, volume, dilution)


@pytest.mark.parametrize(
    "text",
    [
        "cells/ml",
        "cfu_per_ml",
        "CFU ml-1",
        "Rif (50 µg/ml)",
        "ML308",
        "ML 308",
        "mutL",
        "WT 1/5",
        "WT 1/10/2026",
        "AB 10-6",
        "cells (10^8)",
        "rate (x 10^-8)",
        "Titre 1 dilution",
        "Titre 10 dilution",
        "Dilution 2",
        "10x concentrated",
    ],
)
def test_a_heading_that_only_looks_so_is_left_whole(text):
    heading = parse_heading(text)
    assert (heading.name, *heading[2:]) == (text, None, None, None)
