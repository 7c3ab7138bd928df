"""The batched fitter against the single one."""

import numpy as np
import pytest

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.one_pass import fit_together
from mutrate.stats.model.parameters import Model
from mutrate.stats.profiles.of_fit import FitProfiles
from tests.support import draw

Z = 1.96


@pytest.mark.parametrize(
    "known",
    [
        {},
        {"lag": 1.0, "background": 2.0},
        {"rho": 1.6, "cv": 0.1, "censored_at": 250.0},
        {"censored_at": 200.0, "final_cells": np.linspace(1e8, 2e8, 24)},
    ],
)
def test_one_pass_gives_each_samples_own_fit(known):
    alphas = 0.3, 1, 4, 5, 20, 30
    samples = [Sample.from_fields(draw(Model(alpha), 24, 1), **known) for alpha in alphas]
    results = fit_together(samples, z=Z, with_profiles=True)
    for sample, result in zip(samples, results, strict=True):
        alone = FitProfiles.of_sample(sample)
        if alone.fit.is_at_zero:
            assert result is None
            continue
        assert type(result.fit) is type(alone.fit)
        mode = result.fit.mode
        assert mode.log_alpha == pytest.approx(alone.fit.mode.log_alpha, abs=1e-6)
        assert mode.log_likelihood == pytest.approx(alone.fit.mode.log_likelihood, abs=1e-7)
        assert mode.information**-0.5 == pytest.approx(alone.fit.mode.information**-0.5, rel=1e-3)
        table = FitProfiles(result.fit).log_alpha_table(result.profile_nodes)
        for z in -Z, Z:
            expected = alone.profile("alpha").confidence_limit(z)
            assert table.confidence_limit(z) == pytest.approx(expected, abs=1e-5)
            if np.isfinite(expected):
                assert result.log_alpha_limits[z] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "model", [Model(0.5), Model(120), Model(2000, 2.5), Model(600, 1, 0, 0.01)]
)
def test_one_pass_serves_wide_laws_and_narrow_ones(model):
    known = {"rho": model.rho, "plating_efficiency": model.plating_efficiency}
    samples = [Sample.from_fields(draw(model, 30, seed), **known) for seed in range(8)]
    for sample, result in zip(samples, fit_together(samples, z=Z), strict=True):
        alone = FitProfiles.of_sample(sample)
        error = 1e-4 * alone.profile("alpha").standard_error
        mode = result.fit.mode
        assert mode.log_alpha == pytest.approx(alone.fit.mode.log_alpha, abs=error)
        assert mode.log_likelihood == pytest.approx(alone.fit.mode.log_likelihood, abs=1e-7)
        for z in -Z, Z:
            expected = alone.profile("alpha").confidence_limit(z)
            assert result.log_alpha_limits[z] == pytest.approx(expected, abs=error)
