"""The tables by Fourier inversion, against the sums and contour integrals of the same cdf."""

import numpy as np
import pytest

from mutrate.stats.model.cdf_tables import cdf_tables
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import RHO_MAX, RHO_MIN, Model
from mutrate.stats.model.small_counts import MAX_TABULATED_COUNT

MODELS = [
    Model(1),
    Model(1e-12),
    Model(120, 0.9, 0.2),
    Model(1e9),
    Model(4, RHO_MIN, 0.49),
    Model(700, RHO_MAX),
    Model(1e9, 1.3, plating_efficiency=1e-8),
    Model(8, 0.7, 0.1, plating_efficiency=0.1, cv=1.5),
    Model(30, plate_divisions=2, plating_efficiency=0.5),
    Model(2, background=600),
]


@pytest.mark.parametrize("largest", [0, 1, 7, 159, 160, 512, MAX_TABULATED_COUNT])
def test_each_row_is_its_models_cdf(largest):
    k = np.unique(np.geomspace(1, largest + 1, 25).round() - 1)
    tables = cdf_tables(MODELS, largest)
    for model, table in zip(MODELS, tables, strict=True):
        assert table[k.astype(int)] == pytest.approx(LDD(model).cdf(k), abs=1e-11)
