import json

import numpy as np
import pytest
from scipy import integrate, special

from mutrate.stats.model import small_counts
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.cut import CutRule
from mutrate.stats.model.distribution import LDD, YD
from mutrate.stats.model.parameters import MAX_COUNT, Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from mutrate.stats.model.saddle import SaddleRule
from tests.stats.model.oracle import recursion
from tests.support import floats


def random_model(seed):
    """From the whole range that the docs promise."""
    rng = np.random.default_rng(seed)
    return Model(
        alpha=10 ** rng.uniform(-6, 7),
        rho=rng.choice(
            [10 ** rng.uniform(-1, 1.3), rng.uniform(0.5, 3), rng.choice([0.1, 1, 2, 20])]
        ),
        delta=rng.choice([0, rng.uniform(0, 0.49), 0.49]),
        plating_efficiency=rng.choice([1, 10 ** rng.uniform(-7, 0)]),
        cv=rng.choice([0, 10 ** rng.uniform(-2, 0.7)]),
    )


# Beside random ones: where the paths are hardest to place.
HARD = [
    Model(1e7, 20),
    Model(1e7, 2.01),
    Model(3000),
    Model(1e-6, 20, 0, 1e-7),
    Model(1.6e6, 1.5, 0.17, 5e-7, 9.9),
]
MODELS = HARD + [random_model(seed) for seed in range(60)]


def spread_counts(law, seed):
    """Counts in the bulk, in both tails, and up to the largest."""
    bulk = law.ppf(floats(1e-30, 1e-6, 0.01, 0.3, 0.5, 0.9, 0.999, 1 - 1e-5, 1 - 1e-9))
    anywhere = np.floor(10 ** np.random.default_rng(seed).uniform(0, 15, 12))
    return np.unique(np.minimum(np.concatenate([[0, 96, 97], bulk, anywhere]), MAX_COUNT))


def test_reference_probabilities(shared):
    for row in json.loads((shared / "reference" / "probabilities.json").read_text()):
        law, k = (
            LDD(Model(row["alpha"], row["rho"], row["delta"], row["plating_efficiency"])),
            floats(*row["k"]),
        )
        assert law.logpmf(k) == pytest.approx(row["log_pmf"], rel=0, abs=1e-9)
        assert law.sf(k) == pytest.approx(row["sf"], rel=1e-10, abs=0)


@pytest.mark.parametrize("model", MODELS)
def test_agrees_with_the_recursion(model):
    k, expected = np.arange(251.0), recursion(model, 250)
    assert LDD(model).logpmf(k) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    log_cdf = np.logaddexp.accumulate(expected)
    seen = log_cdf > -600
    assert LDD(model).cdf(k)[seen] == pytest.approx(np.exp(log_cdf[seen]), rel=1e-8, abs=0)


@pytest.mark.parametrize("tail", [False, True])
def test_the_methods_agree_where_they_overlap(tail):
    overlaps = 0
    for seed, model in enumerate(MODELS):
        clones = Clones(model)
        alpha = floats(model.alpha)
        k = spread_counts(LDD(model), seed)
        k = k[k > small_counts.MAX_SMALL_COUNT]
        along_cut, valid = CutRule(k[0], k[-1], tail, clones)(k, alpha)
        assert SaddleRule(k[-1], tail, clones)(k, alpha)[0, valid] == pytest.approx(
            along_cut[0, valid], rel=1e-9, abs=1e-9
        )
        overlaps += valid.sum()
        edge = floats(90, 96)
        by_table = small_counts.SmallCounts(edge, tail, clones)(alpha[None])[0, 0]
        assert SaddleRule(96, tail, clones)(edge, alpha)[0] == pytest.approx(
            by_table, rel=1e-9, abs=1e-9
        )
    assert overlaps > 300


@pytest.mark.parametrize("model", MODELS)
def test_cdf_is_monotone_meets_sf_and_is_inverted_by_the_quantile(model):
    law = LDD(model)
    k = spread_counts(law, 0)
    cdf, sf, pmf = law.cdf(k), law.sf(k), law.pmf(k)
    assert (np.diff(cdf) >= 0).all()
    assert cdf + sf == pytest.approx(1, abs=1e-15)
    # Where one count's probability shows above rounding:
    clear = (k > 0) & (pmf > 1e-6 * np.minimum(cdf, sf)) & (pmf > 1e-280)
    step = np.where(
        cdf < 0.5, cdf - law.cdf(np.maximum(k - 1, 0)), law.sf(np.maximum(k - 1, 0)) - sf
    )
    assert step[clear] == pytest.approx(pmf[clear], rel=1e-4, abs=0)
    invertible = clear & (pmf > 1e-14 * cdf) & (cdf < 1)
    assert law.ppf(cdf[invertible]).tolist() == k[invertible].tolist()


