"""A sample has rows whatever it failed for. Mended there, it gives what its mended file gives."""

from dataclasses import dataclass, field

import pytest

import mutrate
from tests.workbook.books import Book, from_page, opened, saved

pytestmark = pytest.mark.usefixtures("blank_figures")

TO_MEND = "to be mended"
COUNTS = "strain,count\nwt,1\nwt,5\nbad,17\nbad,23\n"
DAYS = "strain,day,count\nwt,1,1\nwt,2,5\nbad,1,17\nbad,2,23\nbad,2,8\n"
BY_STRAIN = {"group_by": ["strain"]}
IN_MILLIONTHS = {"titre": {"fraction": 1e-6}}


@dataclass
class Case:
    """Files with one place for `bad` or `good`, and the edits that mend the workbook."""

    counts: str
    bad: str
    good: str
    edits: list  # of a sheet, a heading, what tells the row, and the new value
    totals: str | None = None
    options: dict = field(default_factory=dict)
    is_held_back: bool = True
    advice: str = ""  # that must stand under `to be mended`

    def batch(self, folder, cell):
        (folder / "counts.csv").write_text(self.counts.format(cell))
        options = dict(self.options)
        if self.totals:
            options["totals"] = folder / "totals.csv"
            options["totals"].write_text(self.totals.format(cell))
        return mutrate.batch(folder / "counts.csv", **options)


def on_assays(heading, value):
    return [("Assays", heading, {}, value)]


def on_plates(heading, value, **row):
    return [("Plates", heading, row, value)]


