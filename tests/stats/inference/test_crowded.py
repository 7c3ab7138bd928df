"""One sample whose every count is censored: a lower bound, by the mid-p rule."""

import json
import math

import numpy as np
import pytest
from scipy import optimize

import mutrate
from mutrate.parameters.table import NUISANCE
from tests.support import COUNTS, codes

CROWDED = {"counts": [400] * 12, "censored_at": 400}


def chance_of_all_crowded(alpha, **model):
    return float(mutrate.LDD(alpha, **model).sf(399)) ** 12


def test_the_bound_is_the_reference(shared):
    reference = json.loads((shared / "reference" / "ranges_and_classes.json").read_text())
    case = reference["all_crowded"]
    answer = mutrate.estimate([1000] * case["cultures"], censored_at=case["censored_at"])
    assert answer.alpha.ci_low == pytest.approx(case["alpha_ci_low"], rel=1e-6)
    assert (answer.alpha.value, answer.alpha.se, answer.alpha.ci_high) == (None, None, None)
    assert codes(answer.model_dump()) == {"all_censored"}
    assert "lower limit" in answer.methods


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize(
    "model",
    [
        {},
        {"rho": 8},
        {"rho": 0.4, "delta": 0.3, "plating_efficiency": 0.01},
        {"cv": 1.5},
        {"lag": 2, "background": 30, "plate_divisions": 1},
        {"inoculum_fraction": 0.01},
        {"lifetimes": "constant"},
    ],
)
def test_at_the_bound_the_counts_have_the_chance_left_by_the_level(model, level):
    bound = mutrate.estimate(**CROWDED, **model, confidence_level=level).alpha.ci_low
    assert chance_of_all_crowded(bound, **model) == pytest.approx(1 - level, rel=1e-3)


def test_wells_that_all_grew_have_the_binomial_bound():
    answer = mutrate.estimate([1] * 96, censored_at=1)
    assert answer.alpha.ci_low == pytest.approx(-math.log(1 - 0.05 ** (1 / 96)), rel=1e-5)
    assert "Every culture grew" in answer.warnings[0].message


def test_a_background_that_crowds_the_plates_leaves_no_bound():
    answer = mutrate.estimate(**CROWDED, background=500)
    assert answer.alpha.ci_low == 0
    assert "interval_at_limit" in codes(answer.model_dump())


@pytest.mark.parametrize("name", NUISANCE)
def test_an_estimated_parameter_is_held_where_the_bound_is_lowest(name):
    answer = mutrate.estimate(**CROWDED, **{name: "estimate"})
    parameter = NUISANCE[name]
    values = [parameter.value(x) for x in np.linspace(*parameter.coordinate_range, 14)]
    if name == "cv":  # past that the bound rises out of the range of α
        values = np.linspace(0, 3, 14).tolist()
    bounds = [mutrate.estimate(**CROWDED, **{name: value}).alpha.ci_low for value in values]
    assert answer.alpha.ci_low == pytest.approx(min(bounds), rel=1e-4)
    assert getattr(answer, name).value is None
    assert f"say nothing of {name}" in answer.warnings[0].message


@pytest.mark.parametrize("interval", ["wald", "bootstrap", "adjusted"])
def test_every_interval_gives_the_same_bound(interval):
    answer = mutrate.estimate(**CROWDED, interval=interval, goodness_of_fit=True, classical=True)
    assert answer.interval == "profile"
    assert answer.alpha == mutrate.estimate(**CROWDED).alpha
    assert answer.goodness_of_fit.p_value == 1
    assert answer.classical.falcor.alpha is None


@pytest.mark.parametrize("options", [{"method": "gf"}, {"method": "fixed_point", "delta": 0.2}])
def test_other_methods_refuse(options):
    with pytest.raises(mutrate.InputError, match="cannot use censored counts"):
        mutrate.estimate(**CROWDED, **options)


def test_a_test_of_alpha_has_the_chance_of_the_counts_for_its_p_value():
    def p_value(alternative):
        hypothesis = {"alpha": 80, "alternative": alternative}
        return mutrate.estimate(**CROWDED, hypothesis=hypothesis).tests["alpha"].p_value

    chance = chance_of_all_crowded(80)
    assert p_value("two-sided") == pytest.approx(chance, rel=1e-6)
    assert p_value("greater") == pytest.approx(chance / 2, rel=1e-6)


def test_the_error_of_the_cells_lowers_the_rates_bound():
    cells = {"final_cells": 1e8, "final_cells_se": 2e7}
    bound = mutrate.estimate(**CROWDED, **cells).mutation_rate.ci_low
    z = 1.959964

    def log_bound(angle):  # the counts and the cells share z² between them
        level = math.erf(z * math.cos(angle) / math.sqrt(2))
        of_counts = mutrate.estimate(**CROWDED, confidence_level=level).alpha.ci_low
        return math.log(of_counts / 1e8) - 0.2 * z * math.sin(angle)

    lowest = optimize.minimize_scalar(log_bound, bounds=(0.1, 1.5), method="bounded").fun
    assert bound == pytest.approx(math.exp(lowest), rel=1e-4)
    hypothesis = {"mutation_rate": bound, "alternative": "greater"}
    test = mutrate.estimate(**CROWDED, **cells, hypothesis=hypothesis).tests["mutation_rate"]
    assert test.p_value == pytest.approx(0.025, rel=1e-3)


def test_a_scan_and_the_choice_of_model_refuse_such_counts_alone(client):
    for route, body in ("scan", CROWDED), ("models", {"samples": [{"name": "a", **CROWDED}]}):
        assert client.post(f"/estimate/{route}", json=body).json()["code"] == "all_censored"


def test_a_shared_parameter_comes_from_the_other_samples_and_lowers_the_bound():
    samples = {"counted": {"counts": COUNTS}, "crowded": CROWDED}
    answer = mutrate.batch(samples, shared=["rho"])
    alone = mutrate.batch({"counted": COUNTS}, shared=["rho"]).shared["rho"]
    assert answer.shared["rho"].value == pytest.approx(alone.value, rel=1e-4)
    held, at_limit = (
        mutrate.estimate(**CROWDED, rho=rho).alpha.ci_low for rho in (alone.value, alone.ci_low)
    )
    assert at_limit < answer.samples[1].alpha.ci_low < held


def test_with_nothing_but_such_samples_a_shared_parameter_is_held_where_it_is_safest():
    answer = mutrate.batch({"a": CROWDED, "b": CROWDED}, shared=["rho"])
    assert answer.samples[0].alpha == mutrate.estimate(**CROWDED, rho="estimate").alpha


def test_each_model_gives_such_a_sample_a_bound():
    answer = mutrate.models({"counted": {"counts": COUNTS}, "crowded": CROWDED})
    alphas = {model.name: model.samples[1].alpha for model in answer.models if not model.error}
    assert alphas["standard"] == mutrate.estimate(**CROWDED).alpha
    assert all(alpha.value is None and alpha.ci_low > 0 for alpha in alphas.values())
