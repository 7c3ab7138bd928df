"""An error that comes from the spread of a few titre plates has few degrees of freedom."""

import math

import numpy as np
import pytest
from scipy import stats

import mutrate
from mutrate.library import plotting
from mutrate.services import drawing
from mutrate.stats.model.parameters import Model
from tests.support import draw

FRACTION = 1e-6


def counts(seed, alpha=50):
    return draw(Model(alpha), 24, seed).astype(int).tolist()


def plates(*colonies):
    return {"counts": list(colonies), "fraction": FRACTION}


def log_variance(titre):
    return (stats.sem(titre["counts"]) / np.mean(titre["counts"])) ** 2


def satterthwaite(known, *titres):
    """Return the degrees of freedom, with each titre's variance made median-unbiased."""
    dfs = np.array([len(titre["counts"]) - 1 for titre in titres])
    variances = np.array(list(map(log_variance, titres))) * dfs / stats.chi2.median(dfs)
    return (known + variances.sum()) ** 2 / (variances**2 / dfs).sum()


def counting_variance(estimate):
    return (estimate.alpha.se / estimate.alpha.value) ** 2


def as_numbers(titre):
    colonies = np.array(titre["counts"]) / FRACTION
    return {"final_cells": colonies.mean(), "final_cells_se": stats.sem(colonies)}


def codes(result):
    return {warning.code for warning in result.warnings}


COUNTS = counts(1)
TWO = plates(170, 220)
THREE = plates(150, 260, 200)


@pytest.mark.parametrize("titre", [TWO, THREE])
def test_the_rates_interval_is_satterthwaites(titre):
    result = mutrate.estimate(COUNTS, titre=titre, confidence_level=0.9)
    df = satterthwaite(counting_variance(result), titre)
    normal_level = 2 * stats.norm.cdf(stats.t.ppf(0.95, df)) - 1
    normal = mutrate.estimate(COUNTS, confidence_level=normal_level, **as_numbers(titre))
    assert vars(result.mutation_rate) == pytest.approx(vars(normal.mutation_rate), 1e-4, abs=0)
    assert result.titre_df == len(titre["counts"]) - 1
    assert "few_titre_plates" in codes(result)
    assert "Satterthwaite's approximation" in result.methods


@pytest.mark.parametrize("cells", [as_numbers(TWO), {"titre": plates(198, 203)}])
def test_a_given_error_and_a_counting_error_are_known(cells):
    result = mutrate.estimate(COUNTS, **cells)
    assert result.titre_df is None
    assert "few_titre_plates" not in codes(result)
    assert "Satterthwaite" not in result.methods


@pytest.mark.parametrize("options", [{}, {"rho": "estimate"}, {"method": "gf"}])
@pytest.mark.parametrize("level", [0.9, 0.95])
def test_the_rates_test_agrees_with_its_interval(options, level):
    fields = {"titre": THREE, "confidence_level": level} | options
    null = {"mutation_rate": mutrate.estimate(COUNTS, **fields).mutation_rate.ci_high}
    test = mutrate.estimate(COUNTS, hypothesis=null, **fields).tests["mutation_rate"]
    assert test.p_value == pytest.approx(1 - level, rel=1e-3)


@pytest.mark.parametrize("options", [{}, {"interval": "bootstrap", "seed": 1}])
def test_plates_that_are_wildly_apart_bound_nothing(options):
    result = mutrate.estimate(COUNTS, titre=plates(1, 900), confidence_level=0.995, **options)
    assert (result.mutation_rate.ci_low, result.mutation_rate.ci_high) == (0, None)


def test_the_profile_figure_has_the_same_interval(monkeypatch):
    result = mutrate.estimate(COUNTS, titre=THREE)
    curves = []
    draw_curve = drawing.profile_plot.draw_curve

    def spy(curve, *rest):
        curves.append(curve)
        return draw_curve(curve, *rest)

    monkeypatch.setattr(drawing.profile_plot, "draw_curve", spy)
    plotting.plot(result, "profile")
    (curve,) = curves
    limits = np.log([result.mutation_rate.ci_low, result.mutation_rate.ci_high])
    heights = np.interp(limits, np.log(curve.values), curve.relative)
    assert heights == pytest.approx([curve.cutoff] * 2, rel=0.05)


