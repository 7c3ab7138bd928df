"""Repeated assays, against metafor, the t test and the definitions."""

import csv
import io
import json
import math

import numpy as np
import openpyxl
import pytest
from scipy import stats

import mutrate
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.profiles.combined import NormalProfile
from tests.support import COUNTS, EXAMPLES

FEW, MANY, ZEROS = [1, 0, 6, 2, 0, 19, 3, 1], [22, 9, 41, 15, 130, 12, 27, 18], [0] * 10
DOSES = 0, 0, 1, 2, 3, 4
BY_DOSE = {  # simulated, with a slope of 0.35
    "a": [
        [7, 5, 4, 17, 28, 4, 0, 4, 8, 11, 10, 21],
        [5, 31, 15, 8, 1, 49, 16, 0, 3, 4, 11, 15],
        [6, 4, 5, 21, 12, 345, 20, 16, 8, 7, 35, 5],
        [164, 4, 2, 10, 37, 16, 26, 44, 58, 10, 28, 5],
        [21, 68, 13, 7, 9, 26, 58, 31, 76, 26, 29, 59],
        [85, 96, 1461, 3431, 105, 108, 54, 207, 76, 77, 24, 119],
    ],
    "b": [
        [13, 29, 55, 27, 26, 35, 34, 38, 100, 43, 18, 45],
        [14, 54, 95, 103, 159, 28, 34, 55, 34, 63, 21, 168],
        [39, 63, 98, 51, 75, 37, 164, 152, 12, 137, 49, 95],
        [80, 66, 36, 61, 62, 40, 91, 388, 233, 336, 83, 143],
        [109, 260, 3530, 164, 164, 87, 372, 617, 174, 482, 324, 220],
        [720, 117, 262, 126, 151, 438, 218, 286, 144, 291, 127, 729],
    ],
}


def assays(x=range(9), **strains):
    """Each strain's assays in turn, with the label `x`."""
    return [
        {"name": f"{strain}{at}", "labels": {"strain": strain, "x": x[at]}, "counts": counts}
        for strain, each in strains.items()
        for at, counts in enumerate(each)
        if counts
    ]


def analysed(samples, **options):
    return mutrate.experiment(samples, **{"by": "strain", "final_cells": 1e8} | options)


def triple(quantity):
    return quantity.value, quantity.ci_low, quantity.ci_high


