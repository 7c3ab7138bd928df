"""Designs with duplicates, titres and drugs, against metafor, lmerTest and emmeans.

The figures are those of metafor 3.8.1, lme4 1.1.31, lmerTest 3.1.3 and emmeans 1.8.4.1. In each R
call, y is an assay's own log rate and v is the square of its standard error.

R takes each assay's likelihood to be normal, and lmer gives every assay the same weight. With 24
cultures and some tens of mutations, either moves a log rate by about 0.01.
"""

import math

import numpy as np
import pytest

import mutrate

CULTURES = 24
LOG_TOLERANCE = 0.02  # of an estimate in logs, and of a deviation
LIMIT_TOLERANCE = 0.04  # of a limit, in which Student's t multiplies any error by up to 4
P_TOLERANCE = 0.15  # relative, since a tail's area moves several times as fast as its statistic


def assay(alpha, **labels):
    """Return an assay whose counts are evenly spaced quantiles, so that no generator is needed."""
    counts = mutrate.LDD(alpha).ppf((np.arange(CULTURES) + 0.5) / CULTURES)
    return {"labels": labels, "counts": counts.astype(int).tolist(), "final_cells": 1e8}


def named(assays):
    return [sample | {"name": f"assay {number}"} for number, sample in enumerate(assays)]


def assays_by(label, **strains):
    """Return assays from each strain's α, which are listed under the values of a label."""
    return named(
        assay(alpha, strain=strain, **{label: str(value)})
        for strain, alphas_by_value in strains.items()
        for value, alphas in alphas_by_value.items()
        for alpha in alphas
    )


def logs(quantity):
    return np.log([quantity.value, quantity.ci_low, quantity.ci_high])


def assert_interval(ours, value, low, high):
    assert ours[0] == pytest.approx(value, abs=LOG_TOLERANCE)
    assert list(ours[1:]) == pytest.approx([low, high], abs=LIMIT_TOLERANCE)


def assert_deviations(quantities, expected):
    assert [sd.value for sd in quantities] == pytest.approx(expected, abs=LOG_TOLERANCE)


def test_days_nested_in_strains_are_the_repeats():
    samples = assays_by(
        "day",
        wt={1: [30, 39, 30], 2: [84, 69, 80], 3: [99, 56, 76]},
        mut={4: [134, 165, 151], 5: [153, 166, 176], 6: [121, 108, 123]},
    )
    answer = mutrate.experiment(samples, "strain", block="day", reference="wt")
    (pair,) = answer.pairs

    # rma.mv(y, v, mods = ~strain, random = ~1 | day/assay)
    assert_deviations([answer.assay_sd, answer.duplicate_sd], [0.355508, 0.126714])
    assert answer.block_sd is None
    # means <- emmeans(lmer(y ~ strain + (1 | day)), ~strain); contrast(means, "trt.vs.ctrl")
    assert_interval(logs(answer.groups[0].mutation_rate), -14.36428, -14.95193, -13.77662)
    assert_interval(logs(pair.fold_change), 0.906403, 0.0753313, 1.73747)
    assert pair.p_value == pytest.approx(0.0388525, rel=P_TOLERANCE)
    assert pair.df == 4
    assert [(group.n_assays, group.n_repeats) for group in answer.groups] == [(9, 3), (9, 3)]


def test_duplicates_in_a_block_count_as_one_repeat():
    samples = assays_by(
        "day",
        wt={1: [57, 51], 2: [23, 19], 3: [80, 80], 4: [46, 42]},
        mut={1: [129, 141], 2: [47, 50], 3: [394, 270], 4: [302, 244]},
    )
    answer = mutrate.experiment(samples, "strain", block="day", reference="wt")
    (pair,) = answer.pairs

    # rma.mv(y, v, mods = ~strain, random = ~1 | day/strain/assay)
    deviations = [answer.block_sd, answer.assay_sd, answer.duplicate_sd]
    assert_deviations(deviations, [0.653951, 0.308952, 0.113592])
    # contrast(emmeans(lmer(y ~ strain + (1 | day/strain)), ~strain), "trt.vs.ctrl")
    assert_interval(logs(pair.fold_change), 1.24562, 0.518759, 1.97249)
    assert pair.p_value == pytest.approx(0.0121107, rel=P_TOLERANCE)
    assert pair.df == 3


