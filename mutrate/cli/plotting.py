"""`--plot FILE`: which figure a command draws, and from what."""

from argparse import Namespace
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from mutrate.cli import computing
from mutrate.cli.output import FIGURE_FLAGS, format_by_suffix
from mutrate.errors import InputError
from mutrate.library import results
from mutrate.library.backends import Body
from mutrate.library.plotting import plot
from mutrate.library.saving import request_alone
from mutrate.schemas.batch import BatchAnswer, CompareAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import FileOptions, ReadAnswer, ReadSample, Upload
from mutrate.schemas.models import ModelsAnswer
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT

ONE_SAMPLE_FIGURES = ("fit", "profile", "scan")
# Simulated counts whose upper quartile is under BARS_BELOW get a bar for every count, well past
# that quartile so that the tail shows. Larger ones get a curve.
BARS_BELOW = 40
FEWEST_BARS = 10
BARS_PER_QUARTILE = 3
CURVE_POINTS = 500  # enough to look smooth

Estimates = dict[str, results.NamedEstimate]  # by the names of their samples


def plot_file_answer(
    answer: BatchAnswer, options: Body, upload: Upload, arguments: Namespace
) -> None:
    """Save a figure of the answer itself, so that it shows the same numbers as the table."""
    attach_counts = partial(_attach_counts, options=options, upload=upload, arguments=arguments)
    _plot_samples(_as_result(answer), attach_counts, arguments)


def plot_saved(result: results.Result, arguments: Namespace) -> None:
    """Save the figure of a workbook's result, with the saved options unless flags give others."""
    if isinstance(result, results.Batch):
        _plot_samples(result, partial(_attach_saved_options, result), arguments)
    elif isinstance(result, results.Simulation):
        plot_simulation(result._request, result.counts, arguments)
    else:
        _save_from_result(result, arguments.figure, arguments)


def _attach_saved_options(result: results.Batch, estimates: Estimates) -> None:
    """Give each estimate its whole request, and the size of the workbook's figure."""
    for estimate in estimates.values():
        estimate._request = request_alone(estimate)
        estimate._figure = result._figure


def _plot_samples(
    result: results.Batch, attach_counts: Callable[[Estimates], None], arguments: Namespace
) -> None:
    """Save a figure of several samples. `attach_counts` is called if the figure shows counts."""
    estimates = {
        sample.name: sample
        for sample in result.samples
        if isinstance(sample, results.NamedEstimate)
    }
    figure_name = arguments.figure  # None leaves the choice to `plot`
    if figure_name is None and type(result) is results.Batch and len(estimates) == 1:
        figure_name = "fit"
    if figure_name in ONE_SAMPLE_FIGURES:
        sample_name = _sample_to_draw(figure_name, estimates, arguments)
        attach_counts(estimates)
        title = sample_name if len(estimates) > 1 else None
        if figure_name == "scan":  # the answer holds no scan, so one is computed
            _save_from_route("scan", estimates[sample_name]._request | {"title": title}, arguments)
        else:
            _save_from_result(estimates[sample_name], figure_name, arguments, title=title)
    else:
        if isinstance(result, results.Models):
            attach_counts(estimates)
        _save_from_result(result, figure_name, arguments)


