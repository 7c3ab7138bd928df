import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server):
    """Fails the test on a console error, or on a request that leaves the machine."""
    context = browser.new_context(
        base_url=server.url, permissions=["clipboard-read", "clipboard-write"]
    )
    page, faults = context.new_page(), []
    # Chromium itself notes every 4xx answer in the console; a test lists those it means to cause
    page.refusals = []

    def on_console(message):
        if message.type == "error" and not any(
            f"status of {status}" in message.text for status in page.refusals
        ):
            faults.append(message.text)

    page.on("console", on_console)
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda request: (
            "//127.0.0.1:" in request.url
            or request.url.startswith("data:")
            or faults.append(request.url)
        ),
    )
    page.goto("/")
    yield page
    context.close()
    assert faults == []
