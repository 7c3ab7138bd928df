"""The sentences of a methods paragraph on kinds of mutation.

Each function returns a list of sentences, which is empty if there is nothing to say.
"""

from collections.abc import Sequence

from mutrate.reports.formatting import counted
from mutrate.schemas.batch import CompareAnswer
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.stats.inference.options import PROFILE_INTERVALS
from mutrate.stats.kinds.spectra import RANDOM_TABLES

ASSUMPTIONS = "The kinds were assumed to grow alike, and each mutant to be from its own culture."
EXTREME_TALLIES = "The mid-p rule gave the limit for a kind that was none or all of the mutants."


def _extreme_tallies(tallies: Sequence[dict[str, int]]) -> list[str]:
    totals = [(tally, sum(tally.values())) for tally in tallies]
    if any(number in (0, total) for tally, total in totals if total for number in tally.values()):
        return [EXTREME_TALLIES]
    return []


def rates(answers: Sequence[EstimateAnswer]) -> list[str]:
    """Return the sentences on single assays' rates by kind."""
    answers = [answer for answer in answers if answer.classes]
    if not answers:
        return []
    sentences = [
        "The rate of each kind of mutation was the total rate times its share of the sequenced"
        " mutants, with an interval that holds the errors of both."
    ]
    if any(answer.interval in PROFILE_INTERVALS for answer in answers):
        sentences.append(
            "The likelihood of the counts and the binomial likelihood of the share were profiled"
            " over their product."
        )
    if any(answer.interval not in PROFILE_INTERVALS for answer in answers):
        sentences.append(
            "Where the total rate had no profile interval, its likelihood was recovered from its"
            " limits and combined with the share's binomial likelihood, which is an approximation."
        )
    if any(answer.assumptions.shared for answer in answers):
        sentences.append(
            "The error of shared parameters entered by widening each assay's likelihood to its"
            " rate's interval, which is an approximation."
        )
    tallies = [answer.assumptions.classes or {} for answer in answers]
    return [*sentences, *_extreme_tallies(tallies), ASSUMPTIONS]


def group_rates(answer: ExperimentAnswer) -> list[str]:
    """Return the sentences on the groups' rates by kind."""
    tallies = [group.tallies for group in answer.groups if group.tallies]
    if not tallies:
        return []
    sentences = [
        "The rate of each kind of mutation was the group's rate times its share of the group's"
        " pooled sequenced mutants, which was taken to be the same in every repeat.",
        "Its interval combines the mixed model's, with its degrees of freedom, and the binomial"
        " likelihood of the share, by profiling over their product; this is an approximation.",
        *_extreme_tallies(tallies),
        ASSUMPTIONS,
    ]
    if any(warning.code == "classes_ignore_covariates" for warning in answer.warnings):
        sentences.append("The shares were assumed not to depend on the covariates.")
    return sentences


def contrasts(answer: CompareAnswer | ExperimentAnswer) -> list[str]:
    """Return the sentences on the kinds' fold changes, the spectra's tests and shared tallies."""
    sentences = []
    if any(pair.classes for pair in answer.pairs):
        sentences.append(
            "A kind's fold change was that of the total rate times the ratio of its two shares, and"
            " its interval was profiled over that product."
        )
        if answer.shared and isinstance(answer, CompareAnswer):
            sentences.append(
                "The error of shared parameters entered it through the total fold change's"
                " interval, which is an approximation."
            )
    methods = [pair.spectrum_test for pair in answer.pairs if pair.spectrum_test]
    if methods:
        sentence = "Spectra were compared by the Fisher-Freeman-Halton exact test"
        if n_sampled := methods.count("monte_carlo"):
            sentence += (
                f", which for {counted(n_sampled, 'pair')} was replaced by a Monte Carlo"
                f" approximation ({RANDOM_TABLES:,} random tables, with a fixed seed)"
            )
        sentences.append(f"{sentence}.")
    if answer.shared_tallies:
        n_assays = sum(len(names) for names in answer.shared_tallies)
        sentences.append(
            f"The kinds in {n_assays:,} assays came from"
            f" {counted(len(answer.shared_tallies), 'shared set')} of sequenced mutants; a set was"
            " counted once for all the assays that share it."
        )
    return sentences
