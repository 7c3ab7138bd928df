"""The sentences of a methods paragraph on an experiment's repeats and its mixed model."""

from mutrate.reports.formatting import counted, joined, percent
from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.experiment import ExperimentAnswer


def _group_noun(answer: ExperimentAnswer) -> str:
    """Return what a group is, as in "strain" or "combination of strain and drug"."""
    if len(answer.by) > 1:
        return f"combination of {joined(answer.by)}"
    return answer.by[0] if answer.by else "group"


def _own_sds(answer: ExperimentAnswer) -> list[float]:
    """Return the groups' own deviations between repeats, of which there are none unless asked."""
    quantities = [group.assay_sd for group in answer.groups if group.assay_sd]
    return [quantity.value for quantity in quantities if quantity.value is not None]


def repeats(answer: ExperimentAnswer) -> str:
    """Return a sentence on what was counted as a repeat, and on how many there were."""
    fewest = min(group.n_repeats for group in answer.groups)
    most = max(group.n_repeats for group in answer.groups)
    number = counted(most, "repeat")
    if fewest < most:
        number = f"{fewest} to {number}"
    if len(answer.groups) > 1:
        number += f" for each {_group_noun(answer)}"
    if all(group.n_repeats == group.n_assays for group in answer.groups):
        return f"Each assay was one repeat, which gave {number}."
    return f"A group's assays of one {answer.block} counted as one repeat, which gave {number}."


def _fixed_effects(answer: ExperimentAnswer) -> list[str]:
    """Return a phrase for the groups' rates, and one for each covariate."""
    terms = [f"a rate for each {_group_noun(answer)}" if answer.by else "one rate"]
    for slope in answer.slopes:
        covariate = f"log {slope.label}" if slope.log else slope.label
        term = f"a slope on {covariate}"
        if slope.group:
            term += " for each group"
        if term not in terms:
            terms.append(term)
    return terms


def _random_effect(phrase: str, sd: Quantity | None) -> list[str]:
    """Return the phrase with its standard deviation, or nothing if the model lacks this term."""
    if sd is None or sd.value is None:
        return []
    source = "estimated by REML as" if sd.estimated else "taken as"
    return [f"{phrase} (standard deviation {source} {sd.value:.2g})"]


def _repeat_effect(answer: ExperimentAnswer) -> list[str]:
    """Return the phrase on the variation between repeats, which may be each group's own."""
    phrase = "normal variation between repeats"
    own_sds = _own_sds(answer)
    if not own_sds:
        return _random_effect(phrase, answer.assay_sd)
    extremes = dict.fromkeys([f"{min(own_sds):.2g}", f"{max(own_sds):.2g}"])
    whose = "each group" if len(own_sds) == len(answer.groups) else "each group that shows one"
    return [
        f"{phrase} (a standard deviation for {whose}, estimated by REML as {' to '.join(extremes)})"
    ]


def mixed_model(answer: ExperimentAnswer) -> str:
    """Return the sentences on the terms that the model had, which may be fewer than were asked."""
    terms = [
        *_fixed_effects(answer),
        *_random_effect(f"a random effect of {answer.block}", answer.block_sd),
        *_repeat_effect(answer),
        *_random_effect("normal variation within a repeat", answer.duplicate_sd),
    ]
    text = (
        f"The assays' exact likelihoods were combined in a model for the log rate with"
        f" {joined(terms)}."
    )
    if answer.block and answer.block_sd is None:
        text += (
            f" The design does not separate an effect of {answer.block} from the variation between"
            " repeats, so it had no term of its own."
        )
    return text


def intervals(answer: ExperimentAnswer) -> str:
    """Return a sentence on how the intervals and tests were made, and whether they are exact."""
    subject = f"Tests and {percent(answer.confidence_level)} confidence intervals"
    sds = [answer.assay_sd, answer.block_sd, answer.duplicate_sd]
    if not any(sd.estimated and sd.value is not None for sd in sds if sd):
        return f"{subject} are likelihood-based, and approximate."
    method = "the Knapp-Hartung method"
    has_fractional_df = any(pair.df and not pair.df.is_integer() for pair in answer.pairs)
    if has_fractional_df or _own_sds(answer) or answer.shared_titres or answer.shared:
        method += " with Satterthwaite's degrees of freedom"
    return f"{subject} used {method}, and are approximate."


def one_sided_limits(answer: ExperimentAnswer) -> list[str]:
    """Return a sentence on the rates, and one on the slopes, that have only one limit."""
    sentences = []
    if any(group.mutation_rate.value == 0 for group in answer.groups):
        sentences.append(
            "A group with no count known to be above 0 was given an upper limit and tests by the"
            " mid-p rule."
        )
    crowded = {
        sample.name
        for sample in answer.samples
        if isinstance(sample, EstimatedSample) and sample.alpha.value is None
    }
    with_crowded = [group for group in answer.groups if not crowded.isdisjoint(group.samples)]
    if any(group.mutation_rate.value is None for group in with_crowded):
        sentences.append(
            "A group whose every count was censored was given a lower limit and tests by the mid-p"
            " rule."
        )
    if any(group.mutation_rate.value is not None for group in with_crowded):
        sentences.append(
            "An assay whose every count was censored, among others that were not, entered by its"
            " likelihood, averaged over the variation between repeats (an approximation)."
        )
    if any(slope.value is None for slope in answer.slopes):
        where = "only the lowest or the highest value of a covariate had mutants"
        if with_crowded:
            where = "only one value of a covariate had mutants that could be counted"
        sentences.append(f"Where {where}, the slope was given a one-sided limit by the mid-p rule.")
    return sentences
