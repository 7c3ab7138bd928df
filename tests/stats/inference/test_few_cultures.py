"""The adjusted interval: its threshold, what agrees with it, and what it refuses."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate

FEW = [12, 30, 7, 61, 19]
THRESHOLD = stats.chi2.ppf(0.95, 1)
# Bartlett's factor for these five cultures, whose median is 19, by the value of `rho`.
FACTORS = {1: 1 + 0.5 / 5, "estimate": 1 + (0.5 + 1.2 * 19 / 29) / 4}


def adjusted(counts=FEW, **fields):
    return mutrate.estimate(counts, interval="adjusted", **fields)


def limits(quantity):
    return quantity.ci_low, quantity.ci_high


def warning(answer, code):
    (message,) = [note.message for note in answer.warnings if note.code == code]
    return message


@pytest.mark.parametrize("rho", FACTORS)
def test_it_is_the_profile_interval_at_a_higher_threshold(rho):
    level = stats.chi2.cdf(FACTORS[rho] * THRESHOLD, 1)
    plain = mutrate.estimate(FEW, rho=rho, confidence_level=level, final_cells=1e8)
    answer = adjusted(rho=rho, final_cells=1e8)
    assert answer.interval == "adjusted"
    for name in "mutation_rate", *answer.covariance.parameters:
        expected = getattr(plain, name).model_dump()
        assert getattr(answer, name).model_dump() == pytest.approx(expected, rel=1e-5)
    assert "approximation" in answer.methods


def test_the_error_of_a_titre_is_not_adjusted():
    answer = adjusted(final_cells=1e8, final_cells_se=3e7)

    def deviance(error, rate):
        own = answer.log_likelihood - mutrate.LDD(1e8 * rate * math.exp(error)).logpmf(FEW).sum()
        return 2 * own / FACTORS[1] + (error / 0.3) ** 2

    for limit in limits(answer.mutation_rate):
        least = optimize.minimize_scalar(deviance, bounds=(-1, 1), args=(limit,)).fun
        assert least == pytest.approx(THRESHOLD, rel=1e-4)


@pytest.mark.parametrize("name", ["alpha", "rho", "mutation_rate"])
def test_a_test_at_a_limit_has_the_level_for_its_p_value(name):
    fields = {"rho": "estimate", "final_cells": 1e8, "final_cells_se": 2e7}
    low = getattr(adjusted(**fields), name).ci_low
    test = adjusted(**fields, hypothesis={name: low}).tests[name]
    assert test.p_value == pytest.approx(0.05, rel=1e-3)


def test_the_figure_crosses_its_cutoff_at_the_limits():
    answer = adjusted(final_cells=1e8, final_cells_se=2e7)
    axes = mutrate.plot(answer, "profile").axes[0]
    curve, cutoff, _ = axes.lines
    heights = np.interp(limits(answer.mutation_rate), *curve.get_data())
    assert heights == pytest.approx(cutoff.get_ydata()[0], rel=0.02)
    assert "adjusted" in axes.get_ylabel()


def test_the_joint_region_is_adjusted_alike():
    def outline(answer):
        return mutrate.plot(answer, "profile").axes[0].collections[0].get_paths()[0].vertices

    level = stats.chi2.cdf(FACTORS["estimate"] * stats.chi2.ppf(0.95, 2), 2)
    plain = mutrate.estimate(FEW, rho="estimate", confidence_level=level)
    assert outline(adjusted(rho="estimate")) == pytest.approx(outline(plain), rel=1e-4)


def test_a_batch_gives_each_sample_the_factor_of_its_own_size():
    samples = {str(n): (FEW * 3)[:n] for n in range(3, 15)}
    for sample in mutrate.batch(samples, interval="adjusted").samples:
        alone = adjusted(samples[sample.name])
        assert limits(sample.alpha) == pytest.approx(limits(alone.alpha), rel=1e-4)


def test_a_study_of_three_cultures_shows_the_coverage_restored(post):
    estimators = [{}, {"interval": "adjusted"}]
    body = {"alpha": 50, "n": 3, "replicates": 3000, "seed": 7, "estimators": estimators}
    results = post("/simulate/study", body)["results"]
    plain, widened = (result["alpha"]["coverage"] for result in results)
    assert plain < 0.94 <= widened <= 0.965


def test_zeros_keep_their_bound_and_colonies_of_a_background_do_not():
    zeros = adjusted([0] * 5)
    assert (zeros.interval, zeros.alpha) == ("profile", mutrate.estimate([0] * 5).alpha)
    counts = [1, 0, 2, 0, 1]
    explained = adjusted(counts, background=2)
    assert explained.interval == "adjusted"
    assert explained.alpha.ci_high > mutrate.estimate(counts, background=2).alpha.ci_high


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"method": "gf"}, "method 'ml'"),
        ({"cv": "estimate"}, "cv"),
        ({"rho": "estimate", "delta": "estimate"}, "delta"),
    ],
)
def test_what_was_not_calibrated_is_refused_by_name(fields, named):
    with pytest.raises(mutrate.InputError, match=named) as refusal:
        adjusted(**fields)
    assert refusal.value.code == "unsupported_option"


def test_it_is_refused_with_shared_parameters():
    with pytest.raises(mutrate.InputError, match="Leave interval out"):
        mutrate.batch({"a": FEW, "b": FEW}, shared="rho", interval="adjusted")


def test_the_warning_points_to_it_only_where_it_can_be_had():
    assert "interval 'adjusted'" in warning(mutrate.estimate(FEW), "few_cultures")
    assert "only approximately" in warning(adjusted(), "few_cultures")
    assert "adjusted" not in warning(mutrate.estimate(FEW, cv="estimate"), "few_cultures")
    assert "adjusted" not in warning(mutrate.estimate([0] * 5), "few_cultures")
