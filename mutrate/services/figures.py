"""The numbers behind each figure. Matplotlib loads when the first is drawn."""

from mutrate.errors import InputError
from mutrate.schemas import plots as schemas
from mutrate.schemas.batch import BatchAnswer, FailedSample
from mutrate.schemas.distribution import DistributionAnswer
from mutrate.schemas.estimate import ScanAnswer
from mutrate.services import batch, documents, work
from mutrate.services import distribution as distributions
from mutrate.services import estimate as estimates
from mutrate.services.estimate import Task
from mutrate.services.job import Document, Job, job
from mutrate.settings import Settings
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.inference import curves
from mutrate.stats.inference.intervals import normal_quantile

MOST_RATES = 300  # rows that still make a figure
ROW_SECONDS = 0.015


def _document(content: bytes, name: str, request: schemas.FigureOptions) -> Document:
    return documents.document(content, name, request.format)


def fit(request: schemas.EstimatePlot, settings: Settings) -> Job[Document]:
    task = Task.of(request, settings)

    def run() -> Document:
        from mutrate.plots.fit import draw

        found = task.compute()
        return _document(
            draw(curves.tails(task.sample, found.fit.model), task.answer(found), request),
            "fit",
            request,
        )

    seconds = curves.TAIL_POINTS * min(task.sample.n, curves.TAIL_LAWS) * work.LARGE_COUNT
    return job(settings, task.seconds + seconds + work.FIGURE, run)


def profile(request: schemas.EstimatePlot, settings: Settings) -> Job[Document]:
    if request.method != "ml" or request.interval not in (None, "profile"):
        detail = (
            "This figure shows the likelihood and its interval. Use method 'ml' with interval"
            " 'profile'."
        )
        raise InputError(
            "unsupported_option", detail, "method" if request.method != "ml" else "interval"
        )
    task = Task.of(request, settings)

    def run() -> Document:
        from mutrate.plots.profile import draw_curve, draw_region

        found = task.compute()
        answer, level = task.answer(found), request.confidence_level
        maximum = found.maximum or MaximumLikelihood(task.sample)
        if task.sample.rho is None and not task.sample.all_zero:
            return _document(
                draw_region(curves.region(maximum, level), answer, request), "profile", request
            )
        return _document(
            draw_curve(curves.profile(maximum, normal_quantile(level)), answer, request),
            "profile",
            request,
        )

    evaluations = 60 * work.INTERVAL_EVALUATIONS[len(task.sample.free)] ** 0.75
    return job(
        settings,
        task.seconds + evaluations * work.Size.of(task.sample).evaluation + work.FIGURE,
        run,
    )


def scan(request: schemas.ScanPlot, settings: Settings) -> Job[Document]:
    def drawn(answer: ScanAnswer) -> Document:
        from mutrate.plots.scan import draw

        return _document(draw(answer, request), "scan", request)

    return estimates.scan(request, settings).then(drawn, work.FIGURE)


def rates(request: schemas.RatesPlot, settings: Settings) -> Job[Document]:
    if len(request.samples) > MOST_RATES:
        detail = (
            f"A figure of {len(request.samples)} samples would not be legible. Plot at most"
            f" {MOST_RATES} at a time."
        )
        raise InputError("too_many_to_plot", detail, "samples")

    def drawn(answer: BatchAnswer) -> Document:
        from mutrate.plots.rates import draw

        errors = [sample.error for sample in answer.samples if isinstance(sample, FailedSample)]
        if len(errors) == len(answer.samples):
            raise InputError(
                errors[0].code, f"No sample has an estimate to draw. {errors[0].detail}", "samples"
            )
        return _document(draw(answer, request), "rates", request)

    return batch.batch(request, settings).then(
        drawn, work.FIGURE + ROW_SECONDS * len(request.samples)
    )


def distribution(request: schemas.DistributionPlot, settings: Settings) -> Job[Document]:
    def drawn(answer: DistributionAnswer) -> Document:
        from mutrate.plots.distribution import draw

        return _document(draw(answer, request), "distribution", request)

    return distributions.probabilities(request, settings).then(drawn, work.FIGURE)
