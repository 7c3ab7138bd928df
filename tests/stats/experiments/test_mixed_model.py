"""The mixed model against its defining matrices, and against t tests on precise assays."""

import numpy as np
import pytest
from scipy import optimize, stats

from mutrate.stats.experiments.design import Design, Slope
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.terms import Contrast, Factor, Responses, Terms
from mutrate.stats.profiles.combined import NormalProfile

GROUPS = np.array([0, 0, 0, 0, 1, 1, 1, 1, 1, 2, 2, 2])
BLOCKS = np.array([0, 0, 1, 2, 0, 1, 1, 3, 3, 2, 3, 3])


def analysed(y, design, assay_sd="estimate", se=0.001):
    errors = np.broadcast_to(se, np.size(y))
    profiles = [NormalProfile(*pair) for pair in zip(np.ravel(y), errors, strict=True)]
    return Experiment(profiles, design, "abc"[: design.groups.max() + 1], assay_sd, 0.95)


def dense(terms, counting, assay, repeat, block):
    """Return V and P, written out."""
    x = np.column_stack([terms.groups.indicators, terms.slopes])
    v = np.diag(counting + assay) + terms.known_errors @ terms.known_errors.T
    for factor, variance in (terms.repeats, repeat), (terms.blocks, block):
        v += variance * factor.indicators @ factor.indicators.T
    w = np.linalg.inv(v)
    return x, v, w - w @ x @ np.linalg.solve(x.T @ w @ x, x.T @ w)


