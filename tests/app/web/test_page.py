import csv
import json
import subprocess

import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from mutrate.parameters.table import SAMPLE_FIELDS
from tests import designs
from tests.parameters.trials import trial_value
from tests.reading import workbooks
from tests.support import COUNTS, serving, wait_until

PASTED = " ".join(map(str, COUNTS))
HOSTILE = "<img src=x>"


def press(page, name):
    page.get_by_role("button", name=name, exact=name in ("Estimate", "Plan")).click()


def estimate(page):
    press(page, "Estimate")


def field(page, label, form="estimate"):
    return page.locator(f"#{form}-form").get_by_label(label, exact=True)


def fill(page, typed, form="estimate"):
    for label, value in typed.items():
        field(page, label, form).fill(value)


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def figures_loaded(page, count):
    expect(page.locator("figure img")).to_have_count(count)
    return page.locator("figure img").evaluate_all(
        "images => Promise.all(images.map(image => image.decode().then(() => true)))"
    )


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


def test_from_pasted_counts_and_titre_plates_to_a_rate(page, post):
    page.get_by_label("Paste counts").fill(PASTED)
    expect(page.locator("#reading")).to_contain_text("Read as a list of counts")
    field(page, "Cells in a culture").select_option("From titre plates")
    typed = {"Titre counts": "176, 191 199,5", "Titre volume": "0.1", "Titre dilution": "10⁻⁵"}
    fill(page, typed | {"Culture volume": "1,5", "Plated fraction": "1/1.5"})
    expect(page.locator("#samples")).to_contain_text("[176, 191, 199.5] colonies")
    estimate(page)
    titre = {"counts": [176, 191, 199.5], "volume": 0.1, "dilution": 1e5}
    expected = post(
        "/estimate",
        {"counts": COUNTS, "titre": titre, "culture_volume": 1.5, "plating_efficiency": 1 / 1.5},
    )
    rate = expected["mutation_rate"]
    expect(page.locator("#results .headline")).to_have_text(f"{rate['value'] * 1e9:.2f} × 10−9")
    assert all(figures_loaded(page, 2))

    (row,) = csv.DictReader(
        downloaded(page, "Download CSV").read_text(encoding="utf-8-sig").splitlines()
    )
    assert float(row["mutation_rate"]) == pytest.approx(rate["value"])
    press(page, "Copy methods")
    assert page.evaluate("navigator.clipboard.readText()") == expected["methods"]
    assert "death" not in expected["methods"]
    press(page, "Copy curl")
    by_curl = subprocess.check_output(
        ["bash", "-c", page.evaluate("navigator.clipboard.readText()")]
    )
    assert json.loads(by_curl)["samples"][0]["mutation_rate"] == pytest.approx(rate)

    field(page, "Titre volume").fill("0.2")
    expect(page.get_by_text("The inputs have changed")).to_be_visible()


def test_from_a_sheet_that_needs_answers_to_a_figure(page, tmp_path):
    page.refusals.append(422)
    rows = [
        [strain, count * times + at % 2, 150 + at]
        for strain, times in (("$x^$", 1), (HOSTILE, 5))
        for at, count in enumerate(COUNTS)
    ]
    book = workbooks.xlsx(Old=[[1], [4]], New=[["strain", "rif", "lb"], *rows, [HOSTILE, 4000, 9]])
    (tmp_path / "assay.xlsx").write_bytes(book)
    page.get_by_label("Files of counts").set_input_files(tmp_path / "assay.xlsx")
    page.get_by_label("Sheet shown").select_option("New (not read)")
    press(page, "Read this sheet")
    expect(page.locator("#grid td.open").first).to_contain_text("Q1 rif")
    assert serious_faults(page) == []
    press(page, "'rif' holds the mutants, and 'lb'")
    fill(page, {"Titre volume": "0.1", "Titre dilution": "1e5", "Culture volume": "2"})
    expect(page.locator("#samples")).to_contain_text(f"{len(COUNTS) + 1}: ")
    page.locator("#grid td").nth(1).click()
    for _ in range(6):
        page.keyboard.press("PageDown")
    page.get_by_label(f"Row {len(rows) + 2} is").select_option("not used")
    expect(page.locator("#samples")).not_to_contain_text(f"{len(COUNTS) + 1}: ")
    page.get_by_label(f"Plated fraction of {HOSTILE}").fill("50%")
    estimate(page)
    expect(page.locator("#estimates")).to_contain_text("Survives variation")
    before = page.locator("#estimates table").inner_text()
    mapping = downloaded(page, "Save the mapping")

    page.reload()
    expect(page.locator("#estimates table")).to_have_text(before, use_inner_text=True)
    field(page, "Size", "figure").select_option("small")
    assert all(figures_loaded(page, 1))
    assert (
        b"/MediaBox [ 0 0 252.28"
        in downloaded(page, "Download the rates figure as PDF").read_bytes()
    )
    expect(page.locator('img[src="x"]')).to_have_count(0)
    with downloaded(page, "Download Excel").open("rb") as saved:
        assert openpyxl.load_workbook(saved).sheetnames[:2] == ["Comparisons", "Samples"]

    press(page, "Undo my corrections")
    expect(page.locator("#reading")).to_contain_text("1 sample")
    page.get_by_label("Saved mapping").set_input_files(mapping)
    expect(page.locator("#reading")).to_contain_text("2 samples")


