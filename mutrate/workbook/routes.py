"""The routes that a workbook can hold, each with its request and the options of its figure."""

import sys
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, Field

from mutrate.errors import InputError
from mutrate.schemas import distribution
from mutrate.schemas.analysis import AnalysisRoute
from mutrate.schemas.batch import (
    BatchRequest,
    CompareRequest,
    FailedSample,
    InvalidSample,
    NamedSample,
)
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.fields import Request
from mutrate.schemas.models import ModelsRequest
from mutrate.schemas.plan import PlanRequest
from mutrate.schemas.simulate import SimulateRequest, StudyRequest
from mutrate.schemas.text import validated
from mutrate.workbook.fields import Setting, settings_of
from mutrate.workbook.tree import Body


class OfOnlyAssay(Request):
    """What Assays says beside a request. A route with one sample has it on Settings instead."""

    titre_error: bool = Field(
        True, description="FALSE takes the final cells that the titre plates give as exact."
    )


@dataclass(frozen=True)
class SavedRoute:
    request: type[Request]
    figure: str | None = None  # the name of the figure that suits it

    @property
    def figure_options(self) -> type[Request]:
        """Return the schema of that figure's options."""
        from mutrate.schemas import plots  # slow to load, and only a workbook needs it here

        if self.figure == "rates":
            return plots.RatesFigureOptions
        if self.figure == "experiment":
            return plots.ExperimentFigureOptions
        return plots.FigureOptions

    @property
    def has_samples(self) -> bool:
        return "samples" in self.request.model_fields

    @property
    def has_plates(self) -> bool:
        return self.has_samples or "counts" in self.request.model_fields

    @property
    def has_exclusions(self) -> bool:
        return "exclude" in self.request.model_fields

    @property
    def settings(self) -> dict[str, Setting]:
        """Return what its Settings sheet can hold. The figure's options are under `figure`."""
        settings = settings_of(self.request) | settings_of(self.figure_options, ("figure",))
        settings.pop("counts", None)  # only Plates gives them
        if self.has_plates and not self.has_samples:
            settings |= settings_of(OfOnlyAssay)
        return settings


SAVED_ROUTES: dict[AnalysisRoute, SavedRoute] = {
    "/distribution": SavedRoute(distribution.DistributionRequest, "distribution"),
    "/distribution/quantile": SavedRoute(distribution.QuantileRequest),
    "/distribution/pgf": SavedRoute(distribution.PgfRequest),
    "/distribution/identifiability": SavedRoute(distribution.IdentifiabilityRequest),
    "/simulate": SavedRoute(SimulateRequest),
    "/simulate/study": SavedRoute(StudyRequest),
    "/estimate": SavedRoute(EstimateRequest, "fit"),
    "/estimate/scan": SavedRoute(ScanRequest, "scan"),
    "/estimate/batch": SavedRoute(BatchRequest, "rates"),
    "/estimate/models": SavedRoute(ModelsRequest, "models"),
    "/compare": SavedRoute(CompareRequest, "rates"),
    "/experiment": SavedRoute(ExperimentRequest, "experiment"),
    "/plan": SavedRoute(PlanRequest, "plan"),
}


def _fits_in_cells(sample: Body) -> bool:
    """Return whether a sample with numbers out of range would be read back as it is."""
    ends = [*sample["counts"], *(sample.get("counts_high") or ())]
    has_negative_range = "counts_high" in sample and any(end and end < 0 for end in ends)
    return not has_negative_range and not _has_huge_integer(sample)


def _has_huge_integer(part: Any) -> bool:
    if isinstance(part, dict | list):
        return any(map(_has_huge_integer, part.values() if isinstance(part, dict) else part))
    return isinstance(part, int) and abs(part) > sys.float_info.max


def body_of(value: Any) -> Any:
    """Return a validated request as JSON, with only the fields that were given.

    A sample that failed validation keeps its name and labels, and the rest if cells can hold it.
    """
    if isinstance(value, InvalidSample) and value.given and _fits_in_cells(value.given):
        return deepcopy(value.given)
    if isinstance(value, FailedSample):
        return {"name": value.name, "labels": dict(value.labels), "counts": []}
    if isinstance(value, BaseModel):
        given = [name for name in type(value).model_fields if name in value.model_fields_set]
        return {name: body_of(getattr(value, name)) for name in given}
    if isinstance(value, list) and value and isinstance(value[0], BaseModel):
        return [body_of(item) for item in value]
    return value.copy() if isinstance(value, list | dict) else value


def checked_body(route: AnalysisRoute, given: Body) -> Body:
    """Return a request as `body_of` does, but a sample that only lacks counts keeps the rest."""
    body: Body = body_of(validated(SAVED_ROUTES[route].request, given))
    for position, sample in enumerate(given.get("samples", ())):
        if not sample.get("counts"):
            with suppress(InputError):
                counted = validated(NamedSample, sample | {"counts": [0]})
                body["samples"][position] = body_of(counted) | {"counts": []}
    return body


def without_idle_nulls(body: Body) -> Body:
    """Return the top of a request without its nulls, which there mean the same as no field."""
    return {name: value for name, value in body.items() if value is not None}
