"""A file as people really save it gives what the clean one gives."""

import pytest

from tests.reading import workbooks
from tests.support import codes

CLEAN = (
    "strain,culture,count,final cells,fraction\n"
    "sauvage é,1,3,3020000000,0.5\nsauvage é,2,1658,3020000000,0.5\nsauvage é,3,0,3020000000,0.5\n"
    "mutS,1,40,150000000,0.25\nmutS,2,12000,150000000,0.25\nmutS,3,71,150000000,0.25\n"
)
EXPECTED = {
    "sauvage é": {"counts": [3, 1658, 0], "final_cells": 3.02e9, "plating_efficiency": 0.5},
    "mutS": {"counts": [40, 12000, 71], "final_cells": 1.5e8, "plating_efficiency": 0.25},
}
EUROPEAN = CLEAN.replace(",", ";").replace("0.", "0,")
HEADER, BODY = CLEAN.split("\n", 1)


def grouped(text, mark, quote=""):
    for number in 1658, 3020000000, 150000000, 12000:
        text = text.replace(str(number), quote + f"{number:,}".replace(",", mark) + quote)
    return text


VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "old Mac": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "one stray byte": CLEAN.encode().replace("é".encode(), "é".encode("cp1252"), 1),
    "Windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "sep line": "sep=;\n" + EUROPEAN,
    "thousands commas": grouped(CLEAN, ",", '"'),
    "thousands points": grouped(EUROPEAN, "."),
    "thousands spaces": grouped(EUROPEAN, "\u202f"),
    "thousands apostrophes": grouped(CLEAN, "'"),
    "exponents": CLEAN.replace("3020000000", "3.02E9").replace("150000000", "1.5 × 10⁸"),
    "comma exponents": EUROPEAN.replace("3020000000", "3,020E+09"),
    "percentages": CLEAN.replace("0.5", "50%").replace("0.25", "25 %"),
    "floats": CLEAN.replace(",1658,", ",1658.0,"),
    "culture numbers as floats": CLEAN.replace(",1,", ",1.0,")
    .replace(",2,", ",2.0,")
    .replace(",3,", ",3.0,"),
    "full width": CLEAN.replace("1658", "１６５８"),
    "upper case": HEADER.upper() + "\n" + BODY,
    "stray spaces": CLEAN.replace(",", " ,\u00a0 "),
    "titles": "Fluctuation assay, March\nDate,20240301\nPlates,6\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "units": f"{HEADER}\n,,(CFU),(cells),-\n{BODY}",
    "repeated headings": CLEAN.replace("mutS,1", f"{HEADER}\nmutS,1"),
    "means": CLEAN.replace("mutS,1", "sauvage é,mean,553.67,,\nmutS,1")
    + "Total,,12111,,\n,SD,6896,,\n",
    "footer": CLEAN + "\nCounted on day two\n",
    "merged labels": CLEAN.replace("sauvage é,2", ",2")
    .replace("sauvage é,3", ",3")
    .replace("mutS,2", ",2")
    .replace("mutS,3", ",3"),
    "values written once": CLEAN.replace("1658,3020000000,0.5", "1658,,").replace(
        "0,3020000000,0.5", "0,,"
    ),
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_text(read, content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize("write", [workbooks.xlsx, workbooks.xls, workbooks.ods])
def test_workbook(read, send, write):
    rows = [
        [float(cell) if cell[0].isdigit() else cell for cell in line.split(",")]
        for line in CLEAN.splitlines()
    ]
    content = write(Notes=[["nothing here"]], Data=[["Assay"], [], *rows, ["mutS", 4, "lost?"]])
    assert "Set sheet to read another" in send(content, 422)["detail"]
    found = read(content, sheet="data")
    assert found["sauvage é"] == EXPECTED["sauvage é"]
    assert found["mutS"]["detail"].startswith(
        "Sheet 'Data', row 10, column C: 'lost?' is not a number"
    )
    assert read(content, sheet="2") == found
    assert "'Notes', 'Data'" in send(content, 422, sheet="3")["detail"]


@pytest.mark.parametrize(
    "content",
    [
        "3\n1658\n0\n12\n",
        "3, 1658, 0, 12",
        "3 1658  0 12",
        "Experiment 3, day 2\n3\n1,658\n\n0\n12",
        "count\n3\n1 658\n0\n12",
        'count\n3\n"1,658"\n0\n12',
        "Mutation rate assay\n3\n1658\n0\n12",
        "An old assay of 1943\n3 1658 0 12",
        "Strain 1\n3\t1658\t0\t12",
        "wt,3,1658,0,12",
        "1,3\n2,1658\n3,0\n4,12",
        "culture count\n1 3\n2 1658\n3 0\n4 12",
        ",3\n,1658\n,0\n,12\nmean,418.25",
    ],
)
def test_a_bare_list(read, content):
    assert list(read(content).values()) == [{"counts": [3, 1658, 0, 12]}]


def test_a_mark_that_could_be_either_is_asked_about(read, send):
    content = "3\n1.658\n0\n"
    assert (
        "Row 2, column A: '1.658' could be 1.658 or 1658. Set decimal"
        in send(content, 422)["detail"]
    )
    assert read(content, decimal="comma")["sample"]["counts"] == [3, 1658, 0]
    assert "could be 1 or 1000" in send("count;fraction\n3;0.5\n1.000;0.5", 422)["detail"]
    assert "one number or several" in send("121,129,146", 422)["detail"]
    assert read("121,129,146", delimiter="comma")["sample"]["counts"] == [121, 129, 146]


def test_a_guessed_code_page_is_said_and_can_be_overridden(read, send):
    content = "штамм,b\n1,2\n0,5\n".encode("cp1251")
    assert codes(send(content)) == {"encoding_guessed"}
    assert list(read(content, encoding="cp1251")) == ["штамм", "b"]


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n \n",
        b"\x89PNG\r\n\x1a\n\x00\x00\x01",
        b"PK\x03\x04junk",
        b"\xd0\xcf\x11\xe0junk",
        b"count\n",
    ],
)
def test_no_counts_at_all(send, content):
    assert send(content, 422)["code"] in ("no_counts", "unreadable_file")


def test_options_and_pasted_sheets_keep_their_letters(client):
    form = {
        "file": (None, "souche,Δµ,é\nß,3,40\nß,0,55\n".encode()),
        "count_column": (None, "Δµ".encode()),
    }
    (sample,) = client.post("/estimate/read", files=form).json()["samples"]
    assert (sample["name"], sample["request"]["counts"]) == ("ß", [3, 0])


def test_a_short_column_of_titres_is_not_the_thousands_of_the_counts(read):
    answer = read("count,titre\n3,210\n7,198\n0\n5\n12\n", titre='{"fraction": 1e-6}')
    (sample,) = answer.values()
    assert sample["counts"] == [3, 7, 0, 5, 12]
    assert sample["titre"]["counts"] == [210, 198]


@pytest.mark.parametrize("title", ["Rif, day 2", "Rif"])
def test_a_first_count_in_thousands_stays_whole_under_a_title(read, title):
    (sample,) = read(f"{title}\n3,210\n7\n0\n5\n12\n").values()
    assert sample["counts"] == [3210, 7, 0, 5, 12]