def test_from_jiangs_files_to_a_rate_per_strain_and_a_model(page, shared):
    lab = shared / "data" / "lab"
    page.get_by_label("Files of counts").set_input_files(lab / "jiang_can1_counts.csv")
    page.get_by_label("File of final cells").set_input_files(lab / "jiang_can1_cells.csv")
    expect(page.locator("#samples")).to_contain_text("10 of 74 samples: No final cells")
    estimate(page)
    expect(page.get_by_role("region", name="Groups").locator("tbody tr")).to_have_count(19)
    expect(page.locator("#estimates")).to_contain_text("standard deviation is 0.18 (0.12 to 0.23)")
    expect(page.locator("#estimates").get_by_text("The counts do not fit the model")).to_have_count(
        1
    )
    assert page.locator("#estimates").bounding_box()["height"] < 1600
    press(page, "Which model fits?")
    best = page.locator("#models tbody tr").first
    expect(best).to_contain_text("another rate, together with colonies that arise on the plate")
    expect(best).to_contain_text("Divisions on the plate: 4.")
    expect(page.locator("#models")).to_contain_text("These pairs fit no better")
    expect(page.locator("#models")).to_contain_text("Adopt the pair to get")
    best.get_by_role("button").click()
    expect(page.locator("#estimates")).to_contain_text("Divisions on the plate, for all samples")
    expect(page.locator("#estimates")).to_contain_text("cells ÷ mutants, for all samples")
    expect(page.locator("#methods")).to_contain_text("divisions on the plate estimated")


def test_a_dose_added_on_the_page_gets_a_line(page):
    press(page, "Three strains, one day")
    page.get_by_label("New label").fill("dose")
    press(page, "Add the label")
    for dose, name in enumerate(("wild type", "mutY", "mutS")):
        page.get_by_label(f"dose of {name}").fill(str(dose))
    field(page, "Rate depends on").select_option("dose")
    estimate(page)
    expect(page.locator("#estimates")).to_contain_text("Each unit of dose")
    assert all(figures_loaded(page, 2))


def test_drop_a_file(page):
    dropped = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'day"
        " 1.txt')); return data }",
        PASTED,
    )
    page.dispatch_event("body", "drop", {"dataTransfer": dropped})
    expect(page.locator("#chosen")).to_contain_text("day 1.txt")
    expect(page.locator("#samples tbody")).to_contain_text("24")


def test_errors_are_in_the_pages_words(page):
    page.refusals.append(422)
    counts, delta = page.get_by_label("Paste counts"), field(page, "Death probability of mutants")
    counts.fill("3\n4\nabc\n7")
    estimate(page)
    expect(page.get_by_role("alert")).to_contain_text("Row 3, column A: 'abc' is not a number")
    assert counts.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)") == "abc"
    counts.fill("3\n4\nTNTC\n7")
    expect(page.get_by_role("alert")).to_contain_text("Set “Most colonies you can count” to")
    counts.fill(PASTED)
    fill(page, {"Death probability of mutants": "0.9", "Final cells per culture": "210"})
    page.get_by_text("Corrections to the model").click()
    estimate(page)
    expect(delta).to_be_focused()
    expect(page.get_by_role("alert")).to_contain_text("This must be at most 0.4")
    delta.fill("0.1")
    estimate(page)
    expect(page.locator("#methods")).to_contain_text("mutant death probability 0.1")
    expect(page.locator("#estimates")).to_contain_text("210 cells are too few")
    expect(page.locator("#estimates")).not_to_contain_text("_")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_fields_take_what_files_take(page):
    spelt = {
        "2×10^8": 2e8,
        "2 x 10⁸": 2e8,
        "10^-5": 1e-5,
        "1/1.5": 1 / 1.5,
        "10%": 0.1,
        "0,25": 0.25,
        "200,000,000": 2e8,
        "1 500": 1500,
        "3,02E9": 3.02e9,
    }
    spelt |= dict.fromkeys(["1,234", "2x10e8", "0x10", "1..2", "-3"], "NaN")
    parse = """async texts => {
        const { parseNumber } = await import('./static/numbers.js');
        return texts.map(each => parseNumber(each) || 'NaN');
    }"""
    assert page.evaluate(parse, list(spelt)) == list(spelt.values())


