"""A result as a Matplotlib figure."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from mutrate.errors import InputError, shorten
from mutrate.library import results
from mutrate.library.arguments import body_of, names
from mutrate.library.backends import one_thread
from mutrate.schemas.estimate import Assumptions, EstimateRequest, Options
from mutrate.schemas.plots import (
    DistributionPlot,
    ExperimentLook,
    FigureOptions,
    FigureSize,
    RatesLook,
)
from mutrate.schemas.text import validated
from mutrate.services import inputs, plot_jobs
from mutrate.settings import Settings
from mutrate.stats.fitting.sample import Sample

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The first is the default. A class comes before those that it extends.
FIGURES: dict[type[results.Result], tuple[str, ...]] = {
    results.Estimate: ("fit", "profile"),
    results.Experiment: ("experiment", "rates"),
    results.Models: ("models", "rates"),
    results.Batch: ("rates",),
    results.Scan: ("scan",),
    results.Probabilities: ("distribution",),
}
LOOKS: dict[str, type[FigureOptions]] = {
    "rates": RatesLook,
    "experiment": ExperimentLook,
    "distribution": DistributionPlot,
}


def _one(result: Any, name: str) -> results.Estimate:
    for sample in getattr(result, "samples", ()):
        if isinstance(sample, results.NamedEstimate) and sample.name == name:
            return sample
    detail = f"This result has no estimate for a sample named '{shorten(name)}'."
    raise InputError("invalid_input", detail, "sample")


def _sample(result: results.Estimate) -> Sample:
    assumed = result.assumptions.model_dump(include=set(Assumptions.model_fields))
    request = validated(EstimateRequest, assumed | {"counts": result._asked.get("counts")})
    return inputs.sample_of(request, Settings.current())


def _given(name: str, result: Any) -> list[Any]:
    """What the picture of this name is drawn from."""
    if name in ("rates", "experiment"):
        plot_jobs.check_rows(len(result.samples if name == "rates" else result.groups))
    if name == "profile":
        plot_jobs.check_profile(Options(method=result.method, interval=result.interval))
    if name == "models":
        fitted = (each for each in result.samples if isinstance(each, results.NamedEstimate))
        return [{each.name: _sample(each) for each in fitted}, result]
    return [_sample(result), result] if isinstance(result, results.Estimate) else [result]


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
) -> "Figure":
    """A figure of the result, to show or `savefig`. pyplot and your settings are left alone.

    An estimate has the figures "fit" and "profile"; name a batch's `sample` for those. A batch or
    a comparison has "rates", and an experiment "experiment" too. A scan has "scan", a
    choice of model "models", and probabilities "distribution".

    `size` is "small", "medium" or "large". `fold_changes` adds those over the result's reference.
    `by` groups the samples of "rates" by labels, and `against` draws an experiment along a
    covariate.
    """
    from mutrate.services import drawing

    result = result if sample is None else _one(result, sample)
    offered = next((each for kind, each in FIGURES.items() if isinstance(result, kind)), ())
    if (name := figure or next(iter(offered), "")) not in offered:
        has = f"only the figures {', '.join(offered)}" if offered else "no figure"
        raise InputError("invalid_input", f"A {type(result).__name__} has {has}.", "figure")
    look = body_of(
        {}, title=title, size=size, fold_changes=fold_changes or None, by=names(by), against=against
    )
    schema = LOOKS.get(name, FigureOptions)
    if idle := look.keys() - schema.model_fields.keys():
        raise InputError(
            "unsupported_option", f"The {name} figure takes no {min(idle)}.", min(idle)
        )
    options = validated(schema, (result._asked if name == "distribution" else {}) | look)
    with one_thread():
        drawn: Figure = getattr(drawing, name)(*_given(name, result), options)
    return drawn
