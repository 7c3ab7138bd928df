"""What a mapping can say, and what happens when it no longer fits."""

import json
from pathlib import Path

import pytest

from tests.reading import workbooks
from tests.support import codes

SAVED = Path(__file__).with_name("mapping_v1")
ROWS = "strain,culture,count\na,1,3\na,2,0\na,3,7\nb,1,5\nb,2,9\n"
WIDE = ",alder,birch\n1,3,40\n2,0,25\n3,12,71\nMean,5,45\n"
VECTOR = '"","x"\n"1",14\n"2",6\n"3",22\n'
FOUR_LINES = "Drug Q\n18,42,11,95,23\n3.1E8,4.4E8\n0.25\n"
ONE_TOTAL = "Drug Q\n18,42,11,95,23\n52400000\n1\n"
ASSAYS = "strain,C1,C2,C3,C4,C5\na,3,0,7,1,9\nb,5,40,2,8,6\n"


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
        (ROWS, "strain,count,tube\na,3,1\na,0,2\n", "what this column ('tube') is"),
        (ROWS, "genotype,count,culture\na,3,1\na,0,2\n", "'count' is in column B"),
        (ROWS, "count,strain,count\n3,a,1\n0,a,2\n", "what this column ('count') is"),
        (ROWS, "strain,culture,count,drug\na,1,3,rif\n", "what this column ('drug') is"),
        (ROWS, "strain,culture,count,notes\na,1,3,10\n", "what this column ('notes') is"),
        (ROWS, "strain,culture,count,dilution\na,1,3,10\n", "what this column ('dilution') is"),
        (ROWS, "a,1,3\n" + ROWS, "expects 'strain' here, and finds 'a'"),
        (ROWS, "strain,culture\na,1\n", "expects 'count' here, and finds no heading"),
        ("a,b\n1,5\n0,9\n", "culture,count\n1,5\n2,9\n", "take 'culture' for a sample"),
        ("Monday\n3\n0\n7\n", "4\n1\n0\n9\n", "expects a heading"),
        (WIDE, WIDE.replace("Mean", "Average"), "take 'Average' for a culture"),
        (WIDE, "alder,birch,\n3,40,8\n0,25,2\n12,71,3\n", "expects no heading here"),
        (ASSAYS, "dose,C1,C2,C3,strain\n10,0,7,1,a\n20,40,2,8,b\n", "'strain' is in column E"),
    ],
)
def test_a_mapping_that_no_longer_fits_names_the_difference(send, first, later, difference):
    assert difference in send(later, 422, mapping=send(first)["read"]["mapping"])["detail"]


@pytest.mark.parametrize(
    ("first", "later", "change"),
    [
        (ROWS, "count,culture,strain\n3,1,a\n0,2,a\n7,3,a\n5,1,b\n9,2,b\n", "'count' moved"),
        (ROWS, "strain,count\na,3\na,0\na,7\nb,5\nb,9\n", "'culture' is absent"),
        (ROWS, "Assay of 3 March\n\n" + ROWS, "in row 3"),
        ("Assay of 3 March\n" + ROWS, ROWS, "in row 1"),
        (ROWS, "sep=;\n" + ROWS.replace(",", ";"), "in row 2"),
        (ROWS, ROWS.replace("count", "count,Notes").replace("7", "7,wet"), "'Notes' is new"),
        (WIDE, "Tuesday\n" + WIDE, "in row 2"),
        (WIDE, WIDE.replace("birch", "birch,Comments").replace("25", "25,wet"), "is new"),
        ("a,b\n1,5\n0,9\n", "Tuesday\na,b\n1,5\n0,9\n", "in row 2"),
        (WIDE, "alder,birch,\n3,40,1\n0,25,2\n12,71,3\n5,45,Mean\n", "'column A' moved"),
        (VECTOR, "Tuesday\n" + VECTOR, "'B1' moved with the rows"),
        (VECTOR, '"x",""\n14,"1"\n6,"2"\n22,"3"\n', "'column A' moved"),
        (FOUR_LINES, "Tuesday\n" + FOUR_LINES, "starts in row 3"),
        (ONE_TOTAL, "Tuesday\n" + ONE_TOTAL, "starts in row 3"),
        (FOUR_LINES, "sep=,\n" + FOUR_LINES, "starts in row 3"),
        (ASSAYS, "C1,C2,C3,C4,C5,strain\n3,0,7,1,9,a\n5,40,2,8,6,b\n", "'strain' moved"),
    ],
)
def test_columns_are_found_by_their_headings(send, read, first, later, change):
    mapping = send(first)["read"]["mapping"]
    assert read(later, mapping=mapping) == read(first)
    warnings = send(later, mapping=mapping)["warnings"]
    (message,) = (note["message"] for note in warnings if note["code"] == "mapping_adjusted")
    assert change in message


