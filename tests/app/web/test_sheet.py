"""The coloured sheet: questions, roles and corrected cells."""

from playwright.sync_api import expect

from tests.app.web.actions import (
    cell,
    choose,
    correct,
    downloaded,
    estimate,
    fill,
    paste,
    press,
    request_sent,
    unfold,
)
from tests.reading import workbooks
from tests.support import COUNTS

HOSTILE = "<img src=x>"
FOUR_STRAINS = "wt,mutS,mutY,mutM\n3,40,12,9\n0,55,20,4\n7,31,11,30\n2,90,15,6\n"


def counts_sent(page):
    return {sample["name"]: sample["counts"] for sample in request_sent(page)["samples"]}


def test_a_workbook_is_read_by_answers_whose_layout_serves_again(page, tmp_path):
    rows = [
        [strain, count * times + culture % 2, 150 + culture]
        for strain, times in (("$x^$", 1), (HOSTILE, 5))
        for culture, count in enumerate(COUNTS)
    ]
    book = tmp_path / "assay.xlsx"
    stray = [HOSTILE, 4000, 9]
    book.write_bytes(workbooks.xlsx(Old=[[1], [4]], New=[["strain", "rif", "lb"], *rows, stray]))
    choose(page, book)
    page.get_by_label("Sheet shown").select_option("New (not read)")
    press(page, "Read only this sheet")
    expect(cell(page, "B1")).to_have_text("Q1 rif")
    press(page, "'rif' holds the mutants, and 'lb'")
    fill(page, {"Volume on each titre plate": "0.1", "Titre dilution": "1e5"})
    fill(page, {"Culture volume": "2"})
    expect(page.locator("#samples")).to_contain_text(f"{len(COUNTS) + 1} cultures (")

    cell(page, "B1").click()
    for _ in range(6):
        page.keyboard.press("PageDown")
    page.get_by_label(f"Row {len(rows) + 2} holds").select_option("not used")
    page.get_by_label(f"Plated fraction of {HOSTILE}").fill("50%")
    hostile = request_sent(page)["samples"][1]
    assert (len(hostile["counts"]), hostile["plating_efficiency"]) == (len(COUNTS), 0.5)
    expect(page.locator('img[src="x"]')).to_have_count(0)

    unfold(page, "More ways to say")
    layout = downloaded(page, "Save this layout", tmp_path)
    choose(page, book)
    expect(page.locator("#questions")).to_contain_text("1 sample")
    choose(page, layout, button="Use a saved layout")
    expect(page.locator("#questions")).to_contain_text("2 samples")


def test_a_role_applies_to_all_the_selected_columns_and_each_can_be_undone(page):
    paste(page, FOUR_STRAINS)
    cell(page, "B1").click()
    cell(page, "D1").click(modifiers=["Shift"])
    page.get_by_label("Columns B to D hold").select_option("not used")
    assert list(counts_sent(page)) == ["wt"]
    press(page, "Undo: Column “mutY”")
    assert list(counts_sent(page)) == ["wt", "mutY"]


def test_columns_that_are_headed_by_letters_are_not_mistaken(page):
    paste(page, "B,A,C\n3,40,12\n0,55,20\n7,31,11\n")
    cell(page, "A2").click()
    page.get_by_label("Column A holds").select_option("not used")
    assert list(counts_sent(page)) == ["A", "C"]


def test_a_role_applies_to_all_the_selected_rows_and_cells(page):
    paste(page, FOUR_STRAINS)
    cell(page, "A2").click()
    page.keyboard.press("Shift+ArrowDown")
    page.get_by_label("Rows 2 to 3 hold").select_option("not used")
    expect(cell(page, "A3")).to_have_class("unused")
    cell(page, "C5").hover()
    page.mouse.down()
    cell(page, "D5").hover()
    page.mouse.up()
    page.get_by_label("Cells C5 to D5 hold").select_option("not used")
    assert counts_sent(page) == {"wt": [7, 2], "mutS": [31, 90], "mutY": [11], "mutM": [30]}


def test_a_column_of_a_sheet_of_samples_can_be_called_the_titre(page):
    paste(page, "wt,mutS,third\n3,40,120\n0,55,131\n7,31,118\n2,90,\n")
    cell(page, "C1").click()
    page.get_by_label("Column C holds").select_option("titre colonies")
    fill(page, {"Culture volume": "1", "Volume on each titre plate": "0.1"})
    assert counts_sent(page) == {"wt": [3, 0, 7, 2], "mutS": [40, 55, 31, 90]}


def test_a_corrected_cell_is_marked_listed_used_and_undone(page):
    paste(page, FOUR_STRAINS)
    correct(page, "B3", "5")
    expect(cell(page, "B3")).to_have_text("55 5")
    expect(page.locator("#corrections")).to_contain_text("Cell B3: “55” is read as “5”")
    assert counts_sent(page)["mutS"] == [40, 5, 31, 90]
    press(page, "Undo: Cell B3")
    assert counts_sent(page)["mutS"] == [40, 55, 31, 90]


def test_escape_leaves_a_cell_as_it_was(page):
    paste(page, FOUR_STRAINS)
    cell(page, "B3").click()
    for key in "Enter", "9", "Escape":
        page.keyboard.press(key)
    expect(cell(page, "B3")).to_be_focused()
    expect(cell(page, "B3")).to_have_text("55")
    expect(page.locator("#corrections")).to_be_hidden()


def test_a_slip_leads_to_its_cell_where_it_can_be_corrected(page):
    paste(page, "3\n4\n1O\n7")
    press(page, "Estimate")
    expect(page.locator("#questions, #sheet-problems").get_by_text("'1O'").first).to_be_visible()
    correct(page, "A3", "10")
    estimate(page)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_column_that_is_called_counts_joins_the_other_samples(page):
    paste(page, FOUR_STRAINS)
    cell(page, "D1").click()
    page.get_by_label("Column D holds").select_option("not used")
    expect(cell(page, "D2")).to_have_class("unused")
    page.get_by_label("Column D holds").select_option("mutant colonies")
    assert list(counts_sent(page)) == ["wt", "mutS", "mutY", "mutM"]
