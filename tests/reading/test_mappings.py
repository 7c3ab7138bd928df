"""What a mapping can say, and what happens when it no longer fits."""

import json
from pathlib import Path

import pytest

from tests.reading import workbooks
from tests.support import codes

SAVED = Path(__file__).with_name("mapping_v1")
ROWS = "strain,culture,count\na,1,3\na,2,0\na,3,7\nb,1,5\nb,2,9\n"
WIDE = ",alder,birch\n1,3,40\n2,0,25\n3,12,71\nMean,5,45\n"


def counts(found):
    return {name: each.get("counts", each.get("code")) for name, each in found.items()}


def table(*columns, **more):
    listed = [each if isinstance(each, dict) else {"role": each} for each in columns]
    placed = [{"column": chr(65 + at)} | each for at, each in enumerate(listed)]
    return {"version": 1, "tables": [{"heading_rows": [1], "columns": placed} | more]}


def test_version_1_opens(send):
    """Users have files like this one. It is never edited."""
    mapping = json.loads((SAVED / "mapping.json").read_text())
    (sample,) = send((SAVED / "counts.csv").read_bytes(), route="/estimate/file", mapping=mapping)[
        "samples"
    ]
    assert sample["labels"] == {"laboratory": "north", "drug": "Rifampicin", "strain": "alder"}
    used = sample["assumptions"]
    assert used["plating_efficiency"] == pytest.approx([0.25, 0.025, 0.25, 0.5, 0.25, 0.25])
    assert (used["final_cells"], used["rho"], used["delta"]) == pytest.approx((3.2e8, 1.25, 0.1))
    (read,) = send((SAVED / "counts.csv").read_bytes(), mapping=mapping)["samples"]
    assert read["request"]["counts"] == [30, 41, 0, 16, 12, 3]


def test_a_later_version_is_refused_by_name(send):
    assert "later mutrate" in send(ROWS, 422, mapping=table("count") | {"version": 2})["detail"]


@pytest.mark.parametrize(
    ("first", "later", "expected"),
    [
        (ROWS, "Strain;Culture;Count\nc;1;8\nc;2;1\nc;3;0\nc;4;22\n", {"c": [8, 1, 0, 22]}),
        (
            WIDE,
            ",elm,fir,oak\n1,1,2,3\n2,4,,6\nmean,2.5,2,4.5\n",
            {"elm": [1, 4], "fir": [2], "oak": [3, 6]},
        ),
        ("Monday\n3\n0\n7\n", "Tuesday\n4\n1\n0\n9\n", {"Tuesday": [4, 1, 0, 9]}),
    ],
)
def test_next_weeks_sheet(send, read, first, later, expected):
    assert counts(read(later, mapping=send(first)["read"]["mapping"])) == expected


@pytest.mark.parametrize(
    ("first", "later", "difference"),
    [
        (ROWS, "strain,count,culture\na,3,1\na,0,2\n", "'count' is in column B"),
        (ROWS, "strain,culture,count,dilution\na,1,3,10\n", "what this column ('dilution') is"),
        (ROWS, "A title\n" + ROWS, "expects 'strain' here, and finds 'A title'"),
        (ROWS, "strain,culture\na,1\n", "expects 'count' here, and finds no heading"),
        ("a,b\n1,5\n0,9\n", "culture,count\n1,5\n2,9\n", "take 'culture' for a sample"),
        ("Monday\n3\n0\n7\n", "4\n1\n0\n9\n", "expects a heading"),
        (WIDE, WIDE.replace("Mean", "Average"), "'Average' labels a row"),
    ],
)
def test_a_mapping_that_no_longer_fits_names_the_difference(send, first, later, difference):
    assert difference in send(later, 422, mapping=send(first)["read"]["mapping"])["detail"]


def test_a_range_is_not_outgrown_in_silence(send):
    assert (
        "go on here" in send("n\n3\n0\n7\n", 422, mapping=table("count", range="A2:A3"))["detail"]
    )


def test_options_edit_a_saved_mapping(send, read):
    mapping = send(ROWS, route="/estimate/file", final_cells=1e8, rho="estimate")["read"]["mapping"]
    assert mapping["constants"] == {"final_cells": 1e8}
    assert read(ROWS, mapping=mapping, group_by="none", final_cells=3e8) == {
        "sample": {"counts": [3, 0, 7, 5, 9], "final_cells": 3e8}
    }
    assert counts(read(ROWS, mapping=mapping, row_roles={"b": "ignore"})) == {"a": [3, 0, 7]}


