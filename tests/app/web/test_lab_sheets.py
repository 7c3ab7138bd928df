"""From a laboratory's own sheet to its figure."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.web.actions import (
    SHEETS,
    VOLUMES,
    choose,
    estimate,
    expect_figures,
    field,
    fill,
    press,
    request_sent,
    result,
)
from tests.support import ROOT

MOST_ACTIONS = 10
EXAMPLES = ROOT / "examples"
# The browser counts what the user does: each click, each chosen file and each field typed in.
COUNT_ACTIONS = """() => {
    window.actions = [];
    const typedIn = new Set();
    addEventListener("click", ({ isTrusted, target }) => {
        if (isTrusted) actions.push(target.textContent);
    }, true);
    addEventListener("input", ({ target }) => {
        if (!typedIn.has(target)) actions.push(target.name || target.type);
        typedIn.add(target);
    }, true);
}"""


@pytest.mark.parametrize("sheet", ["row-per-assay.tsv", "tab-per-day.xlsx"])
@pytest.mark.real_figures
def test_a_sheet_becomes_a_figure_in_ten_actions_besides_the_volumes(page, sheet):
    page.evaluate(COUNT_ACTIONS)
    choose(page, SHEETS / sheet)
    press(page, "It is the dilution of the plates with mutants")
    expect(field(page, "Culture volume")).to_be_focused()
    fill(page, VOLUMES)
    press(page, "It is a lost culture or plate")
    press(page, "Type the most colonies that you can count")
    page.keyboard.type("500")
    estimates = estimate(page)

    expect_figures(page, 1)
    on_nal = estimates.get_by_role("row", name="ΔmutS / Nal").first
    expect(on_nal.get_by_role("cell", name=re.compile(r"^112 \("))).to_be_visible()
    expect(page.locator("#design-summary")).to_contain_text("with WT, within each")
    samples = page.locator("#samples")
    expect(samples.locator(".scroll-cue")).to_have_text("Scroll the table down for all 24 samples.")
    expect(samples.locator("p.warning").get_by_role("button")).to_contain_text([" / "])
    actions = [name for name in page.evaluate("actions") if not name.endswith("volume")]
    assert 0 < len(actions) <= MOST_ACTIONS, actions


def test_the_guides_example_takes_two_clicks(page):
    press(page, "Three strains, three days")
    expect(page.locator("#design-summary")).to_contain_text("9 assays")
    estimate(page)
    expect_figures(page, 1)


def test_counts_with_a_file_of_final_cells(page, shared):
    lab = shared / "data" / "lab"
    choose(page, lab / "jiang_can1_counts.csv")
    choose(page, lab / "jiang_can1_cells.csv", button="Add a file of final cells")
    expect(page.locator("#chosen")).to_contain_text("(final cells)")
    expect(page.locator("#samples")).to_contain_text("of 74. The table says why")
    expect(estimate(page)).to_contain_text("adjusted for 18 tests")


def test_ranges(page):
    choose(page, EXAMPLES / "binned.csv")
    expect(estimate(page).locator(".headline")).to_contain_text("0.925")


def test_wells(page):
    choose(page, EXAMPLES / "wells.csv")
    expect(page.locator("#grid thead")).to_contain_text("wells without growth")
    expect(estimate(page)).to_contain_text("lineB")


def test_kinds_of_mutation(page):
    choose(page, EXAMPLES / "repeats.csv")
    choose(page, EXAMPLES / "mutants.csv", button="Add a file of sequenced mutants")
    expect(field(page, "Its column “mutation” holds")).to_have_value("kind")
    kinds = estimate(page).get_by_role("region", name="Kinds of mutation in mutY")
    expect(kinds.get_by_role("row", name="G:C>T:A").get_by_role("cell").first).to_have_text("23")


def test_a_reload_keeps_the_files_the_answers_and_the_result(page):
    choose(page, EXAMPLES / "repeats.csv")
    field(page, "Reference to compare with").select_option("mutY")
    before = estimate(page).inner_text()
    page.reload()
    expect(result(page)).to_have_text(before, use_inner_text=True)
    expect(field(page, "Reference to compare with")).to_have_value("mutY")


def test_a_files_name_becomes_its_label_unchanged(page, tmp_path):
    names = ['5" Δ.csv', "a\\b %22.csv"]
    for name in names:
        (tmp_path / name).write_text("count\n3\n12\n0\n")
    choose(page, *(tmp_path / name for name in names))
    assert [sample["name"] for sample in request_sent(page)["samples"]] == names
