"""What a type checker is told of sample.py. tests/parameters holds it to the table."""

from typing import Generic, Literal, Never, TypeAlias, TypeVar

from pydantic import BaseModel

from mutrate.schemas.fields import Request, Response
from mutrate.stats.model.parameters import Lifetimes

_Word = TypeVar("_Word")
_Result = TypeVar("_Result")

NuisanceName: TypeAlias = Literal["rho", "delta", "plate_divisions", "lag", "cv"]
FieldName: TypeAlias = Literal[
    NuisanceName,
    "plating_efficiency",
    "final_cells",
    "background",
    "inoculum_fraction",
    "censored_at",
    "normal_death",
    "final_cells_se",
    "lifetimes",
]
Delta: TypeAlias = float
Cells: TypeAlias = float
Classes: TypeAlias = dict[str, int]

class _Model(BaseModel, Generic[_Word]):
    """`_Word` is what may stand in place of a number that can be estimated."""

    rho: float | _Word = 1.0
    delta: float | _Word = 0.0
    plate_divisions: float | _Word = 0.0
    background: float = 0.0
    lag: float | _Word = 0.0
    inoculum_fraction: float = 0.0
    cv: float | _Word = 0.0
    lifetimes: Lifetimes = "exponential"

class _Sample(_Model[Literal["estimate"]]):
    plating_efficiency: float | list[float] = 1.0
    final_cells: float | list[float] | None = None
    censored_at: int | list[int | None] | None = None
    normal_death: float = 0.0
    final_cells_se: float | None = None
    counts_high: list[int | None] | None = None

class NuisanceResults(Response, Generic[_Result]):
    rho: _Result | None = None
    delta: _Result | None = None
    plate_divisions: _Result | None = None
    lag: _Result | None = None
    cv: _Result | None = None

class ModelFields(_Model[Never], Request):
    plating_efficiency: float = 1.0

class SampleFields(_Sample, Request): ...
class UsedFields(_Sample, Response): ...

# The fields of these two are only ever read in a loop over the table.
class EstimatorFields(Request): ...
class NullValues(Request): ...
