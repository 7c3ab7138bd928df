"""Comparisons and experiments with assays whose every count is censored."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from tests.support import codes

PARENT = [2, 0, 7, 1, 31, 4, 0, 3, 12, 1, 5, 2]
SAMPLES = {"parent": PARENT, "crowded": [400] * 12, "zeros": [0] * 12, "other": [400] * 6}
Z = stats.norm.ppf(0.975)


def log_chance_of_crowded(log_alpha):
    return 12 * float(mutrate.LDD(math.exp(log_alpha)).logsf(399))


def highest(function, low, high):
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high)).fun


def pair(sample, reference, **options):
    samples = {name: SAMPLES[name] for name in (reference, sample)}
    return mutrate.compare(samples, reference=reference, censored_at=400, **options).pairs[0]


def test_a_fold_change_over_an_ordinary_sample_has_the_profile_limit():
    result = pair("crowded", "parent")
    assert (result.fold_change.value, result.fold_change.ci_high) == (None, None)
    assert "all_censored" in codes(result.model_dump())

    def of_parent(log_alpha):
        return float(mutrate.LDD(math.exp(log_alpha)).logpmf(PARENT).sum())

    def joint(log_alpha):
        chance = math.exp(log_chance_of_crowded(log_alpha + math.log(result.fold_change.ci_low)))
        return of_parent(log_alpha) - stats.chi2.isf(chance, 1) / 2

    assert 2 * (highest(of_parent, -2, 3) - highest(joint, 0, 2)) == pytest.approx(Z**2, rel=1e-4)


def test_the_reverse_fold_change_has_the_reciprocal_bound():
    over, under = pair("crowded", "parent"), pair("parent", "crowded")
    assert under.fold_change.ci_high == pytest.approx(1 / over.fold_change.ci_low, rel=1e-5)
    assert under.fold_change.ci_low == 0
    assert under.p_value == pytest.approx(over.p_value, rel=1e-4)


def test_over_zeros_both_outcomes_together_have_a_chance_of_5_percent_at_the_bound():
    result = pair("crowded", "zeros")

    def log_chance(log_fold_change):
        def both(t):
            return log_chance_of_crowded(t + log_fold_change) - 12 * math.exp(t)

        return highest(both, -4, 3)

    assert log_chance(math.log(result.fold_change.ci_low)) == pytest.approx(math.log(0.05), 1e-4)
    assert math.log(result.p_value) == pytest.approx(log_chance(0), rel=1e-4)


def test_two_crowded_samples_cannot_be_told_apart():
    result = pair("crowded", "other")
    assert (result.fold_change.value, result.fold_change.ci_low) == (None, 0)
    assert (result.fold_change.ci_high, result.p_value) == (None, 1)
    assert "cannot tell" in result.warnings[-1].message


def test_expressions_have_the_bounds_that_their_rates_imply():
    texts = {
        "ratio": "({crowded} + 0) / {parent}",
        "inverse": "{parent} / ({crowded} + 0)",
        "excess": "{crowded} - {zeros}",
        "unknown": "{crowded} - {other}",
    }
    answer = mutrate.compare(SAMPLES, censored_at=400, expressions=texts)
    ratio, inverse, excess, unknown = answer.expressions.values()
    bound = pair("crowded", "parent").fold_change.ci_low
    assert (ratio.value, ratio.ci_low, ratio.ci_high) == (None, pytest.approx(bound, 1e-4), None)
    assert (inverse.ci_low, inverse.ci_high) == (0, pytest.approx(1 / bound, 1e-4))
    assert excess.ci_low == pytest.approx(answer.samples[1].alpha.ci_low, rel=1e-3)
    assert (unknown.value, unknown.ci_low, unknown.ci_high) == (None, None, None)


def assay(name, counts, **labels):
    return {"name": name, "counts": [int(count) for count in counts], "labels": labels}


def test_an_interaction_with_a_crowded_sample_has_a_bound():
    cells = [("wt", "no", PARENT), ("wt", "yes", PARENT), ("mut", "no", PARENT)]
    samples = [
        assay(strain + drug, counts, strain=strain, drug=drug)
        for strain, drug, counts in [*cells, ("mut", "yes", [400] * 12)]
    ]
    answer = mutrate.compare(samples, censored_at=400, within=["drug"], reference="wt")
    (interaction,) = answer.interactions
    assert (interaction.ratio.value, interaction.ratio.ci_high) == (None, None)
    assert 1 < interaction.ratio.ci_low < pair("crowded", "parent").fold_change.ci_low


def repeats(strain, alphas, seed, **labels):
    rng = np.random.default_rng(seed)
    counts = [mutrate.LDD(alpha).rvs(12, rng) if alpha else [0] * 12 for alpha in alphas]
    return [
        assay(f"{strain}{labels}{day}", own, strain=strain, day=day, **labels)
        for day, own in enumerate(counts)
    ]


def experiment(samples, **options):
    return mutrate.experiment(samples, "strain", censored_at=400, final_cells=1e8, **options)


WILD_TYPE = repeats("wt", [3, 8, 5, 12], 1)
MUTATOR = repeats("mut", [5000] * 4, 2)


def test_without_variation_a_crowded_group_has_the_bound_of_its_pooled_cultures():
    rate = experiment(WILD_TYPE + MUTATOR, assay_sd=0).groups[1].mutation_rate
    pooled = mutrate.estimate([400] * 48, censored_at=400, final_cells=1e8).mutation_rate
    assert (rate.value, rate.ci_high) == (None, None)
    assert rate.ci_low == pytest.approx(pooled.ci_low, rel=1e-4)


@pytest.mark.parametrize("block", [None, "day"])
def test_variation_between_repeats_lowers_a_crowded_groups_bound(block):
    samples = WILD_TYPE + MUTATOR + repeats("none", [0] * 4, 3)
    expressions = {"excess": "{mut} - {wt}"}
    answer = experiment(samples, block=block, expressions=expressions)
    exact = experiment(samples, assay_sd=0)
    bound = answer.groups[1].mutation_rate.ci_low
    assert 0 < answer.expressions["excess"].ci_low < bound < exact.groups[1].mutation_rate.ci_low
    over_wild_type, _, zeros_over_crowded = answer.pairs
    assert 1 < over_wild_type.fold_change.ci_low < exact.pairs[0].fold_change.ci_low
    assert exact.pairs[2].fold_change.ci_high < zeros_over_crowded.fold_change.ci_high < 0.01
    assert 1e-6 < zeros_over_crowded.p_value < over_wild_type.p_value  # on 3 degrees of freedom
    assert "all_censored" in codes(answer.model_dump())
    assert "A group whose every count was censored" in answer.methods


def test_crowded_repeats_enter_by_their_marginal_likelihood():
    samples = repeats("mut", [50, 65, 5000, 5000, 5000], 4)
    sd = 0.5
    answer = experiment(samples, assay_sd=sd)
    assert "some_assays_censored" in codes(answer.model_dump())

    log_alphas = np.linspace(2, 8, 241)
    laws = [mutrate.LDD(alpha) for alpha in np.exp(log_alphas)]
    likelihoods = []
    for sample in samples:
        counted = [count for count in sample["counts"] if count < 400]
        logs = [(12 - len(counted)) * law.logsf(399) + law.logpmf(counted).sum() for law in laws]
        likelihoods.append(np.exp(logs))

    def marginal(mean):
        return np.log(np.array(likelihoods) @ stats.norm.pdf(log_alphas, mean, sd)).sum()

    best = optimize.minimize_scalar(lambda mean: -marginal(mean), bounds=(3.5, 6)).x
    assert answer.groups[0].mutation_rate.value == pytest.approx(math.exp(best) / 1e8, rel=0.02)


def doses(*alphas):
    return [
        sample
        for dose, alpha in enumerate(alphas)
        for sample in repeats("wt", [alpha] * 3, dose, dose=dose)
    ]


def test_crowded_high_doses_leave_the_slope_of_the_others():
    covariates = [{"label": "dose"}]
    with_crowded = experiment(doses(2, 8, 32, 5000, 5000), covariates=covariates).slopes[0]
    without = experiment(doses(2, 8, 32), covariates=covariates).slopes[0]
    assert with_crowded.value >= without.value
    assert without.ci_low <= with_crowded.ci_low < with_crowded.value < with_crowded.ci_high


@pytest.mark.parametrize("alphas", [(10, 5000), (0, 10, 5000), (5000, 10)])
def test_a_slope_into_crowded_plates_has_one_limit(alphas):
    answer = experiment(doses(*alphas), covariates=[{"label": "dose"}], assay_sd=0.2)
    slope = answer.slopes[0]
    limit, absent = slope.ci_low, slope.ci_high
    if alphas[0] > alphas[1]:
        limit, absent = -slope.ci_high, slope.ci_low
    assert (slope.value, absent) == (None, None)
    assert "slope_unbounded" in codes(answer.model_dump())
    if len(alphas) == 2:  # then it is the log of the fold change between the two doses
        as_groups = mutrate.experiment(
            doses(*alphas), "dose", censored_at=400, final_cells=1e8, assay_sd=0.2
        ).pairs[0]
        bound = as_groups.fold_change.ci_low or as_groups.fold_change.ci_high
        assert limit == pytest.approx(abs(math.log(bound)), rel=1e-3)
    else:
        assert limit > math.log(10)


def test_doses_with_zeros_and_crowded_plates_alone_give_no_slope():
    with pytest.raises(mutrate.InputError, match="too few values"):
        experiment(doses(0, 5000), covariates=[{"label": "dose"}])


@pytest.mark.parametrize("seed", range(12))
def test_random_designs_give_ordered_intervals_or_a_refusal_by_name(seed):
    rng = np.random.default_rng(seed)
    n, censored_at, usual = [(12, 400, 90), (24, 1, 2), (6, 50, 15)][seed % 3]
    sd = rng.choice([0, 0.3, 1])
    samples = []
    for strain in "abc":
        log_alpha = math.log(usual) + rng.choice([-12, -2, -0.5, 0.3, 3])
        for day, dose in np.ndindex(3, 2):
            alpha = math.exp(log_alpha + 0.7 * dose + rng.normal(0, sd))
            counts = np.minimum(mutrate.LDD(alpha).rvs(n, rng), censored_at)
            samples.append(assay(f"{strain}{day}{dose}", counts, strain=strain, day=day, dose=dose))
    options = {
        "block": rng.choice([None, "day"]),
        "covariates": rng.choice([None, True]) and [{"label": "dose", "per_group": seed % 2 == 0}],
        "assay_sd": ["estimate", "per_group", 0.2][rng.integers(3)],
        "final_cells_se": rng.choice([None, 1e7]),
    }
    try:
        answer = mutrate.experiment(
            samples, "strain", censored_at=censored_at, final_cells=1e8, **options
        )
    except mutrate.InputError as error:
        assert error.code in {"confounded_covariate", "no_degrees_of_freedom", "assay_sd_required"}  # noqa: PT017
        return
    quantities = [group.mutation_rate for group in answer.groups]
    for quantity in quantities + [own.fold_change for own in answer.pairs]:
        numbers = [x for x in (quantity.ci_low, quantity.value, quantity.ci_high) if x is not None]
        assert numbers == sorted(numbers)
        assert np.isfinite(numbers).all()
    assert all(0 <= own.p_value <= 1 for own in answer.pairs)