def test_days_may_be_crossed_with_some_strains_and_nested_in_another():
    samples = assays_by(
        "day",
        wt={1: [29, 19], 2: [12], 3: [59, 57], 4: [27, 22], 5: [32]},
        mut={1: [69], 2: [36, 36], 3: [131, 123], 4: [57, 45, 44], 5: [90]},
        apart={6: [39, 25], 7: [53, 45], 8: [55]},
    )
    answer = mutrate.experiment(samples, "strain", block="day", reference="wt")
    crossed, nested = answer.pairs

    # rma.mv(y, v, mods = ~strain, random = ~1 | day/strain/assay)
    deviations = [answer.block_sd, answer.assay_sd, answer.duplicate_sd]
    assert_deviations(deviations, [0.4447172, 0.0508342, 0.1370285])
    # contrast(emmeans(lmer(y ~ strain + (1 | day/strain)), ~strain), "trt.vs.ctrl")
    assert_interval(logs(crossed.fold_change), 0.887999, 0.638920, 1.13708)
    assert crossed.df == 4  # lmerTest has 4.11
    # Between days lmerTest has 6.53 degrees of freedom. mutrate takes no more than repeats have.
    fold_change = nested.fold_change
    log_and_se = [math.log(fold_change.value), fold_change.se / fold_change.value]
    assert log_and_se == pytest.approx([0.480972, 0.3436855], abs=LOG_TOLERANCE)
    assert nested.df == 4


def with_titres(**final_cells):
    """Return four repeats of two strains, with each strain's titre known to 20%."""
    samples = assays_by(
        "day",
        wt={1: [48], 2: [32], 3: [40], 4: [43]},
        mut={1: [120], 2: [174], 3: [122], 4: [114]},
    )
    for sample in samples:
        sample["final_cells"] = final_cells[sample["labels"]["strain"]]
        sample["final_cells_se"] = 0.2 * sample["final_cells"]
    return samples


def test_a_titre_for_each_strain_is_counted_once():
    answer = mutrate.experiment(with_titres(wt=1e8, mut=1.0001e8), "strain", reference="wt")
    (pair,) = answer.pairs

    # V <- diag(v) + 0.2^2 * outer(strain, strain, "==")
    # fit <- rma.mv(y, V, mods = ~strain, random = ~1 | assay)
    assert_deviations([answer.assay_sd], [0.166871])
    # Satterthwaite's df <- 6 * (fit$se[2]^2 / (fit$se[2]^2 - 2 * 0.2^2))^2
    assert_interval(logs(pair.fold_change), 1.17405, 0.559698, 1.78839)
    assert pair.df == pytest.approx(194.73, rel=0.1)
    assert [len(samples) for samples in answer.shared_titres] == [4, 4]


def test_a_titre_for_both_strains_cancels_in_their_fold_change():
    answer = mutrate.experiment(with_titres(wt=1e8, mut=1e8), "strain", reference="wt")
    (pair,) = answer.pairs

    # rma.mv(y, diag(v) + 0.2^2, mods = ~strain, random = ~1 | assay)
    rate = answer.groups[0].mutation_rate
    assert rate.se / rate.value == pytest.approx(0.221053, rel=0.02)
    # rma(y, v, mods = ~strain, test = "knha"), which knows nothing of the titre
    assert_interval(logs(pair.fold_change), 1.17405, 0.856217, 1.49187)
    assert pair.df == pytest.approx(6)


def test_two_drugs_have_their_own_controls_and_an_interaction():
    alphas = {
        ("wt", "rif"): [41, 28, 70],
        ("mut", "rif"): [486, 384, 557],
        ("wt", "nal"): [19, 15, 24],
        ("mut", "nal"): [71, 49, 117],
    }
    samples = named(
        assay(alpha, strain=strain, drug=drug, day=str(day))
        for (strain, drug), by_day in alphas.items()
        for day, alpha in enumerate(by_day)
    )
    answer = mutrate.experiment(
        samples, ["strain", "drug"], block="day", within=["drug"], reference="wt"
    )
    on_rif, on_nal = answer.pairs
    (interaction,) = answer.interactions

    # rma.mv(y, v, mods = ~strain * drug, random = ~1 | day/assay)
    assert_deviations([answer.block_sd, answer.assay_sd], [0.317078, 0.124919])
    # means <- emmeans(lmer(y ~ strain * drug + (1 | day)), ~strain | drug)
    # contrast(means, "revpairwise")
    assert (on_nal.sample, on_nal.reference) == ("mut / nal", "wt / nal")
    assert_interval(logs(on_rif.fold_change), 2.38777, 2.10369, 2.67184)
    assert_interval(logs(on_nal.fold_change), 1.36334, 1.07926, 1.64742)
    # contrast(means, interaction = "revpairwise", by = NULL)
    assert (interaction.condition, interaction.baseline) == ("nal", "rif")
    assert_interval(logs(interaction.ratio), -1.02443, -1.42617, -0.622682)
    assert interaction.statistic == pytest.approx(-6.2395, rel=0.07)
    assert on_rif.df == on_nal.df == interaction.df == 6


