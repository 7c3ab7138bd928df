"""Settings as they are typed, and the requests that they go into."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mutrate.reading.typed import Volume
from mutrate.services.preparing.typed_fields import text_of, value_of

pytestmark = pytest.mark.usefixtures("blank_figures")

COUNTS = "WT,mutS\n1,30\n2,41\n0,52\n7,38\n3,160\n0,33\n"


def without_samples(request):
    return {name: value for name, value in request.items() if name != "samples"}


def test_settings_are_parsed_by_name(prepare):
    typed = {"delta": "0,1", "confidence_level": "90%", "rho": "1/1.25", "classical": "true"}
    request = prepare(COUNTS, settings=typed | {"lag": " ", "adjust": "bh"})["analysis"]["request"]
    assert without_samples(request) == {
        "delta": 0.1,
        "confidence_level": 0.9,
        "rho": 0.8,
        "classical": True,
        "adjust": "bh",
        "reference": "WT",
    }


@pytest.mark.parametrize(
    ("settings", "shared"),
    [({}, ["rho"]), ({"shared": "false"}, None), ({"interval": "adjusted"}, None)],
)
def test_what_is_estimated_is_shared_where_it_can_be(prepare, settings, shared):
    answer = prepare(COUNTS, settings={"rho": "estimate"} | settings)
    assert answer["analysis"]["request"].get("shared") == shared
    assert without_samples(answer["models"]["request"]) == {}


def test_a_seed_is_drawn_once_and_given_back(prepare):
    assert prepare(COUNTS)["drawn_seed"] is None
    first = prepare(COUNTS, settings={"interval": "bootstrap"})
    again = prepare(COUNTS, settings={"interval": "bootstrap", "seed": first["drawn_seed"]})
    assert again["drawn_seed"] is None
    assert again["analysis"] == first["analysis"]
    assert first["plot"]["request"]["seed"] == int(first["drawn_seed"])


@pytest.mark.parametrize(
    "settings",
    [{}, {"method": "gf"}, {"interval": "bootstrap", "replicates": "100", "classical": "true"}],
)
def test_every_call_is_accepted_by_its_route(prepare, run, client, settings):
    figure = {"fold_changes": True, "size": "small", "title": ""}
    answer = prepare(COUNTS, bench={"final_cells": "2e8"}, settings=settings, figure=figure)
    run(answer)
    own = answer["samples"][0]["request"]
    calls = [(call["route"], call["request"] | own) for call in answer["sample_figures"]]
    calls.append((answer["plot"]["route"], answer["plot"]["request"]))
    if not settings:
        calls.append((answer["models"]["route"], answer["models"]["request"]))
    for route, request in calls:
        response = client.post(route, json=request)
        assert response.status_code == 200, (route, response.text)


@given(
    st.sampled_from(["rho", "final_cells", "culture_volume", "titre.dilution"]),
    st.floats(1e-15, 1e20) | st.sampled_from([1.125, 100.125, 1e-5]),
)
def test_a_value_comes_back_exactly_from_its_text(name, value):
    assert value_of(name, text_of(name, value)) in (value, Volume(value, None))


@given(st.lists(st.none() | st.integers(0, 2000).map(float) | st.floats(0, 1e6), min_size=1))
def test_titres_come_back_exactly_from_their_text(counts):
    assert value_of("titre.counts", text_of("titre.counts", counts)) == counts


def test_a_plan_is_parsed_and_asks_for_the_usual_power(post):
    typed = {"mutation_rate": "2×10^-8", "final_cells": "200,000,000", "fold_change": "2", "n": ""}
    request = post("/analysis/prepare/plan", {"settings": typed})["request"]
    assert request == {"mutation_rate": 2e-8, "final_cells": 2e8, "fold_change": 2, "power": 0.8}
    assert post("/plan", request)["n"] > 1
    sized = post("/analysis/prepare/plan", {"settings": typed | {"n": "12"}})["request"]
    assert "power" not in sized


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"fold_change": "2"}, "mutation_rate"),
        ({"mutation_rate": "1e-8", "fold_change": "2"}, "final_cells"),
        ({"alpha": "2"}, "fold_change"),
        ({"alpha": "2", "fold_change": "2 or 3"}, "fold_change"),
        ({"alpha": "2", "fold_change": "2", "power": "80"}, "power"),
    ],
)
def test_a_plans_problem_names_its_field(post, typed, field):
    answer = post("/analysis/prepare/plan", {"settings": typed})
    assert answer["request"] is None
    assert [problem["place"]["field"] for problem in answer["problems"]] == [field]


def test_a_percentage_without_its_sign_is_told_how_to_be_written(prepare, post):
    (problem,) = prepare("3\n0\n7\n", settings={"confidence_level": "95"})["problems"]
    assert "write 95%" in problem["message"]
    plan = {"alpha": "2", "fold_change": "2", "power": "80"}
    (problem,) = post("/analysis/prepare/plan", {"settings": plan})["problems"]
    assert problem["place"]["field"] == "power"
    assert "write 80%" in problem["message"]
