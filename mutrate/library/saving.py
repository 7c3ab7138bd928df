"""A result, and the call that gave it, as a file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mutrate import bench
from mutrate.errors import InputError, shorten
from mutrate.held_files import explaining_held_files
from mutrate.library import backends, batches, plotting, results
from mutrate.library.arguments import figure_body
from mutrate.schemas.analysis import Analysis, AnalysisRoute, Record
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.estimate import EstimateRequest, Shared
from mutrate.schemas.text import validated
from mutrate.services import downloads, saving
from mutrate.settings import Settings
from mutrate.workbook import saving as writer
from mutrate.workbook.routes import SAVED_ROUTES, body_of

ROUTE_OF_RESULT: dict[type[results.Result], AnalysisRoute] = {
    result_type: route for route, result_type in results.RESULT_OF_ROUTE.items()
}


def request_alone(estimate: results.NamedEstimate) -> dict[str, Any]:
    """Return the request that estimates one of several samples alone, with what it inherited."""
    for_all = {
        name: own for name, own in estimate._inherited.items() if name in Shared.model_fields
    }
    sample = bench.inherit(
        validated(NamedSample, estimate._request), validated(Shared, for_all), Shared.model_fields
    )
    fields = body_of(sample)
    return {name: fields[name] for name in fields if name in EstimateRequest.model_fields}


def _of_one_of_several(estimate: results.NamedEstimate) -> Analysis:
    if estimate.assumptions.shared:
        detail = (
            f"The estimate of '{shorten(estimate.name)}' shares a parameter with the other samples,"
            " and cannot be computed again alone. Save the whole result."
        )
        raise InputError("unsupported_option", detail, "shared")
    return Analysis(route="/estimate", request=request_alone(estimate), record=estimate._record)


def analysis_of(result: results.Result) -> Analysis:
    """Return the call that gave the result, as a workbook holds it."""
    if isinstance(result, results.Samples):
        request = {"samples": [batches.as_request(sample) for sample in result]}
        reading = batches.record_of(result, list(result))
        return Analysis(route="/estimate/batch", request=request, record=reading)
    if not result._request:
        detail = "This result does not know its inputs, as it is from no call. Save it as .json."
        raise InputError("invalid_input", detail, "path")
    if isinstance(result, results.NamedEstimate):
        return _of_one_of_several(result)
    analysis = backends.analysis_of(ROUTE_OF_RESULT[type(result)], result._request)
    # The record has the true cause, where the request only shows that a sample has no counts.
    failed = {own.sample: own for own in [*analysis.record.failed, *result._record.failed]}
    record: Record = result._record.model_copy(update={"failed": list(failed.values())})
    return analysis.model_copy(update={"figure": result._figure, "record": record})


def _workbook(result: results.Result, figure_options: Mapping[str, Any]) -> bytes:
    settings = Settings.current()
    analysis = analysis_of(result)
    figure = analysis.figure | figure_body(figure_options)
    validated(SAVED_ROUTES[analysis.route].figure_options, figure)
    analysis = analysis.model_copy(update={"figure": figure})
    if isinstance(result, results.Samples):  # it has plates, and no results yet
        return writer.whole(analysis, writer.input_sheets(analysis), None, None, settings)
    if figure_options:  # refuse those that do not suit the result, as a label that it lacks
        plotting.plot(result, **{name: own for name, own in figure.items() if name != "format"})
    with backends.one_blas_thread():
        return saving.workbook_of(analysis, result, settings)


def save(
    result: results.Result, path: str | os.PathLike[str], figure_options: Mapping[str, Any]
) -> None:
    """Write the result in the format that the path's suffix names."""
    format = Path(path).suffix.removeprefix(".").lower()
    if format not in ("xlsx", "csv", "json"):
        detail = (
            f"'{shorten(Path(path).name)}' must end in .xlsx, .csv or .json. For a figure, use"
            " mutrate.plot(result).savefig(path)."
        )
        raise InputError("invalid_input", detail, "path")
    if format == "xlsx":
        content = _workbook(result, figure_options)
    elif figure_options:
        detail = "Only a workbook keeps the options of a figure. Save as .xlsx, or leave them out."
        raise InputError("unsupported_option", detail, min(figure_options))
    else:
        content = downloads.render(result, format).content
    with explaining_held_files():
        Path(path).write_bytes(content)
