import csv
import json
import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests import designs
from tests.app.web.actions import PASTED, choose, downloaded, estimate, expect_figures, paste, press
from tests.support import COUNTS, wait_until

EXAMPLES = Path(__file__).parents[3] / "examples"
WITHIN_DRUGS = {"by": ["strain", "drug"], "within": ["drug"], "block": "day", "reference": "WT"}


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def row(table, name):
    return table.locator("tr", has=table.page.get_by_role("rowheader", name=name, exact=True))


def remarks_under(table_row):
    return table_row.locator("xpath=following-sibling::tr[1][@class='remarks']")


def clipboard(page):
    return page.evaluate("navigator.clipboard.readText()")


def setting(page, label):
    """Return an input of the analysis, with the sections round it unfolded."""
    page.evaluate("document.querySelectorAll('#estimate-form details').forEach(d => d.open = true)")
    return page.locator("#estimate-form").get_by_label(label, exact=True)


def saved_analysis(page, client, tmp_path):
    workbook = downloaded(page, "Download Excel", tmp_path).read_bytes()
    return client.post("/analysis/open", files={"file": ("saved.xlsx", workbook)}).json()


def with_a_slip():
    """Return two drugs' assays, of which one has 20 times too many final cells."""
    samples = designs.two_drugs()
    (slip,) = [sample for sample in samples if sample["name"] == "mutS / rif / 2"]
    slip["final_cells"] *= 20
    return samples


def test_one_assay_can_be_taken_away_until_it_is_stale(page, post, tmp_path):
    setting(page, "Final cells per culture").fill("2e8")
    paste(page, PASTED)
    estimate(page)
    expected = post("/estimate", {"counts": COUNTS, "final_cells": 2e8})
    rate = expected["mutation_rate"]
    expect(page.locator("#results .headline")).to_have_text(f"{rate['value'] * 1e9:.2f} × 10−9")
    expect_figures(page, 2)
    page.get_by_text("How much would cell deaths").click()
    expect_figures(page, 3)

    table = downloaded(page, "Download CSV", tmp_path).read_text(encoding="utf-8-sig")
    (only_row,) = csv.DictReader(table.splitlines())
    assert float(only_row["mutation_rate"]) == pytest.approx(rate["value"])
    press(page, "Copy methods")
    assert clipboard(page) == expected["methods"]
    press(page, "Copy curl")
    by_curl = json.loads(subprocess.check_output(["bash", "-c", clipboard(page)]))
    assert by_curl["samples"][0]["mutation_rate"] == pytest.approx(rate)

    setting(page, "Final cells per culture").fill("4e8")
    expect(page.get_by_text("The inputs have changed")).to_be_visible()
    expect(page.locator("#results button:enabled")).to_have_text(["Update the result"])
    expect(page.locator("#results :is(img, #methods, #curl):visible")).to_have_count(0)
    press(page, "Update the result")
    expect(page.locator("#results .headline")).to_contain_text(f"{rate['value'] * 5e8:.2f}")
    expect(page.get_by_role("button", name="Download CSV")).to_be_enabled()


def test_a_file_that_arrives_after_the_inputs_changed_is_not_saved(page):
    paste(page, PASTED)
    estimate(page)
    held, saved = [], []
    page.route("**/*format=csv", lambda route: held.append(route))
    page.on("download", lambda download: saved.append(download))
    press(page, "Download CSV")
    wait_until(lambda: page.title() and held)  # Playwright calls back only while it is called
    setting(page, "Final cells per culture").fill("4e8")
    with page.expect_response("**/*format=csv"):
        held.pop().continue_()
    expect(page.locator("#working")).to_be_hidden()
    press(page, "Update the result")
    expect(page.locator("#stale")).to_be_hidden()
    assert saved == []


def test_pairs_stand_under_their_drug_with_the_interaction(page, post):
    samples = designs.two_drugs()
    paste(page, designs.as_csv(samples))
    estimate(page)
    expected = post("/experiment", {"samples": samples} | WITHIN_DRUGS)
    for pair in expected["pairs"]:
        drug = pair["sample"].removeprefix("mutS / ")
        table = region(page, f"Groups, drug: {drug}")
        expect(row(table, pair["sample"])).to_contain_text(f"{pair['fold_change']['value']:#.3g} (")
        expect(row(table, pair["reference"])).to_contain_text("the reference")
    (interaction,) = expected["interactions"]
    expect(region(page, "Does the fold change depend on the drug?")).to_contain_text(
        f"Yes: it is {1 / interaction['ratio']['value']:.1f} times lower with nal than with rif."
    )


