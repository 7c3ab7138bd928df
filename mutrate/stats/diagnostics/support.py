"""Warnings on what the data cannot support: too few cultures, no mutants, a vague parameter."""

import math
from collections.abc import Sequence

import numpy as np

from mutrate.parameters.estimable import Estimable
from mutrate.stats.fitting.result import Mode
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

MUTATIONS_FOR_DELTA = 1e5  # the α·n below which the paper finds δ beyond reach
FEW_CULTURES = 10  # the smallest sample whose coverage is measured in docs/calibration.md
USUAL_SIZE_CV = 0.3  # the spread of cultures' sizes that a laboratory may well have, unawares
HARMFUL_BIAS = 0.4  # in standard errors; it brings a 95% interval's coverage down to 93%

SINGULAR_COVARIANCE = Note(
    "singular_covariance",
    "The counts carry too little information for a covariance matrix or standard errors.",
)


def alpha_is_zero(sample: Sample) -> Note:
    """Return the explanation of an estimate of 0, and of its upper bound."""
    if not sample.cultures.all_zero:
        message = (
            "The background explains all these colonies, so α is 0 and has no standard error. The"
            " upper bound is that of the likelihood."
        )
        return Note("below_background", message)
    message = (
        "No culture has a mutant, so α is 0 and has no standard error. Whatever the method and"
        " interval asked for, the upper bound is the α at which all zeros have a chance of one"
        " minus the confidence level (the mid-p rule)."
    )
    if sample.cultures.n_ranges:
        message = (
            "Every count is 0 or a range that starts at 0, so α is 0 and has no standard error. The"
            " upper bound is the α at which counts as low as these have a chance of one minus the"
            " confidence level (the mid-p rule)."
        )
    family = sample.family
    if family.nuisance:
        names = " and ".join(family.nuisance_names)
        message += f" Zeros say nothing of {names}: the bound holds for any value in range."
    return Note("all_zeros", message)


def alpha_is_unbounded(sample: Sample, model: Model) -> Note:
    """Return the explanation of counts that are all censored, and of their lower bound."""
    if np.all(sample.cultures.censored_at == 1):
        outcome, advice = "Every culture grew", "Use smaller cultures, so that some do not grow."
    else:
        outcome, advice = "Every plate is crowded", "Plate a smaller fraction of each culture."
    message = (
        f"{outcome}, so α has no value and no upper bound. Whatever the interval asked for, the"
        " lower bound is the α at which this outcome has a chance of one minus the confidence"
        " level (the mid-p rule)."
    )
    if names := sample.family.nuisance_names:
        held = " and ".join(f"{name} = {getattr(model, name):.3g}" for name in names)
        message += (
            f" Such counts say nothing of {' and '.join(names)}, so the bound is for {held}, where"
            " it is lowest."
        )
    return Note("all_censored", f"{message} {advice}")


def too_coarse(names: Sequence[str], n_classes: float) -> list[Note]:
    """Return a warning on each parameter that counts in so few classes cannot identify."""
    notes = []
    for name in names:
        message = (
            f"{name} is not identified by these data: they only sort the cultures into"
            f" {n_classes:g} classes, such as with and without growth. Do not report it, nor an α"
            " that depends on it, though α's profile interval holds for any value in its range."
            " Measure it separately and give it as a number."
        )
        notes.append(Note(f"{name}_not_identified", message))
    return notes


def untestable_fit(sample: Sample) -> list[Note]:
    """Return a warning if the estimate uses up all that the counts say, and so always fits."""
    if len(sample.family.estimated_names) < sample.cultures.degrees_of_freedom:
        return []
    message = (
        "These counts only sort the cultures into a few classes, such as with and without growth,"
        " and the estimate can match their shares. A good fit is therefore no evidence for the"
        " model."
    )
    return [Note("fit_not_testable", message)]