def test_a_cell_moves_with_its_row_unless_it_may_have_stayed(send, read):
    content = "count,,\n3,cells,2e8\n0,OD,5\n"
    count = {"role": "count", "heading": "count"}
    mapping = table(count, range="A:A", cells=[{"cells": "C2", "role": "final_cells"}])
    expected = {"sample": {"counts": [3, 0], "final_cells": 2e8}}
    assert read(content, mapping=mapping) == expected
    assert read("Title,,\n" + content, mapping=mapping) == expected
    only_counts_moved = "Title,,\ncount,cells,2e8\n3,OD,5\n0,,\n"
    assert send(only_counts_moved, 422, mapping=mapping)["code"] == "mapping_mismatch"


def test_a_cell_above_the_headings_is_never_moved(send):
    count = {"role": "count", "heading": "count"}
    mapping = table(count, heading_rows=[2], cells=[{"cells": "B1", "role": "final_cells"}])
    later = "cells,2e8\nday,three\ncount,\n3,\n0,\n"
    assert send(later, 422, mapping=mapping)["code"] == "mapping_mismatch"


def test_a_run_is_not_moved_from_under_a_divider(send):
    mapping = send("a,b,notes\n3,8,wet\n0,5,\n7,1,\nNonselective,,\n2e8,4e8,\n")["read"]["mapping"]
    later = "notes,a,b\nwet,3,8\n,0,5\n,7,1\n,Nonselective,\n,2e8,4e8\n"
    assert send(later, 422, mapping=mapping)["code"] == "mapping_mismatch"


def test_a_cell_moves_with_its_column(read):
    columns = {"role": "count", "heading": "n"}, {"role": "final_cells", "heading": "cells"}
    mapping = table(*columns, cells=[{"cells": "B4", "role": "ignore"}])
    assert read("cells,n\n2e8,3\n4e8,0\n9e9,7\n", mapping=mapping) == {
        "sample": {"counts": [3, 0, 7], "final_cells": 3e8}
    }


def test_a_run_of_cultures_takes_no_other_column_in_silence(send, read):
    mapping = send(ASSAYS)["read"]["mapping"]
    later = "strain,C1,C2,C3,C4,C5,{}\na,3,0,7,1,9,10\nb,5,40,2,8,6,100\n".format
    assert codes(send(later("C6"), mapping=mapping)) == set()
    assert codes(send(later("spare"), mapping=mapping)) == {"column_taken_for_culture"}
    for heading in "Dilution", "Mean", "Titre 1", "final cells":
        assert f"take '{heading}' for" in send(later(heading), 422, mapping=mapping)["detail"]
    samples = read(later("Mean"), mapping=mapping, column_roles={"Mean": "ignore"})
    assert samples == read(ASSAYS)


def test_two_options_cannot_name_one_column(send):
    content = "count,z,d\n3,0.5,0.1\n0,0.5,0.1\n"
    problem = send(content, 422, plating_efficiency_column="D", delta_column="C")
    assert problem["code"] == "conflicting_options"
    assert "both name column C ('d')" in problem["detail"]


@pytest.mark.parametrize("is_saved", [False, True])
def test_two_roles_for_one_column_must_agree(send, read, is_saved):
    options = {"mapping": send(ROWS)["read"]["mapping"]} if is_saved else {}
    problem = send(ROWS, 422, column_roles={"culture": "label", "B": "ignore"}, **options)
    assert problem["code"] == "conflicting_options"
    assert "both name column B ('culture')" in problem["detail"]
    assert read(ROWS, column_roles={"culture": "ignore", "B": "ignore"}, **options) == read(ROWS)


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


@pytest.mark.parametrize(
    ("meaning", "expected"),
    [("missing", [3, 7]), ("zero", [3, 0, 7]), ("too_many", [3, 500, 7])],
)
def test_a_word_draws_one_question_and_its_answer_is_saved(send, read, meaning, expected):
    content = "a,b,c\n3,lost,1\nLost,5,0\n7,lost,4\n"
    (question,) = send(content)["read"]["questions"]
    assert (question["code"], question["cells"]) == ("unknown_word", ["B2", "A3", "B4"])
    (words,) = (
        choice["options"]["words"]
        for choice in question["choices"]
        if meaning in choice["options"]["words"].values()
    )
    mapping = send(content, words=words, censored_at=500)["read"]["mapping"]
    assert read("a,d\n1,3\n2,LOST\n5,7\n", mapping=mapping)["d"]["counts"] == expected