MUTATOR = {
    "wt": {"counts": COUNTS, "titre": TWO},
    "mut": {"counts": counts(2, 200), "titre": THREE},
}


@pytest.mark.parametrize("options", [{}, {"shared": "rho"}, {"assay_sd": 0.1}])
def test_a_pairs_interval_reaches_1_at_its_p_value(options):
    (pair,) = mutrate.compare(MUTATOR, reference="wt", **options).pairs
    level = 1 - pair.p_value
    (at_p,) = mutrate.compare(MUTATOR, reference="wt", confidence_level=level, **options).pairs
    assert at_p.fold_change.ci_low == pytest.approx(1, rel=1e-3)


def test_a_pair_has_the_freedom_of_both_titres():
    result = mutrate.compare(MUTATOR, reference="wt", expressions={"ratio": "{mut}/{wt}"})
    (pair,) = result.pairs
    known = {
        name: {"counts": own["counts"]} | as_numbers(own["titre"]) for name, own in MUTATOR.items()
    }
    deviance = mutrate.compare(known, reference="wt").pairs[0].statistic
    df = satterthwaite(sum(map(counting_variance, result.samples)), TWO, THREE)
    assert pair.p_value == pytest.approx(2 * stats.t.sf(math.sqrt(deviance), df), rel=1e-3)
    assert vars(result.expressions["ratio"]) == pytest.approx(vars(pair.fold_change), rel=5e-3)
    tolerant = mutrate.compare(MUTATOR, reference="wt", assay_sd=pair.tolerated_assay_sd)
    assert tolerant.pairs[0].p_value == pytest.approx(0.05, rel=1e-3)


def test_a_titre_of_both_samples_cancels_with_its_freedom():
    samples = {name: own["counts"] for name, own in MUTATOR.items()}
    (pair,) = mutrate.compare(samples, titre=TWO).pairs
    (exact,) = mutrate.compare(samples, final_cells=1e8).pairs
    assert pair.statistic == pytest.approx(exact.statistic)


def experiment(titres, **options):
    """Return the analysis of three assays of each of two strains, which have these titres."""
    samples = [
        {
            "name": str(assay),
            "labels": {"strain": "wt" if assay < 3 else "mut"},
            "counts": counts(assay, 50 if assay < 3 else 150),
        }
        | cells
        for assay, cells in enumerate(titres)
    ]
    return mutrate.experiment(samples, "strain", reference="wt", **options)


SHARED = [TWO] * 3 + [THREE] * 3
OWN = [plates(150 + assay, 250) for assay in range(6)]


@pytest.mark.parametrize(
    ("titres", "assay_sd"), [(SHARED, "estimate"), (SHARED, 0.05), (OWN, 0.05)]
)
def test_an_experiment_has_the_titres_freedom(titres, assay_sd):
    fields = [{"titre": titre} for titre in titres]
    result = experiment(fields, assay_sd=assay_sd)
    (pair,) = result.pairs
    (known,) = experiment(list(map(as_numbers, titres)), assay_sd=assay_sd).pairs
    assert pair.fold_change.value == pytest.approx(known.fold_change.value)
    assert pair.df < min(known.df or math.inf, 10)
    assert "Satterthwaite's approximation" in result.methods
    (at_p,) = experiment(fields, assay_sd=assay_sd, confidence_level=1 - pair.p_value).pairs
    assert at_p.fold_change.ci_low == pytest.approx(1, rel=1e-6)


def test_shared_titres_enter_satterthwaites_formula_once():
    (pair,) = experiment([{"titre": titre} for titre in SHARED], assay_sd=0.05).pairs
    total = (pair.fold_change.se / pair.fold_change.value) ** 2
    rest = total - log_variance(TWO) - log_variance(THREE)
    assert pair.df == pytest.approx(satterthwaite(rest, TWO, THREE))