CASES = {
    "a setting": Case(
        "strain,count,rho\nwt,1,1\nwt,5,1\nbad,17,{0}\nbad,23,{0}\n",
        "0.8x",
        "0.8",
        on_assays("rho", 0.8),
    ),
    "a setting that differs": Case(
        "strain,count,rho\nwt,1,1\nwt,5,1\nbad,17,0.8\nbad,23,{}\n",
        "0.9",
        "0.8",
        on_assays("rho", 0.8),
    ),
    "another tool's setting": Case(
        "strain,count,fitness\nwt,1,1\nwt,5,1\nbad,17,{0}\nbad,23,{0}\n",
        "0.5x",
        "0.5",
        on_assays("rho", 2),
        options={"column_roles": {"fitness": "fitness"}},
    ),
    "a blank among fractions": Case(
        "strain,count,fraction\nwt,1,.5\nwt,5,.5\nbad,17,.1\nbad,23,{}\nbad,9,.2\n",
        "",
        "0.3",
        on_plates("fraction", 0.3, fraction="(?)"),
        is_held_back=False,
    ),
    "no fraction at all": Case(
        "strain,count,fraction\nwt,1,.5\nwt,5,.5\nbad,17,{0}\nbad,23,{0}\n",
        "",
        "0.3",
        on_assays("plating_efficiency", 0.3),
    ),
    "a tally of wells": Case(
        "strain,wells_with_growth,wells\nwt,12,96\nmut,40,96\nbad,{},96\n",
        "130",
        "30",
        on_plates("frequency", 66, count=0) + on_plates("frequency", 30, count="≥1"),
        is_held_back=False,
    ),
    "a frequency": Case(
        "strain,count,frequency\nwt,0,5\nwt,2,3\nbad,0,{}\nbad,4,2\n",
        "1.5",
        "15",
        on_plates("frequency", 15, count=0),
        options={"column_roles": {"frequency": "frequency"}},
        is_held_back=False,
    ),
    "a range in two cells": Case(
        "strain,from,to\nwt,0,0\nwt,3,5\nwt,1,2\nbad,6,10\nbad,11,{}\n",
        "2",
        "20",
        on_plates("count", "11-20", count="11-2 (?)"),
        is_held_back=False,
    ),
    "titres without colonies": Case(
        "strain,plate,fraction,CFU\nwt,ns,1e-6,210\nwt,s,.5,3\nbad,ns,1e-6,{}\nbad,s,.5,7\nbad,s,.5,2\n",
        "0",
        "190",
        on_plates("count", 190, plate="titre"),
    ),
    "final cells in the totals": Case(
        COUNTS, "1x8", "1e8", on_assays("final_cells", 1e8), "strain,final_cells\nwt,2e8\nbad,{}\n"
    ),
    "a titre in the totals": Case(
        COUNTS,
        "1o0",
        "100",
        on_plates("count", 100, count="1o0"),
        "strain,titre\nwt,200\nbad,120\nbad,{}\n",
        IN_MILLIONTHS,
        is_held_back=False,
    ),
    "a titre of a pooled day": Case(
        DAYS,
        "1o0",
        "100",
        on_plates("count", 100, count="1o0"),
        "strain,day,titre\nwt,1,200\nwt,2,200\nbad,1,120\nbad,2,150\nbad,2,{}\n",
        IN_MILLIONTHS | BY_STRAIN,
        is_held_back=False,
    ),
    "no colonies on a pooled day": Case(
        DAYS,
        "0",
        "100",
        on_plates("count", 100, count=0),
        "strain,day,titre\nwt,1,200\nwt,2,200\nbad,1,120\nbad,2,{}\n",
        IN_MILLIONTHS | BY_STRAIN,
    ),
    "a count beside pooled titres": Case(
        DAYS.replace("23", "{}"),
        "2x",
        "23",
        on_plates("count", 23, count="2x"),
        "strain,day,titre\nwt,1,200\nwt,2,200\nbad,1,120\nbad,2,150\n",
        IN_MILLIONTHS | BY_STRAIN,
        is_held_back=False,
    ),
    "the final cells of a pooled day": Case(
        DAYS,
        "1x8",
        "1e8",
        on_plates("final_cells", 1e8, count=17),
        "strain,day,final_cells\nwt,1,2e8\nwt,2,2e8\nbad,1,{}\nbad,2,3e8\n",
        BY_STRAIN,
    ),
    "a blank among a pooled day's dilutions": Case(
        DAYS,
        "",
        "1e4",
        on_plates("dilution", 1e4, dilution="(?)"),
        "strain,day,titre,titre_dilution\nwt,1,20,1e6\nwt,2,20,1e6\nbad,1,900,{}\nbad,1,130,1e5\nbad,2,32,1e6\n",
        BY_STRAIN | {"culture_volume": 1, "titre": {"volume": 0.1}},
        is_held_back=False,
    ),
    "no fraction on a pooled day": Case(
        DAYS,
        "",
        "1e-7",
        on_plates("fraction", 1e-7, fraction="(?)"),
        "strain,day,titre,titre_fraction\nwt,1,20,1e-7\nwt,2,20,1e-7\nbad,1,110,2e-6\nbad,2,32,{}\n",
        BY_STRAIN,
        is_held_back=False,
    ),
    "the plated fraction of a pooled day": Case(
        DAYS,
        ".4x",
        ".4",
        on_plates("fraction", 0.4, count=17),
        "strain,day,final_cells,plating_efficiency\nwt,1,2e8,1\nwt,2,2e8,1\nbad,1,1e8,{}\nbad,2,3e8,.2\n",
        BY_STRAIN,
    ),
    "the culture volume of a pooled day": Case(
        DAYS,
        "2x",
        "2",
        on_assays("culture_volume", 2),
        "strain,day,titre,culture_volume\nwt,1,200,2\nwt,2,200,2\nbad,1,110,{}\nbad,2,320,2\n",
        BY_STRAIN | {"titre": {"volume": 0.1, "dilution": 1e5}},
    ),
    "a multiplied count": Case(
        "strain,count\nwt,10\nwt,50\nbad,170\nbad,{}\n",
        "35",
        "350",
        on_plates("count", 35, count="35 (?)"),
        options={"multiplied_by": 10},
        advice="which is the file's number ÷ 10",
    ),
    "an exponent": Case(
        "strain,count,log dilution\nwt,1,0\nwt,5,0\nbad,17,1\nbad,23,{}\n",
        "2x",
        "2",
        on_plates("dilution", 100, count=23),
        options={
            "column_roles": {"log dilution": "dilution"},
            "culture_volume": 1,
            "selective": {"volume": 1},
        },
        advice="as a factor",
    ),
    "a volume with its unit": Case(
        "strain,count,volume,culture_volume\nwt,1,100 ul,200 ul\n"
        "bad,17,100 ul,{0}\nbad,23,100 ul,{0}\n",
        "2oo ul",
        "200 ul",
        on_assays("culture_volume", "200 ul"),
        options={"column_roles": {"volume": "volume", "culture_volume": "culture_volume"}},
    ),
    "an open question": Case(
        "strain,count\nwt,1\nwt,5\n" + "bad,17\nbad,23\nbad,8\nbad,11\nbad,{}\n",
        "200000000",
        "20",
        on_plates("count", 20, count=200000000),
    ),
    "too few cultures": Case(
        "strain,count,cultures\nwt,1,2\nwt,5,2\nbad,17,{0}\nbad,23,{0}\n", "1", "2", []
    ),
}


