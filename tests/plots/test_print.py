"""Figures at their printed size: nothing collides, and every decade has its label."""

import math
from itertools import product

import numpy as np
import pytest

import mutrate
from tests import designs
from tests.plots.geometry import faults, names
from tests.support import COUNTS

LONG = "MG1655 ΔmutS::kan ΔmutL::cat pBAD24-dnaQ926 pSC101-mutT from the freezer, isolate"
EVERYTHING = {"fold_changes": True, "p_values": True, "italic": "strain"}


def experiment_of(counts_by_strain, **options):
    samples = [
        {"name": f"{strain} {day}", "labels": {"strain": strain}, "counts": counts}
        for strain, counts in counts_by_strain.items()
        for day in "ab"
    ]
    return mutrate.experiment(samples, "strain", reference="WT", final_cells=2e8, **options)


@pytest.fixture(scope="module")
def results():
    extremes = {"WT": COUNTS, f"{LONG} 1": [0] * 12, f"{LONG} 2": [9000] * 12}
    many = {f"mut{index}": [count * index for count in COUNTS] for index in range(1, 22)}
    return {
        "two drugs": mutrate.experiment(
            designs.two_drugs(), ["strain", "drug"], within="drug", reference="WT"
        ),
        "extremes": experiment_of(extremes, censored_at=9000),
        "many": experiment_of(many | {"WT": COUNTS}),
    }


@pytest.mark.parametrize("orientation", ["across", "upright"])
@pytest.mark.parametrize("design", ["two drugs", "extremes", "many"])
@pytest.mark.parametrize("options", [{}, EVERYTHING], ids=["plain", "everything"])
def test_one_column_holds_every_decade_and_no_text_collides(results, design, orientation, options):
    figure = mutrate.plot(results[design], size="small", orientation=orientation, **options)
    assert faults(figure) == []
    assert figure.get_figwidth() * 25.4 == pytest.approx(89)
    for axes in figure.axes:
        axis = axes.xaxis if orientation == "across" else axes.yaxis
        low, high = np.log10(axis.get_view_interval())
        labelled = set(np.log10(axis.get_majorticklocs()).round(6))
        assert set(range(math.ceil(low), math.floor(high) + 1)) <= labelled


@pytest.mark.parametrize("orientation", ["across", "upright"])
@pytest.mark.parametrize("design", ["two drugs", "many"])
def test_repeats_stand_clear_of_every_estimate(results, design, orientation):
    figure = mutrate.plot(results[design], size="small", orientation=orientation)
    figure.draw_without_rendering()
    sideways = 1 if orientation == "across" else 0
    marks = {"none": [], "full": []}
    for line in figure.axes[0].lines:
        if line.get_marker() in ("o", "s"):
            place = line.get_transform().transform(line.get_xydata())[0, sideways] * 72 / figure.dpi
            radius = (line.get_markersize() + line.get_markeredgewidth()) / 2
            marks[line.get_fillstyle()].append((place, radius))
    pairs = product(marks["none"], marks["full"])
    assert min(abs(one[0] - other[0]) - one[1] - other[1] for one, other in pairs) > 0.5  # points


def test_long_names_keep_the_ends_that_tell_them_apart(results):
    shown = names(mutrate.plot(results["extremes"], size="small").axes[0].yaxis)
    assert [name[-1] for name in shown] == ["T", "1", "2"]


def test_the_other_figures_fit_one_column():
    estimate = mutrate.estimate(COUNTS, final_cells=2e8, censored_at=20)
    region = mutrate.estimate(COUNTS, final_cells=2e8, final_cells_se=1e7, rho="estimate")
    kinds = mutrate.batch(
        {"WT": COUNTS, LONG: COUNTS}, classes={"G:C>T:A": 3, "other": 0}, final_cells=2e8
    )
    doses = mutrate.experiment(designs.doses({"WT": 0.3}), "strain", covariates="dose")
    for result, options in [
        (estimate, {"title": LONG}),
        (estimate, {"figure": "profile"}),
        (region, {"figure": "profile"}),
        (mutrate.scan(COUNTS, final_cells=2e8, deltas=[0, 0.2]), {}),
        (mutrate.models({"WT": COUNTS}), {}),
        (mutrate.distribution(alpha=3, k_max=500, plating_efficiency=0.1, lag=1), {}),
        (doses, {"against": "dose"}),
        (kinds, {"figure": "classes"}),
        (kinds, {"figure": "classes", "orientation": "across"}),
    ]:
        assert faults(mutrate.plot(result, size="small", **options)) == []


def test_many_long_labels_are_cut_short():
    labels = {f"label {index}": LONG for index in range(50)}
    samples = [{"name": str(index), "counts": COUNTS, "labels": labels} for index in range(2)]
    assert mutrate.plot(mutrate.batch(samples), by="label 0", size="small").get_figheight() < 4


def test_a_figure_many_metres_tall_has_a_bounded_number_of_pixels():
    figure = mutrate.plot(mutrate.batch({"a": COUNTS}), size="small")
    figure.set_figheight(1000)
    png_height = int.from_bytes(figure.content("png")[20:24])
    assert png_height == 30_000
