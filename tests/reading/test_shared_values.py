"""Each sample gets the titres, cells and amounts that are its own, and no others."""

import io

import openpyxl
import pytest

from tests.reading.owner import answers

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


COLUMNS = {
    "w": [3, 0, 7, 1, 12],
    "m": [30, 55, 41, 90, 33],
    "W": [100, 110, 120, "", ""],
    "M": [200, 210, 220, "", ""],
    "1": [1e9, 1.2e9, "", "", ""],
    "2": [2e9, 2.2e9, "", "", ""],
    "d": [100_000, "", "", "", ""],
    "D": [1_000_000, "", "", "", ""],
}
TITRES = {"w": [100, 110, 120], "m": [200, 210, 220]}


def sheet(headings, order):
    """A column for each letter: two strains' mutants, titres, final cells and dilutions."""
    rows = zip(*(COLUMNS[letter] for letter in order), strict=True)
    return "\n".join([headings, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("headings", "order"),
    [
        ("WT,,,mutS,,\nRif,Nal,Titre,Rif,Nal,Titre", "wwWmmM"),
        ("WT,,,mutS,,\nTitre,Rif,Strep,Titre,Rif,Strep", "WwwMmm"),
        ("Rif,,Titre,\nWT,mutS,WT,mutS", "wmWM"),
        ("WT,WT titre,mutS,mutS titre", "wWmM"),
        ("WT,mutS,titer_mutS,titer_WT", "wmMW"),
        ("WT,titre,mutS,titre", "wWmM"),
        ("mutS,mutS mutL,mutS titre,mutS mutL titre", "wmWM"),
        ("RAD52,rad52,RAD52 titre,rad52 titre", "wmWM"),
        ("strain 1,strain 2,strain 1 LB titre 1,strain 2 LB titre 1", "wmWM"),
        ("WT Rif,WT Nal,mutS Rif,WT titre,mutS titre", "wwmWM"),
    ],
)
def test_each_strain_has_its_own_column_of_titres(read, headings, order):
    samples = read(sheet(headings, order), titre=TITRE)
    expected = [TITRES[letter] for letter in order if letter in TITRES]
    assert [titre["counts"] for titre in field(samples, "titre")] == expected


def test_titres_that_the_options_name_are_not_pooled(read):
    roles = {"WT": "count", "mutS": "count", "WT LB": "titre", "mutS LB": "titre"}
    samples = read(sheet("WT,WT LB,mutS,mutS LB", "wWmM"), titre=TITRE, column_roles=roles)
    assert [titre["counts"] for titre in field(samples, "titre")] == list(TITRES.values())


@pytest.mark.parametrize(
    ("headings", "order"),
    [("WT,mutS,Nt WT,Nt mutS", "wm12"), ("WT,,mutS,\nRif,Nt,Rif,Nt", "w1m2")],
)
def test_each_strain_has_its_own_final_cells(read, headings, order):
    assert field(read(sheet(headings, order)), "final_cells") == [1.1e9, 2.1e9]


def test_each_strain_has_its_own_titre_dilution(read):
    headings = "WT,WT titre,WT titre dilution,mutS,mutS titre,mutS titre dilution"
    samples = read(sheet(headings, "wWdmMD"), culture_volume=1, titre={"volume": 0.1})
    titres = [(titre["counts"], titre["dilution"]) for titre in field(samples, "titre")]
    assert titres == [(TITRES["w"], 1e5), (TITRES["m"], 1e6)]


@pytest.mark.parametrize(
    ("headings", "order"),
    [
        ("WT,mutS,parent titre,mutator titre", "wmWM"),
        ("strain 1,strain 2,titre 1,titre 2", "wmWM"),
        ("WT,WT titre,WT,WT titre", "wWmM"),
        ("WT,mutS,WT titre,titre", "wmWM"),
    ],
)
def test_titres_of_unknown_strains_are_asked_about(send, headings, order):
    problem = send(sheet(headings, order), 422, titre=TITRE)
    assert "which sample" in problem["detail"]
    assert send(sheet(headings, order), **answers(problem, ["no part"], {}))["samples"]
