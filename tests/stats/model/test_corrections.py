"""Lag, the inoculum, colonies that arise on the plate, and constant lifetimes."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mutrate
from mutrate.stats.model import generating
from mutrate.stats.model.distribution import LDD, YD
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from tests.stats.model.oracle import grown, recursion
from tests.support import FUZZ_SCALE, draw, floats

K = floats(0, 1, 2, 7, 40, 96, 97, 130, 250)
FAR = floats(1e3, 1e6, 1e9, 1e15 - 1)
ALL = Model(5, 0.8, 0.15, 0.4, 0.3, 2, 0.7, 1.5, 0.002)
CONSTANT = Model(6, 1.2, 0.2, 0.5, 0.3, 1, 2, lifetimes="constant")


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-8)


def random_model(seed):
    """Each correction is present about half the time, anywhere in its range."""
    rng = np.random.default_rng([11, seed])

    def power(low, high):
        return 10 ** rng.uniform(low, high)

    def either(one, other):
        return one if rng.random() < 0.5 else other

    return Model(
        either(power(-12, 6), power(-2, 3)),
        either(power(-2, 1.3), power(-0.3, 0.5)),
        either(rng.uniform(0, 0.49), 0),
        either(either(power(-9, 0), power(-2, 0)), 1),
        either(power(-1.5, 1), 0),
        either(power(-1, 2), 0),
        either(power(-2, 3), 0),
        either(power(-2, 1.3), 0),
        either(either(power(-12, -0.01), power(-3, -0.01)), 0),
    )


# Each of these once lost digits: kinks deep below the ray's knee, a weak pole of the mixing, and a
# background whose tail underflows.
HARD = [
    Model(4.486, 0.4091, 0.1043, plate_divisions=3.775, inoculum_fraction=6.355e-4),
    Model(114.1, 0.7105, 0.2789, background=23.17, inoculum_fraction=7.278e-8),
    Model(0.02967, 0.1172, 0, 0.08957, 3.826, lag=0.03516, inoculum_fraction=8.652e-6),
    Model(0.2352, 2.794, 0, 0.03883, 7.811, inoculum_fraction=0.08324),
    Model(1.269, 1.462, 0.4308, 0.01641, 8.921, lag=0.05871),
    Model(1.369, 2.438, 0, 1, 3.779, background=0.01404, inoculum_fraction=1.909e-7),
    Model(7.267, 1.717, 0.27, 2.44e-9, 1.942, background=0.01866, inoculum_fraction=1.618e-4),
]


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference" / "corrections.json").read_text())


def test_reference_probabilities(reference):
    for case in reference["probabilities"]:
        assert mutrate.distribution(**case["model"], k=case["k"]).log_pmf == close(case["log_pmf"])


def test_reference_fits(reference, published):
    for case in reference["fits"]:
        fit = mutrate.estimate(**published[case["sample"]] | case["options"])
        fitted = fit.alpha.value, fit.alpha.ci_low, fit.alpha.ci_high, fit.log_likelihood
        assert fitted == pytest.approx([*case["alpha"], case["log_likelihood"]], rel=1e-4)


@pytest.mark.generated
@pytest.mark.parametrize("model", [*HARD, *map(random_model, range(20 * FUZZ_SCALE))], ids=str)
def test_any_combination_is_exact_in_both_tails(model):
    law = LDD(model)
    exact = recursion(model, 250)
    whole_k = K.astype(int)
    assert law.logpmf(K) == close(exact[whole_k])
    assert Probabilities(Counts(K, False, True), model).values(model.alpha) == close(exact[whole_k])
    log_cdf = np.logaddexp.accumulate(exact)[whole_k]
    seen = log_cdf > -600
    assert np.log(law.cdf(K)[seen]) == close(log_cdf[seen])
    k = np.append(K[1:], FAR)
    assert np.logaddexp(law.logsf(k), law.logpmf(k)) == close(law.logsf(k - 1))


@pytest.mark.parametrize("name", ["plate_divisions", "background", "lag", "inoculum_fraction"])
@pytest.mark.parametrize("plain", [Model(4), Model(60, 1.7, 0.2, 0.3, 0.4)])
def test_a_correction_vanishes_into_the_plain_model(plain, name):
    k, nearly = np.append(K, 1e4), LDD(replace(plain, **{name: 1e-18}))
    assert nearly.logpmf(k) == close(LDD(plain).logpmf(k))
    assert nearly.logsf(k) == close(LDD(plain).logsf(k))


@pytest.mark.parametrize("model", [ALL, replace(ALL, alpha=400, rho=1.5), CONSTANT], ids=str)
def test_both_simulations_agree_with_the_probabilities(model):
    edges = np.unique(LDD(model).ppf(np.linspace(0.03, 0.97, 20)))
    shares = np.diff(LDD(model).cdf(edges), prepend=0, append=1)
    for counts in grown(model, 10_000, np.random.default_rng(1)), draw(model, 100_000, 1):
        seen = np.bincount(edges.searchsorted(counts), minlength=shares.size)
        assert stats.chisquare(seen, shares * counts.size).pvalue > 1e-3


@pytest.mark.parametrize("model", [ALL, CONSTANT], ids=str)
def test_one_clone(model):
    shape = {
        name: value
        for name, value in vars(model).items()
        if name not in ("alpha", "cv", "plate_divisions", "background")
    }
    law, k = mutrate.YD(**shape), np.arange(4)
    seen = np.bincount(np.minimum(law.rvs(50_000, 1), 4))
    assert stats.chisquare(seen, 50_000 * np.append(law.pmf(k), law.sf(3))).pvalue > 1e-3
    assert YD(Model(1, lifetimes="constant")).pmf(floats(1, 2, 3, 4)) == pytest.approx(
        [1 / 2, 1 / 4, 0, 1 / 8]
    )


@pytest.mark.parametrize("model", [ALL, CONSTANT], ids=str)
def test_the_generating_function_and_its_gradient(model):
    z, k = floats(0, 0.4, 0.8), np.arange(200.0)
    values, gradient = LDD(model).pgf(z)
    assert values == pytest.approx(z[:, None] ** k @ LDD(model).pmf(k), rel=1e-10)
    for name, slope in gradient.items():
        ahead, behind = (
            np.exp(generating.log_pgf(replace(model, **{name: getattr(model, name) + step}), 1 - z))
            for step in (1e-6, -1e-6)
        )
        assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-6)


@pytest.mark.parametrize(
    "model",
    [CONSTANT, replace(CONSTANT, alpha=1500), Model(0.5, 6, 0.1, lifetimes="constant")],
    ids=str,
)
def test_constant_lifetimes_in_both_tails(model):
    k, law = np.arange(1500.0), LDD(model)
    log_pmf, log_sf = law.logpmf(k), law.logsf(k)
    assert log_pmf[:150] == close(recursion(model, 149))
    assert np.logaddexp(log_sf[1:], log_pmf[1:]) == close(log_sf[:-1])
    assert law.logsf(floats(200)) == close(log_sf[200])


def test_constant_lifetimes_have_a_largest_count():
    # Nearly always it takes a clone of 15 generations or more.
    assert mutrate.LDD(4, lifetimes="constant").sf(20_000) == pytest.approx(4 / 2**15, rel=0.01)
    with pytest.raises(mutrate.InputError, match="censored_at"):
        mutrate.estimate([3, 20_001], lifetimes="constant")
    assert mutrate.estimate([3, 20_001], lifetimes="constant", censored_at=300).n_censored == 1
