"""Simulated samples, and studies of estimators on them."""

from collections.abc import Callable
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
from mutrate.stats.model import sampling
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

SAMPLERS: dict[str, Callable[[Model, int, np.random.Generator], Floats]] = {
    "ldd": sampling.sample_cultures,
    "yd": sampling.sample_clones,
}


def simulate(request: schemas.SimulateRequest, settings: Settings) -> Job[schemas.SimulateAnswer]:
    inputs.check_cultures(settings, request.n, "n")

    def run() -> schemas.SimulateAnswer:
        seed = seed_of(request.seed)
        counts = SAMPLERS[request.family](request.model, request.n, np.random.default_rng(seed))
        warnings = notices(sampling.ceiling_notes(counts))
        return schemas.SimulateAnswer(
            counts=counts.astype(np.int64).tolist(), seed=seed, warnings=warnings
        )

    return job(settings, work.simulation(request.model, request.n), run)


def _estimator(
    given: schemas.Estimator, request: schemas.StudyRequest, settings: Settings
) -> studies.Estimator:
    for name in ("hypothesis", "goodness_of_fit", "classical", "seed"):
        if getattr(given, name) is not None and getattr(given, name) is not False:
            detail = (
                f"An estimator in a study cannot use {name}: the study has one seed, and reports"
                " no tests. Leave it out."
            )
            raise InputError("unsupported_option", detail, "estimators")
    assumed: dict[str, Any] = {
        name: getattr(request if getattr(given, name) is None else given, name)
        for name in Shape.model_fields
    }
    assumed = {name: inputs.field_value(value) for name, value in assumed.items()}
    template = Sample.from_fields(np.broadcast_to(0.0, request.n), **assumed)
    options = inputs.options_of(given, settings)
    options.check(template)
    return studies.Estimator(template, options)


def study(request: schemas.StudyRequest, settings: Settings) -> Job[schemas.StudyAnswer]:
    model, n = request.model, request.n
    inputs.check_cultures(settings, n, "n")
    inputs.check_replicates(settings, request.replicates)
    settings.check(
        "samples", len(request.estimators), "estimators", "Study fewer at a time.", "estimators"
    )
    estimators = [_estimator(given, request, settings) for given in request.estimators]

    def run() -> schemas.StudyAnswer:
        seed = seed_of(request.seed)
        found, capped = studies.study(model, n, request.replicates, seed, estimators)
        results = [
            schemas.StudyResult.model_validate(
                {
                    "method": given.method,
                    "failures": each.failures.total(),
                    "failure_codes": each.failures,
                }
                | each.parameters
            )
            for given, each in zip(request.estimators, found, strict=True)
        ]
        pairs = zip(request.estimators, estimators, strict=True)
        notes = inputs.unused_notes(
            sorted(
                {
                    why
                    for given, (_, options) in pairs
                    for why in inputs.unused_options(given, options)
                }
            )
        )
        if any(
            part.fits < each.parameters["alpha"].fits
            for each in found
            for part in each.parameters.values()
        ):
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
        if capped:
            message = (
                f"{capped} simulated counts reached the largest that the model takes, and were"
                " fitted as censored there."
            )
            notes.append(Note("count_ceiling", message))
        return schemas.StudyAnswer(
            results=results, replicates=request.replicates, seed=seed, warnings=notices(notes)
        )

    fits = sum(
        work.estimate(
            work.FitSize.expected(sample, model),
            options,
            model,
            request.replicates >= FEWEST_SAMPLES,
        )
        for sample, options in estimators
    )
    return job(settings, request.replicates * (work.simulation(model, n) + fits), run)
