"""A result as a Matplotlib figure."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar, cast

from mutrate.errors import InputError, shorten
from mutrate.library import results
from mutrate.library.arguments import figure_body
from mutrate.library.backends import one_blas_thread
from mutrate.library.convergence import compatible_convergence_errors
from mutrate.schemas.estimate import Assumptions, EstimateRequest, Options
from mutrate.schemas.plots import (
    DistributionPlot,
    ExperimentFigureOptions,
    FigureOptions,
    FigureSize,
    GroupsFigureOptions,
    Orientation,
    RatesFigureOptions,
)
from mutrate.schemas.text import validated
from mutrate.services import inputs, plot_jobs
from mutrate.settings import Settings
from mutrate.stats.fitting.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PlotT = TypeVar("PlotT", bound=Callable[..., "Figure"])
# The figures that each kind of result has, with its default first. The first kind that matches is
# taken, so a class comes before those that it extends.
FIGURES_OF_RESULT: dict[type[results.Result], tuple[str, ...]] = {
    results.Estimate: ("fit", "profile", "classes"),
    results.Experiment: ("experiment", "rates", "classes"),
    results.Models: ("models", "rates"),
    results.Batch: ("rates", "classes"),
    results.Scan: ("scan",),
    results.Probabilities: ("distribution",),
    results.Plan: ("plan",),
}
# The figures that take more options than a title and a size.
OPTIONS_OF_FIGURE: dict[str, type[FigureOptions]] = {
    "rates": RatesFigureOptions,
    "experiment": ExperimentFigureOptions,
    "classes": GroupsFigureOptions,
    "distribution": DistributionPlot,
}


def _with_saved_options(function: PlotT) -> PlotT:
    """Return `plot`, with the options of the result's workbook in place of those not given.

    `plot` itself could not tell a fold_changes=False that is given from its default.
    """

    @wraps(function)
    def wrapper(result: results.Result, figure: str | None = None, **given: Any) -> "Figure":
        saved = getattr(result, "_figure", None)
        if not saved:
            return function(result, figure, **given)
        drawn = result if given.get("sample") is None else _estimate_named(result, given["sample"])
        schema = OPTIONS_OF_FIGURE.get(_choose_figure(drawn, figure), FigureOptions)
        accepted = schema.model_fields.keys() - {"format"}
        if given.get("ax") is not None:
            accepted.remove("size")
        options = {name: value for name, value in saved.items() if name in accepted}
        options |= {name: value for name, value in given.items() if value is not None}
        return function(result, figure, **options)

    return cast(PlotT, wrapper)


@_with_saved_options
def plot(
    result: results.Result,
    figure: str | None = None,
    *,
    sample: str | None = None,
    title: str | None = None,
    size: FigureSize | None = None,
    fold_changes: bool = False,
    by: str | Iterable[str] | None = None,
    against: str | None = None,
    order: str | Iterable[str] | None = None,
    colour_by: str | None = None,
    orientation: Orientation | None = None,
    italic: str | Iterable[str] | None = None,
    p_values: bool = False,
    ax: "Axes | Iterable[Axes] | None" = None,
) -> "Figure":
    """Return a figure of the result, to `show` or `savefig`. Your settings are left alone.

    pyplot knows nothing of the figure until its `show` is called, which acts as `pyplot.show`.

    An estimate has the figures "fit" and "profile"; name a batch's `sample` for those. A batch or
    a comparison has "rates", and an experiment "experiment" too. A scan has "scan", a
    choice of model "models", a plan "plan", and probabilities "distribution". A result with rates
    by kind of mutation has "classes".

    `size` is "small", "medium" or "large". `fold_changes` adds those over the result's reference,
    or over each row's own if the result was computed `within` a label. `by` groups the samples of
    "rates" by labels, and `against` draws an experiment along a covariate.

    `order` is "rate", or the names or labels' values to put first. `colour_by` is a label, and
    `italic` the labels whose values are genotypes. `orientation` is "horizontal" or "vertical", and
    `p_values` writes the adjusted ones against the reference.

    `ax` is your own Matplotlib axes to draw on, in your own style, or a list with one for each
    panel. Their figure is then returned, and nothing else in it is changed.

    A result from `rerun` is drawn with its workbook's options, where you give no others.
    """
    from mutrate.plots import canvas  # these load Matplotlib
    from mutrate.services import drawing

    if sample is not None:
        result = _estimate_named(result, sample)
    figure_name = _choose_figure(result, figure)
    arguments = {
        "title": title,
        "size": size,
        "fold_changes": fold_changes or None,
        "by": by,
        "against": against,
        "order": order,
        "colour_by": colour_by,
        "orientation": orientation,
        "italic": italic,
        "p_values": p_values or None,
    }
    given = figure_body(arguments)
    users_axes = _users_axes(ax, size)
    options = _figure_options(figure_name, given, result)
    _check_drawable(figure_name, result)
    draw = getattr(drawing, figure_name)
    with one_blas_thread(), compatible_convergence_errors(), canvas.drawing_into(users_axes):
        drawn: Figure = draw(result, options, **_counts_to_draw(figure_name, result))
    if users_axes:
        return users_axes[0].get_figure(root=True) or drawn
    return drawn


def _users_axes(ax: object, size: FigureSize | None) -> "list[Axes]":
    """Return the axes that `ax` gives, as a list."""
    from matplotlib.axes import Axes

    if ax is None:
        return []
    given = list(ax) if isinstance(ax, Iterable) else [ax]
    users_axes = [axes for axes in given if isinstance(axes, Axes)]
    if not given or len(users_axes) < len(given):
        raise InputError("invalid_input", "ax must be Matplotlib axes, or a list of them.", "ax")
    if size:
        detail = "size does not apply with ax, whose own figure has the size. Leave one out."
        raise InputError("unsupported_option", detail, "size")
    return users_axes


def _estimate_named(result: results.Result, name: str) -> results.Estimate:
    """Return the estimate of the sample with this name, from a result that has several."""
    for sample in getattr(result, "samples", ()):
        if isinstance(sample, results.NamedEstimate) and sample.name == name:
            return sample
    detail = f"This result has no estimate for a sample named '{shorten(name)}'."
    raise InputError("invalid_input", detail, "sample")


def _choose_figure(result: results.Result, wanted: str | None) -> str:
    """Return the name of the figure to draw: the one wanted, or else the result's default."""
    result_name = type(result).__name__
    for result_type, offered in FIGURES_OF_RESULT.items():
        if not isinstance(result, result_type):
            continue
        if not wanted:
            return offered[0]
        if wanted in offered:
            return wanted
        detail = f"A {result_name} has only the figures {', '.join(offered)}."
        raise InputError("invalid_input", detail, "figure")
    raise InputError("invalid_input", f"A {result_name} has no figure.", "figure")


