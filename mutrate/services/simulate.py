"""Simulated samples, and studies of estimators on them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.schemas import simulate as schemas
from mutrate.schemas.distribution import Shape
from mutrate.services import inputs, work
from mutrate.services.job import Job, job, notices, seed_of
from mutrate.settings import Settings
from mutrate.stats.arrays import Floats
from mutrate.stats.batched.grouping import FEWEST_SAMPLES
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import study as studies
from mutrate.stats.inference.study import Estimator, EstimatorResult
from mutrate.stats.model import sampling
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

SAMPLERS: dict[str, Callable[[Model, int, np.random.Generator], Floats]] = {
    "ldd": sampling.sample_cultures,
    "yd": sampling.sample_clones,
}
OPTIONS_NOT_IN_A_STUDY = "hypothesis", "goodness_of_fit", "classical", "seed"


def simulate(request: schemas.SimulateRequest, settings: Settings) -> Job[schemas.SimulateAnswer]:
    """Return the job that draws the counts of n cultures, or the sizes of n clones."""
    inputs.check_cultures(settings, request.n, "n")

    def run() -> schemas.SimulateAnswer:
        seed = seed_of(request.seed)
        draw = SAMPLERS[request.family]
        counts = draw(request.model, request.n, np.random.default_rng(seed))
        warnings = notices(sampling.ceiling_notes(counts))
        return schemas.SimulateAnswer(
            counts=counts.astype(np.int64).tolist(), seed=seed, warnings=warnings
        )

    return job(settings, work.simulation(request.model, request.n), run)


def _check_study_options(given: schemas.Estimator) -> None:
    for name in OPTIONS_NOT_IN_A_STUDY:
        value = getattr(given, name)
        if value is not None and value is not False:  # a seed of 0 counts as given
            detail = (
                f"An estimator in a study cannot use {name}: the study has one seed, and reports"
                " no tests. Leave it out."
            )
            raise InputError("unsupported_option", detail, "estimators")


def _estimator(
    given: schemas.Estimator, request: schemas.StudyRequest, settings: Settings
) -> Estimator:
    """Return the estimator, which assumes the true value of each field that it does not set."""
    _check_study_options(given)
    assumed: dict[str, Any] = {}
    for name in Shape.model_fields:
        value = getattr(given, name)
        if value is None:
            value = getattr(request, name)
        assumed[name] = inputs.field_value(value)
    placeholder_counts = np.broadcast_to(0.0, request.n)
    template = Sample.from_fields(placeholder_counts, **assumed)
    options = inputs.options_of(given, settings)
    options.check(template)
    return Estimator(template, options)


def _study_result(given: schemas.Estimator, result: EstimatorResult) -> schemas.StudyResult:
    return schemas.StudyResult.model_validate(
        {
            "method": given.method,
            "failures": result.failures.total(),
            "failure_codes": result.failures,
            **result.parameters,
        }
    )


def _unused_notes(request: schemas.StudyRequest, estimators: Sequence[Estimator]) -> list[Note]:
    """Return one warning for the options that have no effect on some estimator."""
    reasons: set[str] = set()
    for given, estimator in zip(request.estimators, estimators, strict=True):
        reasons.update(inputs.unused_options(given, estimator.options))
    return inputs.unused_notes(sorted(reasons))


def _has_fits_of_alpha_alone(result: EstimatorResult) -> bool:
    alpha_fits = result.parameters["alpha"].fits
    return any(performance.fits < alpha_fits for performance in result.parameters.values())


def _result_notes(results: Sequence[EstimatorResult], n_at_ceiling: int) -> list[Note]:
    """Return the warnings on replicates that were left out of a figure, or censored."""
    notes = []
    if any(_has_fits_of_alpha_alone(result) for result in results):
        message = (
            "Samples of all zeros give α alone. The other figures describe the other"
            " `fits`, and are null if there are none."
        )
        notes.append(Note("all_zeros", message))
    if any(result.failures for result in results):
        message = (
            "Some fits failed. Bias, RMSE and coverage describe the others, and are null if"
            " there are none."
        )
        notes.append(Note("failed_fits", message))
    if n_at_ceiling:
        message = (
            f"{n_at_ceiling} simulated counts reached the largest that the model takes, and were"
            " fitted as censored there."
        )
        notes.append(Note("count_ceiling", message))
    return notes


def _study_seconds(request: schemas.StudyRequest, estimators: Sequence[Estimator]) -> float:
    truth = request.model
    in_batch = request.replicates >= FEWEST_SAMPLES
    estimate_seconds = sum(
        work.estimate(work.FitSize.expected(template, truth), options, truth, in_batch)
        for template, options in estimators
    )
    return request.replicates * (work.simulation(truth, request.n) + estimate_seconds)


def study(request: schemas.StudyRequest, settings: Settings) -> Job[schemas.StudyAnswer]:
    """Return the job that measures each estimator's bias, RMSE and coverage by simulation."""
    truth = request.model
    inputs.check_cultures(settings, request.n, "n")
    inputs.check_replicates(settings, request.replicates)
    settings.check(
        "samples", len(request.estimators), "estimators", "Study fewer at a time.", "estimators"
    )
    estimators = [_estimator(given, request, settings) for given in request.estimators]

    def run() -> schemas.StudyAnswer:
        seed = seed_of(request.seed)
        results, n_at_ceiling = studies.study(
            truth, n=request.n, replicates=request.replicates, seed=seed, estimators=estimators
        )
        notes = _unused_notes(request, estimators) + _result_notes(results, n_at_ceiling)
        return schemas.StudyAnswer(
            results=[
                _study_result(given, result)
                for given, result in zip(request.estimators, results, strict=True)
            ],
            replicates=request.replicates,
            seed=seed,
            warnings=notices(notes),
        )

    return job(settings, _study_seconds(request, estimators), run)
