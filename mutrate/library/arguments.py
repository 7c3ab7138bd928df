"""The keyword arguments that several functions share, and their way into a request."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypedDict, TypeVar, get_args

from mutrate.schemas import files
from mutrate.schemas import mapping as mappings
from mutrate.schemas.batch import ShapeName
from mutrate.schemas.fields import Request
from mutrate.stats.fitting.result import Method
from mutrate.stats.inference.intervals import Interval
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


class Options(TypedDict, total=False):
    """Everything about an estimate but the counts."""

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


class BatchOptions(Options, total=False):
    shared: ShapeName | Iterable[ShapeName] | None


class FileOptions(Options, total=False):
    """How to read a file, and what its samples lack."""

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


def spelt_out(schema: type[Request]) -> Callable[[F], F]:
    """Lists a function's `**options` in its signature and its help, in the words of the schema."""

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *parameters, options = signature.parameters.values()
        kinds = get_args(options.annotation)[0].__annotations__
        parameters += [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=schema.model_fields[name].default,
                annotation=kind,
            )
            for name, kind in kinds.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        lines = [
            f"{each.name}\n    {field.description}"
            for each in parameters
            if (field := schema.model_fields.get(each.name)) and field.description
        ]
        heading = [inspect.getdoc(function) or "", "", "Parameters", "----------"]
        function.__doc__ = "\n".join(heading + lines)
        return function

    return decorate


def plain(value: Any) -> Any:
    """NumPy's, pandas' and Polars' values as JSON's. Anything else is left to be refused."""
    if hasattr(value, "columns"):  # iterating over a frame would give its headings
        return value
    for name in ("tolist", "to_list"):
        if hasattr(value, name):
            value = getattr(value, name)()
    if isinstance(value, Mapping):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | set | frozenset):
        return [each if type(each) in (int, float) else plain(each) for each in value]
    return value


def body_of(options: Mapping[str, Any], **named: Any) -> dict[str, Any]:
    """A request's fields. None stands for an argument that was not given."""
    return {name: plain(each) for name, each in {**named, **options}.items() if each is not None}


def names(given: object) -> object:
    """One name may stand for a list of one."""
    return [given] if isinstance(given, str) else given
