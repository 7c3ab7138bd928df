"""Plans for wells, and for plates that are counted only up to a limit."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import stats

import mutrate
from mutrate.stats.experiments.planned_censoring import best_alpha_for_wells
from mutrate.stats.model.parameters import Model

WELLS = 24


def messages(plan):
    return {warning.code: warning.message for warning in plan.warnings}


@cache
def is_significant(grown, other_grown):
    samples = {"a": grown, "b": other_grown}
    counts = {name: [1] * number + [0] * (WELLS - number) for name, number in samples.items()}
    return mutrate.compare(counts, censored_at=1).pairs[0].p_value < 0.05


@pytest.mark.parametrize(("alpha", "fold_change"), [(1, 2), (1.5, 2), (2, 0.3)])
def test_the_power_for_wells_is_that_of_compare_over_their_outcomes(alpha, fold_change):
    chances = np.outer(
        *(
            stats.binom.pmf(range(WELLS + 1), WELLS, -math.expm1(-own))
            for own in (alpha, alpha * fold_change)
        )
    )
    likely = np.argwhere(chances > 2e-4).tolist()
    power = sum(chances[a, b] for a, b in likely if is_significant(a, b))
    promised = mutrate.plan(alpha, fold_change, n=WELLS, censored_at=1).power
    assert power == pytest.approx(promised, abs=0.03)


def test_the_power_for_plates_with_a_limit_is_that_of_simulated_assays():
    rng = np.random.default_rng(1)
    p_values = []
    for _ in range(400):
        samples = {str(alpha): mutrate.LDD(alpha).rvs(12, rng).tolist() for alpha in (4, 7)}
        p_values.append(mutrate.compare(samples, censored_at=20).pairs[0].p_value)
    promised = mutrate.plan(4, 7 / 4, n=12, censored_at=20).power
    assert np.mean(np.array(p_values) < 0.05) == pytest.approx(promised, abs=0.06)
    assert promised < mutrate.plan(4, 7 / 4, n=12).power


def test_the_precision_of_wells_is_that_of_the_share_without_growth():
    margin = stats.norm.ppf(0.975) * math.sqrt(math.expm1(1.6) / 96) / 1.6
    assert mutrate.plan(1.6, n=96, censored_at=1).precision == pytest.approx(math.sinh(margin))


def test_a_limit_that_no_count_reaches_changes_nothing():
    aim = {"power": 0.9, "n": 24, "assay_sd": 0.25}
    limited, plain = mutrate.plan(4, 2, **aim, censored_at=10**12), mutrate.plan(4, 2, **aim)
    assert (limited.repeats, limited.power) == (plain.repeats, pytest.approx(plain.power, 1e-4))


def test_wells_need_more_cultures_and_more_repeats():
    assert mutrate.plan(1, 2, power=0.8, censored_at=1).n == 54  # as the docs say
    aim = {"power": 0.8, "n": 12, "assay_sd": 0.2}
    assert mutrate.plan(1, 2, **aim, censored_at=1).repeats > mutrate.plan(1, 2, **aim).repeats


def test_a_fold_change_far_past_the_last_empty_well_adds_no_power():
    design = {"n": 24, "repeats": 3, "assay_sd": 0.3, "censored_at": 1}
    tenfold, vast = (mutrate.plan(2, fold_change, **design).power for fold_change in (10, 1e4))
    assert vast == pytest.approx(tenfold, abs=0.03)


def test_the_best_well_has_1_6_mutations_that_show():
    assert best_alpha_for_wells(Model(1)) == pytest.approx(1.5936, rel=2e-3)
    half_plated = Model(1, plating_efficiency=0.5)  # a mutation then shows with the chance ln 2
    assert best_alpha_for_wells(half_plated) == pytest.approx(1.5936 / math.log(2), rel=2e-3)


@pytest.mark.parametrize(("rate", "words"), [(4e-8, "Nearly all"), (1e-10, "Nearly no")])
def test_wells_that_say_little_draw_a_warning_with_the_best_size(rate, words):
    plan = mutrate.plan(mutation_rate=rate, final_cells=2e8, n=96, censored_at=1)
    message = messages(plan)["uninformative_wells"]
    assert words in message
    assert f"{1.5936 / rate:.2g} cells" in message


def test_good_wells_draw_no_such_warning_and_crowded_plates_have_their_own():
    assert messages(mutrate.plan(1, 2, n=96, censored_at=1)).keys() == {"one_assay"}
    crowded = messages(mutrate.plan(20, 10, n=12, censored_at=400))
    assert {"crowded_plates", "all_censored"} <= crowded.keys()


def test_an_aim_that_censoring_hides_is_refused():
    with pytest.raises(mutrate.InputError, match="plan for a smaller one"):
        mutrate.plan(200, 2, power=0.8, censored_at=1)


def test_the_column_of_the_limit_goes_last():
    def headings(**more):
        return list(mutrate.plan(1, 2, n=24, lag=1, assay_sd=0.2, **more).to_pandas().columns)

    assert headings(censored_at=1) == [*headings(), "censored_at"]
