"""A workbook's figure. It is drawn from the answer, and its failure costs only itself."""

import logging
from typing import Any

from mutrate.errors import MutrateError
from mutrate.schemas.analysis import Analysis
from mutrate.schemas.plots import DistributionPlot, RowsFigureOptions
from mutrate.schemas.text import validated
from mutrate.services import plot_jobs, work
from mutrate.services.batch_entries import accepted, entries_of
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.workbook.routes import SAVED_ROUTES
from mutrate.workbook.worksheets import Drawing, drawn

DPI = 200  # sharp on a screen and on paper, in a small file
log = logging.getLogger(__name__)


def seconds(analysis: Analysis) -> float:
    """Return the expected time of the drawing."""
    route = SAVED_ROUTES[analysis.route]
    if route.figure is None:
        return 0.0
    if route.figure == "models":
        return plot_jobs.MODELS_FIGURE_SECONDS
    options = validated(route.figure_options, analysis.figure)
    if not isinstance(options, RowsFigureOptions):
        return work.FIGURE
    n_rows = _n_rows(analysis)
    if n_rows > plot_jobs.MOST_ROWS:  # it will not be drawn
        return 0.0
    return plot_jobs.rows_seconds(n_rows, options)


def _n_rows(analysis: Analysis) -> int:
    """Return the number of samples, or for an experiment the number of their groups."""
    samples = analysis.request.get("samples", ())
    if SAVED_ROUTES[analysis.route].figure != "experiment":
        return len(samples)
    by = {label.casefold() for label in analysis.request.get("by") or ()}
    groups = set()
    for sample in samples:
        labels = {name.casefold(): value for name, value in (sample.get("labels") or {}).items()}
        groups.add(tuple(str(labels.get(label)) for label in by))
    return len(groups)


def _png(figure_name: str, analysis: Analysis, answer: Any, settings: Settings) -> bytes:
    route = SAVED_ROUTES[analysis.route]
    options = validated(route.figure_options, analysis.figure)
    request: Any = validated(route.request, analysis.request)
    data: dict[str, Any] = {}  # the counts, for a figure that shows them
    if figure_name == "rates":
        plot_jobs.check_rows(len(answer.samples))
    elif figure_name == "experiment":
        plot_jobs.check_rows(len(answer.groups))
    elif figure_name == "distribution":  # its heading lists the model's parameters
        options = validated(DistributionPlot, analysis.request | analysis.figure)
    elif figure_name == "fit":
        data["sample"] = Task.from_request(request, settings).sample
    elif figure_name == "models":
        entries = accepted(entries_of(request, settings))
        data["samples"] = {entry.given.name: entry.task.sample for entry in entries}

    from mutrate.services import drawing  # it loads Matplotlib

    picture = getattr(drawing, figure_name)(answer, options, **data)
    return bytes(picture.content("png", dpi=DPI))


def drawing_of(analysis: Analysis, answer: Any, settings: Settings) -> Drawing:
    """Return the figure that suits the analysis's route, or else why there is none."""
    figure_name = SAVED_ROUTES[analysis.route].figure
    if figure_name is None:
        return Drawing("There is no figure: this kind of analysis has none.")
    try:
        return drawn(_png(figure_name, analysis, answer, settings))
    except MutrateError as error:
        return Drawing(f"There is no figure. {error.detail}")
    except Exception as error:
        progress.checkpoint()  # raises again, if it was the work that was stopped
        log.error("A workbook's figure failed with %s.", type(error).__name__)
        return Drawing("There is no figure: drawing it failed, which is a fault of mutrate's.")
