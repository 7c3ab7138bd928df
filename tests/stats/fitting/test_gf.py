import numpy as np
import pytest
from scipy import stats

from mutrate.stats.fitting import methods
from mutrate.stats.fitting.result import Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import estimate
from mutrate.stats.inference.options import Options
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from tests.support import draw, floats

TRUTH = Model(6, 0.9, 0.3, 0.7, 0.25)


def sample_of(model, n, seed, unknown):
    rho, delta = (None if name in unknown else getattr(model, name) for name in ("rho", "delta"))
    return Sample.from_fields(
        draw(model, n, seed),
        rho=rho,
        delta=delta,
        plating_efficiency=model.plating_efficiency,
        cv=model.cv,
    )


def exponents(model, counts, z):
    """m·A at z, from the model and from the counts."""
    pgfs = LDD(model).pgf(z)[0], (z[:, None] ** counts).mean(axis=1)
    return [(pgf ** -(model.cv**2) - 1) / model.cv**2 for pgf in pgfs]


@pytest.mark.parametrize(
    ("method", "unknown"),
    [("gf", ()), ("gf", ("rho",)), ("gf", ("delta",)), ("gf_inverse", ("rho", "delta"))],
)
def test_estimates_solve_their_equations(method, unknown):
    sample = sample_of(TRUTH, 50_000, 1, unknown)
    fit = methods.fit(sample, method, Tuning(0.2, 0.85, 0.6, q=0.4))
    assert fit.tuning.b == np.quantile(sample.cultures.counts, 0.4) > 1
    fitted, observed = exponents(
        fit.model, sample.cultures.counts, floats(0.2, 0.85, 0.6) ** (1 / fit.tuning.b)
    )
    ratios = fitted / observed
    assert ratios[2] == pytest.approx(1, rel=1e-9)
    if unknown:
        assert ratios[0] == pytest.approx(ratios[1], rel=1e-9)
    if len(unknown) == 2:
        assert ratios[0] == pytest.approx(1, rel=1e-9)


def test_fixed_point_is_the_papers_formula_and_the_p0_method():
    counts = draw(Model(1, 1, 0.2), 300, 2)
    alpha = methods.fit(
        Sample.from_fields(counts, rho=3, delta=0.2), "fixed_point", Tuning()
    ).model.alpha
    assert alpha == pytest.approx(np.log(np.mean(0.25**counts)) / (0.25 - 1), rel=1e-12)
    zeros = np.mean(counts == 0)
    found = estimate(Sample.from_fields(counts), Options("fixed_point")).parameters["alpha"]
    assert (found.value, found.se) == pytest.approx(
        (-np.log(zeros), np.sqrt((1 / zeros - 1) / 300)), rel=1e-12
    )


def test_p0_with_partial_plating_is_stewarts_correction_and_says_so():
    found = estimate(
        Sample.from_fields(floats(0, 0, 0, 0, 0, 0, 1, 2, 5, 9), plating_efficiency=0.4),
        Options("fixed_point"),
    )
    assert found.point.model.alpha == pytest.approx(
        -np.log(0.6) * (0.4 - 1) / (0.4 * np.log(0.4)), rel=1e-12
    )
    assert "depends_on_rho" in {note.code for note in found.notes}


@pytest.mark.parametrize(
    ("method", "unknown", "model", "n"),
    [
        ("gf", (), TRUTH, 300),
        ("gf", ("rho",), TRUTH, 1000),
        ("gf", ("delta",), Model(2, 1, 0.3), 20_000),
        ("gf_inverse", ("rho", "delta"), Model(2, 1, 0.35), 50_000),
        ("fixed_point", (), Model(1.5, 1, 0.2), 500),
        ("ml", ("rho",), TRUTH, 300),
    ],
)
def test_covariance_matches_the_spread_of_estimates(method, unknown, model, n):
    fits = [
        methods.fit_by_paper_method(
            sample_of(model, n, seed, unknown), method, Tuning(), with_covariance=True
        )
        for seed in range(300)
    ]
    estimates = np.array(
        [[getattr(fit.model, name) for name in ("alpha", *unknown)] for fit in fits]
    )
    spread, reported = (
        np.atleast_2d(np.cov(estimates.T)),
        np.mean([fit.covariance for fit in fits], axis=0),
    )
    # Three standard errors of a variance from 300 replicates.
    scale = np.sqrt(np.outer(reported.diagonal(), reported.diagonal()))
    assert spread / scale == pytest.approx(reported / scale, abs=3 * np.sqrt(2 / 300))


def test_b_hat_is_no_more_spread_than_its_covariance_says():
    """It reports the covariance of φ(Ĝ), as the paper does, and is up to a quarter more precise."""
    model = Model(2, 1, 0.35)
    fits = [
        methods.fit_by_paper_method(
            sample_of(model, 50_000, seed, ("rho", "delta")), "gf", Tuning(), True
        )
        for seed in range(150)
    ]
    spread = np.std([[fit.model.alpha, fit.model.rho, fit.model.delta] for fit in fits], axis=0)
    ratio = spread / np.sqrt(np.mean([fit.covariance.diagonal() for fit in fits], axis=0))
    assert ((ratio > 0.7) & (ratio < 1.1)).all()


def test_wald_interval_test_and_rate():
    sample = Sample.from_fields(draw(Model(4), 100, 3), final_cells=2e8, normal_death=0.2)
    found = estimate(sample, Options("gf", 0.9, nulls={"mutation_rate": 1e-8}))
    rate = found.parameters["alpha"].times(sample.rate_per_alpha)
    assert rate.value == pytest.approx(
        found.point.model.alpha * 0.6 / (0.8 * 2e8), rel=1e-12, abs=0
    )
    assert (rate.ci_low, rate.ci_high) == pytest.approx(
        stats.norm.interval(0.9, rate.value, rate.se), rel=1e-12, abs=0
    )
    assert found.tests["mutation_rate"].p_value == pytest.approx(
        2 * stats.norm.sf(abs(rate.value - 1e-8) / rate.se)
    )
