"""Sentences for a paper's methods section."""

from collections.abc import Iterable, Sequence
from typing import Any

from mutrate.schemas.batch import EstimatedSample, FailedSample
from mutrate.schemas.estimate import EstimateAnswer, Used
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.stats.experiments.comparison import Adjustment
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
ASSUMED = {
    "rho": "growth rate of normal cells relative to mutants",
    "delta": "mutant death probability",
    "plating_efficiency": "plated fraction",
    "cv": "coefficient of variation of final cell numbers",
    "plate_divisions": "number of divisions on the plate",
    "background": "background colonies per plate",
    "lag": "phenotypic lag in doublings",
    "inoculum_fraction": "inoculum over final cells",
    "censored_at": "censoring threshold",
    "normal_death": "death probability of normal cells",
}
ADJUSTMENTS = {
    "holm": "adjusted by Holm's method",
    "bh": "adjusted by the Benjamini-Hochberg method",
    "none": "not adjusted",
}


def _stated(name: str, values: list[Any]) -> str:
    numbers = [
        each
        for value in values
        for each in (value if isinstance(value, list) else [value])
        if each not in (None, "estimate")
    ]
    if not numbers or "estimate" in values:
        return f"{name} estimated" + " for some samples" * bool(numbers)
    low, high = (f"{each:.4g}" for each in (min(numbers), max(numbers)))
    return f"{name} {low}" if low == high else f"{name} {low} to {high}"


def _model(every: Sequence[Used]) -> str:
    """With what was assumed, as a range where samples differ."""
    values = {name: [getattr(each, name) for each in every] for name in ASSUMED}
    values["normal_death"] = [each.normal_death if each.final_cells else 0 for each in every]
    assumed = [_stated(words, values[name]) for name, words in ASSUMED.items() if any(values[name])]
    assumed += ["allowing for the error of final cell numbers"] * any(
        each.final_cells and each.final_cells_se for each in every
    )
    assumed += ["constant cell lifetimes"] * any(each.lifetimes == "constant" for each in every)
    shared = " and ".join(ASSUMED[name] for name in every[0].shared)
    once = f"; one value of the {shared} for all samples" if shared else ""
    deaths = " with cell deaths" * any(values["delta"] + values["normal_death"])
    return f"the Luria-Delbrück model{deaths} (Ycart 2014; {', '.join(assumed)}{once})"


def _any_of(words: Iterable[str]) -> str:
    return " or ".join(dict.fromkeys(words))


def estimates(answers: Sequence[EstimateAnswer]) -> str:
    if not answers:
        return ""
    rates = any(each.assumptions.final_cells for each in answers)
    subject = (
        "Mutation rates per cell division" if rates else "Expected numbers of mutations per culture"
    )
    least, most = (extreme(each.n for each in answers) for extreme in (min, max))
    sizes = f" {least:,}" + f" to {most:,}" * (most > least)
    source = (
        f" from {len(answers)} fluctuation assays of{sizes} cultures"
        if len(answers) > 1
        else f" from{sizes} cultures"
    )
    kinds = (f"{100 * each.confidence_level:.10g}% {INTERVALS[each.interval]}" for each in answers)
    drawn = [each.assumptions for each in answers if each.interval == "bootstrap"]
    seed = f", seed {drawn[0].seed}" if len({each.seed for each in drawn}) == 1 else ""
    replicates = f" ({drawn[0].replicates} replicates{seed})" if drawn else ""
    return (
        f"{subject} were estimated{source} by"
        f" {_any_of(METHODS[each.method] for each in answers)} under"
        f" {_model([each.assumptions for each in answers])}, with"
        f" {_any_of(kinds)}"
        f" confidence intervals{replicates}, using mutrate {__version__}."
    )


def batch(samples: Sequence[EstimatedSample | FailedSample]) -> str:
    return estimates([each for each in samples if isinstance(each, EstimatedSample)])


def comparison(adjust: Adjustment, assay_sd: float) -> str:
    allowing = f", allowing for a standard deviation of {assay_sd:g} in log rate between repeats"
    return (
        "Samples were compared by likelihood-ratio tests, with profile-likelihood intervals for"
        f" the fold change{allowing if assay_sd else ''}; p-values were {ADJUSTMENTS[adjust]}."
    )


def experiment(answer: ExperimentAnswer) -> str:
    used = {name for group in answer.groups for name in group.samples}
    model = _model(
        [
            each.assumptions
            for each in answer.samples
            if isinstance(each, EstimatedSample) and each.name in used
        ]
    )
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
        f" {model}."
        " The assays' exact likelihoods were combined in a model for the log rate with"
        f" {', '.join(terms[:-1])}{' and ' * (len(terms) > 1)}{terms[-1]}, giving"
        f" {100 * answer.confidence_level:.10g}% {intervals} confidence intervals, using mutrate"
        f" {__version__}.{tests}"
    )
