"""One path for many plated fractions, against a distribution for each."""

from dataclasses import replace

import numpy as np
import pytest

from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from tests.support import draw

MODELS = [
    Model(0.05),
    Model(4, 0.3),
    Model(6, 1, 0.3, cv=0.4),
    Model(120),
    Model(3e4, 0.8),
    Model(400, 4),
    Model(30, plate_divisions=5),
    Model(20, lag=1.5),
    Model(20, 0.7, inoculum_fraction=0.01),
    Model(5, background=2),
]


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("least", [0.5, 1e-4])
@pytest.mark.parametrize("model", MODELS)
def test_each_count_has_the_probability_of_its_own_law(model, least, tail):
    fractions = np.geomspace(least, 1, 8)
    laws = [replace(model, plating_efficiency=fraction) for fraction in fractions]
    # From each law's bulk, and far into both of its tails.
    k = np.concatenate([[*draw(law, 3, 1), 0, 1, 96, 97, 1e7] for law in laws])
    order, owners = k.argsort(), np.arange(8).repeat(8)
    computed = np.empty((3, k.size))
    plated = PlatedCounts(k[order], fractions[owners[order]], tail, keep=True)
    computed[:, order] = plated.log_probabilities(model)(np.array([[model.alpha]]))[:, 0]
    for owner, law in enumerate(laws):
        own, ours = k[owners == owner], computed[:, owners == owner]
        exact = LDD(law).logsf(own) if tail else LDD(law).logpmf(own)
        assert ours[0] == pytest.approx(exact, rel=1e-9, abs=1e-9)
        alone = Probabilities(Counts(np.sort(own), tail), law)
        derivatives = alone(np.array([[model.alpha]]))[1:, 0]
        assert ours[1:, own.argsort()] == pytest.approx(derivatives, rel=1e-6, abs=1e-6)