def test_an_outlier_is_excluded_in_one_click_and_taken_back(page, post, client, tmp_path):
    samples = with_a_slip()
    paste(page, designs.as_csv(samples))
    estimate(page)
    mutant = row(region(page, "Groups, drug: rif"), "mutS / rif")
    expect(remarks_under(mutant)).to_contain_text("Check the titre and its dilution")
    press(page, "Exclude “mutS / rif / 2”")

    exclude = {"mutS / rif / 2": "A slip"}
    expected = post("/experiment", {"samples": samples, "exclude": exclude} | WITHIN_DRUGS)
    expect(mutant).to_contain_text(f"{expected['pairs'][0]['fold_change']['value']:.3g} (")
    expect(page.get_by_text("stands apart")).to_have_count(0)
    reason = page.get_by_label("Reason for excluding mutS / rif / 2")
    expect(reason).to_have_value(re.compile("final cells are 20 times higher"))
    reason.fill("The titre was diluted wrongly")
    reason.press("Enter")
    expect(page.locator("#methods")).to_contain_text("The titre was diluted wrongly")
    saved = saved_analysis(page, client, tmp_path)
    assert saved["request"]["exclude"] == {"mutS / rif / 2": "The titre was diluted wrongly"}

    press(page, "Undo the exclusion")
    expect(remarks_under(mutant)).to_contain_text("stands apart")
    expect(region(page, "Excluded assays")).to_have_count(0)


def test_any_assay_can_be_excluded_but_only_with_a_reason(page):
    paste(page, designs.as_csv(designs.two_drugs()))
    estimate(page)
    page.get_by_text("The 12 single assays").click()
    press(page, "Exclude WT / nal / 3")
    press(page, "Exclude it")
    expect(page.get_by_role("alert")).to_contain_text("Give a reason")
    page.get_by_label("Why is WT / nal / 3 left out?").fill("Contaminated")
    page.keyboard.press("Enter")
    repeats = row(region(page, "Groups, drug: nal"), "WT / nal").locator("[data-label=Repeats]")
    expect(repeats).to_have_text("2")
    expect(page.locator("#methods")).to_contain_text("Contaminated")


def test_what_would_overturn_a_difference_stands_under_it(page):
    def with_a_fragile_pair(route):
        lines = [json.loads(line) for line in route.fetch().text().splitlines()]
        fragile = [{"code": "own_scatter", "message": "It is not significant if so: p = 0.2."}]
        lines[-1]["result"]["pairs"][1]["fragile"] = fragile
        route.fulfill(content_type="application/x-ndjson", body=json.dumps(lines[-1]) + "\n")

    page.route(re.compile(r"\d/experiment$"), with_a_fragile_pair)
    paste(page, designs.as_csv(designs.two_drugs()))
    estimate(page)
    expect(remarks_under(row(region(page, "Groups, drug: nal"), "mutS / nal"))).to_have_text(
        "Treat this difference with care. It is not significant if so: p = 0.2."
    )


@pytest.mark.real_figures
def test_the_figures_options_are_drawn_and_saved(page, client, tmp_path):
    paste(page, designs.as_csv(designs.two_drugs()))
    estimate(page)
    form = page.locator("#figure-form")
    form.get_by_label("Size").select_option("small")
    form.get_by_label("Rate axis").select_option("upright")
    form.get_by_label("Order", exact=True).select_option("As I list them")
    form.get_by_label("Names in their order").fill("mutS\nWT")
    form.get_by_label("Colour by").select_option("drug")
    form.get_by_label("Set each strain in italics").check()
    form.get_by_label("Show p-values").check()
    with page.expect_response(
        lambda response: "/plot/" in response.url and "Figure 2" in response.request.post_data
    ) as drawn:
        form.get_by_label("Title").fill("Figure 2")
    chosen = {
        "size": "small",
        "orientation": "upright",
        "order": ["mutS", "WT"],
        "colour_by": "drug",
        "italic": ["strain"],
        "p_values": True,
        "fold_changes": True,
        "title": "Figure 2",
    }
    assert drawn.value.request.post_data_json.items() >= chosen.items()
    expect_figures(page, 1)
    expect(page.locator("#stale")).to_be_hidden()
    pdf = downloaded(page, "Download the experiment figure as PDF", tmp_path).read_bytes()
    assert b"/MediaBox [ 0 0 252.28" in pdf  # 89 mm, in points
    assert saved_analysis(page, client, tmp_path)["figure"].items() >= chosen.items()

    press(page, "New analysis")
    expect(page.locator("#results")).to_be_hidden()
    choose(page, tmp_path / "mutrate-analysis.xlsx", button="Open workbook")
    expect_figures(page, 1)
    expect(form.get_by_label("Rate axis")).to_have_value("upright")
    expect(form.get_by_label("Names in their order")).to_have_value("mutS\nWT")
    expect(form.get_by_label("Set each strain in italics")).to_be_checked()


