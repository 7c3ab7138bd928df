"""Sentences for a paper's methods section."""

from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.estimate import Used
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.stats.experiments.comparison import Adjustment
from mutrate.stats.fitting.result import Method
from mutrate.stats.inference.intervals import Interval
from mutrate.version import __version__

METHODS = {
    "ml": "maximum likelihood",
    "gf": "the generating-function method",
    "gf_inverse": "inversion of the generating function",
    "fixed_point": "the fixed-point (p0) method",
}
INTERVALS = {
    "profile": "profile-likelihood",
    "wald": "Wald",
    "bootstrap": "parametric bootstrap percentile",
}
ADJUSTMENTS = {
    "holm": "adjusted by Holm's method",
    "bh": "adjusted by the Benjamini-Hochberg method",
    "none": "not adjusted",
}


def _stated(name: str, value: object) -> str:
    if value == "estimate":
        return f"{name} estimated"
    return f"{name} given per culture" if isinstance(value, list) else f"{name} {value:.6g}"


def _assumed(used: Used) -> str:
    assumed = [
        _stated("growth rate of normal cells relative to mutants", used.rho),
        _stated("mutant death probability", used.delta),
        _stated("plated fraction", used.plating_efficiency),
    ]
    optional = {
        "coefficient of variation of final cell numbers": used.cv,
        "divisions on the plate": used.plate_divisions,
        "background colonies per plate": used.background,
        "phenotypic lag in doublings": used.lag,
        "inoculum over final cells": used.inoculum_fraction,
        "censoring threshold": used.censored_at,
        "death probability of normal cells": used.final_cells and used.normal_death,
    }
    assumed += [_stated(name, value) for name, value in optional.items() if value]
    assumed += ["allowing for the error of final cell numbers"] * bool(
        used.final_cells and used.final_cells_se
    )
    assumed += ["constant cell lifetimes"] * (used.lifetimes == "constant")
    once = f", with {' and '.join(used.shared)} common to all samples" if used.shared else ""
    return ", ".join(assumed) + once


def estimate(method: Method, interval: Interval, level: float, used: Used) -> str:
    subject = (
        "Mutation rates per cell division"
        if used.final_cells
        else "Expected numbers of mutations per culture"
    )
    replicates = (
        f" ({used.replicates} replicates, seed {used.seed})" if interval == "bootstrap" else ""
    )
    return (
        f"{subject} were estimated by {METHODS[method]} under the Luria-Delbrück model with cell"
        f" deaths (Ycart 2014; {_assumed(used)}), with {100 * level:.10g}%"
        f" {INTERVALS[interval]} confidence intervals{replicates}, using mutrate {__version__}."
    )


def comparison(adjust: Adjustment, assay_sd: float) -> str:
    allowing = f", allowing for a standard deviation of {assay_sd:g} in log rate between repeats"
    return (
        "Samples were compared by likelihood-ratio tests, with profile-likelihood intervals for"
        f" the fold change{allowing if assay_sd else ''}; p-values were {ADJUSTMENTS[adjust]}."
    )


def experiment(answer: ExperimentAnswer) -> str:
    used = {name for group in answer.groups for name in group.samples}
    assumed = {
        _assumed(each.assumptions)
        for each in answer.samples
        if isinstance(each, EstimatedSample) and each.name in used
    }
    terms = [f"a rate for each {' and '.join(answer.by)}" if answer.by else "one rate"]
    terms += dict.fromkeys(
        f"a slope on {'log ' * each.log}{each.label}{' for each' * bool(each.group)}"
        for each in answer.slopes
    )
    terms += [f"a random effect of {answer.block}"] if answer.block else []
    sd = answer.assay_sd
    if sd.value is not None:
        source = "estimated by REML as" if sd.estimated else "taken as"
        terms.append(
            f"normal variation between repeats (standard deviation {source} {sd.value:.2g})"
        )
    intervals = "Knapp-Hartung" if sd.estimated and sd.value is not None else "likelihood-based"
    tests = f" P-values for fold changes were {ADJUSTMENTS[answer.adjust]}." if answer.pairs else ""
    return (
        f"Mutation rates per cell division were estimated from {len(used)} fluctuation assays under"
        " the Luria-Delbrück model (Ycart 2014;"
        f" {assumed.pop() if len(assumed) == 1 else 'each assay with its own corrections'})."
        " The assays' exact likelihoods were combined in a model for the log rate with"
        f" {', '.join(terms[:-1])}{' and ' * (len(terms) > 1)}{terms[-1]}, giving"
        f" {100 * answer.confidence_level:.10g}% {intervals} confidence intervals, using mutrate"
        f" {__version__}.{tests}"
    )
