"""The sentences of a methods paragraph on the assays: what they share, lack or contradict.

Each function returns a list of sentences, which is empty if there is nothing to say.
"""

from collections.abc import Sequence

from mutrate.errors import listed
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reports.formatting import counted, percent
from mutrate.schemas.batch import ContrastsAnswer, EstimatedSample, FailedSample
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.experiment import ExperimentAnswer

MISFIT_CODES = {"rho_contradicted", "underdispersed"}  # the warnings of an assay that fits badly
SMALLEST_P_SHOWN = 1e-4  # a χ² approximation says little of a p-value below it


def _three_digits(value: float | None) -> str:
    """Return an estimate or a limit to three significant digits."""
    return "no bound" if value is None else f"{value:.3g}"


def shared_parameters(assays: Sequence[EstimatedSample]) -> list[str]:
    """Return a sentence with the value and interval of each parameter that the assays share."""
    if not assays:
        return []
    assay = assays[0]  # every assay repeats the shared estimates
    sentences = []
    for name in assay.assumptions.shared:
        estimate = assay.shape[name]
        sentences.append(
            f"The shared {SAMPLE_FIELDS[name].words.methods} was {_three_digits(estimate.value)}"
            f" ({percent(assay.confidence_level)} interval {_three_digits(estimate.ci_low)} to"
            f" {_three_digits(estimate.ci_high)}), and the rates' intervals allow for its error."
        )
    return sentences


def count_ranges(assays: Sequence[EstimateAnswer]) -> list[str]:
    """Return a sentence on the counts that were known only as ranges."""
    n_ranges = sum(assay.n_ranges for assay in assays)
    if not n_ranges:
        return []
    return [
        f"For {counted(n_ranges, 'culture')} the count was known only as a range, and was treated"
        " as interval-censored."
    ]


def titre_weights(assays: Sequence[EstimateAnswer]) -> list[str]:
    """Return a sentence on how the cultures' own titres were weighed against their mean."""
    weights = [assay.titre_weight for assay in assays if assay.titre_weight is not None]
    if not weights:
        return []
    extremes = dict.fromkeys([f"{min(weights):g}", f"{max(weights):g}"])
    return [
        "A culture's size was taken as a weighted average of its own titre and the assay's mean"
        " titre, with the weight chosen by the likelihood of the mutant counts"
        f" ({' to '.join(extremes)} on its own titre)."
    ]


def titre_spread(assays: Sequence[EstimateAnswer]) -> list[str]:
    """Return a sentence on the standard errors that come from the spread of titre plates."""
    if not any(assay.titre_df for assay in assays):
        return []
    return [
        "Where titre plates scattered more than counting explains, the error of the final cell"
        " number came from their spread, and its degrees of freedom were allowed for by Student's t"
        " with Satterthwaite's approximation."
    ]


def shared_titres(answer: ContrastsAnswer) -> list[str]:
    """Return a sentence on the titres that several assays have in common."""
    if not answer.shared_titres:
        return []
    n_assays = sum(len(names) for names in answer.shared_titres)
    return [
        f"The final cell numbers of {n_assays:,} assays came from"
        f" {counted(len(answer.shared_titres), 'shared titre')}; a titre's error was counted once"
        " for all the assays that share it."
    ]


def _left_out_because(cause: str, names: Sequence[str]) -> list[str]:
    """Return a sentence that names the assays which were left out for this cause."""
    if not names:
        return []
    verb = "was" if len(names) == 1 else "were"
    return [f"{counted(len(names), 'assay')} {verb} left out {cause}: {listed(names)}."]


def failures(samples: Sequence[EstimatedSample | FailedSample]) -> list[str]:
    """Return a sentence that names the samples which failed."""
    names = [sample.name for sample in samples if isinstance(sample, FailedSample)]
    return _left_out_because("because the data were invalid or gave no estimate", names)


def left_out(answer: ExperimentAnswer) -> list[str]:
    """Return sentences on every assay that is in no group: excluded, failed or without a rate."""
    sentences = [
        f"The assay '{name}' was excluded ({reason.strip().removesuffix('.')})."
        for name, reason in answer.excluded.items()
    ]
    others = [sample for sample in answer.samples if sample.name not in answer.excluded]
    without_rate = [
        sample.name
        for sample in others
        if isinstance(sample, EstimatedSample) and sample.mutation_rate is None
    ]
    sentences += failures(others)
    sentences += _left_out_because("for lack of final cell numbers", without_rate)
    return sentences


def _p_value(p_value: float) -> str:
    """Return a p-value as a paper gives it."""
    if p_value < SMALLEST_P_SHOWN:
        return f"p < {SMALLEST_P_SHOWN:g}"
    return f"p = {p_value:.2g}"


def misfit_of_experiment(answer: ExperimentAnswer) -> list[str]:
    """Return sentences on the assays that together reject the model, and on any outlier."""
    rejections = [check for check in answer.model_checks if check.contradicted]
    subjects = [
        f"of all the assays together ({_p_value(check.p_value)})"
        for check in rejections
        if check.group is None
    ]
    groups = [check.group for check in rejections if check.group is not None]
    if groups:
        subjects.append(f"of {listed(groups)}")
    sentences = []
    if subjects:
        sentences.append(
            f"The counts {' and '.join(subjects)} rejected the model, in a likelihood-ratio test of"
            " the mutants' growth rate at 1% after Bonferroni's correction, so rates and fold"
            " changes may be biased."
        )
    if answer.outlying:
        verb = "was" if len(answer.outlying) == 1 else "were"
        sentences.append(
            f"{counted(len(answer.outlying), 'assay')} {verb} flagged as outlying, and kept:"
            f" {listed(answer.outlying)}."
        )
    return sentences


def misfit_of_assays(assays: Sequence[EstimatedSample]) -> list[str]:
    """Return a sentence on how many of the assays contradict the model on their own."""
    n_misfits = sum(
        any(warning.code in MISFIT_CODES for warning in assay.warnings) for assay in assays
    )
    if not n_misfits:
        return []
    return [
        f"Taken one at a time, {n_misfits:,} of {counted(len(assays), 'assay')} did not fit the"
        " model."
    ]
