import csv
import json
import subprocess

import pytest
from playwright.sync_api import expect

from tests.reading import workbooks
from tests.support import COUNTS, serving, wait_until

PASTED = " ".join(map(str, COUNTS))
HOSTILE = "<img src=x>"


def estimate(page):
    page.get_by_role("button", name="Estimate", exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name).click()
    return download.value.path()


def figures_loaded(page, count):
    expect(page.locator("figure img")).to_have_count(count)
    return page.locator("figure img").evaluate_all(
        "images => Promise.all(images.map(image => image.decode().then(() => true)))"
    )


def test_paste_a_sample_and_take_the_result_away(page, post):
    page.get_by_label("Paste counts").fill(PASTED)
    expect(page.locator("#reading")).to_contain_text("Read as a list of counts")
    page.get_by_label("Final cells per culture").fill("2e8")
    page.get_by_label("Work it out from volumes").check()
    for label, value in ("Culture volume", "2"), ("Plated volume", "1"), ("Dilution", "5"):
        page.get_by_label(label).fill(value)
    estimate(page)
    expected = post("/estimate", {"counts": COUNTS, "final_cells": 2e8, "plating_efficiency": 0.1})
    rate = expected["mutation_rate"]
    expect(page.locator("#results .headline")).to_have_text(f"{rate['value'] * 1e8:.2f} × 10−8")
    assert all(figures_loaded(page, 2))

    (row,) = csv.DictReader(downloaded(page, "Download CSV").read_text().splitlines())
    assert float(row["mutation_rate"]) == rate["value"]
    assert downloaded(page, "Download the fit figure as PDF").read_bytes().startswith(b"%PDF")
    page.get_by_role("button", name="Copy methods").click()
    assert page.evaluate("navigator.clipboard.readText()") == expected["methods"]
    page.get_by_role("button", name="Copy curl").click()
    by_curl = json.loads(
        subprocess.check_output(["bash", "-c", page.evaluate("navigator.clipboard.readText()")])
    )
    assert by_curl["samples"][0]["mutation_rate"] == rate

    page.get_by_label("Final cells per culture").fill("3e8")
    expect(page.get_by_text("The inputs have changed")).to_be_visible()


def test_upload_a_workbook_correct_its_reading_and_compare(page, post, tmp_path):
    other = [5 * count + 9 for count in COUNTS]
    book = workbooks.xlsx(Old=[[1], [4]], New=[["$x^$", HOSTILE], *zip(COUNTS, other, strict=True)])
    (tmp_path / "assay.xlsx").write_bytes(book)
    page.get_by_label("File of counts").set_input_files(tmp_path / "assay.xlsx")
    expect(page.locator("#reading")).to_contain_text("Only sheet 'Old' was read")
    page.get_by_text("Correct the reading").click()
    page.get_by_label("Sheet", exact=True).fill("New")
    expect(page.locator("#reading")).to_contain_text("2 samples")
    estimate(page)
    page.get_by_label("Reference", exact=True).select_option("$x^$")
    (pair,) = post(
        "/compare", {"samples": [{"name": "a", "counts": COUNTS}, {"name": "b", "counts": other}]}
    )["pairs"]
    expect(page.locator("#comparisons tbody tr")).to_contain_text(
        f"{HOSTILE}{pair['fold_change']['value']:.2f}"
    )
    expect(page.locator("#comparisons")).to_contain_text("Final cells are absent")
    page.get_by_text("How much would cell deaths").click()
    assert all(figures_loaded(page, 4))
    expect(page.locator('img[src="x"]')).to_have_count(0)
    assert downloaded(page, "Download Excel").read_bytes().startswith(b"PK")


def test_drop_a_file(page):
    dropped = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'day"
        " 1.txt')); return data }",
        PASTED,
    )
    page.dispatch_event("body", "drop", {"dataTransfer": dropped})
    expect(page.locator("#chosen")).to_contain_text("day 1.txt")
    expect(page.locator("#reading tbody")).to_contain_text("24")


def test_recover_from_errors(page):
    page.refusals.append(422)
    counts, delta = (
        page.get_by_label("Paste counts"),
        page.get_by_label("Death probability of mutants").first,
    )
    counts.fill("3\n4\nabc\n7")
    estimate(page)
    expect(page.get_by_role("alert")).to_contain_text("Row 3, column A: 'abc' is not a number")
    assert counts.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)") == "abc"
    counts.fill(PASTED)
    page.get_by_text("Fitness, deaths and other").click()
    delta.fill("0.9")
    page.get_by_text("Fitness, deaths and other").click()
    estimate(page)
    expect(delta).to_be_focused()
    expect(delta).to_have_attribute("aria-invalid", "true")
    expect(counts).to_have_value(PASTED)
    delta.fill("0.1")
    estimate(page)
    expect(page.locator("#methods")).to_contain_text("mutant death probability 0.1")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_long_work_shows_progress_and_can_be_cancelled(page, server):
    page.get_by_role("button", name="Three strains").click()
    page.get_by_text("Fitness, deaths and other").click()
    page.get_by_label("Estimate ρ").check()
    page.get_by_label("Interval", exact=True).select_option("bootstrap")
    estimate(page)
    expect(page.locator("#working")).to_contain_text("of 3")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#working")).to_be_hidden()
    wait_until(lambda: server.long_jobs() == 0)
    expect(page.locator("#results")).to_be_hidden()


def test_an_examples_cell_number_does_not_outlive_it(page):
    page.get_by_role("button", name="One strain").click()
    page.get_by_label("Paste counts").fill(PASTED)
    expect(page.get_by_label("Final cells per culture")).to_have_value("")


def test_plan_by_keyboard(page):
    for keys in ("Tab", "Tab", "Enter"):
        page.keyboard.press(keys)
    expect(page.locator("#plan-form")).to_be_visible()
    for keys in ("Tab", "Tab", "1", "Tab", "2", "Enter"):
        page.keyboard.press(keys)
    expect(page.locator("#plan-answer .headline")).to_have_text("37 cultures per strain")
    assert all(figures_loaded(page, 1))


def test_fits_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.get_by_role("button", name="Three strains").click()
    estimate(page)
    assert all(figures_loaded(page, 3))
    page.evaluate(
        "document.querySelectorAll('details:not(#scan)').forEach(each => each.open = true)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


@pytest.fixture(scope="module")
def keyed():
    with serving(api_keys="secret", root_path="/lab") as server:
        yield f"{server.url}/lab"


def test_with_a_key_under_a_prefix(page, keyed):
    page.refusals.append(401)
    page.goto(f"{keyed}/")
    page.get_by_label("Paste counts").fill(PASTED)
    estimate(page)
    expect(page.get_by_label("API key")).to_be_focused()
    page.get_by_label("API key").fill("secret")
    estimate(page)
    assert all(figures_loaded(page, 2))


def test_docs_run_an_example_with_a_key_under_a_prefix(page, keyed):
    page.goto(f"{keyed}/docs")
    page.locator("button.authorize").click()
    page.locator(".modal-ux input").fill("secret")
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux button.btn-done").click()
    page.locator("#operations-Planning-plan button").first.click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"n": 37')