def test_a_zero_among_final_cells_may_be_a_failed_titre(send, read):
    content = "count,cells\n3,2e8\n0,0\n7,4e8\n"
    mapping = table("count", "final_cells")
    (question,) = send(content, 422, mapping=mapping)["questions"]
    assert question["cells"] == ["B3"]
    assert read(content, mapping=mapping, **question["choices"][0]["options"]) == {
        "sample": {"counts": [3, 0, 7], "final_cells": 3e8}
    }


@pytest.mark.parametrize(
    ("role", "more", "field", "expected"),
    [
        ("final_cells", {}, "final_cells", 300),
        ("ignore", {"cells": [{"cells": "B2:B4", "role": "final_cells"}]}, "final_cells", 300),
        ("titre", {}, "titre", {"counts": [200, 400], "fraction": 1e-6}),
    ],
)
def test_an_ignored_cell_plays_no_part(read, role, more, field, expected):
    options = {"mapping": table("count", role, **more), "cell_roles": {"B4": "ignore"}}
    if role == "titre":
        options["titre"] = {"fraction": 1e-6}
    sample = read("count,cells\n3,200\n0,400\n7,900\n", **options)["sample"]
    assert (sample["counts"], sample[field]) == ([3, 0, 7], expected)


def test_what_cannot_be_obeyed_is_refused(send):
    mapping = table("label", "numbering", "count")
    twice = mapping | {"tables": mapping["tables"] * 2}
    assert "reads this count twice" in send(ROWS, 422, mapping=twice)["detail"]
    confirmed = send(ROWS, 422, mapping=mapping, cell_roles={"B2": "count"})
    assert "said to be a count" in confirmed["detail"]
    two_roles = table("label", "numbering", "count", {"column": "B", "role": "titre"})
    assert "two roles" in send(ROWS, 422, mapping=two_roles)["detail"]


def test_numbers_that_a_mapping_passes_over_are_listed(send):
    content = "day,2,,\ncount,dilution,,OD\n3,1e6,,0.9\n0,1e6,,\n"
    answer = send(content, mapping=table("count", "titre_dilution", heading_rows=[2], range="A:B"))
    assert {cell["cell"]: cell["reason"] for cell in answer["read"]["cells_unused"]} == {
        "B1": "above the headings",
        "B3": "belongs to no sample",
        "B4": "belongs to no sample",
        "D3": "outside the mapping's tables",
    }
    assert codes(answer) == {"numbers_above_headings", "numbers_not_used"}


def test_every_sample_has_a_name_of_its_own(send):
    content = "ref,WT,WT,WT (2)\n3,40,9,1\n0,25,8,2\n7,31,20,0\n"
    answer = send(content, route="/compare/file", reference="ref")
    assert [sample["name"] for sample in answer["samples"]] == ["ref", "WT", "WT (3)", "WT (2)"]
    assert len(answer["pairs"]) == 3


def test_totals_that_differ_in_punctuation_are_suggested_among_many(send):
    others = "".join(f"A{number},1e8\n" for number in range(300))
    answer = send("strain,count\nx-d1,3\nx-d1,0\n", totals=f"strain,cells\n{others}x_d1,2e8\n")
    (warning,) = answer["samples"][0]["warnings"]
    assert "They have 'x_d1'" in warning["message"]


def test_volumes_may_carry_their_units(send):
    mapping = table("count", "culture_volume", "volume")
    (sample,) = send("n,of,plated\n3,2 ml,100 µl\n0,2 ml,0.1 mL\n", mapping=mapping)["samples"]
    assert sample["request"] == {
        "counts": [3, 0],
        "culture_volume": 2,
        "selective": {"volume": 0.1},
    }
    assert codes(sample) == {"volumes_in_ml"}


def test_a_blank_label_takes_the_one_above_or_is_kept(send, read):
    content = "strain,count\na,3\n,0\nb,7\n"
    mapping = table("label", "count")
    assert counts(read(content, mapping=mapping, blank_labels="fill_down")) == {
        "a": [3, 0],
        "b": [7],
    }
    assert list(read(content, mapping=mapping, blank_labels="keep")) == ["a", "(blank)", "b"]
    assert codes(send(content, mapping=mapping, blank_labels="keep")) == set()


def test_a_slip_in_next_weeks_labels_is_named_with_its_remedy(send, read):
    mapping = send(ROWS)["read"]["mapping"]
    later = "strain,culture,count\nparent,1,3\nparent.,2,0\nParent,3,7\n"
    (warning,) = send(later, mapping=mapping)["warnings"]
    assert warning["code"] == "similar_labels"
    assert "'Parent', 'parent', 'parent.'" in warning["message"]
    assert "spellings" in warning["message"]
    mapping["tables"][0]["columns"][0]["spellings"] = {"parent.": "parent", "Parent": "parent"}
    assert counts(read(later, mapping=mapping)) == {"parent": [3, 0, 7]}
