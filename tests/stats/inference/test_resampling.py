"""The bootstrap, the test of fit, and simulation studies."""

import numpy as np
import pytest
from scipy import stats

from mutrate.errors import LimitError
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.resampling import resample
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import goodness
from mutrate.stats.inference.estimate import estimate
from mutrate.stats.inference.options import Options
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from tests.support import COUNTS, codes, draw


@pytest.mark.parametrize("for_many_models", [False, True])
@pytest.mark.parametrize("lag", [0, 1])
@pytest.mark.parametrize("jackpot", [900, 3000])
def test_cdf_distance_is_the_largest_gap_between_the_cdfs(for_many_models, lag, jackpot):
    counts = np.append(np.minimum(draw(Model(4), 200, 1), jackpot), jackpot)
    k = np.unique([*counts, *np.maximum(counts - 1, 0)])  # the gap is largest beside a count
    distance = goodness.CdfDistance(Cultures(counts), for_many_models)
    models = [Model(3, 1.2, 0.1, lag=lag), Model(4, 0.3), Model(60, 0.9, 0.2)]
    empirical = (counts <= k[:, None]).mean(axis=1)
    expected = [np.abs(empirical - LDD(model).cdf(k)).max() for model in models]
    assert list(map(distance, models)) == pytest.approx(expected, abs=1e-7)
    assert distance.of_each(models) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("method", ["ml", "gf", "fixed_point"])
def test_bootstrap_interval_is_near_the_analytic_one_on_a_large_sample(method):
    sample = Sample.from_fields(draw(Model(1.5, 1, 0.1), 500, 2), rho=1, delta=0.1)
    usual = estimate(sample, Options(method)).parameters["alpha"]
    found = estimate(sample, Options(method, interval="bootstrap", seed=1)).parameters["alpha"]
    assert (found.ci_low, found.ci_high) == pytest.approx(
        (usual.ci_low, usual.ci_high), abs=0.35 * usual.se
    )


def test_a_bootstrap_returns_its_seed_and_repeats(post):
    body = {"counts": COUNTS, "interval": "bootstrap", "replicates": 100, "censored_at": 100}
    first = post("/estimate", body)
    assert post("/estimate", body | {"seed": first["assumptions"]["seed"]}) == first


def test_goodness_of_fit_is_uniform_under_the_model_and_rejects_poisson_counts():
    def p_value(counts, seed):
        options = Options("gf", goodness_of_fit=True, replicates=59, seed=seed)
        return estimate(Sample.from_fields(counts), options, diagnose=False).goodness_of_fit.p_value

    assert (
        stats.kstest(
            [p_value(draw(Model(3), 40, seed), 1000 + seed) for seed in range(60)], "uniform"
        ).pvalue
        > 0.01
    )
    assert p_value(np.random.default_rng(1).poisson(20, 40).astype(float), 1) == 1 / 60


def test_goodness_of_fit_with_every_correction():
    template = Sample.from_fields(
        np.zeros(30),
        rho=1,
        delta=0.1,
        plating_efficiency=np.tile([0.2, 0.5], 15),
        final_cells=np.linspace(1e8, 3e8, 30),
        censored_at=40,
    )
    sample = resample(template, Model(15, 1, 0.1), np.random.default_rng(3), 1)[0]
    assert sample.cultures.is_censored.any()
    assert (
        estimate(sample, Options(goodness_of_fit=True, replicates=99)).goodness_of_fit.p_value
        > 0.05
    )


def test_study_reports_what_theory_gives(post):
    body = {
        "alpha": 1,
        "n": 200,
        "replicates": 600,
        "seed": 1,
        "estimators": [{"method": "fixed_point"}, {"method": "ml"}],
    }
    p0, ml = post("/simulate/study", body)["results"]
    assert p0["alpha"]["rmse"] == pytest.approx(np.sqrt((np.e - 1) / 200), rel=0.1)
    assert ml["alpha"]["rmse"] < p0["alpha"]["rmse"]
    assert abs(ml["alpha"]["bias"]) < 0.01
    assert ml["alpha"]["coverage"] == pytest.approx(0.95, abs=0.025)


def test_study_counts_failed_fits(post):
    answer = post(
        "/simulate/study",
        {
            "alpha": 3,
            "n": 10,
            "replicates": 400,
            "seed": 1,
            "estimators": [{"method": "fixed_point"}],
        },
    )
    (result,) = answer["results"]
    assert result["failures"] / 400 == pytest.approx((1 - np.exp(-3)) ** 10, abs=0.07)
    assert result["failure_codes"] == {"no_zero_counts": result["failures"]}
    assert result["alpha"]["fits"] == 400 - result["failures"]
    assert codes(answer) == {"failed_fits"}


def test_a_bootstrap_gives_no_bound_that_the_data_do_not(post):
    options = {"rho": "estimate", "interval": "bootstrap", "replicates": 100, "seed": 1}
    answer = post(
        "/estimate", {"counts": [7, 3, 4, 8, 8, 6, 6, 5, 14, 4, 12, 5, 1, 4, 10]} | options
    )
    assert answer["rho"]["ci_high"] is None
    assert "interval_at_limit" in codes(answer)
    flat = {"counts": [0, 1, 0, 1, 1, 0, 0, 1], "censored_at": 1}
    assert post("/estimate", flat | options, 422)["code"] == "singular_jacobian"


def test_a_bootstrap_is_judged_again_once_the_fit_is_known():
    with pytest.raises(LimitError, match="fewer replicates"):
        estimate(
            Sample.from_fields(draw(Model(50), 24, 1)),
            Options(interval="bootstrap", most_draws=1e5),
        )


def test_study_says_why_a_figure_is_null(post):
    answer = post(
        "/simulate/study",
        {"alpha": 1e-5, "n": 10, "replicates": 5, "seed": 1, "estimators": [{"rho": "estimate"}]},
    )
    assert (answer["results"][0]["rho"]["rmse"], codes(answer)) == (None, {"all_zeros"})


def test_replicates_that_an_interval_leaves_out_are_counted(post):
    body = {"counts": [0] * 18 + [3, 9], "rho": "estimate", "interval": "bootstrap"}
    answer = post("/estimate", body | {"replicates": 120, "seed": 1})
    (warning,) = (each for each in answer["warnings"] if each["code"] == "bootstrap_zeros")
    # All 20 cultures are empty with a chance of about e⁻², so in about 16 replicates.
    assert 5 < int(warning["message"].split()[0]) < 30
