"""What a person does on the page, and sees there."""

from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support import COUNTS

PASTED = " ".join(map(str, COUNTS))
SHEETS = Path(__file__).parent / "sheets"
# Those of the experiment in SHEETS.
VOLUMES = {
    "Culture volume": "1 ml",
    "Volume on each selective plate": "100 µl",
    "Volume on each titre plate": "0.1 ml",
}
PASTE = """(box, text) => {
    box.focus();
    box.select();
    box.dispatchEvent(new InputEvent("beforeinput", { bubbles: true }));
    box.value = text;
    box.dispatchEvent(new InputEvent("input", { bubbles: true, inputType: "insertFromPaste" }));
}"""


def press(page, name):
    page.get_by_role("button", name=name, exact=name in ("Estimate", "Plan")).click()


def field(page, label):
    return page.locator("#estimate-form").get_by_label(label, exact=True)


def fill(page, typed):
    for label, text in typed.items():
        field(page, label).fill(text)


def unfold(page, heading):
    page.locator("summary", has_text=heading).click()


def paste(page, text):
    """Replace all that the box holds at once. Playwright's `fill` would lay it out line by line."""
    page.locator("#estimate-form").get_by_label("Paste counts").evaluate(PASTE, text)


def choose(page, *paths, button="Choose or drop a file"):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files(paths)
    listed = "A saved layout" if paths[0].suffix == ".json" else paths[0].name
    expect(page.locator("#chosen")).to_contain_text(listed)


def cell(page, reference):
    return page.locator(f"#grid [data-cell={reference}]")


def correct(page, reference, value):
    cell(page, reference).dblclick()
    page.keyboard.type(value)
    page.keyboard.press("Enter")
    expect(cell(page, reference).locator("del")).to_be_attached()


def result(page):
    """Wait for a result that is up to date, and return its part of the page."""
    expect(page.locator("#methods")).to_be_visible()
    expect(page.locator("#stale")).to_be_hidden()
    return page.locator("#estimates")


def estimate(page):
    press(page, "Estimate")
    return result(page)


def request_sent(page):
    """Estimate, and return the request that was computed."""

    def is_computation(response):
        return urlsplit(response.url).path in ("/estimate/batch", "/compare", "/experiment")

    with page.expect_response(is_computation) as answered:
        press(page, "Estimate")
    assert answered.value.ok
    result(page)
    return answered.value.request.post_data_json


def first_sample_sent(page):
    """Estimate, and return the first sample's fields, with those that all samples share."""
    request = request_sent(page)
    return request | request["samples"][0]


def downloaded(page, button, folder):
    with page.expect_download() as download:
        press(page, button)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def expect_figures(page, count):
    images = page.locator("figure img")
    expect(images).to_have_count(count)
    images.evaluate_all("images => Promise.all(images.map(image => image.decode()))")
