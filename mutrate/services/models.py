"""The standard model and each single departure from it, fitted to the same samples.

They are ranked by Akaike's information criterion, AIC = 2 · (parameters − log-likelihood).
"""

import math
import statistics
from collections.abc import Iterator, Sequence

from mutrate.errors import NO_ESTIMATE, InputError, LimitError, MutrateError, listed, shorten
from mutrate.schemas.batch import EstimatedSample, FailedSample
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.schemas.models import (
    DEPARTURES,
    Candidate,
    ModelName,
    ModelSample,
    ModelsAnswer,
    ModelsRequest,
)
from mutrate.schemas.problems import Failure
from mutrate.services import batch, contrasts
from mutrate.services.batch_entries import Entries, Entry, accepted, entries_of, entry_of
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats import progress

SUPPORTED_AIC_GAP = 4.0  # a model this near the best has support of its own
RULED_OUT_AIC_GAP = 10.0  # and one this far from it has none
LARGEST_RATIO_IN_PERCENT = 1.5  # a larger change of the rate is worded as a fold change
LEAST_WORDED_RATIO = 1e-9  # stands for a ratio of zero, whose inverse is worded
NO_PROOF = "A better fit is no proof of a mechanism: other causes can give the same counts."
# Only the rates are wanted from each model, so the options that add to them are dropped.
RATES_ONLY = {"hypothesis": None, "goodness_of_fit": False, "classical": False, "interval": None}

Answers = Sequence[EstimatedSample | FailedSample]


def _refuse_failures(samples: Entries | Answers) -> None:
    """Refuse if any sample failed, since models can be compared only on the same samples."""
    for sample in samples:
        if isinstance(sample, FailedSample):
            detail = f"In '{shorten(sample.name)}'. {sample.error.detail}"
            raise InputError(sample.error.code, detail)


def _refuse_nuisance_parameters(entries: Sequence[Entry]) -> None:
    for entry in entries:
        nuisance_names = entry.task.sample.family.nuisance_names
        if nuisance_names:
            name = nuisance_names[0]
            detail = (
                f"Each departure is estimated in turn, so leave {name} out or give it as a number."
            )
            raise InputError("unsupported_option", detail, name)


def _fitting(name: ModelName, entries: Sequence[Entry], settings: Settings) -> Job[batch.Fits]:
    """Return the job that fits the named model, with any parameter that it adds shared by all."""
    changes: dict[str, object] = dict(RATES_ONLY)
    shared_names = []
    if name == "constant_lifetimes":
        if any(entry.given.lifetimes == "constant" for entry in entries):
            detail = "The standard model has them already."
            raise InputError("unsupported_option", detail, "lifetimes")
        changes["lifetimes"] = "constant"
    elif name != "standard":
        changes[name] = "estimate"
        shared_names.append(name)
    changed = [entry_of(entry.given.model_copy(update=changes), settings) for entry in entries]
    _refuse_failures(changed)
    return batch.fitting(changed, shared_names, settings, diagnose=False)


def _fitting_seconds(name: ModelName, entries: Sequence[Entry], settings: Settings) -> float:
    """Return the expected time of a model's fit. One that is refused takes none."""
    try:
        return _fitting(name, entries, settings).seconds
    except (InputError, LimitError):
        return 0.0  # the answer gives the reason, in that model's place


def _median_rate_ratio(
    samples: Sequence[EstimatedSample], standard: Sequence[EstimatedSample]
) -> float | None:
    """Return the median of α over its value in the standard model, where that is not zero."""
    ratios = [
        (sample.alpha.value or 0) / standard_sample.alpha.value
        for sample, standard_sample in zip(samples, standard, strict=True)
        if standard_sample.alpha.value
    ]
    return statistics.median(ratios) if ratios else None


def _fitted_candidate(
    name: ModelName, fits: batch.Fits, standard: Sequence[EstimatedSample]
) -> Candidate:
    _refuse_failures(fits.answers)
    samples = [answer for answer in fits.answers if isinstance(answer, EstimatedSample)]
    log_likelihood = sum(sample.log_likelihood or 0 for sample in samples)
    n_parameters = len(samples) + len(fits.shared)  # each sample has its own α
    return Candidate(
        name=name,
        description=DEPARTURES[name],
        shared=fits.shared,
        log_likelihood=log_likelihood,
        aic=2 * (n_parameters - log_likelihood),
        rate_ratio=_median_rate_ratio(samples, standard),
        samples=[ModelSample.model_validate(sample) for sample in samples],
        warnings=fits.warnings,
    )


def _failed_candidate(name: ModelName, error: MutrateError) -> Candidate:
    return Candidate(name=name, description=DEPARTURES[name], error=Failure.of(error))


def _candidate(
    name: ModelName,
    entries: Sequence[Entry],
    standard: Sequence[EstimatedSample],
    settings: Settings,
) -> Candidate:
    """Return the named model's fit to the entries, or the reason why it has none."""
    try:
        fitting = _fitting(name, entries, settings)
    except (InputError, LimitError) as error:
        return _failed_candidate(name, error)
    try:
        return _fitted_candidate(name, fitting.run(), standard)
    except NO_ESTIMATE as error:
        return _failed_candidate(name, error)


