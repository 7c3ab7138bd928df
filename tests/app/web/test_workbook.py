"""Saving the whole analysis, opening it again, and starting from a blank workbook."""

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app.web.actions import (
    SHEETS,
    VOLUMES,
    cell,
    choose,
    correct,
    downloaded,
    estimate,
    expect_figures,
    field,
    fill,
    press,
    result,
    unfold,
)
from tests.app.web.test_accessibility import faults
from tests.workbook import templates

CHANGED = "from the results in the workbook"
EXCLUDED = "2026-03-02 / ΔmutY / Rif"


def open_workbook(page, path):
    choose(page, path, button="Open workbook")


@pytest.fixture
def fresh_page(browser, server):
    """The page in a browser that shares nothing with the test's first."""
    context = browser.new_context(base_url=server.url)
    page = context.new_page()
    page.goto("/")
    yield page
    context.close()


def test_a_saved_analysis_opens_whole_in_a_fresh_browser(page, fresh_page, tmp_path):
    choose(page, SHEETS / "row-per-assay.tsv")
    press(page, "It is a lost culture or plate")
    fill(page, VOLUMES | {"Most colonies you can count": "500"})
    correct(page, "G2", "41")
    field(page, "Reference to compare with").select_option("dnaQ49")
    field(page, "Label that marks each repeat").select_option("")
    unfold(page, "Corrections to the model")
    fill(page, {"Growth of normal cells ÷ mutants": "1.2"})
    estimate(page)
    unfold(page, "and excluding one")
    press(page, f"Exclude {EXCLUDED}, with a reason")
    page.keyboard.type("contaminated\n")
    expect(page.locator("#exclusions")).to_contain_text(EXCLUDED)
    numbers = result(page).get_by_role("table").all_text_contents()
    methods = page.locator("#methods").inner_text()
    saved = downloaded(page, "Save workbook", tmp_path)

    open_workbook(fresh_page, saved)
    assert result(fresh_page).get_by_role("table").all_text_contents() == numbers
    expect(fresh_page.locator("#methods")).to_have_text(methods)
    expect(field(fresh_page, "Reference to compare with")).to_have_value("dnaQ49")
    expect(field(fresh_page, "Label that marks each repeat")).to_have_value("")
    expect(fresh_page.get_by_text("Growth of normal cells ÷ mutants: 1.2")).to_be_visible()
    expect(fresh_page.get_by_label(f"Reason for excluding {EXCLUDED}")).to_have_value(
        "contaminated"
    )
    expect(fresh_page.locator("#corrections")).to_contain_text(
        "WT / Rif, from row-per-assay.tsv. Cell G2: “14” is read as “41”"
    )
    expect_figures(fresh_page, 1)


def test_saving_brings_a_stale_result_up_to_date(page, fresh_page, tmp_path):
    press(page, "One strain")
    before = estimate(page).locator(".headline").inner_text()
    fill(page, {"Final cells per culture": "4e8"})
    saved = downloaded(page, "Save workbook", tmp_path)
    after = result(page).locator(".headline").inner_text()
    assert after != before

    choose(fresh_page, saved)  # as if it were any file of counts
    expect(result(fresh_page).locator(".headline")).to_have_text(after, use_inner_text=True)


def test_a_count_that_was_edited_in_the_workbook_is_used_and_reported(page, tmp_path):
    press(page, "Three strains, one day")
    saved = downloaded(page, "Save workbook", tmp_path)
    before = result(page).get_by_role("table").all_text_contents()
    open_workbook(page, saved)
    expect(result(page)).not_to_contain_text(CHANGED)

    book = openpyxl.load_workbook(saved)
    plates = book["Plates"]
    headings = [heading.value for heading in plates[1]]
    plates.cell(2, headings.index("count") + 1).value = 12
    book.save(tmp_path / "edited.xlsx")
    open_workbook(page, tmp_path / "edited.xlsx")
    expect(result(page)).to_contain_text(CHANGED)
    assert result(page).get_by_role("table").all_text_contents() != before


