"""The /plot routes. Each checks and costs a request, and returns a job that ends in a figure file.

The drawing itself is in `drawing`, which is imported only when a job gets that far, because it
loads Matplotlib.
"""

from collections.abc import Callable
from typing import Any

from mutrate.errors import InputError
from mutrate.schemas import plots as schemas
from mutrate.schemas.estimate import Options
from mutrate.services import batch, compare, downloads, labels, work
from mutrate.services import distribution as distribution_service
from mutrate.services import estimate as estimate_service
from mutrate.services import experiment as experiment_service
from mutrate.services import models as models_service
from mutrate.services import plan as plan_service
from mutrate.services.batch_entries import accepted, entries_of
from mutrate.services.job import Document, Job, job
from mutrate.services.routes import Route
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats.inference import survival
from mutrate.stats.inference.options import PROFILE_INTERVALS

MOST_ROWS = 300  # a figure with more samples or groups is not legible
ROW_SECONDS = 0.015  # to draw one of them, or the name of one kind of mutation
# What each of these options adds to a row. Upright rows go in bands, each with axes of its own.
UPRIGHT_SECONDS = 0.012
FOLD_CHANGE_SECONDS = 0.008
P_VALUE_SECONDS = 0.005
KIND_RATE_SECONDS = 0.004  # to draw the interval of one kind in one sample or group
MODELS_FIGURE_SECONDS = 1.2 * work.FIGURE  # it also computes a fitted tail for every model
# A profile likelihood is drawn with about SCALE × E^POWER evaluations of the likelihood, where one
# confidence interval takes E. Like the costs in `work`, this is a rule of thumb.
PROFILE_COST_SCALE = 30
PROFILE_COST_POWER = 0.75


def check_profile(options: Options) -> None:
    """Refuse an estimate whose interval is not the one that the profile likelihood shows."""
    detail = (
        "This figure shows the likelihood and its interval. Use method 'ml' with interval"
        " 'profile' or 'adjusted'."
    )
    if options.method != "ml":
        raise InputError("unsupported_option", detail, "method")
    if options.interval not in (None, *PROFILE_INTERVALS):
        raise InputError("unsupported_option", detail, "interval")


def check_rows(n_rows: int) -> None:
    """Refuse a figure that has too many samples or groups to be read."""
    if n_rows > MOST_ROWS:
        detail = (
            f"A figure of {n_rows} rows would not be legible. Plot at most {MOST_ROWS} at a time."
        )
        raise InputError("too_many_to_plot", detail, "samples")


def rows_seconds(n_rows: int, options: schemas.RowsFigureOptions) -> float:
    """Return the expected time to draw a figure with a row for each sample or group."""
    row_seconds = ROW_SECONDS
    if options.is_vertical:
        row_seconds += UPRIGHT_SECONDS
    if options.fold_changes:
        row_seconds += FOLD_CHANGE_SECONDS
    if options.p_values:
        row_seconds += P_VALUE_SECONDS
    return work.FIGURE + n_rows * row_seconds


def _classes_seconds(request: schemas.ClassesPlot) -> float:
    """Return the expected time to draw the rate of each kind in each sample or group."""
    tallies = [getattr(sample, "classes", None) or request.classes for sample in request.samples]
    n_kinds = len({kind for tally in tallies for kind in tally or ()})
    n_strains = len(request.samples)
    if request.by is not None:
        n_strains = len({assay.group for assay in labels.assays(request.samples, request)})
    return work.FIGURE + n_kinds * (ROW_SECONDS + KIND_RATE_SECONDS * n_strains)


def _drawing_step(
    figure_name: str, options: schemas.FigureOptions, data: Callable[[], dict[str, Any]] = dict
) -> Callable[[Any], Document]:
    """Return the last step of a job, which turns its answer into a figure file.

    The step calls the function of `drawing` that is named `figure_name`. `data` returns the
    samples that were fitted, for the figures that show them, since an answer has no counts.
    """

    def draw(answer: Any) -> Document:
        from mutrate.services import drawing

        figure = getattr(drawing, figure_name)(answer, options, **data())
        return downloads.document(figure.content(options.format), figure_name, options.format)

    return draw


def _estimate_and_draw(
    figure_name: str,
    task: Task,
    curve_seconds: float,
    request: schemas.EstimatePlot,
    settings: Settings,
) -> Job[Document]:
    """Return the job that fits one sample and draws it. Its curve takes `curve_seconds`."""
    seconds = task.seconds + curve_seconds + work.FIGURE
    estimate_job = job(settings, seconds, task.compute).then(task.answer)
    return estimate_job.then(_drawing_step(figure_name, request, lambda: {"sample": task.sample}))


