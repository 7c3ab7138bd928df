"""An exclusion whose assay has been renamed."""

from playwright.sync_api import expect

from tests.app.web.actions import correct, estimate, paste, press, result

SHEET = "strain,day,count,final cells\n" + "".join(
    f"{strain},{day},{count},2e8\n"
    for strain in ("WT", "mutS")
    for day in (1, 2, 3)
    for count in (day, 0, 4 * day, 7)
)


def test_it_can_be_undone_beside_the_problem(page):
    paste(page, SHEET)
    estimate(page)
    page.get_by_text("The 6 single assays").click()
    page.get_by_role("button", name="Exclude").first.click()
    page.keyboard.type("A slip")
    page.keyboard.press("Enter")
    expect(page.locator("#methods")).to_contain_text("A slip")
    for row in range(2, 6):
        correct(page, f"A{row}", "mutY")
    expect(page.get_by_role("alert")).to_contain_text("no longer such a sample")
    press(page, "Undo this exclusion")
    expect(page.get_by_role("alert")).to_have_count(0)
    estimate(page)
    expect(result(page)).to_contain_text("mutY")
