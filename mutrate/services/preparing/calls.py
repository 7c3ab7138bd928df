"""The requests of an analysis: for its route, its figures and the choice of model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mutrate import bench
from mutrate.schemas import plots
from mutrate.schemas.batch import CompareOptions
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.prepare import Call, Design, Place, PreparedRoute
from mutrate.schemas.text import validated
from mutrate.services.preparing.bench_values import is_bench
from mutrate.services.preparing.remarks import Remarks, faults_of
from mutrate.services.preparing.route_settings import OF_COMPARISONS
from mutrate.services.preparing.samples import Sample
from mutrate.services.preparing.typed_fields import flat, nested

Fields = dict[str, Any]
PLOTS: dict[PreparedRoute, tuple[str, type[plots.FigureOptions]]] = {
    "/estimate/batch": ("/plot/rates", plots.RatesFigureOptions),
    "/compare": ("/plot/rates", plots.RatesFigureOptions),
    "/experiment": ("/plot/experiment", plots.ExperimentFigureOptions),
}
OF_PAIRS = ("fold_changes", "p_values")  # the options of a figure that need a reference


def _only(fields: Mapping[str, Any], names: Any) -> Fields:
    return {name: value for name, value in fields.items() if name in names}


def _without(fields: Mapping[str, Any], *names: str) -> Fields:
    return {name: value for name, value in fields.items() if name not in names}


def _bench_of(fields: Fields) -> Assumptions:
    return validated(Assumptions, {name: own for name, own in fields.items() if is_bench(name)})


def _bench_for_all(samples: Sequence[Sample]) -> Fields:
    """Return the bench values that can be said once, so that they reopen as values for all.

    There are none if a sample would then inherit anything but what it is to use.
    """
    values = {
        name: used.value
        for sample in samples
        for name, used in sample.bench.items()
        if used.origin == "all"
    }
    for_all = _bench_of(nested(values))
    for sample in samples:
        own = _bench_of(sample.fields(with_those_for_all=False))
        if bench.inherit(own, for_all, Assumptions.model_fields) != _bench_of(sample.fields()):
            return {}
    return nested(values)


def _without_inherited(sample: Sample, for_all: Fields) -> Fields:
    """Return a sample's fields, without the values for all that the request says once."""
    said_once = flat(for_all)
    own = {
        name: used
        for name, used in sample.bench.items()
        if used.origin != "all" or name not in said_once
    }
    return replace(sample, bench=own).fields()


def of_samples(samples: Sequence[Sample]) -> Fields:
    """Return a request's samples and bench values. One that could not be read has no counts."""
    for_all = _bench_for_all([sample for sample in samples if sample.task])
    bodies = []
    for sample in samples:
        fields: Fields = {"counts": []}
        if sample.task:
            fields = sample.fields(with_those_for_all=not for_all)
        elif sample.is_refused:  # it fails again, and a workbook keeps its plates to be mended
            fields = _without_inherited(sample, for_all)
        bodies.append({"name": sample.name, "labels": sample.labels} | fields)
    return {"samples": bodies} | for_all


def of_design(design: Design, exclude: Mapping[str, str]) -> Fields:
    """Return the fields of a request that say what is combined and compared."""
    fields: Fields = {"within": design.within, "reference": design.reference}
    if design.route != "/experiment":
        return {name: value for name, value in fields.items() if value}
    fields["block"] = design.block
    fields["covariates"] = [covariate.model_dump() for covariate in design.covariates]
    fields["exclude"] = dict(exclude)
    return {"by": design.by} | {name: value for name, value in fields.items() if value}


def figure_of(design: Design, chosen: Mapping[str, Any], remarks: Remarks) -> Fields:
    """Return those of the chosen options that this analysis's figure has."""
    schema = PLOTS[design.route][1]
    options = {name: value for name, value in chosen.items() if value not in (None, "", [])}
    options = _only(options, schema.model_fields)
    if design.reference is None:
        options = _without(options, *OF_PAIRS)
    for name, value in options.items():
        remarks.problems += faults_of(schema, {name: value}, Place(part="figure", field=name))
    return options


def plot(design: Design, request: Fields, figure: Fields) -> Call:
    """Return the request for the figure of the analysis."""
    route = PLOTS[design.route][0]
    if route == "/plot/rates":
        if not any(figure.get(option) for option in OF_PAIRS):
            request = _without(request, *OF_COMPARISONS)
        if design.by and len(design.groups) > 1:
            request = {"by": design.by} | request
    return Call(route=route, request=request | figure)


def trends(design: Design, request: Fields, figure: Fields) -> list[Call]:
    """Return the request for the figure of the rates against each covariate."""
    looks = _only(figure, plots.FigureOptions.model_fields)
    return [
        Call(route="/plot/experiment", request=request | looks | {"against": covariate.label})
        for covariate in design.covariates
    ]


def kinds(request: Fields, figure: Fields) -> Call | None:
    """Return the request for the figure of the kinds of mutation, if any sample has a tally."""
    if not any(sample.get("classes") for sample in request["samples"]):
        return None
    if "by" not in request:
        request = _without(request, *CompareOptions.model_fields)
    looks = _only(figure, plots.GroupsFigureOptions.model_fields)
    return Call(route="/plot/classes", request=request | looks)


def models(samples: Sequence[Sample], inherited: Fields, *, keeps_lifetimes: bool) -> Call:
    """Return the choice of model, made afresh.

    What is estimated is a departure to be tried again. So are constant lifetimes, unless kept.
    """

    def known(fields: Fields) -> Fields:
        return {name: value for name, value in fields.items() if value != "estimate"}

    names = {*Assumptions.model_fields, "confidence_level"}
    if not keeps_lifetimes:
        names.remove("lifetimes")
    request = known(_only(inherited, names)) | of_samples(samples)
    request["samples"] = [known(sample) for sample in request["samples"]]
    return Call(route="/estimate/models", request=request)


def sample_figures(inherited: Fields, figure: Fields, *, has_shared: bool) -> list[Call]:
    """Return the figures that one sample has, each with the settings that it takes."""
    looks = _only(figure, ("format", "size"))
    fields = _without(inherited, "goodness_of_fit", "classical", "hypothesis", "seed", "replicates")
    is_bootstrap = inherited.get("interval") == "bootstrap"
    if is_bootstrap:
        fields |= _only(inherited, ("seed", "replicates"))
    method = inherited.get("method", "ml")
    calls = [Call(route="/plot/fit", request=fields | looks)]
    if method == "ml" and inherited.get("interval") not in ("bootstrap", "wald") and not has_shared:
        calls.append(Call(route="/plot/profile", request=fields | looks))
    if method != "fixed_point":
        scanned = _without(fields, "interval", "seed", "replicates")
        calls.append(Call(route="/plot/scan", request=scanned | looks))
    return calls
