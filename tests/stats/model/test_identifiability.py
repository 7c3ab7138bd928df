"""Against the first table of Ycart (2014) and its row for α₀ = 10…50, to ±1 in the last digit."""

import numpy as np
import pytest

from benchmarks import paper
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.identifiability import mimic
from mutrate.stats.model.parameters import Model
from tests.stats.model.oracle import recursion
from tests.support import codes, floats


def test_first_table(post):
    rows = post("/distribution/identifiability", {"alpha": 1, "deltas": paper.DELTAS})["rows"]
    ours = np.array([[row["alpha"], row["rho"], 1000 * row["cdf_distance"]] for row in rows])
    printed = np.array([figures.split() for figures in paper.MIMICS.values()], dtype=float).T
    assert np.abs(np.round(100 * ours) - np.round(100 * printed)).max() <= 1


@pytest.mark.parametrize(("alpha", "printed"), list(paper.DISTANCES.items())[:-1])
def test_distances_at_larger_alpha(alpha, printed):
    assert abs(round(100 * paper.mimic(alpha, 0.1)[2]) - round(100 * float(printed))) <= 1


def test_distance_at_fifty():
    """The paper prints 35.91. Its own recursion, over every count that matters, gives 35.93."""
    cdfs = [np.exp(recursion(model, 600)).cumsum() for model in (Model(50), mimic(Model(50), 0.1))]
    distance = paper.mimic(50, 0.1)[2]
    assert distance == pytest.approx(1000 * np.abs(cdfs[0] - cdfs[1]).max(), rel=1e-9)
    assert round(distance, 1) == round(float(paper.DISTANCES[50]), 1)


def test_a_mimic_has_the_same_first_two_probabilities():
    model, k = Model(3, 0.7, 0.1, 0.4, 0.3), floats(0, 1)
    assert LDD(mimic(model, 0.35)).pmf(k) == pytest.approx(LDD(model).pmf(k), rel=1e-10)


def test_no_mimic_is_said(post):
    answer = post("/distribution/identifiability", {"alpha": 1, "rho": 15, "deltas": [0.45]})
    assert answer["rows"][0]["rho"] is None
    assert codes(answer) == {"no_matching_law"}
