import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from app.routers import pages

expect.set_options(timeout=30_000)

# For the window of each test, Chromium would render the pop-ups of an address bar that nobody sees,
# and start a renderer to spare. That costs as much as loading the page. This list takes the place
# of Playwright's own, so it ends with those of Playwright's that bear on these tests.
UNUSED_FEATURES = (
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    "PreloadTopChromeWebUI",
    "SpareRendererForSitePerProcess",
    "AimEnabled",
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
)
CHROMIUM_FLAGS = [
    f"--disable-features={','.join(UNUSED_FEATURES)}",
    "--disable-gpu",
    # With these, a new tab takes the renderer that is running.
    "--disable-site-isolation-trials",
    "--process-per-site",
    "--renderer-process-limit=1",
]


# Not for the session: while Playwright runs, no other test could start an event loop.
@pytest.fixture(scope="package")
def browser():
    # The headless shell is the same engine without a browser's windows, and takes less time.
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        pytest.skip("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def context(browser, server):
    """The tests can share one, since the page keeps nothing outside its own tab."""
    context = browser.new_context(
        base_url=server.url, permissions=["clipboard-read", "clipboard-write"]
    )
    context.new_page().goto("/guide")  # this tab keeps the renderer running between tests
    yield context
    context.close()


@pytest.fixture(autouse=True)
def quick_service(request, monkeypatch):
    """Let the browser keep the page's modules, and render figures only where they are looked at."""
    monkeypatch.setitem(pages.REVALIDATE, "Cache-Control", "max-age=3600")
    if not request.node.get_closest_marker("real_figures"):
        request.getfixturevalue("blank_figures")


@pytest.fixture
def page(context):
    """A new tab. Fails the test on a console error, or on a request that leaves the machine."""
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
    page.close()
    assert faults == []