def test_bounds_read_at_most_and_at_least(page):
    rows = [f"{count}\t0\t>300" for count in COUNTS]
    setting(page, "Final cells per culture").fill("2e8")
    paste(page, "\n".join(["WT\tclean\tmutS", *rows]))
    estimate(page)
    table = region(page, "Single assays")
    expect(row(table, "clean").locator("strong")).to_have_text([re.compile("^at most ")] * 2)
    expect(row(table, "mutS").locator("strong")).to_have_text([re.compile("^at least ")] * 2)
    expect(row(table, "mutS")).to_contain_text("no upper limit")


def test_single_assays_say_whether_a_difference_would_outlast_repeats(page):
    rows = [f"{count}\t{count + 1}\t{30 * count + 41}" for count in COUNTS]
    setting(page, "Final cells per culture").fill("2e8")
    paste(page, "\n".join(["WT\talike\t<img src=x>", *rows]))
    estimate(page)
    table = region(page, "Single assays")
    expect(row(table, "alike")).to_contain_text("It is not significant even now.")
    expect(row(table, "<img src=x>")).to_contain_text("Yes, unless repeats scatter more than")
    expect(page.locator('img[src="x"]')).to_have_count(0)


def test_a_pair_that_adjustment_loses_is_not_said_to_outlast_repeats(page):
    verdict = """async pair => {
        const { wouldOutlastRepeats } = await import("./static/results/scatter.js");
        return wouldOutlastRepeats(pair, 0.95);
    }"""
    pair = {"tolerated_assay_sd": 0.2, "p_value": 0.01}
    assert "less than 1.22-fold" in page.evaluate(verdict, pair | {"p_adjusted": 0.04})
    assert "not significant" in page.evaluate(verdict, pair | {"p_adjusted": 0.06})


def test_rates_by_kind_have_fold_changes_a_test_and_a_figure(page):
    paste(page, (EXAMPLES / "repeats.csv").read_text(encoding="utf-8"))
    choose(page, EXAMPLES / "mutants.csv", button="Add a file of sequenced mutants")
    expect(page.locator("#chosen")).to_contain_text("mutants.csv")
    press(page, "Estimate")
    expect(page.locator("#estimates")).to_contain_text("The mix of kinds in mutY differs from")
    kinds = region(page, "Kinds of mutation in mutY")
    expect(kinds).to_contain_text("Fold change over wild type")
    expect(kinds).to_contain_text("at most")
    expect(page.locator("#estimates")).not_to_contain_text("no rates by kind")
    expect_figures(page, 2)


def test_few_cultures_and_older_estimators(page):
    paste(page, "12 30 7 61 19")
    estimate(page)
    expect(page.locator("#results")).to_contain_text("“Adjusted for few cultures” allows")
    setting(page, "Interval of each single assay").select_option("adjusted")
    setting(page, "Also show older estimators").select_option("Yes")
    press(page, "Estimate")
    expect(page.locator("#methods")).to_contain_text("adjusted profile-likelihood")
    expect_figures(page, 2)
    page.locator("#results summary", has_text="Older estimators").click()
    expect(region(page, "Older estimators").locator("tbody tr")).to_have_count(5)


def test_doses_without_mutants_give_a_bound_for_the_slope(page):
    paste(page, designs.as_csv(designs.doses({"WT": None})))
    page.get_by_role("group", name="Fit a line").get_by_label("dose", exact=True).check()
    press(page, "Estimate")
    expect(page.locator("#estimates")).to_contain_text("by at most −")
    expect_figures(page, 2)


def test_from_jiangs_misfit_to_an_adopted_model(page, shared):
    lab = shared / "data" / "lab"
    choose(page, lab / "jiang_can1_counts.csv")
    expect(page.locator("#chosen")).to_contain_text("jiang_can1_counts.csv")
    choose(page, lab / "jiang_can1_cells.csv", button="Add a file of final cells")
    expect(page.locator("#chosen")).to_contain_text("jiang_can1_cells.csv")
    press(page, "Estimate")
    groups, estimates = region(page, "Groups"), page.locator("#estimates")
    expect(groups.get_by_role("rowheader")).to_have_count(19)
    expect(row(groups, "AAR")).to_contain_text("poor fit: may be biased")
    expect(estimates).to_contain_text("standard deviation is 0.18 (")
    expect(estimates.get_by_text("The counts do not fit the model")).to_have_count(1)
    press(page, "Which model fits?")
    best = region(page, "Models").locator("tbody tr").first
    expect(best).to_contain_text("another rate, together with colonies that arise on the plate")
    expect(best).to_contain_text("Divisions on the plate: 4.")
    expect(page.locator("#models")).to_contain_text("These pairs fit no better")
    best.get_by_role("button").click()
    expect(estimates).to_contain_text("Divisions on the plate, for all samples")
    expect(estimates).to_contain_text("cells ÷ mutants, for all samples")
    expect(page.locator("#methods")).to_contain_text("divisions on the plate estimated")
