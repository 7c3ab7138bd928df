import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

import mutrate
from mutrate.stats.fitting import maximum_likelihood
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import likelihood_curves
from mutrate.stats.inference.survival import tails as survival_tails
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from tests.support import COUNTS, ROOT, floats

NAMES = ["<img src=x>", "$x^$", "変異\x01"]
BODIES = {
    "fit": {"counts": COUNTS, "censored_at": 20},
    "profile": {"counts": COUNTS, "rho": "estimate"},
    "scan": {"counts": COUNTS, "deltas": [0, 0.2, 0.4]},
    "rates": {"samples": [{"name": name, "counts": COUNTS} for name in NAMES]},
    "distribution": {"alpha": 3, "k_max": 500},
}


def texts(client, figure, body):
    response = client.post(f"/plot/{figure}", json=body)
    assert response.status_code == 200, response.text
    return [
        element.text
        for element in ElementTree.fromstring(response.content).iter(
            "{http://www.w3.org/2000/svg}text"
        )
    ]


@pytest.mark.parametrize("figure", BODIES)
@pytest.mark.parametrize(
    ("format", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_every_figure_in_every_format(client, figure, format, start):
    assert client.post(
        f"/plot/{figure}", json=BODIES[figure] | {"format": format}
    ).content.startswith(start)


def test_names_stay_text(client):
    assert {"<img src=x>", "$x^$"} <= set(texts(client, "rates", BODIES["rates"]))
    assert "$x^$" in texts(client, "fit", BODIES["fit"] | {"title": "$x^$"})


@pytest.mark.parametrize("other", [COUNTS, [0] * 10, [10**6] * 10])
def test_the_rate_axis_is_labelled_at_any_range(client, other):
    body = {
        "samples": [{"name": "a", "counts": COUNTS}, {"name": "b", "counts": other}],
        "final_cells": 1e9,
    }
    assert 3 <= sum("10⁻" in text for text in texts(client, "rates", body)) <= 8


def test_threads_draw_the_same_bytes(client):
    def draw(figure):
        return client.post(f"/plot/{figure}", json=BODIES[figure]).content

    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(draw, [*BODIES] * 2)) == list(map(draw, BODIES)) * 2


def test_matplotlib_loads_only_for_a_figure():
    program = (
        "import sys, app.main, mutrate.cli; app.main.app; mutrate.cli.main(['estimate',"
        " 'examples/list.txt']); sys.exit('matplotlib' in sys.modules)"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", program], cwd=ROOT, capture_output=True, check=False
        ).returncode
        == 0
    )


def test_the_observed_tail_is_kaplan_and_meiers():
    counts, limits = floats(0, 1, 1, 4, 9, 30, 12, 50), floats(*[np.inf] * 4, 5, 20, np.inf, np.inf)
    tails = survival_tails(Cultures(counts, censored_at=limits), Model(2))
    survival = stats.ecdf(stats.CensoredData(counts[counts < limits], right=[4.5, 19.5])).sf
    assert tails.observed == pytest.approx(survival.evaluate(tails.counts - 1))
    assert tails.censored.tolist() == [5, 20]
    assert tails.fitted == pytest.approx(LDD(Model(2)).sf(tails.k - 1))


def test_the_regions_edge_is_a_contour_of_the_likelihood():
    maximum = maximum_likelihood.fit(Sample.from_fields(floats(*COUNTS), rho=None))
    region = likelihood_curves.region(maximum, 0.95)
    for edge in region.low, region.high:
        heights = [
            LDD(Model(alpha, rho)).logpmf(floats(*COUNTS)).sum()
            for alpha, rho in zip(edge, region.rho, strict=True)
        ]
        assert heights == pytest.approx(
            [maximum.mode.log_likelihood + np.log(0.05)] * len(heights), abs=1e-3
        )


DOSED = {
    "samples": [
        {
            "name": f"{strain}{dose}{day}",
            "labels": {"strain": strain, "dose": dose, "day": day},
            "counts": [count * (1 + dose) + day * (at % 2) for at, count in enumerate(COUNTS)],
        }
        for dose in (10, 2)
        for strain in "ba"
        for day in (1, 2)
    ],
    "final_cells": 1e9,
}


def test_rows_are_grouped_and_ordered_by_label(client):
    body = DOSED | {"by": ["strain", "dose"], "reference": "b / 2", "fold_changes": True}
    shown = texts(client, "experiment", body)
    assert [each for each in shown if each in "ab" or "dose" in each] == [
        "b",
        "dose 2",
        "dose 10",
        "a",
        "dose 2",
        "dose 10",
    ]
    assert "Fold change" in shown
    assert "dose 2, day 1" in texts(client, "rates", DOSED | {"by": ["strain"]})
    assert client.post("/plot/experiment", json=body | {"reference": None}).status_code == 422


def test_the_fitted_line_is_the_answers():
    answer = mutrate.experiment(DOSED["samples"], "strain", covariates="dose", final_cells=1e9)
    figure = mutrate.plot(answer, against="dose", size="small")
    x, y = figure.axes[0].lines[1].get_data()
    assert np.diff(np.log(y)) / np.diff(x) == pytest.approx(answer.slopes[0].value)
    assert np.sqrt(y.prod()) == pytest.approx(answer.groups[0].mutation_rate.value)
    assert figure.get_figwidth() * 25.4 == pytest.approx(89)


@pytest.mark.parametrize("figure", ["profile", "scan"])
def test_a_rate_is_drawn_when_there_is_one(client, figure):
    assert any(
        each.startswith("Mutation rate")
        for each in texts(client, figure, BODIES[figure] | {"final_cells": 1e8})
    )


def test_the_band_is_the_binomials():
    tails = survival_tails(Cultures(floats(*COUNTS)), Model(3))
    expected = stats.binom.ppf([[0.025], [0.975]], 200, tails.fitted)
    assert 200 * tails.band(200) == pytest.approx(expected, abs=0.51)


def test_a_scan_of_counts_that_the_background_explains_is_drawn(client):
    body = {"counts": [3, 1, 2, 0], "background": 30, "deltas": [0, 0.2]}
    assert b"Mutations per" in client.post("/plot/scan", json=body).content
