"""What R and pandas save or print."""

import pytest

from tests.reading.owner import answers
from tests.support import codes

LOW, HIGH = [3, 0, 7, 1], [30, 11, 72, 15]
BOTH = {"WT": {"counts": LOW}, "mutS": {"counts": HIGH}}
TALLIED = [0] * 12 + [1] * 5 + [2] * 3 + [7, 30]
TIBBLE = "# A tibble: 4 × 2\n     WT  mutS\n  <dbl> <dbl>\n"


def rows(form, start=1):
    numbered = enumerate(zip(LOW, HIGH, strict=True), start)
    return "".join(form.format(number, *counts) + "\n" for number, counts in numbered)


@pytest.mark.parametrize(
    "content",
    [
        ",0\n" + rows("{},{}", 0),
        ",0\n" + rows("{}0,{}"),
        ",0\n" + rows("A{},{}"),
        ",0.0,\n" + rows("{}.0,{}.0,"),
        "c(a1=3, a2=0, a3 = 7, b1 = 1)",
    ],
)
def test_the_names_of_a_series_are_no_counts(read, content):
    assert list(read(content).values()) == [{"counts": LOW}]


def test_other_names_within_a_vector_are_refused(send):
    assert "plain list" in send("c(WT=3, mutS=30)", 422)["detail"]


@pytest.mark.parametrize(
    "content",
    [
        *(f"{name},WT,mutS\n" + rows("{},{},{}") for name in ("X", "...1")),
        "Unnamed: 0,WT,mutS\n" + rows("{},{},{}", 0),
        "Unnamed: 0,WT,mutS\n" + rows("{}0,{},{}"),
        ",X.1,X,WT,mutS\n" + rows("{0},{0},{0},{1},{2}"),
        TIBBLE + rows("{} {:5} {:5}"),
        "> assay\n" + TIBBLE + rows("{} {:5} {:5}"),
        "     WT mutS\n" + rows("[{},] {:2} {:4}"),
    ],
)
def test_row_names_are_no_sample(read, content):
    assert read(content) == BOTH


def test_x_may_name_a_strain(read):
    assert read("X,Y\n0,3\n2,0\n9,7\n")["X"] == {"counts": [0, 2, 9]}


@pytest.mark.parametrize(
    "content",
    [
        *(
            f'"","{name}","Freq"\n"1","0",12\n"2","1",5\n"3","2",3\n"4","7",1\n"5","30",1\n'
            for name in ("x", "Var1")
        ),
        "x,Freq,notes\n0,12,ok\n1,5\n2,3\n7,1\n30,1\n",
        "x,Freq\n0,12\n1,5\n2,3\n7,1\n30,1\n",
        "x\n 0  1  2  7 30 \n12  5  3  1  1 \n",
        "> table(c(x, y))\n\n 0  1  2  7 30\n12  5  3  1  1\n",
    ],
)
def test_a_table_of_frequencies(send, content):
    answer = send(content)
    assert [sample["request"] for sample in answer["samples"]] == [{"counts": TALLIED}]
    assert codes(answer) == {"frequency_table"}


@pytest.mark.parametrize(
    ("content", "pick"),
    [
        (",0,1\n" + rows("{},{},{}", 0), "each column"),
        (",0,1,2,3\n0,3,0,7,1\n1,30,11,72,15\n", "each row"),
    ],
)
def test_a_data_frame_without_names_is_asked_about(send, read, content, pick):
    options = answers(send(content, 422), [pick], {})
    assert list(read(content, **options).values()) == list(BOTH.values())


def test_a_matrix_without_names_is_asked_about(send, read):
    content = "     [,1] [,2]\n" + rows("[{},] {:4} {:4}")
    options = answers(send(content, 422), ["each column is a sample"], {})
    assert list(read(content, **options).values()) == list(BOTH.values())


@pytest.mark.parametrize(
    "content",
    [TIBBLE + rows("{} {} {}") + "# ℹ 20 more rows\n", "  a b\n[1,] 3 4\n  c d\n[1,] 5 6\n"],
)
def test_a_table_that_is_printed_in_parts_is_refused(send, content):
    assert "write.csv" in send(content, 422)["detail"]


def test_flans_printed_list(read):
    content = "$mc\n[1] 3 0 7 1\n\n$mfn\n[1] 2e+08\n\n$cvfn\n[1] 0.2\n"
    assert read(content) == {"sample": {"counts": LOW, "final_cells": 2e8, "cv": 0.2}}


def test_a_rare_na_is_a_blank_label(send, read):
    content = "strain,count\nWT,3\nWT,0\nNA,7\nWT,1\n" + rows("mutS,{2}")
    assert read(content, **answers(send(content, 422), ["the label above"], {})) == BOTH


def test_labels_that_are_written_once_over_na(send, read):
    content = "strain,count\nWT,3\nNA,0\nNA,7\nNA,1\nmutS,30\nNA,11\nNA,72\nNA,15\n"
    assert read(content, **answers(send(content, 422), ["the label above"], {})) == BOTH


def test_na_may_be_nalidixic_acid(read):
    content = "drug,count\n" + rows("NA,{1}") + rows("rif,{2}")
    assert read(content) == {"NA": {"counts": LOW}, "rif": {"counts": HIGH}}


def test_short_rows_do_not_hide_the_commas(read):
    content = "count,,Dilution\n3,culture,1.5\n0,plated,1\n9\n1\n40\n2"
    samples = read(content, column_roles={"B": "ignore", "C": "ignore"})
    assert samples == {"sample": {"counts": [3, 0, 9, 1, 40, 2]}}
