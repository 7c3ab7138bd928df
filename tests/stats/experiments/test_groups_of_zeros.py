"""A group without mutants is compared as fairly as one that has some."""

import math

import pytest
from scipy import stats

import mutrate
from mutrate.stats.model.parameters import Model
from tests.support import draw

CULTURES = 24


def assays(alphas, day_factors=(1, 1, 1)):
    samples = []
    for strain, alpha in alphas.items():
        for day, factor in enumerate(day_factors):
            counts = [0] * CULTURES
            if alpha:
                counts = draw(Model(alpha * factor), CULTURES, len(samples)).tolist()
            labels = {"strain": strain, "day": day}
            samples.append({"name": f"{strain} {day}", "labels": labels, "counts": counts})
    return samples


def first_pair(samples, **options):
    cells = {} if "titre" in options else {"final_cells": 1e8}
    return mutrate.experiment(samples, "strain", reference="WT", **cells, **options).pairs[0]


def test_shared_days_cancel_against_zeros():
    # At the mutant's rate, the wild type would expect the mutations that the mutant had.
    # The mid-p rule allows it 3.00, and the little scatter there is only lowers the bound.
    days = 0.3, 3, 1, 10
    pair = first_pair(assays({"WT": 0, "M": 20, "N": 40, "O": 80}, days), block="day")
    by_hand = CULTURES * 20 * sum(days) / -math.log(0.05)
    assert pair.fold_change.ci_low == pytest.approx(by_hand, rel=0.15)


@pytest.mark.parametrize(
    "error", [{"final_cells_se": 3e7}, {"titre": {"counts": [100, 200], "fraction": 1e-6}}]
)
def test_a_shared_titre_cancels_against_zeros(error):
    samples = assays({"WT": 0, "M": 2})
    exact, with_error = first_pair(samples), first_pair(samples, **error)
    assert with_error.fold_change.ci_low == pytest.approx(exact.fold_change.ci_low, rel=1e-4)
    assert with_error.p_value == pytest.approx(exact.p_value, rel=1e-3)


def test_the_interval_reaches_1_at_the_p_value_whatever_the_level():
    samples = assays({"WT": 0, "M": 0.5}, (0.5, 1, 2))
    p_value = first_pair(samples).p_value
    at_that_level = first_pair(samples, confidence_level=1 - p_value)
    assert at_that_level.p_value == pytest.approx(p_value, rel=1e-6)
    assert at_that_level.fold_change.ci_low == pytest.approx(1, rel=1e-3)


def test_zeros_keep_the_freedom_of_the_other_samples_titre():
    def p_value(counts):
        samples = {
            "a": {"counts": counts, "titre": {"counts": [150, 151], "fraction": 1e-6}},
            "b": {
                "counts": draw(Model(1), CULTURES, 1).tolist(),
                "titre": {"counts": [50, 250], "fraction": 1e-6},
            },
        }
        return mutrate.compare(samples).pairs[0].p_value

    with_one_colony = p_value([1] + [0] * (CULTURES - 1))
    assert with_one_colony / 10 < p_value([0] * CULTURES) < with_one_colony


def test_an_interaction_with_two_zeros_above_the_line_is_not_tested():
    samples = [
        sample | {"name": f"{sample['name']} {drug}", "labels": sample["labels"] | {"drug": drug}}
        for drug, alphas in {"rif": {"WT": 2, "M": 0}, "nal": {"WT": 0, "M": 2}}.items()
        for sample in assays(alphas)
    ]
    answer = mutrate.experiment(samples, ["strain", "drug"], within=["drug"], final_cells=1e8)
    (interaction,) = answer.interactions
    assert interaction.p_value is None
    assert "expression" in interaction.warnings[0].message


def test_two_repeats_give_no_p_value_below_what_their_t_test_could():
    answer = mutrate.experiment(
        assays({"WT": 0, "M": 50}, (0.5, 2)), "strain", reference="WT", final_cells=1e8
    )
    # The zeros allow an α of far more than 1e-4, and the two repeats have a standard error of 0.7.
    assert answer.pairs[0].p_value > 2 * stats.t.sf(math.log(50 / 1e-4) / 0.6, df=1)
