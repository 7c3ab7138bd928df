"""Volumes, dilutions and titre plates, and numbers that cannot be what they are given as."""

import math
import statistics

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from mutrate.stats.diagnostics import plausibility
from mutrate.stats.fitting.sample import Sample

COUNTS = [3, 0, 7, 1, 26, 2, 0, 5, 4, 61, 1, 9]
TITRE = {"counts": [176, 191, 183, 185, 187], "volume": 0.1, "dilution": 1e6}


def codes(result):
    return {each.code for each in result.warnings}


def refusal(**fields):
    with pytest.raises(mutrate.MutrateError) as caught:
        mutrate.estimate(COUNTS, **fields)
    return caught.value


def test_volumes_give_the_fraction_and_the_cells():
    found = mutrate.estimate(COUNTS, culture_volume=1.5, selective={"volume": 1}, titre=TITRE)
    used = found.assumptions
    assert (used.plating_efficiency, used.final_cells) == pytest.approx((2 / 3, 2.766e9))
    assert used.final_cells_se == pytest.approx(math.sqrt(922) / 5 * 1.5e7)  # Poisson's is larger
    assert "2.766e+09" in used.working[-1]
    plain = mutrate.estimate(COUNTS, plating_efficiency=2 / 3, final_cells=2.766e9)
    assert found.alpha.value == pytest.approx(plain.alpha.value)
    assert found.mutation_rate.value == pytest.approx(plain.mutation_rate.value)


def test_scattered_titres_give_their_own_error_and_lost_ones_are_named():
    titre = {"counts": [90, None, 199.5, 310], "fraction": 1e-6}
    found = mutrate.estimate(COUNTS, titre=titre)
    expected = statistics.stdev([90, 199.5, 310]) / math.sqrt(3) * 1e6
    assert found.assumptions.final_cells_se == pytest.approx(expected)
    assert "missing_titre" in codes(found)


@pytest.mark.parametrize("dilution", [1e6, 1e-6, "10^-6", "10⁻⁶", "1:1,000,000", "1e-6", "10-6"])
def test_a_titres_dilution_may_be_written_either_way(dilution):
    found = mutrate.estimate(COUNTS, culture_volume=1.5, titre=TITRE | {"dilution": dilution})
    assert found.assumptions.final_cells == pytest.approx(2.766e9)


def test_a_selective_dilution_in_doubt_is_asked_about():
    def fraction(volume, **plates):
        found = mutrate.estimate(COUNTS, culture_volume=2, selective={"volume": volume} | plates)
        return found.assumptions.plating_efficiency

    doubt = refusal(culture_volume=2, selective={"volume": 0.1, "dilution": 0.1})
    assert doubt.code == "ambiguous_dilution"
    assert fraction(0.1, dilution=0.1, concentrated=True) == pytest.approx(0.5)
    assert fraction(0.1, dilution=0.1, concentrated=False) == pytest.approx(0.005)
    assert fraction(0.1, dilution="10^-1") == pytest.approx(0.005)
    assert fraction(1, dilution=0.1) == pytest.approx(0.05)  # five cultures cannot be plated


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"titre": TITRE}, "culture_volume is missing"),
        ({"titre": TITRE, "culture_volume": 1, "final_cells": 1e8}, "in place of final_cells"),
        ({"selective": {"volume": 100}, "culture_volume": 2}, "one unit"),
        ({"selective": {"volume": [1, 1]}, "culture_volume": 2}, "2 values for 12"),
        ({"titre": {"counts": [0, 0], "fraction": 1e-6}}, "no colonies"),
        ({"titre": {"fraction": 1e-6}}, "no counts"),
    ],
)
def test_bench_slips_are_named(fields, cause):
    assert cause in refusal(**fields).detail


def test_a_batch_gives_the_volumes_and_each_sample_its_plates():
    samples = {
        "a": {"counts": COUNTS, "titre": {"counts": 200}},
        "b": {"counts": COUNTS, "final_cells": 1e8},
    }
    found = mutrate.batch(samples, culture_volume=2, titre={"volume": 0.1, "dilution": 1e5})
    assert [each.assumptions.final_cells for each in found.samples] == pytest.approx([4e8, 1e8])
    assert "unused_option" in codes(found.samples[1])


def test_the_rates_bound_and_test_profile_out_the_cells():
    def deviance(rate):
        def joint(log_cells):
            law = mutrate.LDD(alpha=rate * math.exp(log_cells))
            return -2 * law.logpmf(COUNTS).sum() + ((log_cells - math.log(1e8)) / 0.3) ** 2

        best = optimize.minimize_scalar(joint, bounds=(16, 21), options={"xatol": 1e-7}).fun
        return best + 2 * found.log_likelihood

    null = {"mutation_rate": 5e-8}
    found = mutrate.estimate(COUNTS, final_cells=1e8, final_cells_se=3e7, hypothesis=null)
    for bound in found.mutation_rate.ci_low, found.mutation_rate.ci_high:
        assert deviance(bound) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)
    assert found.tests["mutation_rate"].statistic == pytest.approx(deviance(5e-8), rel=1e-4)


def test_every_interval_widens_with_the_error_of_the_cells():
    def widths(se):
        cells = {"final_cells": 1e8, "final_cells_se": se}
        samples = [
            {"name": name, "counts": COUNTS, "labels": {"strain": name}} | cells for name in "ab"
        ]
        samples[1]["final_cells"] = 1.1e8  # equal numbers would be one titre, which cancels
        quantities = [
            mutrate.estimate(COUNTS, method="gf", **cells).mutation_rate,
            mutrate.estimate(COUNTS, interval="bootstrap", seed=1, **cells).mutation_rate,
            mutrate.batch(samples, shared="rho").samples[0].mutation_rate,
            mutrate.compare(samples).pairs[0].fold_change,
            mutrate.experiment(samples, "strain", assay_sd=0.1).groups[0].mutation_rate,
        ]
        return np.array([each.ci_high - each.ci_low for each in quantities])

    assert (widths(3e7) > 1.2 * widths(0)).all()


@pytest.mark.parametrize(
    ("counts", "fields", "code"),
    [
        (COUNTS, {"final_cells": 210}, "few_final_cells"),
        (COUNTS, {"final_cells": 2e4, "plating_efficiency": 0.01}, "implausible_rate"),
        ([10 * count for count in COUNTS], {}, "common_factor"),
        ([*COUNTS, 300, 300], {}, "repeated_maximum"),
        ([2, 1, 1, 6, 1, 3, 1], {}, "zeros_missing"),
    ],
)
def test_nonsense_is_pointed_out(counts, fields, code):
    assert code in codes(mutrate.estimate(counts, **fields))


def test_honest_counts_are_seldom_doubted():
    laws = [
        mutrate.LDD(alpha=alpha, plating_efficiency=e) for alpha in (0.3, 3, 300) for e in (1, 0.01)
    ]
    draws = np.concatenate([law.rvs(size=(500, 12), random_state=4) for law in laws])
    doubted = [
        bool(plausibility.doubts(Sample.from_fields(counts.astype(float)), 1)) for counts in draws
    ]
    assert np.mean(doubted) < 0.005
