"""The parts of requests and answers that have a field for each entry in the table of parameters.

They are built from the table, so a type checker cannot see their fields. It reads sample.pyi.
"""

from typing import Generic, Literal, TypeVar

from pydantic import Field, create_model

from mutrate.parameters.table import CLASSES, MODEL_FIELDS, NUISANCE, SAMPLE_FIELDS
from mutrate.schemas import declarations
from mutrate.schemas.fields import Alpha, Request, Response

Result = TypeVar("Result")

# The fields that can have one value for a whole sample.
FieldName = Literal[tuple(name for name, own in SAMPLE_FIELDS.items() if not own.is_part_of_counts)]
NuisanceName = Literal[tuple(NUISANCE)]

Delta = declarations.one_value(SAMPLE_FIELDS["delta"])
Cells = declarations.one_value(SAMPLE_FIELDS["final_cells"])
Classes = declarations.tally(CLASSES)

# A model but for its α, with every value known.
ModelFields = create_model(
    "ModelFields",
    __base__=Request,
    **{name: declarations.in_model(field) for name, field in MODEL_FIELDS.items()},
)
# What a request says of a sample, beside its counts.
SampleFields = create_model(
    "SampleFields",
    __base__=Request,
    **{name: declarations.in_sample(field) for name, field in SAMPLE_FIELDS.items()},
)
# The same, as an answer repeats it.
UsedFields = create_model(
    "UsedFields",
    __base__=Response,
    **{name: declarations.in_answer(field) for name, field in SAMPLE_FIELDS.items()},
)
# What an estimator in a simulation study assumes of the model.
EstimatorFields = create_model(
    "EstimatorFields",
    __base__=Request,
    **{name: declarations.in_estimator(field) for name, field in MODEL_FIELDS.items()},
)
# A null value for each parameter that can be estimated.
NullValues = create_model(
    "NullValues",
    __base__=Request,
    alpha=(Alpha | None, None),
    **{name: declarations.in_hypothesis(parameter) for name, parameter in NUISANCE.items()},
)
# A result, such as an estimate with its interval, for each nuisance parameter.
NuisanceResults = create_model(
    "NuisanceResults",
    __base__=(Response, Generic[Result]),
    **{name: (Result | None, Field(None, description="If it was estimated.")) for name in NUISANCE},
)
