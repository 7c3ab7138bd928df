"""Each sample gets the titres, cells and amounts that are its own, and no others."""

import io

import openpyxl
import pytest

TITRE = {"fraction": 1e-6}
DRUGS = [
    [None, "WT", None, "mutS", None],
    ["culture", "Rif", "Nal", "Rif", "Nal"],
    [1, 3, 1, 30, 11],
    [2, 0, 4, 55, 21],
    [3, 7, 2, 41, 17],
]


def merged(rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def field(samples, name):
    return [sample.get(name) for sample in samples.values()]


def test_a_fraction_merged_over_two_drugs_serves_both(read):
    book = merged([*DRUGS, ["fraction", 0.5, None, 0.1, None]], "B1:C1", "D1:E1", "B6:C6", "D6:E6")
    assert field(read(book), "plating_efficiency") == [0.5, 0.5, 0.1, 0.1]
    without_first = read(book, column_roles={"B": "ignore"})
    assert field(without_first, "plating_efficiency") == [0.5, 0.1, 0.1]


def test_a_merged_dilution_serves_only_what_it_covers(read):
    book = merged([*DRUGS, ["dilution", "1:10", None, "1:100", None]], "B6:C6")
    samples = read(book, culture_volume=1, selective={"volume": 0.1})
    dilutions = [(plates or {}).get("dilution", 1) for plates in field(samples, "selective")]
    assert dilutions == [10, 10, 100, 1]


def test_final_cells_merged_down_serve_each_row(read):
    rows = [
        ["strain", "drug", "C1", "C2", "C3", "C4", "C5", "Nt"],
        ["WT", "Rif", 3, 0, 7, 1, 12, 1e9],
        [None, "Nal", 1, 4, 2, 0, 0, None],
        ["mutS", "Rif", 30, 55, 41, 90, 33, 2e9],
        [None, "Nal", 11, 21, 17, 13, 8, None],
    ]
    book = merged(rows, "A2:A3", "A4:A5", "H2:H3", "H4:H5")
    assert field(read(book, layout="sample_rows"), "final_cells") == [1e9, 1e9, 2e9, 2e9]


def test_a_merged_count_or_titre_is_one_plate(read):
    rows = [["strain", "count", "titre"], ["WT", 3, 100], ["WT", None, None], ["WT", 7, None]]
    rows += [["WT", 1, 140], ["WT", 0, None]]
    (sample,) = read(merged(rows, "B2:B3", "C2:C4", "C5:C6"), titre=TITRE).values()
    assert sample["counts"] == [3, 7, 1, 0]
    assert sample["titre"]["counts"] == [100, 140]
