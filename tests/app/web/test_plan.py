import re

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.app.web.actions import downloaded, expect_figures, press

STRAIN = {"mutation_rate": 1e-8, "final_cells": 2e8}
USUAL = STRAIN | {"fold_change": 2, "repeats": 3, "n": 24, "assay_sd": 0.3}


def field(page, label):
    return page.locator("#plan-view").get_by_label(label, exact=True)


def headline(page):
    return page.locator("#plan-answer .headline")


def without(body, *names):
    return {name: value for name, value in body.items() if name not in names}


@pytest.fixture
def planning(page):
    page.get_by_role("link", name="Plan an experiment").click()
    field(page, "Expected mutation rate").fill("1e-8")
    field(page, "Final cells per culture").fill("2×10^8")
    return page


def test_by_keyboard_a_plan_starts_from_three_repeats_with_a_usual_scatter(page, post):
    for key in "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    expect(page.locator("#plan-form")).to_be_visible()
    for text in "", "", "1e-8", "2×10^8":
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    with page.expect_request("**/plot/plan") as drawn:
        page.keyboard.press("Enter")
    expect(headline(page)).to_have_text(f"Power: {post('/plan', USUAL)['power']:.1%}")
    assert drawn.value.post_data_json == USUAL | {"format": "svg"}
    expect_figures(page, 1)
    page.get_by_text("The counts to expect").click()
    expect_figures(page, 2)


def test_repeats_cultures_and_precision_are_worked_out(planning, post):
    page = planning
    field(page, "What to work out").select_option("How many repeats I need")
    press(page, "Plan")
    repeats = post("/plan", without(USUAL, "repeats") | {"power": 0.8})["repeats"]
    expect(headline(page)).to_have_text(f"{repeats} repeats of 24 cultures")

    field(page, "What to work out").select_option("How many cultures I need")
    expect(page.locator("#plan-result")).to_be_hidden()
    field(page, "The aim").select_option("To measure one rate precisely")
    field(page, "Repeats of each strain").fill("8")
    field(page, "Precision wanted").fill("40%")
    press(page, "Plan")
    n = post("/plan", STRAIN | {"precision": 0.4, "repeats": 8, "assay_sd": 0.3})["n"]
    expect(headline(page)).to_have_text(f"8 repeats of {n} cultures")
    # ±40% is half of 1.48 − 0.68, and 0.68 is 1/1.48.
    expect(page.locator("#plan-answer")).to_contain_text(
        re.compile(r"0\.6[78]\d to 1\.4[78] times")
    )


def test_a_plan_takes_wells(planning, post):
    field(planning, "What you will score").select_option("wells")
    press(planning, "Plan")
    power = post("/plan", USUAL | {"censored_at": 1})["power"]
    expect(headline(planning)).to_have_text(f"Power: {power:.1%}")
    expect(planning.locator("#plan-answer")).to_contain_text("3 repeats of 24 wells")


def test_a_refusal_leads_to_its_field(planning):
    planning.refusals.append(422)
    field(planning, "Fold change to detect").fill("twice")
    press(planning, "Plan")
    expect(field(planning, "Fold change to detect")).to_be_focused()
    field(planning, "Fold change to detect").fill("2")
    field(planning, "What to work out").select_option("How many cultures I need")
    press(planning, "Plan")
    expect(field(planning, "Repeats of each strain")).to_be_focused()
    expect(planning.get_by_role("alert")).to_contain_text("More repeats will")


def test_the_template_has_the_plans_repeats_and_cultures(planning, tmp_path):
    field(planning, "Repeats of each strain").fill("4")
    field(planning, "Cultures in each assay").fill("10")
    press(planning, "Plan")
    field(planning, "Strains").fill("WT, ΔmutS, 007")
    with planning.expect_request("**/analysis/template") as asked:
        template = downloaded(planning, "Download the template", tmp_path)
    labels = {"strain": ["WT", "ΔmutS", "007"]}
    assert asked.value.post_data_json == {"labels": labels, "repeats": 4, "n": 10}
    sheets = openpyxl.load_workbook(template)
    assert any("007" in row for sheet in sheets for row in sheet.values)


def test_a_template_for_wells_is_read_as_its_hint_says(planning, client, tmp_path):
    field(planning, "What you will score").select_option("wells")
    press(planning, "Plan")
    expect(planning.locator("#plan-answer")).to_contain_text("and 1 for one that grew")
    template = downloaded(planning, "Download the template", tmp_path)
    sheets = openpyxl.load_workbook(template)
    for place, (_, plate, _, count, *_) in enumerate(sheets["Plates"].iter_rows(min_row=2)):
        count.value = place % 2 if plate.value == "selective" else None
    headings = [cell.value for cell in sheets["Assays"][1]]
    for cells in sheets["Assays"].iter_rows(min_row=2):
        cells[headings.index("final_cells")].value = 1e7
    sheets.save(template)
    answer = client.post("/analysis/rerun", files={"file": template.read_bytes()}).json()
    for sample in answer["samples"]:
        assert (sample["n"], sample["n_censored"]) == (24, 12)