def test_few_cultures_point_to_the_adjusted_interval_which_keeps_its_figure(page):
    page.get_by_label("Paste counts").fill("12 30 7 61 19")
    expect(page.locator("#reading")).to_contain_text("Read as a list of counts")
    estimate(page)
    expect(page.locator("#results")).to_contain_text("“Adjusted for few cultures” allows")
    page.get_by_text("Methods, and older").click()
    field(page, "Interval").select_option("adjusted")
    estimate(page)
    expect(page.locator("#results")).to_contain_text("adjusted profile-likelihood")
    expect(field(page, "Seed")).to_have_value("")
    assert all(figures_loaded(page, 2))


def test_long_work_shows_progress_and_can_be_cancelled(page, server):
    press(page, "Three strains, one day")
    for folded in "Corrections to the model", "Methods, and older":
        page.get_by_text(folded).click()
    page.get_by_label("Estimate it from the counts: Growth").check()
    field(page, "Interval").select_option("bootstrap")
    estimate(page)
    expect(page.locator("#working")).to_contain_text("Estimating")
    press(page, "Cancel")
    expect(page.locator("#working")).to_be_hidden()
    wait_until(lambda: server.long_jobs() == 0)
    expect(page.locator("#results")).to_be_hidden()


def test_an_examples_cell_number_does_not_outlive_it(page):
    press(page, "One strain")
    expect(field(page, "Final cells per culture")).not_to_have_value("")
    page.get_by_label("Paste counts").fill(PASTED)
    expect(field(page, "Final cells per culture")).to_have_value("")


def test_every_field_of_the_table_reaches_the_estimate(page):
    page.get_by_label("Paste counts").fill(PASTED)
    field(page, "Final cells per culture").fill("2e8")
    page.locator("#estimate-form details:has([name=shared]) > summary").click()
    for name, entry in SAMPLE_FIELDS.items():
        if not entry.words.label:
            continue
        control = field(page, entry.words.label)
        enter = control.select_option if entry.choices else control.fill
        before = control.input_value()
        enter(str(trial_value(name)))
        with page.expect_response("**/estimate/batch") as answered:
            estimate(page)
        sent = answered.value.request.post_data_json
        assert (sent | sent["samples"][0])[name] == trial_value(name)
        assert answered.value.ok
        enter(before)


def test_plan_by_keyboard(page, post):
    for keys in ("Tab", "Tab", "Enter"):
        page.keyboard.press(keys)
    expect(page.locator("#plan-form")).to_be_visible()
    for text in "", "", "1e-8", "1×10^8", "2":
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(page.locator("#plan-answer .headline")).to_have_text("37 cultures per strain")
    assert all(figures_loaded(page, 1))
    fill(page, {"Cultures in each assay": "24", "Variation between repeats": "0.3"}, "plan")
    press(page, "Plan")
    plan = post("/plan", {"alpha": 1, "fold_change": 2, "power": 0.8, "n": 24, "assay_sd": 0.3})
    expect(page.locator("#plan-answer .headline")).to_have_text(
        f"{plan['repeats']} repeats of 24 cultures"
    )


def test_the_guides_example_fits_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    press(page, "Three strains, three days")
    expect(page.locator("#design-said")).to_contain_text("9 assays in 3 groups")
    estimate(page)
    assert all(figures_loaded(page, 1))
    page.evaluate(
        "document.querySelectorAll('details:not(#scan, #one-sample)').forEach(each =>"
        " each.open = true)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#results .scroll").evaluate_all(
        "all => all.every(each => each.scrollWidth <= each.clientWidth)"
    )
    assert serious_faults(page) == []
    page.get_by_role("link", name="Guide").click()
    expect(page.get_by_role("heading", name="What to report")).to_be_visible()
    assert page.locator("main img").evaluate("image => image.decode().then(() => true)")
    assert serious_faults(page) == []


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


def test_nested_days_draw_a_warning_until_they_are_the_block(page):
    samples = designs.duplicates(nested=True)
    page.get_by_label("Paste counts").fill(designs.as_csv(samples))
    expect(page.locator("#design-said")).to_contain_text("12 assays in 2 groups")
    estimate(page)
    warning = page.locator("#estimates .warning", has_text="duplicates")
    expect(warning).to_have_count(1)
    field(page, "Label for the day or batch").select_option("day")
    estimate(page)
    expect(page.locator("#methods")).to_contain_text("3 repeats for each strain")
    expect(warning).to_have_count(0)


def test_doses_without_mutants_give_a_limit_for_the_slope(page):
    page.get_by_label("Paste counts").fill(designs.as_csv(designs.doses({"WT": None})))
    field(page, "Rate depends on").select_option("dose")
    estimate(page)
    expect(page.locator("#estimates")).to_contain_text(" or less, p = ")
    assert all(figures_loaded(page, 2))
