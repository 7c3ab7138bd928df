"""The keyword arguments that several functions share, and their way into a request."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar, get_args

from mutrate.library.sources import Source
from mutrate.schemas import files
from mutrate.schemas import mapping as mappings
from mutrate.schemas.fields import Request
from mutrate.schemas.sample import NuisanceName
from mutrate.stats.fitting.result import Method
from mutrate.stats.inference.options import Interval
from mutrate.stats.model.parameters import Lifetimes

F = TypeVar("F", bound=Callable[..., Any])
Numbers = Iterable[float]  # a list, an array or a Series
Known = float | Literal["estimate"]


class Shape(TypedDict, total=False):
    """A model, but for its α."""

    rho: float
    delta: float
    plating_efficiency: float
    cv: float
    plate_divisions: float
    background: float
    lag: float
    inoculum_fraction: float
    lifetimes: Lifetimes


class _CommonOptions(TypedDict, total=False):
    """What one sample, several and a file take alike."""

    final_cells: float | Numbers | None
    plating_efficiency: float | Numbers
    final_cells_se: float | None
    culture_volume: float | None
    selective: Mapping[str, Any] | None
    titre: Mapping[str, Any] | None
    rho: Known
    delta: Known
    cv: Known
    plate_divisions: Known
    background: float
    lag: Known
    inoculum_fraction: float
    lifetimes: Lifetimes
    censored_at: int | Iterable[int | None] | None
    counts_high: Iterable[int | None] | None
    normal_death: float
    method: Method
    confidence_level: float
    interval: Interval | None
    tuning: Mapping[str, float] | None
    hypothesis: Mapping[str, float | str] | None
    goodness_of_fit: bool
    classical: bool
    replicates: int | None
    seed: int | None


class Options(_CommonOptions, total=False):
    """Everything about an estimate but the counts."""

    classes: Mapping[str, int] | None


class SampleOptions(Options, total=False):
    """The same, with what only a single sample can have."""

    classes_name: str | None


class FileOptions(_CommonOptions, total=False):
    """How to read a file, and what its samples lack."""

    classes: Mapping[str, int] | Source | None
    layout: files.Layout | None
    sheet: str | int | None
    header_row: int | None
    group_by: str | Iterable[str] | None
    ignore_columns: str | Iterable[str] | None
    count_column: str | None
    final_cells_column: str | None
    plating_efficiency_column: str | None
    rho_column: str | None
    delta_column: str | None
    plate_column: str | None
    cultures: int | None
    delimiter: mappings.Delimiter | None
    decimal: mappings.Decimal | None
    encoding: str | None
    mapping: Mapping[str, Any] | str | os.PathLike[str] | None
    column_roles: Mapping[str, mappings.ColumnRole] | None
    row_roles: Mapping[str, mappings.RowRole] | None
    cell_roles: Mapping[str, mappings.CellRole] | None
    multiplied_by: float | None
    too_many: Iterable[str | float] | None
    titre_error: bool | None
    words: Mapping[str, mappings.WordMeaning] | None
    blank_labels: mappings.BlankLabels | None
    amounts_in_text: mappings.AmountsInText | None
    counts_are: mappings.CountsAre | None
    blank_upper_ends: mappings.BlankUpperEnds | None
    corrections: Sequence[Mapping[str, str | float]] | None
    classes_sheet: str | None
    kind_column: str | None
    classes_roles: Mapping[str, mappings.ClassesRole] | None


class BatchOptions(FileOptions, total=False):
    """The same, with the parameters to estimate once for all the samples."""

    shared: NuisanceName | Iterable[NuisanceName] | None


def spelt_out(schema: type[Request]) -> Callable[[F], F]:
    """Return a decorator that lists a function's `**options` in its signature and its help.

    Their defaults and descriptions are those of the schema's fields.
    """

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *parameters, options = signature.parameters.values()
        (typed_dict,) = get_args(options.annotation)  # from Unpack[typed_dict]
        for name, annotation in typed_dict.__annotations__.items():
            keyword = inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=schema.model_fields[name].default,
                annotation=annotation,
            )
            parameters.append(keyword)
        vars(function)["__signature__"] = signature.replace(parameters=parameters)

        lines = [inspect.getdoc(function) or "", "", "Parameters", "----------"]
        for parameter in parameters:
            field = schema.model_fields.get(parameter.name)
            if field and field.description:
                lines.append(f"{parameter.name}\n    {field.description}")
        function.__doc__ = "\n".join(lines)
        return function

    return decorate


def plain(value: Any) -> Any:
    """Return a NumPy, pandas or Polars value in JSON's types.

    Anything else is returned as it is, for the schema to accept or refuse.
    """
    if hasattr(value, "columns"):  # iterating over a frame would give its headings
        return value
    for conversion in ("tolist", "to_list"):
        if hasattr(value, conversion):
            value = getattr(value, conversion)()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset):
        return [item if type(item) in (int, float) else plain(item) for item in value]
    return value


def body_of(options: Mapping[str, Any], **named: Any) -> dict[str, Any]:
    """Return a request's fields. An argument that is None was not given, and is left out."""
    arguments = {**named, **options}
    return {name: plain(value) for name, value in arguments.items() if value is not None}


def names(given: object) -> object:
    """Return a single name as a list of one, and anything else as it is."""
    return [given] if isinstance(given, str) else given


def figure_body(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return a figure's options as its route takes them, where one name is a list of one."""
    body = body_of(options)
    for option in "by", "order", "italic":
        if option in body and (option, body[option]) != ("order", "rate"):
            body[option] = names(body[option])
    return body
