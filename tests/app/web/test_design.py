"""The proposed design, and the controls that change it."""

from playwright.sync_api import expect

from tests import designs
from tests.app.web.actions import (
    estimate,
    expect_figures,
    field,
    paste,
    press,
    request_sent,
    unfold,
)


def box(page, group, label):
    return page.get_by_role("group", name=group).get_by_label(label, exact=True)


def test_two_drugs_are_compared_within_each_until_that_is_changed(page):
    paste(page, designs.as_csv(designs.two_drugs()))
    request = request_sent(page)
    assert (request["within"], request["reference"]) == (["drug"], "WT")

    box(page, "Compare only within the same", "drug").uncheck()
    field(page, "Reference to compare with").select_option("mutS / nal")
    unfold(page, "How much repeats vary")
    page.get_by_label("Estimate it separately for each group").check()
    request = request_sent(page)
    assert not request.get("within")
    assert (request["reference"], request["assay_sd"]) == ("mutS / nal", "per_group")

    press(page, "Go back to the proposed design")
    box(page, "Give a separate rate for each", "drug").uncheck()
    assert request_sent(page)["by"] == ["strain"]


def test_the_day_is_the_repeat_when_there_are_duplicates(page):
    paste(page, designs.as_csv(designs.duplicates(nested=True)))
    repeat_label = field(page, "Label that marks each repeat")
    expect(repeat_label).to_have_value("day")
    estimate(page)
    expect(page.locator("#methods")).to_contain_text("3 repeats for each strain")
    repeat_label.select_option("")
    expect(estimate(page)).to_contain_text("Such duplicates")


def test_a_dose_added_on_the_page_gets_a_line(page):
    press(page, "Three strains, one day")
    page.get_by_label("New label").fill("dose")
    press(page, "Add the label")
    for dose, name in enumerate(("wild type", "mutY", "mutS"), start=1):
        field(page, f"dose of {name}").fill(str(dose))
    box(page, "Fit a line of the rate against", "dose").check()
    field(page, "Use the logarithm of dose").check()
    (covariate,) = request_sent(page)["covariates"]
    assert (covariate["label"], covariate["log"]) == ("dose", True)
    expect_figures(page, 2)


def test_a_choice_that_no_longer_fits_is_not_replaced_without_asking(page):
    paste(page, designs.as_csv(designs.two_drugs()))
    reference = field(page, "Reference to compare with")
    reference.select_option("mutS")
    box(page, "Compare only within the same", "drug").uncheck()
    press(page, "Estimate")
    expect(reference).to_be_focused()
    expect(page.get_by_role("alert")).to_contain_text("no longer fits")
    shown = reference.input_value()
    press(page, "Use the design that is shown")
    assert request_sent(page)["reference"] == shown
