"""Sentences for a paper's methods section."""

from collections.abc import Iterable, Sequence

from mutrate.reports.assumptions import model_phrase
from mutrate.schemas.batch import CompareAnswer, EstimatedSample, FailedSample
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.experiment import ExperimentAnswer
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


def _alternatives(phrases: Iterable[str]) -> str:
    """Return the distinct phrases, joined by "or"."""
    return " or ".join(dict.fromkeys(phrases))


def _listed(phrases: Sequence[str]) -> str:
    """Return the phrases as in "a, b and c"."""
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def _percent(level: float) -> str:
    """Return a confidence level as a percentage, without the noise of floating point."""
    return f"{100 * level:.10g}%"


def _sample_sizes(answers: Sequence[EstimateAnswer]) -> str:
    """Return the number of cultures, and of assays if there are several."""
    fewest = min(answer.n for answer in answers)
    most = max(answer.n for answer in answers)
    cultures = f"{fewest:,} cultures" if fewest == most else f"{fewest:,} to {most:,} cultures"
    if len(answers) == 1:
        return cultures
    return f"{len(answers)} fluctuation assays of {cultures}"


def _intervals(answers: Sequence[EstimateAnswer]) -> str:
    """Return the kinds of interval, with a bootstrap's replicates, and its seed if there is one."""
    kinds = _alternatives(
        f"{_percent(answer.confidence_level)} {INTERVALS[answer.interval]}" for answer in answers
    )
    bootstraps = [answer.assumptions for answer in answers if answer.interval == "bootstrap"]
    if not bootstraps:
        return f"{kinds} confidence intervals"
    details = f"{bootstraps[0].replicates} replicates"
    seeds = {bootstrap.seed for bootstrap in bootstraps}
    if len(seeds) == 1:
        details += f", seed {bootstraps[0].seed}"
    return f"{kinds} confidence intervals ({details})"


def estimates(answers: Sequence[EstimateAnswer]) -> str:
    """Return a sentence on how the estimates were made, or nothing if there are none."""
    if not answers:
        return ""
    if any(answer.assumptions.final_cells for answer in answers):
        subject = "Mutation rates per cell division"
    else:
        subject = "Expected numbers of mutations per culture"
    methods = _alternatives(METHODS[answer.method] for answer in answers)
    model = model_phrase([answer.assumptions for answer in answers])
    return (
        f"{subject} were estimated from {_sample_sizes(answers)} by {methods} under {model}, with"
        f" {_intervals(answers)}, using mutrate {__version__}."
    )


def batch(samples: Sequence[EstimatedSample | FailedSample]) -> str:
    """Return the sentence for those samples of a batch that did not fail."""
    return estimates([sample for sample in samples if isinstance(sample, EstimatedSample)])


def comparison(answer: CompareAnswer) -> str:
    """Return a paragraph on how samples were estimated and compared."""
    adjust, assay_sd = answer.adjust, answer.assay_sd
    intervals = "profile-likelihood intervals for the fold change"
    if assay_sd:
        intervals += (
            f", allowing for a standard deviation of {assay_sd:g} in log rate between repeats"
        )
    return (
        f"{batch(answer.samples)} Samples were compared by likelihood-ratio tests, with"
        f" {intervals}; p-values were"
        f" {ADJUSTMENTS[adjust]}."
    )


def _fixed_effects(answer: ExperimentAnswer) -> list[str]:
    """Return a phrase for the groups' rates, and one for each covariate."""
    terms = [f"a rate for each {' and '.join(answer.by)}" if answer.by else "one rate"]
    for slope in answer.slopes:
        covariate = f"log {slope.label}" if slope.log else slope.label
        term = f"a slope on {covariate}"
        if slope.group:
            term += " for each"
        if term not in terms:
            terms.append(term)
    return terms


def _random_effects(answer: ExperimentAnswer) -> list[str]:
    """Return a phrase for the blocks and one for the repeats, where the model has them."""
    terms = []
    if answer.block:
        terms.append(f"a random effect of {answer.block}")
    assay_sd = answer.assay_sd
    if assay_sd.value is not None:
        source = "estimated by REML as" if assay_sd.estimated else "taken as"
        terms.append(
            f"normal variation between repeats (standard deviation {source} {assay_sd.value:.2g})"
        )
    return terms


def experiment(answer: ExperimentAnswer) -> str:
    """Return a paragraph on the model of each assay, and on the mixed model that combines them."""
    names = {name for group in answer.groups for name in group.samples}
    assumptions = [
        sample.assumptions
        for sample in answer.samples
        if isinstance(sample, EstimatedSample) and sample.name in names
    ]
    terms = _listed(_fixed_effects(answer) + _random_effects(answer))
    if answer.assay_sd.estimated and answer.assay_sd.value is not None:
        intervals = "Knapp-Hartung"
    else:
        intervals = "likelihood-based"
    paragraph = (
        f"Mutation rates per cell division were estimated from {len(names)} fluctuation assays"
        f" under {model_phrase(assumptions)}. The assays' exact likelihoods were combined in a"
        f" model for the log rate with {terms}, giving {_percent(answer.confidence_level)}"
        f" {intervals} confidence intervals, using mutrate {__version__}."
    )
    if answer.pairs:
        paragraph += f" P-values for fold changes were {ADJUSTMENTS[answer.adjust]}."
    return paragraph
