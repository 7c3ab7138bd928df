"""Experiments as laboratories run them: drugs, shared titres, doses that kill, and slips."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from mutrate.stats.model.parameters import Model
from tests.support import draw, mid_p_deviance

TITRE = {"counts": [176, 191, 120], "fraction": 1e-6}


def assays(alphas, labels=("strain",), days=3, n=24, rho=None, **fields):
    """Return assays on some days for each group, which is known by its labels' values."""
    samples = []
    for values, alpha in alphas.items():
        values = values if isinstance(values, tuple) else (values,)
        for day in range(1, days + 1):
            model = Model(alpha, (rho or {}).get(values[0], 1))
            sample = {
                "name": " ".join(map(str, (*values, day))),
                "labels": dict(zip(labels, values, strict=True)) | {"day": day},
                "counts": draw(model, n, len(samples)).tolist() if alpha else [0] * n,
            }
            samples.append(sample | (fields or {"final_cells": 1e8}))
    return samples


def warnings(answer):
    return {warning.code: warning.message for warning in answer.warnings}


def triple(quantity):
    return quantity.value, quantity.ci_low, quantity.ci_high


TWO_DRUGS = assays(
    {("WT", "Rif"): 4, ("mutS", "Rif"): 100, ("WT", "Nal"): 1, ("mutS", "Nal"): 100},
    ("strain", "drug"),
)


def test_each_drug_has_its_own_control_and_the_interaction_is_their_ratio():
    epistasis = {"e": "({mutS / Nal}/{WT / Nal})/({mutS / Rif}/{WT / Rif})"}
    answer = mutrate.experiment(
        TWO_DRUGS, ["strain", "drug"], within=["drug"], reference="WT", expressions=epistasis
    )
    assert [pair.reference for pair in answer.pairs] == ["WT / Rif", "WT / Nal"]
    (interaction,) = answer.interactions
    assert (interaction.sample, interaction.condition, interaction.baseline) == (
        "mutS",
        "Nal",
        "Rif",
    )
    assert triple(interaction.ratio) == pytest.approx(triple(answer.expressions["e"]), rel=1e-5)
    assert interaction.ratio.ci_low < 4 < interaction.ratio.ci_high
    assert "reference_crosses_label" not in warnings(answer)


@pytest.mark.parametrize("zeros", [None, 0, 1])
def test_single_assays_have_the_interaction_of_their_expression(zeros):
    samples = [dict(sample, name="abcd"[index]) for index, sample in enumerate(TWO_DRUGS[::3])]
    if zeros is not None:
        samples[zeros]["counts"] = [0] * 24
    answer = mutrate.compare(
        samples, within=["drug"], reference="WT", expressions={"e": "{d}/{c}*{a}/{b}"}
    )
    assert [(pair.sample, pair.reference) for pair in answer.pairs] == [("b", "a"), ("d", "c")]
    expected = triple(answer.expressions["e"])
    for number, other in zip(triple(answer.interactions[0].ratio), expected, strict=True):
        assert number == (other and pytest.approx(other, rel=2e-3))


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"by": ["strain", "drug"], "reference": "WT / Rif"}, "reference_crosses_label"),
        ({"by": ["strain"], "block": "day"}, "label_ignored"),
        ({"by": ["strain"]}, "duplicates_found"),
    ],
)
def test_a_design_that_the_options_misread_is_warned_of(options, code):
    assert code in warnings(mutrate.experiment(TWO_DRUGS, **options))


def test_a_label_with_an_innocent_name_is_judged_by_the_rates():
    for second, is_warned in (4, False), (30, True):
        samples = assays({("a", "x"): 4, ("a", "y"): second}, ("strain", "shelf"))
        assert ("label_ignored" in warnings(mutrate.experiment(samples, "strain"))) == is_warned


def test_a_slope_against_the_final_cells_is_warned_of():
    samples = assays({"a": 4}, days=5)
    for sample, cells in zip(samples, [1e8, 3e8, 2e8, 6e8, 9e8], strict=True):
        sample["final_cells"] = cells
        sample["labels"] |= {"x": cells / 2}
    for label, is_warned in ("x", True), ("day", False):
        answer = mutrate.experiment(samples, "strain", covariates=[{"label": label, "log": True}])
        assert ("covariate_is_final_cells" in warnings(answer)) == is_warned


