"""A setting never reaches the next data set unless the user is told."""

import pytest
from playwright.sync_api import expect

from tests.app.web.actions import (
    PASTED,
    choose,
    correct,
    estimate,
    field,
    fill,
    first_sample_sent,
    paste,
    press,
    unfold,
)
from tests.support import ROOT

LIST = ROOT / "examples" / "list.txt"
CELLS = "Final cells per culture"
DROPPED = """text => {
    const data = new DataTransfer();
    data.items.add(new File([text], "day 1.txt"));
    return data;
}"""


def drop(page):
    page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(DROPPED, PASTED)})
    expect(page.locator("#chosen")).to_contain_text("day 1.txt")


def paste_after_deleting(page):
    paste(page, "")
    paste(page, PASTED)


def paste_after_new_analysis(page):
    press(page, "New analysis")
    paste(page, PASTED)


NEW_DATA = {
    "chosen": lambda page: choose(page, LIST),
    "dropped": drop,
    "pasted": lambda page: paste(page, PASTED),
    "deleted first": paste_after_deleting,
    "new analysis": paste_after_new_analysis,
    "example": lambda page: press(page, "One strain"),
}


@pytest.fixture
def used(page):
    """The page with counts, a typed cell number and a model with a lag."""
    paste(page, "5 8 0 13 2 40 7 3")
    fill(page, {CELLS: "7e7"})
    unfold(page, "Corrections to the model")
    page.get_by_label("Estimate it from the counts: Lag").check()
    return page


@pytest.mark.parametrize("way", NEW_DATA)
def test_new_data_start_clean(used, way):
    NEW_DATA[way](used)
    expect(used.locator("#carried")).to_contain_text(f"does not use your last settings ({CELLS}")
    fields = first_sample_sent(used)
    assert "lag" not in fields
    assert fields.get("final_cells") == (2e8 if way == "example" else None)


def test_the_last_settings_can_be_taken_over(used):
    choose(used, LIST)
    press(used, "Use those settings here")
    expect(field(used, CELLS)).to_have_value("7e7")
    expect(used.get_by_label("Estimate it from the counts: Lag")).to_be_checked()
    expect(used.locator("#chosen")).to_contain_text("list.txt")


def test_the_last_analysis_can_be_brought_back(used):
    press(used, "New analysis")
    press(used, "Go back to the last analysis")
    expect(used.get_by_label("Paste counts")).to_have_value("5 8 0 13 2 40 7 3")
    expect(field(used, CELLS)).to_have_value("7e7")


def test_edited_counts_say_what_they_keep(used):
    used.get_by_label("Paste counts").press("End")
    used.keyboard.type(" 9")
    expect(used.locator("#carried")).to_contain_text(f"still apply: {CELLS}: 7e7; Lag")
    press(used, "Clear these settings")
    expect(field(used, CELLS)).to_have_value("")
    expect(used.get_by_label("Paste counts")).to_have_value("5 8 0 13 2 40 7 3 9")


def test_what_is_typed_before_any_counts_is_for_the_first(page):
    fill(page, {CELLS: "7e7"})
    choose(page, LIST)
    assert first_sample_sent(page)["final_cells"] == 7e7
    press(page, "Remove list.txt")
    expect(field(page, CELLS)).to_have_value("")
    expect(page.locator("#results")).to_be_hidden()


def test_a_folded_section_says_what_it_holds(used):
    unfold(used, "Corrections to the model")
    heading = used.locator("summary", has_text="Corrections to the model")
    expect(heading.get_by_text("Lag before mutants show: estimated")).to_be_visible()


def test_a_correction_does_not_move_to_another_cell(page):
    paste(page, "3\n4\n70\n5")
    correct(page, "A3", "7")
    page.get_by_label("Paste counts").press("Control+Home")
    page.keyboard.type("1\n")
    expect(page.locator("#undone")).to_contain_text("were undone")
    assert first_sample_sent(page)["counts"] == [1, 3, 4, 70, 5]


def test_a_stale_result_cannot_be_downloaded(page):
    press(page, "One strain")
    estimate(page)
    fill(page, {CELLS: "3e8"})
    expect(page.locator("#stale")).to_be_visible()
    expect(page.locator("#results button:enabled", has_text="Download")).to_have_count(0)
