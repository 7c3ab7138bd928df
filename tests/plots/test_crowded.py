"""The figures of samples whose every count is censored."""

import pytest

import mutrate
from tests.plots.geometry import legend
from tests.support import COUNTS

CROWDED = [400] * 12
OPTIONS = {"censored_at": 400, "final_cells": 1e8}


def marked(figure, marker):
    """Return the points that have this marker in the figure's first panel."""
    lines = [line for line in figure.axes[0].lines if line.get_marker() == marker]
    return [tuple(point) for line in lines for point in line.get_xydata()]


def test_the_fit_is_that_of_the_model_at_the_bound():
    figure = mutrate.plot(mutrate.estimate(CROWDED, rho="estimate", **OPTIONS), "fit")
    (curve,) = (line for line in figure.axes[0].lines if "lower bound" in line.get_label())
    assert dict(curve.get_xydata())[400] ** 12 == pytest.approx(0.05, rel=1e-3)


def test_the_profile_rises_past_the_bound_and_ends_in_an_arrow():
    answer = mutrate.estimate(CROWDED, **OPTIONS)
    figure = mutrate.plot(answer, "profile")
    left, right = figure.axes[0].get_xlim()
    assert left < answer.mutation_rate.ci_low < right < 10 * left
    assert marked(figure, ">") == [(right, 1)]
    assert "Estimate" not in legend(figure)


def test_a_row_runs_from_its_bound_to_an_arrow():
    answer = mutrate.batch({"parent": COUNTS, "mutator": CROWDED}, **OPTIONS)
    figure = mutrate.plot(answer)
    assert (answer.samples[1].mutation_rate.ci_low, 1) in marked(figure, "|")
    assert marked(figure, ">") == [(figure.axes[0].get_xlim()[1], 1)]


def test_an_experiment_draws_such_assays_at_their_bounds():
    samples = [
        {"name": str(dose), "counts": counts, "labels": {"strain": "wt", "dose": dose}}
        for dose, counts in enumerate([COUNTS, [5 * count + 9 for count in COUNTS], CROWDED])
    ]
    covariates = [{"label": "dose"}]
    answer = mutrate.experiment(samples, "strain", covariates=covariates, assay_sd=0.2, **OPTIONS)
    bound = answer.samples[2].mutation_rate.ci_low
    forest, trend = mutrate.plot(answer), mutrate.plot(answer, against="dose")
    assert [x for x, _ in marked(forest, ">")] == [bound]
    assert marked(trend, "^") == [(2, bound)]
    for figure in forest, trend:
        assert "Lower bound, if all censored" in legend(figure)
        assert "Upper bound, if no mutants" not in legend(figure)


def test_the_figure_of_models_is_of_the_other_samples():
    both = mutrate.plot(mutrate.models({"parent": COUNTS, "mutator": CROWDED}, **OPTIONS))
    alone = mutrate.plot(mutrate.models({"parent": COUNTS}, **OPTIONS))
    assert marked(both, "o") == marked(alone, "o") != []