def test_one_titre_cancels_in_a_fold_change_and_not_in_a_rate():
    samples = [
        {key: sample[key] for key in ("name", "labels", "counts")} for sample in TWO_DRUGS[:6]
    ]
    exact = mutrate.experiment(samples, "strain", final_cells=487e6 / 3)
    inherited = mutrate.experiment(samples, "strain", titre=TITRE)
    repeated = mutrate.experiment([sample | {"titre": TITRE} for sample in samples], "strain")
    relative_error = stats.sem(TITRE["counts"]) / np.mean(TITRE["counts"])
    for answer in inherited, repeated:
        assert answer.shared_titres == [[sample["name"] for sample in samples]]
        assert triple(answer.pairs[0].fold_change) == pytest.approx(
            triple(exact.pairs[0].fold_change)
        )
        rate = answer.groups[1].mutation_rate
        assert rate.se / rate.value > relative_error

    options = {"expressions": {"e": "{mutS Rif 1}/{WT Rif 1}"}}
    shared = mutrate.compare(samples[::3], titre=TITRE, **options)
    expected = triple(mutrate.compare(samples[::3], final_cells=1e8).pairs[0].fold_change)
    assert triple(shared.pairs[0].fold_change) == pytest.approx(expected)
    assert triple(shared.expressions["e"]) == pytest.approx(expected, rel=1e-4)


def test_single_plates_that_tie_by_chance_are_not_one_titre():
    def titres_of(counts):
        samples = assays({"a": 4, "b": 4}, titre=None)
        for sample, count in zip(samples, counts, strict=True):
            sample["titre"] = {"counts": [count], "fraction": 1e-6}
        return mutrate.experiment(samples, "strain").shared_titres

    assert titres_of([200, 180, 150, 170, 200, 190]) == []
    assert titres_of([200, 180, 150, 200, 170, 190]) == [["a 1", "b 1"]]


@pytest.mark.parametrize("doses", [(0, 1, 10, 100), (0, 1, 1e3, 1e9)])
def test_top_doses_without_mutants_leave_the_slope_to_the_others(doses):
    samples = assays(dict(zip(doses, (20, 2, 0, 0), strict=True)), ("dose",))
    (slope,) = mutrate.experiment(samples, [], covariates="dose").slopes
    (expected,) = mutrate.experiment(samples[:6], [], covariates="dose").slopes
    assert triple(slope) == pytest.approx(triple(expected), rel=1e-3)
    assert (slope.df, slope.at) == (4, 0.5)


def test_rates_are_given_where_every_groups_line_has_mutants():
    alphas = {("a", 0): 20, ("a", 1): 2, ("a", 100): 0, ("b", 0): 5, ("b", 1): 5, ("b", 100): 5}
    own_slopes = [{"label": "dose", "per_group": True}]
    answer = mutrate.experiment(assays(alphas, ("strain", "dose")), "strain", covariates=own_slopes)
    assert {slope.at for slope in answer.slopes} == {0.5}
    assert (
        answer.pairs[0].fold_change.ci_low
        < 5 / math.sqrt(20 * 2)
        < answer.pairs[0].fold_change.ci_high
    )


def test_zeros_that_were_certain_are_not_counted_as_repeats():
    samples = assays({0: 20, 1: 2, 50: 0, 100: 0}, ("dose",), days=1)
    with pytest.raises(mutrate.InputError) as caught:
        mutrate.experiment(samples, [], covariates="dose")
    assert caught.value.code == "no_degrees_of_freedom"


def test_a_small_difference_between_single_assays_is_fragile():
    samples = [*assays({"a": 200, "b": 260, "c": 2000}, days=1, n=48)]
    small, large = mutrate.compare(samples, reference="a 1").pairs
    with_repeats = mutrate.compare(samples, reference="a 1", assay_sd=0.18).pairs
    assert small.p_value < 0.05 < with_repeats[0].p_value
    assert ([why.code for why in small.fragile], large.fragile) == (["repeat_variation"], [])