def test_a_scatter_for_each_group_gives_welchs_test():
    samples = assays_by(
        "day",
        wt={1: [104], 2: [92], 3: [84], 4: [95], 5: [87], 6: [144]},
        mut={1: [560], 2: [236], 3: [170]},
    )
    answer = mutrate.experiment(samples, "strain", reference="wt", assay_sd="per_group")
    (pair,) = answer.pairs

    # rma.mv(y, v, mods = ~strain, random = ~strain | assay, struct = "DIAG")
    assert_deviations([group.assay_sd for group in answer.groups], [0.184923, 0.613023])
    # t.test(y[strain == "mut"], y[strain == "wt"])
    assert_interval(logs(pair.fold_change), 1.04456, -0.390479, 2.479600)
    assert [pair.statistic, pair.df, pair.p_value] == pytest.approx(
        [2.866, 2.207, 0.0922], rel=0.02
    )

    (pooled,) = mutrate.experiment(samples, "strain", reference="wt").pairs
    assert pooled.p_value < 0.05
    assert [remark.code for remark in pooled.fragile] == ["own_scatter"]


def test_the_slopes_of_two_groups_have_a_difference():
    samples = assays_by(
        "dose",
        wt={0: [38, 28], 1: [32, 36], 2: [48, 58], 4: [59, 55]},
        mut={0: [59, 40], 1: [96, 107], 2: [111, 194], 4: [390, 425]},
    )
    covariates = [{"label": "dose", "per_group": True}]
    answer = mutrate.experiment(samples, "strain", covariates=covariates, reference="wt")
    (test,) = answer.slope_differences

    # rma(y, v, mods = ~strain / dose, test = "knha")
    slopes = [slope.value for slope in answer.slopes]
    assert slopes == pytest.approx([0.152821, 0.513429], abs=0.005)
    # rma(y, v, mods = ~strain * dose, test = "knha")
    difference = [test.difference.value, test.difference.ci_low, test.difference.ci_high]
    assert difference == pytest.approx([0.360608, 0.2168121, 0.504404], abs=0.005)
    assert test.statistic == pytest.approx(5.46397, rel=0.02)
    assert (test.sample, test.reference, test.df) == ("mut", "wt", 12)


def test_jiangs_assays_are_32_strain_days(shared):
    files = [shared / "data" / "lab" / f"jiang_can1_{part}.csv" for part in ("counts", "cells")]
    samples = []
    for sample in mutrate.read(*files):
        if "final_cells" in sample.request:
            month_and_day = sample.labels["Expt"].split("_")[:2]
            labels = {"strain": sample.labels["Strain"], "day": "_".join(month_and_day)}
            samples.append(sample.request | {"name": sample.name, "labels": labels})
    answer = mutrate.experiment(samples, "strain", block="day", reference="alpha54")

    assert sum(group.n_assays for group in answer.groups) == 64
    assert sum(group.n_repeats for group in answer.groups) == 32
    # rma.mv(y, v, mods = ~strain, random = ~1 | day/strain/assay)
    deviations = [answer.block_sd, answer.assay_sd, answer.duplicate_sd]
    assert_deviations(deviations, [0, 0.121442, 0.156796])
    log_fold_changes = {pair.sample: math.log(pair.fold_change.value) for pair in answer.pairs}
    expected = {"AAR": 1.986973, "GIL": 1.047071, "AEQ": 2.328732, "ACS": 0.656924}
    for strain, log_fold_change in expected.items():
        assert log_fold_changes[strain] == pytest.approx(log_fold_change, abs=LOG_TOLERANCE)
    assert "model_contradicted" in {warning.code for warning in answer.warnings}
