"""axe-core on each state of the page, at the widths of a desktop and of a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests import designs
from tests.app.web.actions import estimate, expect_figures, paste, press
from tests.support import COUNTS

WIDTHS = 1280, 340
# Only the violations leave the browser: the whole report is slow to hand over.
VIOLATIONS = "async () => (await axe.run({ resultTypes: ['violations'] })).violations"


def faults(page):
    """Return each serious or critical fault, and each width that the page does not fit."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = []
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        found += [
            (width, violation["id"], violation["nodes"][0]["html"])
            for violation in page.evaluate(VIOLATIONS)
            if violation["impact"] in ("serious", "critical")
        ]
        if page.evaluate("document.documentElement.scrollWidth") > width:
            found.append((width, "scrolls sideways"))
    return found


def unfold(page, selector):
    page.locator(f"{selector} details").evaluate_all("all => all.forEach(one => one.open = true)")


def test_the_empty_page_and_its_dialog(page):
    unfold(page, "#estimate-form")
    assert faults(page) == []
    press(page, "Make a blank workbook")
    assert faults(page) == []


def test_a_sheet_with_questions(page):
    rows = [
        f"{strain}\t{count}\t{150 + 7 * place % 23}"
        for strain in ("WT", "mutS")
        for place, count in enumerate(COUNTS)
    ]
    paste(page, "\n".join(["strain\trif\tlb", *rows]))
    expect(page.locator(".question").first).to_be_visible()
    assert faults(page) == []


def test_an_experiments_result_with_an_outlier_an_exclusion_and_then_stale(page):
    samples = designs.two_drugs()
    samples[7]["final_cells"] *= 20
    paste(page, designs.as_csv(samples))
    estimate(page)
    page.get_by_text("The 12 single assays").click()
    press(page, "Exclude WT / nal / 3")
    page.get_by_label("Why is WT / nal / 3 left out?").fill("Contaminated")
    press(page, "Exclude it")
    expect(page.locator("#methods")).to_contain_text("Contaminated")
    expect(page.get_by_text("stands apart")).to_be_visible()
    expect_figures(page, 1)
    unfold(page, ":is(#estimates, #records)")
    press(page, "Exclude WT / nal / 2")
    assert faults(page) == []
    assert page.locator("#results .scroll").evaluate_all(
        "tables => tables.every(table => table.scrollWidth <= table.clientWidth)"
    )
    page.get_by_label("Culture volume", exact=True).fill("2")
    expect(page.locator("#stale")).to_be_visible()
    assert faults(page) == []


def test_one_assay_and_its_models(page):
    press(page, "One strain")
    press(page, "Estimate")
    expect_figures(page, 2)
    press(page, "Which model fits?")
    expect(page.get_by_role("region", name="Models")).to_be_visible()
    assert faults(page) == []


@pytest.mark.real_figures
def test_a_plan_and_its_refusal(page):
    page.get_by_role("link", name="Plan an experiment").click()
    press(page, "Plan")
    expect(page.get_by_role("alert").first).to_be_visible()
    assert faults(page) == []
    page.get_by_label("Expected mutation rate").fill("1e-8")
    page.locator("#plan-form").get_by_label("Final cells per culture").fill("2e8")
    press(page, "Plan")
    expect_figures(page, 1)
    unfold(page, "#plan-view")
    expect_figures(page, 2)
    assert faults(page) == []


def test_the_guide(page):
    page.get_by_role("link", name="Guide").click()
    assert page.locator("main img").first.evaluate("image => image.decode().then(() => true)")
    assert faults(page) == []