def _figure_options(
    figure_name: str, given: dict[str, Any], result: results.Result
) -> FigureOptions:
    """Return the given options, validated. One that this figure would not use is refused."""
    schema = OPTIONS_OF_FIGURE.get(figure_name, FigureOptions)
    unused_options = given.keys() - schema.model_fields.keys()
    if unused_options:
        option = min(unused_options)
        detail = f"The {figure_name} figure takes no {option}."
        raise InputError("unsupported_option", detail, option)
    if figure_name == "distribution":  # its heading lists the model's parameters
        return validated(schema, result._request | given)
    return validated(schema, given)


def _check_drawable(figure_name: str, result: Any) -> None:
    """Refuse what the figure's route would have refused before it computed anything."""
    if figure_name == "rates":
        plot_jobs.check_rows(len(result.samples))
    elif figure_name == "experiment":
        plot_jobs.check_rows(len(result.groups))
    elif figure_name == "profile":
        plot_jobs.check_profile(Options(method=result.method, interval=result.interval))


def _counts_to_draw(figure_name: str, result: Any) -> dict[str, Any]:
    """Return the keyword arguments that give a figure the counts behind the result, if any."""
    if figure_name in ("fit", "profile"):
        return {"sample": _sample_behind(result)}
    if figure_name == "models":
        samples = {
            estimate.name: _sample_behind(estimate)
            for estimate in result.samples
            if isinstance(estimate, results.NamedEstimate)
        }
        return {"samples": samples}
    return {}


def _sample_behind(estimate: results.Estimate) -> Sample:
    """Return the sample that was fitted: the request's counts, under the answer's assumptions."""
    assumptions = estimate.assumptions.model_dump(include=set(Assumptions.model_fields))
    request = validated(EstimateRequest, assumptions | {"counts": estimate._request.get("counts")})
    return inputs.sample_of(request, Settings.current(), estimate.titre_df)