def _candidates(samples: Entries, answers: Answers, settings: Settings) -> list[Candidate]:
    """Return every model, fitted to those samples that have an answer under the standard one."""
    entries = []
    standard = []
    for sample, answer in zip(samples, answers, strict=True):
        if isinstance(sample, Entry) and isinstance(answer, EstimatedSample):
            entries.append(sample)
            standard.append(answer)
    if not entries:
        _refuse_failures(answers)

    def fit_models(names: Sequence[ModelName]) -> Iterator[Candidate]:
        for name in names:
            yield _candidate(name, entries, standard, settings)

    return progress.map_in_chunks(fit_models, list(DEPARTURES), size=1)


def _aic(candidate: Candidate) -> float:
    """Return the AIC of a model that was fitted."""
    assert candidate.aic is not None
    return candidate.aic


def _set_akaike_weights(ranked: Sequence[Candidate]) -> None:
    """Give each model a weight in proportion to exp(−AIC/2), so that the weights add up to 1."""
    best_aic = _aic(ranked[0])
    likelihoods = [math.exp((best_aic - _aic(candidate)) / 2) for candidate in ranked]
    for candidate, likelihood in zip(ranked, likelihoods, strict=True):
        candidate.weight = likelihood / sum(likelihoods)


def _within(aic_gap: float, ranked: Sequence[Candidate]) -> list[Candidate]:
    """Return the best model, and those whose AIC exceeds its own by less than the gap."""
    return [candidate for candidate in ranked if _aic(candidate) - _aic(ranked[0]) < aic_gap]


def _rate_ratios(candidates: Sequence[Candidate]) -> list[float]:
    return [candidate.rate_ratio for candidate in candidates if candidate.rate_ratio]


def _ratio_in_words(ratio: float) -> str:
    """Return words such as "20% higher than" or "3 times"."""
    if ratio >= LARGEST_RATIO_IN_PERCENT:
        return f"{ratio:.2g} times"
    if ratio <= 1 / LARGEST_RATIO_IN_PERCENT:
        return f"{1 / max(ratio, LEAST_WORDED_RATIO):.2g}-fold lower than"
    direction = "higher" if ratio > 1 else "lower"
    return f"{abs(ratio - 1):.0%} {direction} than"


def _undecided_sentences(supported: Sequence[Candidate]) -> str:
    """Return the models that the data cannot tell apart, and how much the rate depends on which."""
    ratios = _rate_ratios(supported)
    spread = max(ratios) / min(ratios) if ratios else 1
    extent = f"{spread:.2g}-fold" if spread > LARGEST_RATIO_IN_PERCENT else f"by {spread - 1:.0%}"
    descriptions = "; ".join(candidate.description for candidate in supported)
    return (
        f"The data cannot choose between these: {descriptions}."
        f" Among them the rate varies {extent}."
    )


def _favoured_sentences(ranked: Sequence[Candidate]) -> str:
    """Return the one model that the data favour, and what that choice does to the rate."""
    best = ranked[0]
    text = f"The data favour {best.description}"
    if len(_within(RULED_OUT_AIC_GAP, ranked)) > 1:
        text += ", though not decisively"
    text += "."
    ratios = _rate_ratios(ranked)
    if best.name != "standard" and best.rate_ratio is not None:
        text += f" The rate is then {_ratio_in_words(best.rate_ratio)} that of the standard model."
    elif len(ratios) > 1:
        text += (
            f" The other models would give {min(ratios):.2g} to {max(ratios):.2g} times its rate."
        )
    return text


def _failure_warnings(candidates: Sequence[Candidate], answers: Answers) -> list[Notice]:
    """Return the warnings on the models and the samples that could not be fitted."""
    warnings = []
    for candidate in candidates:
        if candidate.error:
            message = (
                f"The model with {candidate.description} could not be fitted."
                f" {candidate.error.detail}"
            )
            warnings.append(Notice(code="model_failed", message=message))
    failed = [answer.name for answer in answers if isinstance(answer, FailedSample)]
    if failed:
        message = f"{len(failed)} sample(s) have no estimate and are left out: {listed(failed)}."
        warnings.append(Notice(code="samples_left_out", message=message))
    return warnings


def _answer(candidates: list[Candidate], answers: Answers, confidence_level: float) -> ModelsAnswer:
    ranked = sorted((candidate for candidate in candidates if candidate.aic is not None), key=_aic)
    _set_akaike_weights(ranked)
    supported = _within(SUPPORTED_AIC_GAP, ranked)
    warnings = []
    if len(supported) > 1:
        finding = _undecided_sentences(supported)
        warnings.append(Notice(code="models_undecided", message=finding))
    else:
        finding = _favoured_sentences(ranked)
    return ModelsAnswer(
        samples=list(answers),
        best=ranked[0].name,
        models=candidates,
        verdict=f"{finding} {NO_PROOF}",
        confidence_level=confidence_level,
        warnings=warnings + _failure_warnings(candidates, answers),
    )


def choose(samples: Entries, options: Shared, settings: Settings) -> Job[ModelsAnswer]:
    """Return the job that ranks the models, whether the entries came as JSON or from a file."""
    contrasts.check_methods(samples)
    entries = accepted(samples)
    _refuse_nuisance_parameters(entries)
    standard_job = batch.fitting(samples, [], settings)
    seconds = standard_job.seconds
    if entries:
        seconds += sum(_fitting_seconds(name, entries, settings) for name in DEPARTURES)

    def run() -> ModelsAnswer:
        answers = standard_job.run().answers
        candidates = _candidates(samples, answers, settings)
        return _answer(candidates, answers, options.confidence_level)

    return job(settings, seconds, run)


def models(request: ModelsRequest, settings: Settings) -> Job[ModelsAnswer]:
    """Return the job that ranks the models on the samples of the request."""
    return choose(entries_of(request, settings), request, settings)
