"""Figures as files. Matplotlib loads when the first is drawn."""

from collections.abc import Callable
from typing import Any

from mutrate.errors import InputError
from mutrate.schemas import plots as schemas
from mutrate.schemas.batch import CompareOptions
from mutrate.schemas.estimate import Options
from mutrate.services import batch, compare, downloads, labels, work
from mutrate.services import distribution as distributions
from mutrate.services import estimate as estimates
from mutrate.services import experiment as experiments
from mutrate.services import models as choice
from mutrate.services.estimate import Task
from mutrate.services.job import Document, Job, job
from mutrate.services.routes import Route
from mutrate.settings import Settings
from mutrate.stats.inference import curves

MOST_ROWS = 300  # that still make a figure
ROW_SECONDS = 0.015


def drawn(name: str, request: schemas.FigureOptions, *given: Any) -> Callable[[Any], Document]:
    """The step from an answer to its file, by the function of `drawing` with this name."""

    def draw(answer: Any) -> Document:
        from mutrate.services import drawing

        picture = getattr(drawing, name)(*given, answer, request)
        return downloads.document(picture.content(request.format), name, request.format)

    return draw


def _of_sample(
    name: str, task: Task, seconds: float, request: schemas.EstimatePlot, settings: Settings
) -> Job[Document]:
    computed = job(settings, task.seconds + seconds + work.FIGURE, task.compute)
    return computed.then(task.answer).then(drawn(name, request, task.sample))


def fit(request: schemas.EstimatePlot, settings: Settings) -> Job[Document]:
    task = Task.of(request, settings)
    seconds = curves.TAIL_POINTS * min(task.sample.n, curves.TAIL_LAWS) * work.UNKEPT_COUNT
    return _of_sample("fit", task, seconds, request, settings)


def check_profile(request: Options) -> None:
    if request.method != "ml" or request.interval not in (None, "profile"):
        detail = (
            "This figure shows the likelihood and its interval. Use method 'ml' with interval"
            " 'profile'."
        )
        raise InputError(
            "unsupported_option", detail, "method" if request.method != "ml" else "interval"
        )


def profile(request: schemas.EstimatePlot, settings: Settings) -> Job[Document]:
    check_profile(request)
    task = Task.of(request, settings)
    evaluations = 30 * work.INTERVAL_EVALUATIONS[len(task.sample.free)] ** 0.75
    seconds = evaluations * work.Size.of(task.sample).evaluation
    return _of_sample("profile", task, seconds, request, settings)


def scan(request: schemas.ScanPlot, settings: Settings) -> Job[Document]:
    return estimates.scan(request, settings).then(drawn("scan", request), work.FIGURE)


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        detail = (
            f"A figure of {rows} rows would not be legible. Plot at most {MOST_ROWS} at a time."
        )
        raise InputError("too_many_to_plot", detail, "samples")


def rates(request: schemas.RatesPlot, settings: Settings) -> Job[Document]:
    check_rows(rows := len(request.samples))
    seconds = work.FIGURE + ROW_SECONDS * rows
    if request.fold_changes:
        compared = compare.compare_all(
            batch.entries(request, settings), request, request, request, settings
        )
        return compared.then(drawn("rates", request), seconds)
    if idle := request.model_fields_set & CompareOptions.model_fields.keys():
        raise InputError("unsupported_option", f"{min(idle)} needs fold_changes.", min(idle))
    return batch.batch(request, settings).then(drawn("rates", request), seconds)


def experiment(request: schemas.ExperimentPlot, settings: Settings) -> Job[Document]:
    computed = experiments.experiment(request, settings)
    check_rows(rows := len({each.group for each in labels.assays(request.samples, request)}))
    return computed.then(drawn("experiment", request), work.FIGURE + ROW_SECONDS * rows)


def models(request: schemas.ModelsPlot, settings: Settings) -> Job[Document]:
    entries = batch.entries(request, settings)
    samples = {
        each.given.name: each.task.sample for each in entries if isinstance(each, batch.Entry)
    }
    return choice.choose(entries, request, settings).then(
        drawn("models", request, samples), 3 * work.FIGURE
    )


def distribution(request: schemas.DistributionPlot, settings: Settings) -> Job[Document]:
    computed = distributions.probabilities(request, settings)
    return computed.then(drawn("distribution", request), work.FIGURE)


FIGURES = {
    "/plot/models": Route(schemas.ModelsPlot, models),
    "/plot/experiment": Route(schemas.ExperimentPlot, experiment),
    "/plot/fit": Route(schemas.EstimatePlot, fit),
    "/plot/profile": Route(schemas.EstimatePlot, profile),
    "/plot/scan": Route(schemas.ScanPlot, scan),
    "/plot/rates": Route(schemas.RatesPlot, rates),
    "/plot/distribution": Route(schemas.DistributionPlot, distribution),
}