def plot_simulation(request: Body, counts: list[int], arguments: Namespace) -> None:
    """Save a figure of the model's probabilities, over the range of the simulated counts."""
    body = {name: value for name, value in request.items() if name not in ("n", "seed")}
    upper_quartile = sorted(counts)[len(counts) * 3 // 4]
    if upper_quartile < BARS_BELOW:
        body["k_max"] = FEWEST_BARS + BARS_PER_QUARTILE * upper_quartile
    else:
        lowest = max(min(counts) / 2, 1)
        highest = max(counts)
        if request.get("lifetimes") == "constant":
            highest = min(highest, CONSTANT_MAX_COUNT)
        body["k"] = _log_spaced_counts(lowest, highest)
    _save_from_route("distribution", body, arguments)


def _log_spaced_counts(lowest: float, highest: int) -> list[int]:
    """Return whole numbers from `lowest` to `highest`, evenly spaced on a log axis."""
    ratio = highest / lowest
    return [
        min(round(lowest * ratio ** (step / CURVE_POINTS)), highest)
        for step in range(CURVE_POINTS + 1)
    ]


def _as_result(answer: BatchAnswer) -> results.Batch:
    """Return the answer as the library's result of the same kind, which `plot` can draw."""
    if isinstance(answer, ExperimentAnswer):
        return results.Experiment.model_validate(answer)
    if isinstance(answer, ModelsAnswer):
        return results.Models.model_validate(answer)
    if isinstance(answer, CompareAnswer):
        return results.Comparison.model_validate(answer)
    return results.Batch.model_validate(answer)


def _sample_to_draw(figure_name: str, estimates: Estimates, arguments: Namespace) -> str:
    """Return the name given by --sample, or else that of the only sample with an estimate."""
    first_name = next(iter(estimates), "")
    if not arguments.sample and len(estimates) == 1:
        return first_name
    if arguments.sample in estimates:
        return str(arguments.sample)
    detail = (
        f"The {figure_name} figure shows one sample. Name it with --sample, such as '{first_name}'."
    )
    raise InputError("invalid_input", detail)


def _attach_counts(
    estimates: Estimates, options: Body, upload: Upload, arguments: Namespace
) -> None:
    """Read the file again, and give each estimate its request. An answer has no counts to draw."""
    reading_options = {
        name: value for name, value in options.items() if name in FileOptions.model_fields
    }
    with computing.backend(arguments) as backend:
        reading = backend.answer(ReadAnswer, "/estimate/read", reading_options, upload)
    for sample in reading.samples:
        if isinstance(sample, ReadSample) and sample.name in estimates:
            estimates[sample.name]._request = sample.request


def figure_options(answer: Answer, arguments: Namespace) -> dict[str, Any]:
    """Return the options that the flags give a figure of this answer."""
    options = {name: value for name in FIGURE_FLAGS if (value := getattr(arguments, name))}
    if arguments.order == ["rate"]:
        options["order"] = "rate"
    elif arguments.order:
        options["order"] = _names(arguments.order, whole=_names_in(answer))
    if arguments.italic:
        options["italic"] = _names(arguments.italic)
    return options


def _save_from_result(
    result: results.Result, figure_name: str | None, arguments: Namespace, title: str | None = None
) -> None:
    """Draw a result that is already computed, and write the figure to the file of --plot."""
    figure: Any = plot(result, figure_name, title=title, **figure_options(result, arguments))
    arguments.plot.write_bytes(figure.content(format_by_suffix(arguments.plot)))


def _names(texts: list[str], whole: Collection[str] = ()) -> list[str]:
    """Return the names in a flag's texts. Each is split at its commas, unless it is one `whole`."""
    names = []
    for text in texts:
        names += [text] if text in whole else [part.strip() for part in text.split(",")]
    return names


def _names_in(result: Answer) -> set[str]:
    """Return the names of the result's samples and groups, and the values of their labels."""
    named = [*getattr(result, "samples", ()), *getattr(result, "groups", ())]
    return {text for item in named for text in (item.name, *item.labels.values())}


def _save_from_route(figure_name: str, body: Body, arguments: Namespace) -> None:
    """Have a /plot route compute and draw the figure, and write it to the file of --plot."""
    for name in FIGURE_FLAGS:
        if name != "size" and getattr(arguments, name):
            detail = f"The {figure_name} figure takes no {name}."
            raise InputError("unsupported_option", detail, name)
    appearance = {"format": format_by_suffix(arguments.plot), "size": arguments.size}
    with computing.backend(arguments) as backend:
        content = backend.document(f"/plot/{figure_name}", body | appearance)
    arguments.plot.write_bytes(content)