@pytest.mark.parametrize("model", [Model(1e7, 1, 0.2), Model(1e7, 0.6, 0, 0.1, 0.3), Model(1e6, 3)])
def test_pmf_integrates_to_the_tail_at_huge_counts(model):
    law = LDD(model)
    for low in (*law.ppf(floats(0.01, 0.5, 0.99)), 1e14):
        width = np.round(low * 1e-5 / 2) * 2
        simpson = law.pmf(floats(low, low + width / 2, low + width)) @ [1, 4, 1] * width / 6
        ends = law.sf(floats(low, low + width)) + law.pmf(floats(low, low + width)) / 2
        assert simpson == pytest.approx(ends[0] - ends[1], rel=1e-6, abs=0)


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        Model(3, 0.8, 0.2),
        Model(150, 1, 0, 1, 0.4),
        Model(400, 5),
        Model(9, cv=0.3, plate_divisions=2, background=4, lag=1, inoculum_fraction=0.01),
        Model(9, cv=0.3, background=4, lifetimes="constant"),
    ],
)
def test_derivatives_in_log_alpha(model, tail, keep):
    k = floats(0, 7, 96, 300, 700, 1e6)
    probabilities = Probabilities(Counts(k[k <= model.largest_count], tail, keep), model)
    derivatives = probabilities(model.alpha * np.exp([[-1e-4], [0], [1e-4]]))
    behind, here, ahead = derivatives.swapaxes(0, 1)
    assert here[1:] == pytest.approx((ahead - behind)[:2] / 2e-4, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(("rho", "delta"), [(1, 0), (0.8, 0.2), (2.5, 0.45)])
def test_clone_law_is_the_papers_integral(rho, delta):
    def p(k):
        def integrand(v):
            if k == 0:
                return delta * (1 - v) / (1 - delta - delta * v) * rho * v ** (rho - 1)
            ratio = (1 - delta) * (1 - v) / (1 - delta - delta * v)
            return (
                ratio ** (k - 1) * ((1 - 2 * delta) / (1 - delta - delta * v)) ** 2 * rho * v**rho
            )

        return integrate.quad(integrand, 0, 1, epsabs=1e-15, epsrel=1e-11, limit=200)[0]

    law, k = YD(Model(1, rho, delta)), floats(0, 1, 2, 30, 150)
    assert law.pmf(k) == pytest.approx([p(size) for size in k], rel=1e-9, abs=0)
    assert law.cdf(floats(0, 2)) == pytest.approx([p(0), p(0) + p(1) + p(2)], rel=1e-9, abs=0)


def test_yule_law_at_a_huge_count():
    law = YD(Model(1, 20))
    assert law.logpmf(floats(1e15)) == pytest.approx(
        np.log(20) + special.betaln(21, 1e15), rel=1e-12
    )


@pytest.mark.parametrize("family", [LDD, YD])
def test_asymptote_is_the_limit_of_the_pmf(family):
    law, k = family(Model(2, 0.8, 0.2, 0.3)), floats(1e12)
    assert law.asymptotic_pmf(k) == pytest.approx(law.pmf(k), rel=1e-7, abs=0)


@pytest.mark.parametrize("family", [LDD, YD])
def test_pgf_sums_the_pmf_and_its_gradient_is_its_slope(family):
    fields = {"alpha": 2, "rho": 0.8, "delta": 0.2, "plating_efficiency": 0.6, "cv": 0.3}
    z, k = floats(0, 0.25, 0.8), np.arange(200.0)
    values, gradient = family(Model(**fields)).pgf(z)
    assert values == pytest.approx(z[:, None] ** k @ family(Model(**fields)).pmf(k), rel=1e-12)
    for name, slope in gradient.items():
        behind, ahead = (
            family(Model(**fields | {name: fields[name] + step})).pgf(z)[0]
            for step in (-1e-5, 1e-5)
        )
        assert slope == pytest.approx((ahead - behind) / 2e-5, rel=1e-7)