def last_of(content):
    return mutrate.rerun(content).samples[-1]


@pytest.mark.parametrize("name", CASES)
def test_it_fails_until_it_is_mended_in_its_rows(client, tmp_path, name):
    case = CASES[name]
    result = case.batch(tmp_path, case.bad)
    first = saved(result, tmp_path)
    place_in_file = result.samples[-1].error.detail.partition(":")[0]
    expected = case.batch(tmp_path, case.good).samples[-1]
    for content in first, from_page(client, saved(mutrate.rerun(first), tmp_path)):
        assert place_in_file in last_of(content).error.detail
        book = Book(content)
        assert (TO_MEND in book.rows("Assays")[0]) == case.is_held_back
        assert case.advice in book.rows("Assays")[-1].get(TO_MEND, "")
        for sheet, heading, row, value in case.edits:
            book.cell(sheet, heading, assay="bad", **row).value = value
        if case.is_held_back:
            cell = book.cell("Assays", TO_MEND, assay="bad")
            assert f"clear Assays!{cell.coordinate}" in last_of(book.content).error.detail
            cell.value = None
        mended = last_of(book.content)
        for field_name in "n", "alpha", "mutation_rate":
            assert getattr(mended, field_name) == getattr(expected, field_name)


def test_a_setting_that_is_left_out_is_named_and_has_a_column(tmp_path):
    case = CASES["another tool's setting"]
    bad = Book(saved(case.batch(tmp_path, case.bad), tmp_path)).rows("Assays")[1]
    assert bad[TO_MEND].endswith("fitness (0.5x). Give 1 ÷ fitness under 'rho' on Assays.")
    assert bad["rho"] is None


def test_an_assay_is_held_back_whatever_reading_says(tmp_path):
    case = CASES["a setting"]
    book = Book(saved(case.batch(tmp_path, case.bad), tmp_path))
    del book.book["Reading"]
    assert opened(book.content).request["samples"][1]["counts"] == []
    assert "0.8x" in last_of(book.content).error.detail


def test_it_is_still_held_back_after_it_has_been_excluded(client, tmp_path):
    case = CASES["a setting"]
    book = Book(saved(case.batch(tmp_path, case.bad), tmp_path))
    book.cell("Assays", "excluded because", assay="bad").value = "unclear"
    for content in saved(mutrate.rerun(book.content), tmp_path), from_page(client, book.content):
        again = Book(content)
        again.cell("Assays", "excluded because", assay="bad").value = None
        assert "0.8x" in last_of(again.content).error.detail
        again.cell("Assays", TO_MEND, assay="bad").value = None
        assert opened(again.content).request["samples"][1]["counts"] == [17, 23]


def test_volumes_keep_their_unit_through_every_save(tmp_path):
    case = CASES["a volume with its unit"]
    first = saved(case.batch(tmp_path, case.bad), tmp_path)
    for result in mutrate.batch(first), mutrate.batch(mutrate.read(first)):
        assert Book(saved(result, tmp_path)).rows("Assays")[1]["selective.volume"] == "0.1 ml"