def test_a_setting_without_a_field_is_kept_and_listed(page, client, tmp_path):
    samples = [{"name": "a", "counts": [3, 9, 1, 20]}, {"name": "b", "counts": [30, 12, 90, 41]}]
    request = {"samples": samples, "final_cells": 1e8, "expressions": {"double": "2*{b}/{a}"}}
    saved = tmp_path / "from-python.xlsx"
    saved.write_bytes(client.post("/compare?format=xlsx", json=request).content)
    open_workbook(page, saved)
    expect(result(page)).to_contain_text("double")
    expect(page.locator("#other-settings")).to_contain_text("2*{b}/{a}")
    page.locator("#other-settings").get_by_role("button").click()
    expect(estimate(page)).not_to_contain_text("double")


def test_a_template_is_made_filled_and_opened_with_no_question(page, post, tmp_path):
    press(page, "Make a blank workbook")
    page.get_by_label("Strains, one on each line").fill("WT\nmutS\n")
    page.get_by_label("Another label").fill("drug")
    page.get_by_label("Its values").fill("Rif\nNal")
    page.get_by_role("dialog").get_by_label("Days").fill("2")
    template = downloaded(page, "Download the workbook", tmp_path)
    samples = templates.assays(days=(1, 2))
    templates.fill_in(template, samples)

    open_workbook(page, template)
    design = {"by": ["strain", "drug"], "within": ["drug"], "block": "day", "reference": "WT"}
    answer = post("/experiment", {"samples": samples} | templates.BENCH | design)
    for pair in answer["pairs"]:
        row = result(page).get_by_role("row", name=pair["sample"]).first
        expect(row).to_contain_text(f"{pair['fold_change']['value']:.1f}")
    expect(page.locator(".question")).to_have_count(0)
    expect(result(page)).not_to_contain_text(CHANGED)
    expect_figures(page, 1)


def test_a_bad_cell_of_a_template_is_shown_corrected_and_saved(page, tmp_path):
    samples = templates.assays(days=(1,))
    samples[3]["counts"][0] = "1o2"
    open_workbook(page, templates.filled(tmp_path / "counts.xlsx", samples))
    expect(page.get_by_role("alert")).to_contain_text("cell D47: '1o2' is not a number")
    expect(cell(page, "D47")).to_be_focused()
    expect(page.locator("#column-role")).to_be_hidden()
    correct(page, "D47", "102")
    result(page)
    press(page, "Undo: Cell D47 of Plates")
    press(page, "Go to cell D47")
    assert faults(page) == []

    correct(page, "D47", "120")
    saved = downloaded(page, "Save workbook", tmp_path)
    open_workbook(page, saved)
    expect(page.locator("#corrections")).to_contain_text(
        "mutS / Nal / day 1, from counts.xlsx. Cell D47 of Plates: “1o2” is read as “120”"
    )
    assert openpyxl.load_workbook(saved)["Plates"]["D47"].value == 120


def test_a_template_cannot_have_a_label_twice(page):
    press(page, "Make a blank workbook")
    page.get_by_label("Strains, one on each line").fill("WT")
    page.get_by_label("Another label").fill("strain")
    page.get_by_label("Its values").fill("mutS")
    press(page, "Download the workbook")
    expect(page.get_by_role("alert")).to_contain_text("a name of its own")


def test_a_file_that_cannot_be_opened_says_so_in_view(page, tmp_path):
    press(page, "Three strains, three days")
    estimate(page)
    broken = tmp_path / "broken.xlsx"
    broken.write_bytes(b"PK\x03\x04 and no more")
    open_workbook(page, broken)
    expect(page.get_by_role("alert")).to_be_in_viewport()
    press(page, "Go back to the last analysis")
    expect(field(page, "Culture volume")).to_have_value("1 ml")