def test_a_row_per_sample(read):
    content = "strain,c1,c2,c3,final cells\na,1,,4,1e8\nb,3,9,,2e8\n"
    assert read(content, layout="sample_rows") == {
        "a": {"counts": [1, 4], "final_cells": 1e8},
        "b": {"counts": [3, 9], "final_cells": 2e8},
    }


def test_headings_on_two_rows_give_two_labels(send):
    mapping = table(
        {"column": "A:", "role": "count", "heading_labels": ["strain", "drug"]}, heading_rows=[1, 2]
    )
    samples = send("a,,b\nrif,nal,rif\n1,2,3\n4,5,6\n", mapping=mapping)["samples"]
    assert [tuple(each["labels"].values()) for each in samples] == [
        ("a", "rif"),
        ("a", "nal"),
        ("b", "rif"),
    ]


def test_plates_of_one_culture_side_by_side(read):
    plates = [
        {"role": "count", "constants": {"plating_efficiency": share}} for share in (0.5, 0.05)
    ]
    found = read(
        "neat,tenth\n8,1\n>300,52\n>300,>300\n", mapping=table(*plates, one_culture_a_row=True)
    )
    assert found["sample"] == {
        "counts": [9, 52, 300],
        "plating_efficiency": pytest.approx([0.55, 0.05, 0.05]),
        "censored_at": [None, None, 300],
    }


def test_counts_that_were_multiplied_or_stand_for_too_many(read, send):
    options = {"multiplied_by": 10, "too_many": "-1", "censored_at": 400}
    assert read("30\n0\n-1\n70\n", **options)["sample"] == {
        "counts": [3, 0, 400, 7],
        "plating_efficiency": 0.1,
        "censored_at": 400,
    }
    assert "not a multiple of 10" in send("30\n0\n75\n", 422, multiplied_by=10)["detail"]


def test_all_sheets_and_several_files_are_labels(send):
    book = workbooks.xlsx(
        Mon=[["a"], [1], [5]], Notes=[["no counts here"]], Tue=[["a", "b"], [2, 3], [0, 9]]
    )
    answer = send(book, sheet="all")
    assert [each["name"] for each in answer["samples"]] == ["Mon / a", "Tue / a", "Tue / b"]
    assert "sheets_skipped" in codes(answer)
    files = {"día 1.csv": ROWS, "día 2.csv": ROWS.replace(",", ";")}
    answer = send(files, totals="file,strain,cells\ndía 2.csv,b,4e8\n")
    assert len(answer["read"]["mapping"]["tables"]) == 2
    assert answer["samples"][3]["labels"] == {"file": "día 2.csv", "strain": "b"}
    assert [each["request"].get("final_cells") for each in answer["samples"]] == [None] * 3 + [4e8]
    design = {"by": "strain", "block": "file", "final_cells": 1e8, "route": "/experiment/file"}
    assert [each["n_assays"] for each in send(files, **design)["groups"]] == [2, 2]


def test_bench_columns_need_no_help(send):
    content = (
        "strain,count,culture volume (ml),selective volume (µl),titre,titre volume"
        " (µl),titre dilution\n"
        "a,3,2,200,199.5,100,10^-5\na,0,2,200,NA,100,10^-5\na,7,2,200,160.5,100,10^-5\n"
    )
    (sample,) = send(content, route="/estimate/file")["samples"]
    used = sample["assumptions"]
    assert (used["plating_efficiency"], used["final_cells"]) == pytest.approx((0.1, 3.6e8))
    assert used["final_cells_se"] == pytest.approx(19.5 * 2e6)
    assert "missing_titre" in codes(sample)


def test_the_plates_layout_has_a_titre_error_only_when_asked(send):
    content = "strain,plate,fraction,CFU\na,n,1e-6,100\na,n,1e-6,300\na,s,1,3\na,s,1,8\n"
    plain, wider = (
        send(content, route="/estimate/file", **each)["samples"][0]
        for each in ({}, {"titre_error": True})
    )
    assert (plain["assumptions"]["final_cells_se"], wider["assumptions"]["final_cells_se"]) == (
        None,
        pytest.approx(1e8),
    )
    assert wider["mutation_rate"]["ci_high"] > 1.5 * plain["mutation_rate"]["ci_high"]


