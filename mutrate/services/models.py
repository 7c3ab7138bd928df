"""The standard model and each single departure from it, fitted to the same samples."""

import math
import statistics

from mutrate.errors import NO_ESTIMATE, InputError, LimitError, listed, shorten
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
from mutrate.services.batch_entries import Entries, Entry, entries_of, entry_of
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats import progress

# In AIC: a model this near the best has support of its own, and one past the second has none.
CLOSE, RULED_OUT = 4.0, 10.0
NO_PROOF = "A better fit is no proof of a mechanism: other causes can give the same counts."


def _job(name: ModelName, entries: list[Entry], settings: Settings) -> Job[batch.Fits]:
    """Only the rates are wanted, so options that add to them are dropped."""
    plain = {"hypothesis": None, "goodness_of_fit": False, "classical": False, "interval": None}
    change: dict[str, object] = {}
    if name == "constant_lifetimes":
        if any(each.given.lifetimes == "constant" for each in entries):
            raise InputError(
                "unsupported_option", "The standard model has them already.", "lifetimes"
            )
        change = {"lifetimes": "constant"}
    elif name != "standard":
        change = {name: "estimate"}
    changed = [entry_of(each.given.model_copy(update=plain | change), settings) for each in entries]
    _refuse_failures(changed)
    return batch.fitting(changed, [name] if name in change else [], settings, diagnose=False)


def _refuse_failures(samples: Entries | list[EstimatedSample | FailedSample]) -> None:
    """Models can be compared only on the same samples."""
    for sample in samples:
        if isinstance(sample, FailedSample):
            raise InputError(
                sample.error.code, f"In '{shorten(sample.name)}'. {sample.error.detail}"
            )


def _candidate(name: ModelName, fits: batch.Fits, standard: list[EstimatedSample]) -> Candidate:
    _refuse_failures(fits.answers)
    samples = [each for each in fits.answers if isinstance(each, EstimatedSample)]
    log_likelihood = sum(each.log_likelihood or 0 for each in samples)
    ratios = [
        (ours.alpha.value or 0) / theirs.alpha.value
        for ours, theirs in zip(samples, standard, strict=True)
        if theirs.alpha.value
    ]
    return Candidate(
        name=name,
        description=DEPARTURES[name],
        shared=fits.shared,
        log_likelihood=log_likelihood,
        aic=2 * (len(samples) + len(fits.shared) - log_likelihood),
        rate_ratio=statistics.median(ratios) if ratios else None,
        samples=[ModelSample.model_validate(each) for each in samples],
        warnings=fits.warnings,
    )


def _change(ratio: float) -> str:
    if 1 / 1.5 < ratio < 1.5:
        return f"{abs(ratio - 1):.0%} {'higher' if ratio > 1 else 'lower'} than"
    return f"{ratio:.2g} times" if ratio > 1 else f"{1 / max(ratio, 1e-9):.2g}-fold lower than"


def _verdict(ranked: list[Candidate]) -> tuple[str, list[Notice]]:
    best, least = ranked[0], ranked[0].aic or 0
    close = [each for each in ranked if (each.aic or 0) - least < CLOSE]
    ratios = [each.rate_ratio for each in close if each.rate_ratio]
    if len(close) > 1:
        spread = max(ratios) / min(ratios) if ratios else 1
        size = f"{spread:.2g}-fold" if spread > 1.5 else f"by {spread - 1:.0%}"
        sentence = (
            "The data cannot choose between these:"
            f" {'; '.join(each.description for each in close)}."
            f" Among them the rate varies {size}."
        )
        return f"{sentence} {NO_PROOF}", [Notice(code="models_undecided", message=sentence)]
    rival = ranked[1:2] and (ranked[1].aic or 0) - least < RULED_OUT
    sentence = f"The data favour {best.description}{', though not decisively' if rival else ''}."
    if best.name != "standard" and best.rate_ratio is not None:
        sentence += f" The rate is then {_change(best.rate_ratio)} that of the standard model."
    elif len(ratios := [each.rate_ratio for each in ranked if each.rate_ratio]) > 1:
        sentence += (
            f" The other models would give {min(ratios):.2g} to {max(ratios):.2g} times its rate."
        )
    return f"{sentence} {NO_PROOF}", []


def choose(samples: Entries, options: Shared, settings: Settings) -> Job[ModelsAnswer]:
    contrasts.check_methods(samples)
    entries = [each for each in samples if isinstance(each, Entry)]
    if free := next(
        (names for each in entries if (names := each.task.sample.family.nuisance_names)), ()
    ):
        detail = (
            f"Each departure is estimated in turn, so leave {free[0]} out or give it as a number."
        )
        raise InputError("unsupported_option", detail, free[0])

    def planned(name: ModelName, usable: list[Entry]) -> Job[batch.Fits] | Failure:
        try:
            return _job(name, usable, settings)
        except (InputError, LimitError) as error:
            return Failure.of(error)

    def run() -> ModelsAnswer:
        answers = standard.run().answers
        fitted = [
            (entry, answer)
            for entry, answer in zip(samples, answers, strict=True)
            if isinstance(entry, Entry) and isinstance(answer, EstimatedSample)
        ]
        if not fitted:
            _refuse_failures(answers)

        def candidate(name: ModelName) -> Candidate:
            if isinstance(found := planned(name, [entry for entry, _ in fitted]), Job):
                try:
                    return _candidate(name, found.run(), [answer for _, answer in fitted])
                except NO_ESTIMATE as error:
                    found = Failure.of(error)
            return Candidate(name=name, description=DEPARTURES[name], error=found)

        models = progress.map_in_chunks(lambda names: map(candidate, names), list(DEPARTURES), 1)
        ranked = sorted(
            (each for each in models if each.aic is not None), key=lambda each: each.aic or 0
        )
        support = [math.exp(((ranked[0].aic or 0) - (each.aic or 0)) / 2) for each in ranked]
        for each, share in zip(ranked, support, strict=True):
            each.weight = share / sum(support)
        verdict, warnings = _verdict(ranked)
        warnings += [
            Notice(
                code="model_failed",
                message=(
                    f"The model with {each.description} could not be fitted. {each.error.detail}"
                ),
            )
            for each in models
            if each.error
        ]
        if failed := [each.name for each in answers if isinstance(each, FailedSample)]:
            message = (
                f"{len(failed)} sample(s) have no estimate and are left out: {listed(failed)}."
            )
            warnings.append(Notice(code="samples_left_out", message=message))
        return ModelsAnswer(
            samples=answers,
            best=ranked[0].name,
            models=models,
            verdict=verdict,
            confidence_level=options.confidence_level,
            warnings=warnings,
        )

    standard = batch.fitting(samples, [], settings)
    jobs = [planned(name, entries) for name in DEPARTURES] if entries else []
    return job(
        settings,
        standard.seconds + sum(each.seconds for each in jobs if isinstance(each, Job)),
        run,
    )


def models(request: ModelsRequest, settings: Settings) -> Job[ModelsAnswer]:
    return choose(entries_of(request, settings), request, settings)
