import numpy as np
import pytest
from scipy import stats

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import estimate
from mutrate.stats.inference.options import Options
from mutrate.stats.model.distribution import LDD, YD
from mutrate.stats.model.parameters import MAX_COUNT, Model
from mutrate.stats.model.sampling import candidates_per_culture, sample_clones
from tests.support import codes, draw


def fit_p_value(law, counts):
    """Pearson's test, on classes cut at the law's quantiles."""
    edges = np.unique(np.minimum(law.ppf(np.linspace(0.04, 0.99, 20)), MAX_COUNT - 1))
    observed = np.bincount(edges.searchsorted(counts), minlength=edges.size + 1)
    return stats.chisquare(observed, counts.size * np.diff([0, *law.cdf(edges), 1])).pvalue


@pytest.mark.parametrize(
    "model",
    [
        Model(1),
        Model(10, 1, 0.1),
        Model(4, 0.5, 0.45),
        Model(50, 0.7, 0.1, 0.05),
        Model(30, 3, 0.2, 0.5, 0.4),
        Model(3e6, 1, 0, 2e-6),
        Model(1e7, 20, 0, 1e-7),
        Model(2, 0.05),
        # Small clones in bulk:
        Model(1000),
        Model(600, 0.8, 0.45, 1, 0.3),
        Model(1e5, 2.5, 0.1, 0.02),
    ],
)
def test_samples_follow_the_computed_probabilities(model):
    assert fit_p_value(LDD(model), draw(model, 50_000, 1)) > 1e-3
    if model.plating_efficiency > 0.01:
        assert fit_p_value(YD(model), sample_clones(model, 50_000, np.random.default_rng(2))) > 1e-3


def test_a_culture_larger_than_a_block_is_summed_whole():
    model = Model(1e6, 0.7)
    assert fit_p_value(LDD(model), draw(model, 300, 3)) > 1e-3


def test_cost_follows_the_clones_that_reach_the_plate():
    assert candidates_per_culture(Model(3e6, plating_efficiency=2e-6)) < 100


def test_huge_clones_stop_at_the_ceiling_with_a_warning(post):
    answer = post("/simulate", {"alpha": 5, "rho": 0.02, "n": 200, "seed": 1})
    assert min(answer["counts"]) >= 0
    assert max(answer["counts"]) == MAX_COUNT
    assert codes(answer) == {"count_ceiling"}


def test_a_drawn_seed_repeats_the_sample(post):
    first = post("/simulate", {"alpha": 5, "n": 30})
    assert post("/simulate", {"alpha": 5, "n": 30, "seed": first["seed"]}) == first


def grow(cultures, rate, rho, delta, normal_death, doublings, rng):
    """Each cell lives an exponential time, then dies or divides. Nothing of the model is used."""
    start, end = 20, doublings * np.log(2)  # normal cells grow at rate 1
    lifetimes = np.array([1 - 2 * normal_death, rho * (1 - 2 * delta)])
    deaths = np.array([normal_death, delta])
    culture = np.repeat(np.arange(cultures), start)
    born, mutant = np.zeros(culture.size), np.zeros(culture.size, int)
    alive = np.zeros((2, cultures))
    while culture.size:
        ends = born + rng.standard_exponential(culture.size) * lifetimes[mutant]
        lasts = ends > end
        alive += np.bincount(mutant * cultures + culture, lasts, alive.size).reshape(alive.shape)
        divides = np.flatnonzero(~lasts & (rng.random(culture.size) > deaths[mutant]))
        parents = mutant[divides]
        mutant = np.concatenate([parents, parents | (rng.random(parents.size) < rate)])
        culture, born = np.tile(culture[divides], 2), np.tile(ends[divides], 2)
    return alive


@pytest.mark.parametrize(("rho", "delta", "normal_death"), [(1, 0.2, 0), (1.3, 0.1, 0.25)])
def test_cell_by_cell_growth_agrees_with_the_model_and_the_rate(rho, delta, normal_death):
    rate, rng = 1.5e-4, np.random.default_rng(4)
    normal, mutants = np.hstack(
        [grow(100, rate, rho, delta, normal_death, 9, rng) for _ in range(15)]
    )
    sample = Sample.from_fields(
        mutants, rho=rho, delta=delta, final_cells=normal, normal_death=normal_death
    )
    found = (
        estimate(sample, Options(confidence_level=0.999))
        .parameters["alpha"]
        .times(sample.rate_per_alpha)
    )
    assert found.ci_low < rate < found.ci_high < 1.25 * found.ci_low
    alpha = rate * normal.mean() * (1 - normal_death) / (1 - 2 * normal_death)
    assert (
        fit_p_value(LDD(Model(alpha, rho, delta, cv=normal.std() / normal.mean())), mutants) > 1e-3
    )