def test_the_sweeps_give_the_matrices_of_generalised_least_squares():
    rng = np.random.default_rng(1)
    factors = map(Factor, (GROUPS, 4 * GROUPS + BLOCKS, BLOCKS))
    terms = Terms(*factors, rng.normal(size=(12, 1)), rng.normal(size=(12, 2)))
    y, counting = rng.normal(size=12), rng.uniform(0.01, 1, 12)
    solution = LeastSquares(terms, Responses(y, counting), terms.variances(0.1, 0.2, 0.3))
    x, v, p = dense(terms, counting, 0.1, 0.2, 0.3)
    assert solution.weighted_residuals == pytest.approx(p @ y)
    units = {
        "assay": np.eye(12),
        "repeat": terms.repeats.indicators,
        "block": terms.blocks.indicators,
    }
    for stratum, z in units.items():
        assert solution.score_variances(stratum) == pytest.approx(np.diag(z.T @ p @ z))
    contrasts = [Contrast(row[:3], row[3:]) for row in np.eye(4)]
    assert solution.covariance(contrasts) == pytest.approx(
        np.linalg.inv(x.T @ np.linalg.solve(v, x))
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_variances_maximise_the_restricted_likelihood(seed):
    rng = np.random.default_rng(seed)
    y = rng.normal(0, 0.3, 12) + rng.normal(0, 0.5, 4)[BLOCKS]
    errors, titre = rng.uniform(0.05, 0.2, 12), 0.2 * (BLOCKS < 2)
    solution = analysed(y, Design(GROUPS, BLOCKS, known_errors=[titre]), se=errors).fit.solution

    def deviance(variances):
        x, v, p = dense(solution.terms, errors**2, *variances)
        return (
            np.linalg.slogdet(v)[1] + np.linalg.slogdet(x.T @ np.linalg.solve(v, x))[1] + y @ p @ y
        )

    ours = [solution.variances[stratum][0] for stratum in ("assay", "repeat", "block")]
    best = optimize.minimize(deviance, [0.1] * 3, bounds=[(0, 9)] * 3)
    assert deviance(ours) < best.fun + 1e-6


@pytest.mark.parametrize("is_crossed", [False, True])
@pytest.mark.parametrize("day_sd", [0, 0.5])
def test_duplicates_give_the_t_test_on_the_days_means(is_crossed, day_sd):
    rng = np.random.default_rng(3)
    y = rng.normal(0, 0.2, (2, 3, 2)) + rng.normal(0, day_sd, (2, 3, 1))
    days = np.tile([0, 0, 1, 1, 2, 2], 2) if is_crossed else np.repeat(range(6), 2)
    pair = analysed(y, Design(np.repeat([0, 1], 6), days)).compare(1, 0)
    expected = (stats.ttest_rel if is_crossed else stats.ttest_ind)(y[1].mean(1), y[0].mean(1))
    p_value = expected.pvalue
    if not day_sd:  # these days agree better than their duplicates allow, so the floor holds
        se = np.sqrt(y.var(axis=(1, 2), ddof=1).sum() / 6)
        p_value = max(p_value, 2 * stats.norm.sf(abs((y[1] - y[0]).mean()) / se))
    assert (pair.p_value, pair.df) == pytest.approx((p_value, expected.df), rel=1e-3)


def test_a_scatter_for_each_group_gives_welchs_test():
    steady, noisy = [0.1, 0.3, -0.2, 0, 0.15, -0.1], [0.9, 2.1, 0.4]
    experiment = analysed(steady + noisy, Design(np.repeat([0, 1], [6, 3])), "per_group")
    pair, expected = experiment.compare(1, 0), stats.ttest_ind(noisy, steady, equal_var=False)
    assert (pair.p_value, pair.df) == pytest.approx((expected.pvalue, expected.df), rel=1e-3)
    own = experiment.own_assay_sd(1)
    limits = np.std(noisy, ddof=1) * np.sqrt(2 / stats.chi2.ppf([0.975, 0.025], 2))
    assert [own.ci_low, own.ci_high] == pytest.approx(limits, rel=1e-3)


def test_two_repeats_that_agree_by_chance_gain_no_degrees_of_freedom():
    y, groups = [0.1, 0.3, -0.2, 0, 0.15, -0.1, 0.5, 0.52], np.repeat([0, 1], [6, 2])
    if_alike = (1 / 6 + 1 / 2) ** 2 / (1 / 6**2 / 5 + 1 / 2**2)
    assert analysed(y, Design(groups), "per_group").compare(1, 0).df == pytest.approx(if_alike)


def test_a_titre_counts_once_for_a_group_and_cancels_for_two():
    y, groups = np.array([[0.1, 0.5, -0.3, 0.2], [0.9, 1.4, 0.6, 0.7]]), np.repeat([0, 1], 4)
    exact = analysed(y, Design(groups)).compare(1, 0)
    common = analysed(y, Design(groups, known_errors=[np.full(8, 0.2)])).compare(1, 0)
    assert (common.p_value, common.df) == pytest.approx((exact.p_value, 6), rel=1e-6)

    own = analysed(y, Design(groups, known_errors=[0.2 * (groups == 0), 0.2 * (groups == 1)]))
    scatter = y.var(axis=1, ddof=1).sum() / 4
    total = scatter + 2 * 0.2**2
    df = 6 * (total / scatter) ** 2
    expected = 2 * stats.t.sf((y[1] - y[0]).mean() / total**0.5, df)
    assert (own.compare(1, 0).p_value, own.compare(1, 0).df) == pytest.approx((expected, df), 1e-3)


def test_a_titre_for_each_day_adds_no_degrees_of_freedom():
    days = np.repeat(range(6), 2)
    y = np.array([0.1, 0.9, -0.6, 1.3, 0.4, 2])[days] + np.tile([0.05, -0.05], 6)
    titres = [0.2 * (days == day) for day in range(6)]
    pair = analysed(y, Design(days // 3, days, known_errors=titres)).compare(1, 0)
    expected = stats.ttest_ind([1.3, 0.4, 2], [0.1, 0.9, -0.6])
    assert (pair.p_value, pair.df) == pytest.approx((expected.pvalue, 4), rel=1e-3)


def test_a_slope_within_days_is_tested_against_the_duplicates():
    rng = np.random.default_rng(2)
    days, doses = np.repeat(range(3), 4), np.tile([0.0, 1, 2, 3], 3)
    y = 0.2 * doses + rng.normal(0, 0.1, 12) + rng.normal(0, 1, 3)[days]
    slope = analysed(y, Design(np.zeros(12, int), days, [Slope("dose", doses)])).slopes()[0]
    x = np.column_stack([doses, np.eye(3)[days]])
    (estimate, *_), (squares,), *_ = np.linalg.lstsq(x, y)
    se = np.sqrt(squares / 8 * np.linalg.inv(x.T @ x)[0, 0])
    found = slope.quantity.value, slope.quantity.se, slope.df
    assert found == pytest.approx((estimate, se, 8), rel=1e-3)