def near(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def codes(answer):
    return {each.code for each in answer.warnings}


def test_jiang_from_the_files(shared, client):
    expected = json.loads((shared / "reference" / "experiments.json").read_text())["jiang"]
    files = {
        part: (shared / "data" / "lab" / f"jiang_can1_{name}.csv").read_bytes()
        for part, name in (("file", "counts"), ("totals", "cells"))
    }
    answer = client.post("/experiment/file?by=strain&reference=alpha54", files=files).json()
    found = {
        "mutation_rate": {each["name"]: each["mutation_rate"] for each in answer["groups"]},
        "fold_change_over_alpha54": {
            each["sample"]: each["fold_change"] for each in answer["pairs"]
        },
    }
    for name, quantities in found.items():
        assert quantities.keys() == expected[name].keys()
        for group, (value, *bounds) in expected[name].items():
            assert quantities[group]["value"] == near(value, 0.04)
            assert [quantities[group]["ci_low"], quantities[group]["ci_high"]] == near(bounds, 0.08)
    sd = answer["assay_sd"]
    assert [sd["value"], sd["ci_low"], sd["ci_high"]] == pytest.approx(
        expected["assay_sd"], abs=0.03
    )
    assert {pair["df"] for pair in answer["pairs"]} == {45}
    assert "no rate for 'AEH', 'AMH-d1-a1'" in str(answer["warnings"])


# metafor 3.8.1 on each assay's log rate and observed information. It takes those as normal, and so
# differs from the exact curves by a few percent.
def test_blocks_agree_with_metafor():
    found = mutrate.experiment(
        EXAMPLES / "repeats.csv", "strain", block="day", reference="wild type"
    )
    # rma.mv(y, v, mods = ~strain, random = ~1 | day/assay)
    assert [found.block_sd.value, found.assay_sd.value] == pytest.approx(
        [0.23994, 0.32013], abs=0.01
    )
    rate = found.groups[0].mutation_rate
    assert [rate.value, rate.se / rate.value] == near([1.2852e-8, 0.22883], 0.01)
    assert [pair.fold_change.value for pair in found.pairs] == near([3.7764, 1.4129, 14.218], 0.01)
    # rma(y, v, mods = ~strain + factor(day), test = "knha"), for the strains that miss no day
    assert triple(found.pairs[0].fold_change) == near([3.8148, 2.09216, 6.9559], 0.02)
    assert triple(found.pairs[2].fold_change) == near([14.3469, 7.96516, 25.8416], 0.02)
    assert triple(found.assay_sd) == pytest.approx([0.31964, 0.17524, 0.66443], abs=0.01)
    assert found.pairs[0].df == found.heterogeneity.df == 8


def test_a_regression_agrees_with_metafor():
    found = analysed(assays(DOSES, **BY_DOSE), covariates="x")
    # rma(y, v, mods = ~strain + I(dose - mean(dose)), test = "knha")
    assert triple(found.slopes[0]) == pytest.approx([0.3946, 0.30440, 0.48479], abs=0.01)
    assert triple(found.groups[0].mutation_rate) == near(
        np.exp([-16.6223, -16.83748, -16.40708]), 0.02
    )
    assert triple(found.pairs[0].fold_change) == near(np.exp([1.2321, 0.95362, 1.51063]), 0.02)
    assert triple(found.assay_sd) == pytest.approx([0.14696, 0, 0.33234], abs=0.02)
    assert (found.slopes[0].df, found.slopes[0].at) == (9, pytest.approx(np.mean(DOSES)))


def test_slopes_of_their_own_are_those_of_each_group_alone():
    own = {"covariates": [{"label": "x", "log": True, "per_group": True}], "assay_sd": 0.2}
    both = analysed(assays(np.exp(DOSES), **BY_DOSE), **own).slopes
    for slope, (strain, counts) in zip(both, BY_DOSE.items(), strict=True):
        (alone,) = analysed(assays(DOSES, **{strain: counts}), covariates="x", assay_sd=0.2).slopes
        assert (slope.group, triple(slope)) == (strain, near(triple(alone), 1e-4))


@pytest.mark.parametrize("paired", [False, True])
def test_precise_assays_give_the_t_test(paired):
    y = np.array([[0.1, 0.9, -0.6, 0.3], [0.8, 1.4, 0.4, 0.7]])
    design = Design(np.repeat([0, 1], 4), np.tile(range(4), 2) if paired else None)
    found = Experiment(
        [NormalProfile(each, 0.01) for each in y.ravel()], design, "ab", "estimate", 0.95
    )
    expected = (stats.ttest_rel if paired else stats.ttest_ind)(y[1], y[0])
    pair = found.compare(1, 0)
    assert (pair.statistic, pair.p_value, pair.df) == near([*expected, expected.df], 1e-4)
    assert np.log(triple(pair.fold_change)[1:]) == near(expected.confidence_interval(), 1e-4)


def test_without_variation_the_rate_is_that_of_all_the_cultures_zeros_included():
    samples = assays(a=[FEW, ZEROS, COUNTS])
    samples[1] |= {"final_cells": 1e7, "plating_efficiency": 0.5}
    found = analysed(samples, assay_sd=0, delta=0.1)
    pooled = mutrate.estimate(
        FEW + ZEROS + COUNTS,
        final_cells=[1e8] * 8 + [1e7] * 10 + [1e8] * 24,
        plating_efficiency=[1] * 8 + [0.5] * 10 + [1] * 24,
        delta=0.1,
    )
    assert found.groups[0].mutation_rate.value == near(pooled.mutation_rate.value, 1e-5)
    deviance = 2 * (sum(each.log_likelihood for each in found.samples) - pooled.log_likelihood)
    assert (found.heterogeneity.statistic, found.heterogeneity.df) == (near(deviance, 1e-4), 2)


def test_identical_repeats_are_no_surer_than_their_counts():
    found, alone = analysed(assays(a=[COUNTS] * 4)), mutrate.estimate(COUNTS).alpha
    rate = found.groups[0].mutation_rate
    assert math.log(rate.ci_high / rate.value) == near(1.959964 * alone.se / alone.value / 2, 1e-3)
    assert triple(found.assay_sd) == (0, 0, 0)


def test_a_group_of_zeros_gets_a_bound():
    samples = assays(a=[FEW, COUNTS], none=[ZEROS] * 3)
    found = analysed(samples, assay_sd=0, expressions={"e": "{a}/{none}"})
    assert triple(found.groups[1].mutation_rate) == near([0, 0, math.log(20) / 30 / 1e8], 1e-5)
    value, low, high = triple(found.pairs[0].fold_change)
    assert (value, low) == (0, 0)
    assert triple(found.expressions["e"]) == (None, near(1 / high, 1e-3), None)
    assert found.pairs[0].p_value < 1e-6
    assert {"all_zeros", "expression_unbounded"} <= codes(found)
    assert analysed(samples, assay_sd=0.5).groups[1].mutation_rate.ci_high > 3 / 30 / 1e8
    assert analysed(samples[2:]).assay_sd.value is None


def test_one_assay_borrows_and_those_with_no_rate_are_named():
    samples = [
        each | {"final_cells": 1e8} for each in assays(a=[FEW, MANY, COUNTS, [-1]], b=[MANY])
    ]
    found = analysed([*samples, *assays(c=[FEW])], final_cells=None)
    assert [(each.name, each.n_assays) for each in found.groups] == [("a", 3), ("b", 1)]
    rate = found.groups[1].mutation_rate
    assert rate.se / rate.value > found.assay_sd.value > 0.3
    assert {"borrowed_variation", "samples_left_out"} <= codes(found)
    assert all(name in found.warnings[0].message for name in ("'a3'", "'c0'", "no rate for 'c'"))


def test_groups_that_share_no_block_are_compared_across_blocks():
    apart = {"c": [None, None, FEW, COUNTS], "d": [None, None, MANY, COUNTS]}
    found = analysed(
        assays(a=[FEW, COUNTS], b=[MANY, MANY], **apart), block="x", reference="a", assay_sd=0.1
    )
    assert [pair.df for pair in found.pairs] == [None, 2, 2]
    assert "blocks_unlinked" in codes(found)


def test_an_expression_includes_the_variation_between_repeats():
    expressions = {
        "ratio": "{mutY}/{wild type}",
        "epistasis": "({mutY mutM}÷{mutY})/({mutM}/{wild type})",
    }
    found = mutrate.experiment(EXAMPLES / "repeats.csv", "strain", expressions=expressions)
    assert triple(found.expressions["ratio"]) == near(triple(found.pairs[0].fold_change), 1e-6)
    rates = [each.mutation_rate for each in found.groups]
    value = rates[3].value * rates[0].value / rates[1].value / rates[2].value
    margin = stats.t.ppf(0.975, 11) * math.hypot(*(each.se / each.value for each in rates))
    assert triple(found.expressions["epistasis"]) == near(
        value * np.exp([0, -margin, margin]), 1e-6
    )


TWO = assays(a=[FEW, COUNTS], b=[MANY, COUNTS])


@pytest.mark.parametrize(
    ("samples", "options", "code"),
    [
        (assays(a=[FEW], b=[MANY]), {}, "assay_sd_required"),
        (TWO[:3], {"covariates": "x"}, "no_degrees_of_freedom"),
        (TWO, {"block": "strain"}, "confounded_block"),
        (
            assays([1, 1, 2, 2], a=[FEW, FEW], b=[None, None, MANY, MANY]),
            {"covariates": "x"},
            "confounded_covariate",
        ),
        (TWO, {"covariates": "x", "block": "x"}, "confounded_covariate"),
        (
            assays([0, 1, 2], a=[FEW, ZEROS], b=[None, MANY, ZEROS]),
            {"covariates": "x"},
            "confounded_covariate",
        ),
        (TWO, {"covariates": "strain"}, "invalid_covariate"),
        (TWO, {"covariates": [{"label": "x", "log": True}]}, "invalid_covariate"),
        (assays(["1,000", "5"], a=[FEW, MANY]), {"covariates": "x"}, "invalid_covariate"),
        (TWO, {"by": "genotype"}, "unknown_label"),
        (TWO, {"reference": "c"}, "unknown_reference"),
        (TWO, {"final_cells": None}, "no_final_cells"),
        (TWO, {"method": "gf"}, "unsupported_option"),
    ],
)
def test_what_cannot_be_answered_is_refused_by_name(samples, options, code):
    with pytest.raises(mutrate.InputError) as caught:
        analysed(samples, **options)
    assert caught.value.code == code


def test_tables_and_figure(client):
    body = {"samples": TWO, "by": ["strain"], "reference": "a", "final_cells": 1e8}
    found = mutrate.experiment(**body)
    _, row = csv.DictReader(
        io.StringIO(client.post("/experiment?format=csv", json=body).content.decode("utf-8-sig"))
    )
    assert (row["strain"], float(row["mutation_rate"]), float(row["fold_change"])) == (
        "b",
        found.groups[1].mutation_rate.value,
        found.pairs[0].fold_change.value,
    )
    book = openpyxl.load_workbook(
        io.BytesIO(client.post("/experiment?format=xlsx", json=body).content)
    )
    released = ["Groups", "Comparisons", "Variation", "Samples", "Methods"]
    assert book.sheetnames[: book.sheetnames.index("Plates")] == [*released, "Model checks"]
    drawn = {x for line in mutrate.plot(found).axes[0].lines for x in line.get_xdata()}
    assert {each.mutation_rate.value for each in (*found.groups, *found.samples)} <= drawn


@pytest.mark.parametrize(("second", "warned"), [(MANY, True), (FEW, False)])
def test_pooling_assays_that_disagree_is_warned_of(second, warned):
    rows = [f"a,{day},{count}\n" for day, counts in enumerate((FEW, second)) for count in counts]
    (sample,) = mutrate.batch(
        mutrate.read(f"strain,day,count\n{''.join(rows)}".encode(), group_by="strain")
    ).samples
    assert any("/experiment" in each.message for each in sample.warnings) == warned


@pytest.mark.parametrize(("label", "warned"), [("Expt", True), ("drug", False)])
def test_comparing_repeats_is_warned_of(label, warned):
    samples = [
        each | {"labels": {"strain": each["name"][0], label: each["name"][1]}} for each in TWO
    ]
    assert ("repeats_found" in codes(mutrate.compare(samples))) == warned


def test_an_assay_that_settles_beside_its_own_peak_converges():
    counts = [
        [4, 3, 4, 6, 5, 8, 8, 28, 15, 10, 1, 9, 10, 5, 11, 26, 6, 20, 20, 1, 1, 7, 9, 37],
        [24, 5, 25, 5, 7, 135, 3, 6, 9, 12, 11, 2, 1, 16, 8, 8, 15, 3, 4, 19, 10, 2, 26, 13],
        [23, 5, 1, 13, 16, 0, 13, 3, 1, 1, 23, 14, 381, 8, 1, 13, 17, 68, 16, 9, 3, 15, 14, 0],
        [21, 11, 26, 1, 61, 10, 14, 3, 13, 29, 23, 7, 17, 54, 7, 7, 4, 16, 4, 19, 11, 4, 1, 10],
    ]
    curves = log_alpha_profiles([Sample.from_fields(np.array(row, dtype=float)) for row in counts])
    design = Design(np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]))
    fold = Experiment(curves, design, "ab", "estimate", 0.95).compare(1, 0).fold_change
    assert fold.value == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("mutants", "fold"),
    [
        (
            [
                [1, 1, 2, 2, 29],
                [1, 1, 2, 2, 2, 7, 293],
                [1, 1, 1, 1, 3, 7, 7],
                [],
                [1, 1, 2, 3, 3, 4],
                [1, 1, 1, 1, 2, 5],
            ],
            (0.3, 0.9),
        ),
        ([[5, 6], [1, 1, 1, 1, 1, 3], [], []], (0, 0)),
    ],
)
def test_few_mutants_in_blocks_have_an_answer(mutants, fold):
    samples = [
        {
            "name": str(at),
            "counts": each + [0] * (24 - len(each)),
            "labels": {"strain": strain, "day": day},
        }
        for at, each in enumerate(mutants)
        for strain, day in [divmod(at, len(mutants) // 2)]
    ]
    (pair,) = mutrate.experiment(samples, "strain", block="day", final_cells=1e8).pairs
    assert fold[0] <= pair.fold_change.value <= fold[1] < pair.fold_change.ci_high
