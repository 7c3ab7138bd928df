"""Typed values reach the request, and an error leads to the field that mends it."""

import pytest
from playwright.sync_api import expect

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.services.preparing.wording import LABELS
from tests.app.web.actions import (
    PASTED,
    estimate,
    expect_figures,
    field,
    fill,
    first_sample_sent,
    paste,
    press,
    request_sent,
    unfold,
)
from tests.parameters.trials import trial_value
from tests.support import COUNTS

TITRE = {"Volume on each titre plate": "0.1", "Titre dilution": "10⁻⁵", "Culture volume": "1,5"}


def test_from_pasted_counts_and_titre_plates_to_a_rate(page, post):
    paste(page, PASTED)
    expect(page.locator("#questions")).to_contain_text("Read as a list of counts")
    unfold(page, "from titre plates")
    fill(page, TITRE | {"Colonies on the titre plates": "176 191 199", "Plated fraction": "1/1.5"})
    expect(page.locator("#samples")).to_contain_text("[176, 191, 199] colonies")
    titre = {"counts": [176, 191, 199], "volume": 0.1, "dilution": 1e5}
    body = {"counts": COUNTS, "titre": titre, "culture_volume": 1.5, "plating_efficiency": 1 / 1.5}
    rate = post("/estimate", body)["mutation_rate"]["value"]
    expect(estimate(page).locator(".headline")).to_contain_text(f"{rate * 1e9:.2f} × 10−9")
    expect_figures(page, 2)


def test_titres_with_commas_for_thousands_are_two_plates(page):
    paste(page, PASTED)
    unfold(page, "from titre plates")
    fill(page, TITRE | {"Colonies on the titre plates": "1,200 1,150"})
    assert first_sample_sent(page)["titre"]["counts"] == [1200, 1150]


def test_every_field_of_the_table_reaches_the_estimate(page):
    paste(page, PASTED)
    fill(page, {"Final cells per culture": "2e8"})
    unfold(page, "Corrections to the model")
    for name, entry in SAMPLE_FIELDS.items():
        if not entry.words.label:
            continue
        control = field(page, entry.words.label)
        enter = control.select_option if entry.choices else control.fill
        before = control.input_value()
        enter(str(trial_value(name)))
        assert first_sample_sent(page)[name] == trial_value(name)
        enter(before)


def test_the_service_calls_each_field_by_its_label_on_the_page(page):
    shown = page.evaluate(
        """() => [...document.querySelectorAll("#estimate-form [data-part]")]
            .map(control => [control.name, control.labels[0].textContent])"""
    )
    named = {name: label for name, label in shown if name in LABELS}
    assert len(named) > len(SAMPLE_FIELDS)
    assert named == {name: LABELS[name] for name in named}


def test_a_bad_value_opens_its_section_and_takes_the_focus(page):
    paste(page, PASTED)
    unfold(page, "Corrections to the model")
    death = field(page, "Death probability of mutants")
    death.fill("0.9")
    unfold(page, "Corrections to the model")
    press(page, "Estimate")
    expect(death).to_be_focused()
    expect(page.get_by_role("alert")).to_contain_text("at most 0.4")
    death.fill("0.1")
    estimate(page)
    expect(page.locator("#methods")).to_contain_text("mutant death probability 0.1")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_bad_value_in_a_samples_row_takes_the_focus(page):
    press(page, "Three strains, one day")
    own_cells = field(page, "Final cells of mutY")
    own_cells.fill("many")
    press(page, "Estimate")
    expect(own_cells).to_be_focused()
    expect(own_cells).to_have_attribute("aria-invalid", "true")


def test_a_refusal_of_the_estimate_itself_leads_to_its_field(page):
    page.refusals.append(422)
    press(page, "One strain")
    message = "This lag cannot be used."
    refusal = {"code": "x", "detail": message}
    refusal["errors"] = [{"field": "samples[0].lag", "message": message}]
    page.route(
        "**/estimate/batch",
        lambda route: route.fulfill(
            status=422, json=refusal, content_type="application/problem+json"
        ),
    )
    expect(page.locator("#samples")).to_be_visible()
    press(page, "Estimate")
    expect(field(page, "Lag before mutants show")).to_be_focused()
    expect(page.get_by_role("alert")).to_have_text(message)


@pytest.mark.parametrize("button", ["Estimate", "Save workbook"])
def test_no_counts_lead_to_the_box_for_them(page, button):
    press(page, button)
    expect(page.get_by_label("Paste counts")).to_be_focused()
    expect(page.get_by_role("alert")).to_contain_text("Paste some counts")


def test_a_drawn_seed_is_kept(page):
    paste(page, PASTED)
    unfold(page, "Statistical methods")
    field(page, "Test how well the model fits").select_option("Yes")
    seed = request_sent(page)["seed"]
    expect(field(page, "Seed for simulations")).to_have_value(str(seed))
    assert request_sent(page)["seed"] == seed