def unequal_wells(sample: Sample) -> list[Note]:
    """Return a warning if the estimate from wells hangs on their all being of one size.

    A share e^−λ of equal wells has no growth. If their sizes follow a gamma law with the
    coefficient of variation c, the same share means (exp(λc²) − 1)/c² mutations in place of λ.
    """
    cultures = sample.cultures
    are_wells = cultures.n_censored > 0 and cultures.largest_count == 1 and not cultures.n_ranges
    has_sizes = sample.family.default_model.cv or "cv" in sample.family.nuisance_names
    if not are_wells or cultures.all_censored or has_sizes or cultures.differ_in_size:
        return []
    mutations = -math.log(np.mean(cultures.counts == 0))
    standard_error = math.sqrt(math.expm1(mutations) / cultures.n)
    bias = math.expm1(mutations * USUAL_SIZE_CV**2) / USUAL_SIZE_CV**2 - mutations
    if bias < HARMFUL_BIAS * standard_error:
        return []
    message = (
        "The estimate takes all the wells to have equally many cells, which growth alone cannot"
        f" show. If their sizes vary by {USUAL_SIZE_CV:.0%}, the true rate is"
        f" {bias / mutations:.0%} higher. Give cv if you know it, or use smaller cultures."
    )
    return [Note("wells_assumed_equal", message)]


def few_cultures(n: int, can_adjust: bool, is_adjusted: bool) -> list[Note]:
    """Return a warning if the sample is too small for its interval to be trusted."""
    if n >= FEW_CULTURES:
        return []
    if n == 1:
        message = "One culture cannot show how counts vary: the error bar rests on the model alone."
        return [Note("single_culture", message)]
    message = f"With {n} cultures, intervals and tests are rough. Grow at least {FEW_CULTURES}."
    if is_adjusted:
        message += " The adjusted interval allows for so few, but only approximately."
    elif can_adjust:
        message += (
            " For a sample that is fitted on its own by maximum likelihood, interval 'adjusted'"
            " allows for so few."
        )
    return [Note("few_cultures", message)]


def at_bounds(parameters: Sequence[Estimable], model: Model) -> list[Note]:
    """Return a warning for each of the parameters whose estimate is an end of its range."""
    notes = []
    for parameter in parameters:
        name = parameter.name
        value = getattr(model, name)
        if value in (parameter.low, parameter.high):
            message = (
                f"The estimate of {name} sits at the bound {value:g} of its range: no value inside"
                f" fits better, and standard errors are only a rough guide. Consider giving {name}"
                " as a number."
            )
            notes.append(Note(f"{name}_at_bound", message))
    return notes


def several_modes(modes: Sequence[Mode]) -> list[Note]:
    """Return a warning if more than one mode of the likelihood lies in the interval."""
    if len(modes) < 2:
        return []
    alphas = " and ".join(f"{math.exp(mode.log_alpha):.3g}" for mode in modes)
    message = (
        f"The likelihood has peaks of like height, at α = {alphas}. The estimate is the highest. A"
        " profile interval spans them; the standard error does not."
    )
    return [Note("several_peaks", message)]


def _is_uninformative(parameter: Estimable, low: float, high: float) -> bool:
    """Return whether an interval is so wide that it says nothing of use."""
    if parameter.widest_useful_interval == math.inf:
        return False
    is_wide = high - low > parameter.widest_useful_interval
    if is_wide and high > parameter.widest_useful_ratio * low:
        return True
    # δ's range ends where the model does. The others end where the search does.
    return parameter.name != "delta" and high >= parameter.high


def not_identified(
    parameter: Estimable, mutations: float, ci_low: float | None, ci_high: float | None
) -> list[Note]:
    """Return a warning if the data do not identify a parameter.

    `mutations` is the number that is expected in all the cultures together.
    """
    causes = []
    if parameter.name == "delta" and mutations < MUTATIONS_FOR_DELTA:
        causes.append(f"α·n is {mutations:.3g}, below the {MUTATIONS_FOR_DELTA:,.0f} that it takes")
    low = ci_low or 0
    high = math.inf if ci_high is None else ci_high
    if _is_uninformative(parameter, low, high):
        causes.append(f"its interval runs from {low:.2g} to {high:.2g}")
    if not causes:
        return []
    message = (
        f"{parameter.name} is not identified by these data: {', and '.join(causes)}. Do not report"
        " it. Measure it separately and give it as a number, or leave it at 0."
    )
    return [Note(f"{parameter.name}_not_identified", message)]
