"""Each sample gets the titres, cells and amounts that are its own, and no others."""

import io

import openpyxl
import pytest

from tests.reading.owner import answers
from tests.support import codes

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


def test_a_strain_s_final_cells_may_have_a_power_of_ten_in_their_heading(read):
    content = "WT,mutS,Nt WT (x10^8),Nt mutS (x10^8)\n3,30,2.5,4\n0,55,,\n7,41,,\n"
    assert field(read(content), "final_cells") == [2.5e8, 4e8]


def plates(*kinds, heading="Type"):
    """The last kind is that of the titres."""
    rows = [(kind, count) for kind in kinds[:-1] for count in (3, 0, 17, 5)]
    rows += [(kinds[-1], count) for count in (100, 120, 110)]
    lines = [f"{strain},{kind},{count}" for strain in ("WT", "mutS") for kind, count in rows]
    return "\n".join([f"Strain,{heading},Count", *lines])


@pytest.mark.parametrize("selective", ["Rif", "antibiotic", "LB+Rif"])
@pytest.mark.parametrize("titre", ["Nonselective", "LB", "Titre", "no antibiotic"])
def test_unknown_kinds_of_plate_are_asked_about(send, read, selective, titre):
    content = plates(selective, titre)
    options = {"row_roles": {}, "titre": TITRE}
    for question in send(content, 422)["questions"]:
        word = "these plates" if question["cells"] == ["B2"] else "titres of the final"
        options["row_roles"] |= answers({"questions": [question]}, [word], {})["row_roles"]
    samples = read(content, **options)
    assert field(samples, "counts") == [[3, 0, 17, 5]] * 2
    assert [titre["counts"] for titre in field(samples, "titre")] == [[100, 120, 110]] * 2


def test_two_drugs_among_the_kinds_of_plate_are_not_pooled(send):
    content = plates("Rif", "Nal", "Nonselective")
    problem = send(content, 422, row_roles={"Rif": "count", "Nal": "count"}, titre=TITRE)
    assert "a column of their own" in problem["detail"]


def test_media_to_grow_in_are_labels(read):
    assert len(read(plates("M9", "LB", heading="medium"))) == 4


@pytest.mark.parametrize(
    ("heading", "cells", "factors"),
    [
        ("plate", ("10^-1", "10^-1"), [10, 10]),
        ("plate", ("10^0", "10⁻²"), [1, 100]),
        ("tube", ("neat", "1:10"), [1, 10]),
        ("Verdünnung", ("10", "100"), [10, 100]),
        ("step", ("0.1", "1e-2"), [10, 100]),
    ],
)
def test_dilutions_under_an_unknown_heading_are_asked_about(send, heading, cells, factors):
    rows = zip(("WT", "mutS"), cells, strict=True)
    lines = [f"{strain},{cell},{count}" for strain, cell in rows for count in (3, 0, 17, 5)]
    content = "\n".join([f"strain,{heading},count", *lines])
    facts = {"culture_volume": 1, "selective.volume": 0.1}
    options = answers(send(content, 422), ["it is the dilution"], facts)
    samples = send(content, route="/estimate/file", **options)["samples"]
    shares = [sample["assumptions"]["plating_efficiency"] for sample in samples]
    assert shares == pytest.approx([0.1 / factor for factor in factors])


TWO_RUNS = """strain,Rif 1,Rif 2,Rif 3,Rif 4,Rif 5,Nal 1,Nal 2,Nal 3,Nal 4,Nal 5,{}
WT,3,0,7,1,12,0,0,1,4,,{}
mutS,30,55,41,90,33,11,21,17,13,8,{}
"""


@pytest.mark.parametrize("options", [{}, {"layout": "sample_rows"}])
def test_two_runs_of_cultures_may_be_two_samples_a_row(send, read, options):
    content = TWO_RUNS.format("Nt", 1e9, 2e9)
    samples = read(content, **answers(send(content, 422, **options), ["a sample for each"], {}))
    assert {name: (own["counts"], own["final_cells"]) for name, own in samples.items()} == {
        "WT / Rif": ([3, 0, 7, 1, 12], 1e9),
        "WT / Nal": ([0, 0, 1, 4], 1e9),
        "mutS / Rif": ([30, 55, 41, 90, 33], 2e9),
        "mutS / Nal": ([11, 21, 17, 13, 8], 2e9),
    }


def test_two_runs_share_their_row_s_titres(send, read):
    content = TWO_RUNS.format("LB 1,LB 2", "100,110", "200,210")
    options = answers(send(content, 422), ["a sample for each"], {"titre.fraction": 1e-6})
    titres = [titre["counts"] for titre in field(read(content, **options), "titre")]
    assert titres == [[100, 110], [100, 110], [200, 210], [200, 210]]


def test_one_run_s_fraction_is_its_own(read):
    roles = {"Rif 1": "count", "Nal 1": "count"}
    roles |= {"Rif fraction": "plating_efficiency", "Nal fraction": "plating_efficiency"}
    content = TWO_RUNS.format("Rif fraction,Nal fraction", "0.5,1", "0.1,0.2")
    samples = read(content, layout="sample_rows", column_roles=roles)
    assert field(samples, "plating_efficiency") == [0.5, 1, 0.1, 0.2]


@pytest.mark.parametrize("title", ["My assay", "Rif mutants,,,,\n", "Total of Monday"])
def test_a_title_over_rows_without_names_is_no_sample(send, read, title):
    rows = "3,0,7,1,12\n30,55,41,90,33\n5,1,0,0,8\n"
    expected = [[3, 0, 7, 1, 12], [30, 55, 41, 90, 33], [5, 1, 0, 0, 8]]
    saved = send(rows, layout="sample_rows")["read"]["mapping"]
    layout = {"layout": "sample_rows"}
    for options in layout, layout | {"header_row": 0}, {"mapping": saved}:
        assert field(read(f"{title}\n{rows}", **options), "counts") == expected


@pytest.mark.parametrize("headings", ["WT,WT LB,mutS,mutS LB", "WT Rif,WT LB,mutS Rif,mutS LB"])
def test_a_strain_s_column_on_a_plain_medium_may_be_its_titres(send, read, headings):
    content = sheet(headings, "wWmM")
    options = answers(send(content, 422), ["titre plates"], {"titre.fraction": 1e-6})
    titres = field(read(content, **options), "titre")
    assert [titre["counts"] for titre in titres] == list(TITRES.values())


def test_final_cells_under_a_word_of_one_s_own_are_not_pooled(read):
    roles = {"WT N": "final_cells", "mutS N": "final_cells"}
    samples = read(sheet("WT,mutS,WT N,mutS N", "wm12"), layout="columns", column_roles=roles)
    assert field(samples, "final_cells") == [1.1e9, 2.1e9]


def test_a_blank_in_a_row_of_fractions_is_warned_of(send):
    samples = send(merged([*DRUGS, ["fraction", 0.5, None, 0.1, 0.1]]))["samples"]
    assert ["default_used" in codes(sample) for sample in samples] == [False, True, False, False]