@pytest.mark.parametrize("content", ["3,2e8\n0,3e8\n7,1e8\n", "2e8,3\n3e8,0\n1e8,7\n"])
def test_two_unheaded_columns_of_counts_and_cells(read, content):
    assert read(content)["sample"] == {"counts": [3, 0, 7], "final_cells": [2e8, 3e8, 1e8]}


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "columns", "group_by": "none"},
        {"layout": "columns", "plate_column": "c"},
        {"titre_error": True},
        {"sheet": "2"},
        {"culture_volume": 2},
    ],
)
def test_an_idle_option_is_said_to_be(send, options):
    answer = send("a,b,c\n1,5,4\n0,9,2\n", route="/estimate/file", **options)
    assert "unused_option" in codes(answer) | codes(answer["samples"][0])


def test_all_questions_come_at_once(send):
    problem = send("strain,rif,lb,fitness,dilution\na,3,41,0.8,10\na,0,55,0.8,10\n", 422)
    assert [each["cells"] for each in problem["questions"]] == [["C1", "B1"], ["D1"], ["E1"]]
    assert problem["cells"][0]["roles"][1] == ["label"] + ["unknown"] * 4


def test_only_the_sheet_that_is_read_is_held_to_the_limit(send):
    book = workbooks.xlsx(Counts=[[3], [0], [7]], Scratch=[[1]])
    book = workbooks.repacked(book, "sheet2", lambda xml: xml.replace(b"A1:A1", b"A1:XFD1048576"))
    assert [each["sheet"] for each in send(book)["cells"]] == ["Counts"]
    assert "sheet 'Scratch'" in send(book, 413, sheet="Scratch")["detail"]


def test_a_jackpot_among_very_many_cultures_is_a_count(post):
    (sample,) = post("0\n1\n2\n0\n" * 2500 + "400000000\n").json()["samples"]
    assert sample["request"]["counts"][-1] == 4e8


def test_notes_keep_what_tells_headings_apart(send):
    long = "Optical density of the culture after dilution and growth overnight, measured at "
    (warning,) = send(f'strain,count,"{long}600","{long}650"\na,1,0.5,0.7\na,0,0.6,0.8\n')[
        "warnings"
    ]
    assert "at 600" in warning["message"]
    assert "at 650" in warning["message"]


def test_a_frequency_table_reports_all_the_cultures_of_a_lost_count(send):
    (sample,) = send("mutants,frequency\n0,3\n1,2\n4,1\n9,1\nNA,5\n")["samples"]
    assert sample["request"]["counts"] == [0, 0, 0, 1, 1, 4, 9]
    assert sample["warnings"][0]["message"].startswith("5 missing")


def test_a_divider_beside_remarks(read):
    content = "a,b,notes\n3,8,wet\n0,5,\n7,1,\nNonselective,,\n2e8,4e8,day 2\n"
    assert read(content)["b"] == {"counts": [8, 5, 1], "final_cells": 4e8}


@pytest.mark.parametrize("cell", ["", "NA"])
def test_a_lost_titre_is_reported(send, cell):
    plates = f"strain,plate,fraction,CFU\na,s,1,3\na,s,1,8\na,n,1e-6,199.5\na,n,1e-6,{cell}\n"
    for answer in send(plates), send(ROWS, totals=f"strain,cells\nb,1e8\na,1.995e8\na,{cell}\n"):
        assert answer["samples"][0]["request"]["final_cells"] == pytest.approx(1.995e8)
        assert codes(answer["samples"][0]) == {"missing_titre"}


def test_an_unsorted_frequency_table_is_asked_about(send, read):
    content = "count,n_cultures\n7,1\n0,3\n4,2\n1,1\n"
    options = send(content, 422)["questions"][0]["choices"][0]["options"]
    assert counts(read(content, **options)) == {"sample": [7, 0, 0, 0, 4, 4, 1]}


def test_colonies_on_a_plain_medium_are_no_rival_to_the_mutants(read):
    content = "Strain,Mutant_Count,YPD_Count\n41,3,640\n41,0,655\n77,9,815\n77,40,800\n"
    assert counts(read(content)) == {"41": [3, 0], "77": [9, 40]}
