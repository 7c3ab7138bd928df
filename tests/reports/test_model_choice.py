"""The choice of model as text, as a table and as a figure."""

import numpy as np
import pytest

import mutrate
from mutrate.reports.sheets import sheets_of
from mutrate.schemas.models import PAIR_DEPARTURES
from mutrate.services.model_verdict import open_names

PAIR = "plate_divisions+cv"


@pytest.fixture(scope="module")
def choice():
    """Assays that leave three pairs open, and need no others."""
    rng = np.random.default_rng(1)
    laws = [mutrate.LDD(alpha, plate_divisions=2, cv=0.4) for alpha in (5, 6, 7, 8)]
    return mutrate.models({str(n): law.rvs(24, rng).tolist() for n, law in enumerate(laws)})


def model_named(choice, name):
    return next(model for model in choice.models if model.name == name)


def test_a_row_has_both_parameters_of_a_pair_and_the_ranges(choice):
    rows = {row["name"]: row for row in sheets_of(choice)["Models"]}
    pair, row = model_named(choice, PAIR), rows[PAIR]
    assert (row["parameter_name"], row["second_parameter_name"]) == ("plate_divisions", "cv")
    assert row["parameter"] == pair.shared["plate_divisions"].value
    assert row["second_parameter_ci_high"] == pair.shared["cv"].ci_high
    assert row["fold_change_ratio"] == pair.fold_change_ratio
    assert [row["rate_range_low"], row["rate_range_high"]] == choice.rate_range
    assert row["fold_change_spread"] == choice.fold_change_spread
    assert row["pairs_not_needed"].split(" | ") == choice.pairs_not_needed
    assert rows["cv"]["second_parameter"] is None
    assert rows["standard"]["open"]
    assert not rows["constant_lifetimes"]["open"]


def test_the_text_shows_both_parameters_and_accounts_for_every_pair(choice):
    text = repr(choice)
    table = text.split("\n\n")[0]
    lines = {line.split()[0]: line for line in table.splitlines()}
    assert lines[PAIR].count("[") == 2
    assert lines["cv"].count("[") == 1
    assert " yes " in lines["standard"]
    assert " no " in lines["constant_lifetimes"]
    assert all(name in text for name in PAIR_DEPARTURES)


def test_the_figure_draws_the_best_open_pairs_and_counts_the_others(choice):
    pairs = [model for model in choice.models if model.name in PAIR_DEPARTURES]
    pairs.sort(key=lambda model: model.aic)
    assert len(pairs) == 3
    (axes,) = mutrate.plot(choice).axes
    labels = [line.get_label().replace("\n", " ").lower() for line in axes.lines]
    drawn = [label.split(" (")[0] for label in labels if "together with" in label]
    assert drawn == [model.description for model in pairs[:2]]
    assert len({line.get_color() for line in axes.lines}) == len(axes.lines)
    assert "1 pair " in axes.get_title("right")


@pytest.mark.parametrize(
    ("single", "pair", "is_open"), [(-3, -9, True), (-3, -11, False), (-5, -6, False), (1, 3, True)]
)
def test_a_pair_rules_out_the_standard_model_only_decisively(single, pair, is_open):
    names = open_names({"standard": 0, "rho": single, "rho+cv": pair})
    assert ("standard" in names) == is_open
