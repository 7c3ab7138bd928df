"""The page with its service: long work, a key, a path prefix, the guide and the API's docs."""

import pytest
from playwright.sync_api import expect

from mutrate.settings import Settings
from tests.app.web.actions import PASTED, estimate, expect_figures, field, paste, press, unfold
from tests.release.over_http import serving
from tests.support import wait_until


@pytest.fixture(scope="module")
def keyed():
    with serving(Settings(api_keys=["secret"], root_path="/lab")) as url:
        yield f"{url}/lab"


def test_long_work_shows_progress_and_can_be_cancelled(page, server):
    press(page, "Three strains, one day")
    unfold(page, "Corrections to the model")
    page.get_by_label("Estimate it from the counts: Growth").check()
    unfold(page, "Statistical methods")
    field(page, "Interval of each single assay").select_option("bootstrap")
    press(page, "Estimate")
    expect(page.locator("#working")).to_contain_text("Estimating")
    press(page, "Cancel")
    expect(page.locator("#working")).to_be_hidden()
    wait_until(lambda: server.long_jobs() == 0)
    expect(page.locator("#results")).to_be_hidden()


def test_with_a_key_under_a_prefix(page, keyed):
    page.refusals.append(401)
    page.goto(f"{keyed}/")
    paste(page, PASTED)
    press(page, "Estimate")
    expect(page.get_by_label("API key")).to_be_focused()
    page.get_by_label("API key").fill("secret")
    estimate(page)
    expect_figures(page, 2)
    assert "secret" not in page.evaluate("JSON.stringify(sessionStorage)")


def test_docs_run_an_example_with_a_key_under_a_prefix(page, keyed):
    page.goto(f"{keyed}/docs")
    page.locator("button.authorize").click()
    page.locator(".modal-ux input").fill("secret")
    page.locator(".modal-ux button.authorize").click()
    page.locator(".modal-ux button.btn-done").click()
    page.locator("#operations-Planning-plan button").first.click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"n": 37')


def test_the_inputs_and_the_guide_fit_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    press(page, "Three strains, three days")
    expect(page.locator("#samples")).to_be_visible()
    page.evaluate("document.querySelectorAll('details').forEach(section => section.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.get_by_role("button", name="Estimate", exact=True).scroll_into_view_if_needed()
    expect(page.get_by_role("button", name="Save workbook")).to_be_in_viewport()

    page.get_by_role("link", name="Guide").click()
    expect(page.get_by_role("heading", name="What to report")).to_be_visible()
    page.locator("main img").evaluate("image => image.decode()")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
