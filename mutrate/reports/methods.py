"""Sentences for a paper's methods section."""

from collections.abc import Iterable, Sequence

from mutrate.reports import data_sentences, design_sentences, kind_sentences
from mutrate.reports.assumptions import model_phrase
from mutrate.reports.formatting import joined, percent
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
    "adjusted": "adjusted profile-likelihood",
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
    # Extreme counts have one rule whatever was asked for, and a sentence of their own says so.
    answers = [answer for answer in answers if answer.alpha.value] or answers
    kinds = _alternatives(
        f"{percent(answer.confidence_level)} {INTERVALS[answer.interval]}" for answer in answers
    )
    bootstraps = [answer.assumptions for answer in answers if answer.interval == "bootstrap"]
    if not bootstraps:
        return f"{kinds} confidence intervals"
    details = f"{bootstraps[0].replicates} replicates"
    seeds = {bootstrap.seed for bootstrap in bootstraps}
    if len(seeds) == 1:
        details += f", seed {bootstraps[0].seed}"
    return f"{kinds} confidence intervals ({details})"


def _small_samples(answers: Sequence[EstimateAnswer]) -> list[str]:
    """Return a sentence for each rule that took the place of the plain χ² threshold."""
    sentences = []
    if any(answer.interval == "adjusted" for answer in answers):
        sentences.append(
            "The adjustment for few cultures is an approximation: a Bartlett correction of the"
            " deviance, with a factor found by simulation."
        )
    if any(warning.code == "all_zeros" for answer in answers for warning in answer.warnings):
        sentences.append(
            "For a sample with no count known to be above 0, limits and tests used the mid-p rule."
        )
    if any(answer.alpha.value is None for answer in answers):
        sentences.append(
            "A sample whose every count was censored was given a lower limit and tests by the mid-p"
            " rule."
        )
    return sentences


def estimates(answers: Sequence[EstimateAnswer]) -> str:
    """Return the sentences on how the estimates were made, or nothing if there are none."""
    if not answers:
        return ""
    if any(answer.assumptions.final_cells for answer in answers):
        subject = "Mutation rates per cell division"
    else:
        subject = "Expected numbers of mutations per culture"
    methods = _alternatives(METHODS[answer.method] for answer in answers)
    model = model_phrase([answer.assumptions for answer in answers])
    estimation = (
        f"{subject} were estimated from {_sample_sizes(answers)} by {methods} under {model}, with"
        f" {_intervals(answers)}, using mutrate {__version__}."
    )
    on_ranges = data_sentences.count_ranges(answers)
    on_titres = data_sentences.titre_weights(answers) + data_sentences.titre_spread(answers)
    return " ".join(
        [
            estimation,
            *on_ranges,
            *_small_samples(answers),
            *on_titres,
            *kind_sentences.rates(answers),
        ]
    )


def _estimated(samples: Sequence[EstimatedSample | FailedSample]) -> list[EstimatedSample]:
    """Return the samples that did not fail."""
    return [sample for sample in samples if isinstance(sample, EstimatedSample)]


def batch(samples: Sequence[EstimatedSample | FailedSample]) -> str:
    """Return the sentences for those samples of a batch that did not fail."""
    fitted = _estimated(samples)
    return " ".join([estimates(fitted), *data_sentences.shared_parameters(fitted)])


def _within(answer: CompareAnswer | ExperimentAnswer) -> list[str]:
    """Return the sentences on pairs that were formed inside conditions, and on interactions."""
    if not answer.within:
        return []
    condition = " and ".join(answer.within)
    sentences = [f"Fold changes were taken within each {condition}."]
    if answer.interactions:
        sentences.append(
            f"Whether a fold change depends on the {condition} was tested by the ratio of two fold"
            " changes (an interaction)."
        )
    return sentences


def _adjustment(answer: CompareAnswer | ExperimentAnswer) -> list[str]:
    """Return a sentence on the adjustment for multiple tests, if anything was tested."""
    tests_by_family: dict[str, Sequence[object]] = {
        "fold changes": answer.pairs,
        "interactions": answer.interactions,
    }
    if isinstance(answer, ExperimentAnswer):
        tests_by_family["differences between slopes"] = answer.slope_differences
    families = [family for family, tests in tests_by_family.items() if tests]
    if not families:
        return []
    sentence = f"P-values for {joined(families)} were {ADJUSTMENTS[answer.adjust]}"
    if len(families) > 1 and answer.adjust != "none":
        sentence += ", each kind on its own"
    return [f"{sentence}."]


def comparison(answer: CompareAnswer) -> str:
    """Return a paragraph on how single assays were estimated and compared."""
    intervals = "profile-likelihood intervals for the fold change"
    if answer.assay_sd:
        sd = f"{answer.assay_sd:g}"
        intervals += f", allowing for a standard deviation of {sd} in log rate between repeats"
    sentences = [
        batch(answer.samples),
        f"Samples were compared by likelihood-ratio tests, with {intervals}.",
        *data_sentences.shared_titres(answer),
        *_within(answer),
        *_adjustment(answer),
        *kind_sentences.contrasts(answer),
        *data_sentences.failures(answer.samples),
        *data_sentences.misfit_of_assays(_estimated(answer.samples)),
    ]
    return " ".join(sentences)


def experiment(answer: ExperimentAnswer) -> str:
    """Return a paragraph on the assays, their mixed model, and what was left out."""
    used_names = {name for group in answer.groups for name in group.samples}
    assays = [sample for sample in _estimated(answer.samples) if sample.name in used_names]
    n_cultures = sum(assay.n for assay in assays)
    model = model_phrase([assay.assumptions for assay in assays])
    sizes = _sample_sizes(assays)
    if len(assays) > 1:
        sizes += f" ({n_cultures:,} cultures in all)"
    sentences = [
        f"Mutation rates per cell division were estimated from {sizes} under {model}, using"
        f" mutrate {__version__}.",
        *data_sentences.count_ranges(assays),
        *data_sentences.titre_weights(assays),
        *data_sentences.titre_spread(assays),
        *data_sentences.shared_parameters(assays),
        design_sentences.repeats(answer),
        design_sentences.mixed_model(answer),
        *data_sentences.shared_titres(answer),
        design_sentences.intervals(answer),
        *design_sentences.one_sided_limits(answer),
        *_within(answer),
        *_adjustment(answer),
        *kind_sentences.group_rates(answer),
        *kind_sentences.contrasts(answer),
        *data_sentences.left_out(answer),
        *data_sentences.misfit_of_experiment(answer),
        *data_sentences.misfit_of_assays(assays),
    ]
    return " ".join(sentences)
