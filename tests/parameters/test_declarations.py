"""Each typed declaration that must repeat the table of parameters, held to it."""

import dataclasses
import runpy
from collections.abc import Iterable
from typing import Literal, get_args

import pytest

from mutrate.library import arguments
from mutrate.parameters.table import MODEL_FIELDS, NUISANCE, SAMPLE_FIELDS
from mutrate.schemas import declarations, sample
from mutrate.stats.model.parameters import Model
from tests.support import ROOT

STUB_PATH = "mutrate/schemas/sample.pyi"
STUB = runpy.run_path(str(ROOT / STUB_PATH))


def assert_declares(place, declared, expected):
    """Fail with what to write in `place`, unless it has the `expected` dict's items."""
    advice = [
        f"Declare `{name}` as {value} in {place}."
        for name, value in expected.items()
        if name not in declared or declared[name] != value
    ]
    advice += [
        f"Remove `{name}` from {place}, or add it to mutrate/parameters/table.py."
        for name in declared
        if name not in expected
    ]
    if advice:
        pytest.fail("\n".join(advice), pytrace=False)


def known_type(field):
    return Literal[tuple(field.choices)] if field.choices else float


def test_the_model_has_the_fields_and_defaults_of_the_table():
    declared = {
        field.name: (field.type, field.default)
        for field in dataclasses.fields(Model)
        if field.name != "alpha"
    }
    expected = {name: (known_type(field), field.default) for name, field in MODEL_FIELDS.items()}
    assert_declares("Model, in mutrate/stats/model/parameters.py", declared, expected)


def test_the_functions_of_a_given_model_take_its_fields():
    expected = {name: known_type(field) for name, field in MODEL_FIELDS.items()}
    declared = arguments.Shape.__annotations__
    assert_declares("Shape, in mutrate/library/arguments.py", declared, expected)


def test_the_functions_that_estimate_take_every_field():
    expected = {}
    for name, field in SAMPLE_FIELDS.items():
        annotation = int if field.is_whole_number else known_type(field)
        if field.is_part_of_counts:
            annotation = Iterable[annotation | None]
        elif field.is_per_culture:
            annotation |= Iterable[annotation | None if field.allows_gaps else annotation]
        if field.estimation:
            annotation |= Literal["estimate"]
        if field.default is None:
            annotation |= None
        expected[name] = annotation
    annotations = arguments.Options.__annotations__
    declared = {name: annotations[name] for name in annotations.keys() & expected}
    assert_declares("Options, in mutrate/library/arguments.py", declared, expected)


@pytest.mark.parametrize("alias", ["NuisanceName", "FieldName"])
def test_the_stub_lists_the_names(alias):
    declared = dict.fromkeys(get_args(STUB[alias]), "a value")
    expected = dict.fromkeys(get_args(getattr(sample, alias)), "a value")
    assert_declares(f"{alias}, in {STUB_PATH}", declared, expected)


def test_the_stub_has_the_fields_of_a_sample():
    fields = STUB["SampleFields"].model_fields
    declared = {name: (field.annotation, field.default) for name, field in fields.items()}
    expected = {name: declarations.in_answer(field) for name, field in SAMPLE_FIELDS.items()}
    assert_declares(f"_Model or _Sample, in {STUB_PATH}", declared, expected)


@pytest.mark.parametrize(
    ("schema", "names"), [("ModelFields", MODEL_FIELDS), ("NuisanceResults", NUISANCE)]
)
def test_the_stub_has_the_fields_of_the_other_schemas(schema, names):
    declared = dict.fromkeys(STUB[schema].model_fields, "a field")
    assert_declares(f"{schema}, in {STUB_PATH}", declared, dict.fromkeys(names, "a field"))


def test_a_missing_declaration_is_named_with_its_place():
    with pytest.raises(pytest.fail.Exception, match="Declare `drift` as a field in Model"):
        assert_declares("Model", {"rho": "a field"}, {"rho": "a field", "drift": "a field"})


def test_an_entry_cannot_be_estimated_without_starting_values():
    lag = SAMPLE_FIELDS["lag"]
    estimation = dataclasses.replace(lag.estimation, starting_values=())
    with pytest.raises(TypeError, match="lag needs two `starting_values`"):
        dataclasses.replace(lag, estimation=estimation).as_estimable()


def test_no_heading_means_two_fields():
    headings = [heading for field in SAMPLE_FIELDS.values() for heading in field.words.headings]
    assert len(set(headings)) == len(headings)