def fit(request: schemas.EstimatePlot, settings: Settings) -> Job[Document]:
    """Return the job that draws one sample's observed upper tail against the fitted one."""
    task = Task.from_request(request, settings)
    n_distributions = min(task.given_sample.cultures.n, survival.TAIL_LAWS)
    curve_seconds = survival.TAIL_POINTS * n_distributions * work.UNKEPT_COUNT
    return _estimate_and_draw("fit", task, curve_seconds, request, settings)


def profile(request: schemas.EstimatePlot, settings: Settings) -> Job[Document]:
    """Return the job that draws one sample's profile likelihood, or its joint region with ρ."""
    check_profile(request)
    task = Task.from_request(request, settings)
    size = work.FitSize.of_sample(task.given_sample)
    interval_evaluations = work.INTERVAL_EVALUATIONS[size.n_estimated]
    curve_evaluations = PROFILE_COST_SCALE * interval_evaluations**PROFILE_COST_POWER
    curve_seconds = curve_evaluations * size.evaluation
    return _estimate_and_draw("profile", task, curve_seconds, request, settings)


def scan(request: schemas.ScanPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws one sample's estimates along the death probability δ."""
    scan_job = estimate_service.scan(request, settings)
    return scan_job.then(_drawing_step("scan", request), work.FIGURE)


def rates(request: schemas.RatesPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws each sample's rate, and its comparison if that is asked for."""
    n_rows = len(request.samples)
    check_rows(n_rows)
    draw = _drawing_step("rates", request)
    drawing_seconds = rows_seconds(n_rows, request)
    shows_comparisons = request.fold_changes or request.p_values
    if not shows_comparisons:  # reference and within still arrange the rows
        unused_options = request.model_fields_set & {"adjust", "assay_sd", "expressions"}
        if unused_options:
            option = min(unused_options)
            detail = f"{option} needs fold_changes or p_values."
            raise InputError("unsupported_option", detail, option)
    if shows_comparisons or request.reference or request.within:
        entries = entries_of(request, settings)
        comparison_job = compare.compare_all(entries, request, request, request, settings)
        return comparison_job.then(draw, drawing_seconds)
    return batch.batch(request, settings).then(draw, drawing_seconds)


def experiment(request: schemas.ExperimentPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws each group's rate, with its repeated assays beside it."""
    experiment_job = experiment_service.experiment(request, settings)
    groups = {assay.group for assay in labels.assays(request.samples, request)}
    check_rows(len(groups))
    drawing_seconds = rows_seconds(len(groups), request)
    return experiment_job.then(_drawing_step("experiment", request), drawing_seconds)


def classes(request: schemas.ClassesPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws each kind of mutation's rate, by sample or with `by` by group."""
    if request.by is not None:
        answer_job: Job[Any] = experiment_service.experiment(request, settings)
    else:
        for option in "block", "covariates", "exclude":
            if getattr(request, option):
                raise InputError("unsupported_option", f"{option} needs by.", option)
        answer_job = batch.batch(request, settings)
    return answer_job.then(_drawing_step("classes", request), _classes_seconds(request))


def models(request: schemas.ModelsPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws the samples' pooled upper tail against that of each model."""
    entries = entries_of(request, settings)
    choice_job = models_service.choose(entries, request, settings)

    def data() -> dict[str, Any]:
        return {"samples": {entry.given.name: entry.task.sample for entry in accepted(entries)}}

    return choice_job.then(_drawing_step("models", request, data), MODELS_FIGURE_SECONDS)


def distribution(request: schemas.DistributionPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws the probabilities of a given model."""
    probabilities_job = distribution_service.probabilities(request, settings)
    return probabilities_job.then(_drawing_step("distribution", request), work.FIGURE)


def plan(request: schemas.PlanPlot, settings: Settings) -> Job[Document]:
    """Return the job that draws a plan's power, or its precision, over repeats and cultures."""
    return plan_service.plan(request, settings).then(_drawing_step("plan", request), work.FIGURE)


FIGURES = {
    "/plot/plan": Route(schemas.PlanPlot, plan),
    "/plot/models": Route(schemas.ModelsPlot, models),
    "/plot/experiment": Route(schemas.ExperimentPlot, experiment),
    "/plot/fit": Route(schemas.EstimatePlot, fit),
    "/plot/profile": Route(schemas.EstimatePlot, profile),
    "/plot/scan": Route(schemas.ScanPlot, scan),
    "/plot/rates": Route(schemas.RatesPlot, rates),
    "/plot/classes": Route(schemas.ClassesPlot, classes),
    "/plot/distribution": Route(schemas.DistributionPlot, distribution),
}