@pytest.mark.parametrize("sign", [1, -1])
def test_mutants_at_one_end_alone_give_a_bound_on_the_slope(sign):
    samples = assays({0: 20, 2 * sign: 0, 3 * sign: 0}, ("dose",))
    answer = mutrate.experiment(samples, [], covariates="dose", assay_sd=0)
    (slope,), rate = answer.slopes, answer.groups[0].mutation_rate
    bound, absent = (slope.ci_high, slope.ci_low)[::sign]
    assert (slope.value, absent, slope.at) == (None, None, 0)

    def deviance(log_fold):
        alpha = 1e8 * rate.value * math.exp(log_fold)
        zeros = mid_p_deviance(sum(72 * alpha * math.exp(sign * bound * dose) for dose in (2, 3)))
        return (log_fold * rate.value / rate.se) ** 2 + zeros

    assert optimize.minimize_scalar(deviance).fun == pytest.approx(3.841459, rel=1e-4)


@pytest.mark.parametrize("part", ["final cells", "counts"])
def test_a_slip_is_named_and_can_be_excluded(part):
    samples = assays({"a": 4, "b": 20, "c": 8})
    samples[4] |= {"final_cells": 1e9} if part == "final cells" else {"plating_efficiency": 0.05}
    flagged = mutrate.experiment(samples, "strain")
    assert flagged.outlying == ["b 2"]
    assert "flagged as outlying, and kept: 'b 2'" in flagged.methods
    message = warnings(flagged)["outlying_assay"]
    assert "'b 2'" in message
    assert f"Its {part} are the odd part" in message
    (outlier,) = flagged.outliers
    assert outlier.samples == ["b 2"]
    assert (outlier.cells_ratio is None) == (part == "counts")
    assert (outlier.rate_ratio > 1) == (part == "counts")

    answer = mutrate.experiment(samples, "strain", exclude={"b 2": "A slip"}, shared="cv")
    without = mutrate.experiment(samples[:4] + samples[5:], "strain", shared="cv")
    assert triple(answer.pairs[0].fold_change) == pytest.approx(
        triple(without.pairs[0].fold_change), 1e-4
    )
    assert answer.excluded == {"b 2": "A slip"}
    assert "outlying_assay" not in warnings(answer)


def test_a_difference_that_a_cost_has_made_is_fragile():
    samples = assays({"a": 30, "b": 30}, days=4, n=48, rho={"b": 1.5})
    answer = mutrate.experiment(samples, "strain")
    assert "'b'" in warnings(answer)["model_contradicted"]
    assert answer.model_checks[2].rho_factor == pytest.approx(1.5, rel=0.15)
    assert [reason.code for reason in answer.pairs[0].fragile] == ["own_rho"]
    assert mutrate.experiment(samples, "strain", rho="estimate").pairs[0].p_value > 0.05


def test_a_difference_that_rests_on_equal_scatter_is_fragile():
    samples = assays({"a": 200}, days=8) + assays({"b": 200})
    for sample, fold in zip(samples[8:], (1.2, 2, 3.5), strict=True):
        sample["final_cells"] /= fold
    (pair,) = mutrate.experiment(samples, "strain").pairs
    (own,) = mutrate.experiment(samples, "strain", assay_sd="per_group").pairs
    assert pair.p_value < 0.05 < own.p_value
    assert (
        f"p = {own.p_value:.2g}" in {why.code: why.message for why in pair.fragile}["own_scatter"]
    )


def test_many_small_honest_assays_do_not_contradict_the_model():
    answer = mutrate.experiment(assays({"a": 20, "b": 20}, days=150, n=6), "strain")
    assert answer.model_checks[0].p_value > 0.01


def test_a_reference_that_is_wholly_excluded_is_said_to_be():
    exclude = {f"WT {day}": "spilt" for day in (1, 2, 3)}
    with pytest.raises(mutrate.InputError, match="Every assay of 'WT' is excluded"):
        mutrate.experiment(assays({"WT": 2, "M": 4}), "strain", reference="WT", exclude=exclude)


def test_the_same_plates_in_another_order_are_one_titre():
    samples = assays({"WT": 2, "M": 4}, days=1, titre=TITRE)
    samples[1]["titre"] = TITRE | {"counts": TITRE["counts"][::-1]}
    assert mutrate.compare(samples).shared_titres == [["WT 1", "M 1"]]
