"""The parts of the OpenAPI document that FastAPI cannot infer."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel

from mutrate.schemas.estimate import Shared
from mutrate.schemas.media_types import NDJSON, PROBLEM_JSON
from mutrate.schemas.problems import STATUSES, Problem
from mutrate.services.downloads import MEDIA_TYPES

Json = dict[str, Any]
REF = "#/components/schemas/{model}"
BINARY = {"type": "string", "format": "binary"}
# Client generators know bytes by this type alone. It is named beside the true types, never sent.
BYTES = {"application/octet-stream": {"schema": BINARY}}
EXAMPLE_FILE = "strain,count\n" + "".join(
    f"{strain},{count}\n"
    for strain, counts in {
        "wild type": (3, 12, 0, 5, 41, 7, 2, 9, 1, 16),
        "mutator": (48, 95, 31, 260, 57, 72, 39, 118, 44, 910),
    }.items()
    for count in counts
)
STREAM = {
    "type": "string",
    "description": 'Lines of {"done", "total"}, then one {"result"} or {"error"}.',
}


def files(*formats: str) -> dict[int | str, Json]:
    """`responses` for a route that can answer with these kinds of file."""
    return {200: {"content": {MEDIA_TYPES[format]: {"schema": BINARY} for format in formats}}}


def figure() -> dict[int | str, Json]:
    """`responses` for a route that draws."""
    return {200: {"content": files("svg", "png", "pdf")[200]["content"] | BYTES}}


def upload(*options: type[BaseModel], file: str = EXAMPLE_FILE, **examples: str) -> Json:
    """`openapi_extra` for a route that takes a file, with its options as text."""
    parameters = []
    for name, field in (
        item for each in options for item in each.model_json_schema()["properties"].items()
    ):
        plain = next(iter(field.get("anyOf", [field])))
        schema = (
            plain
            if plain.get("type") in ("string", "integer", "number", "boolean")
            else {"anyOf": [{"type": "string"}, {"type": "number"}]}
            if any(each.get("type") == "number" for each in plain.get("oneOf", ()))
            else {"type": "string"}
        )
        schema = {
            key: value
            for key, value in schema.items()
            if key not in ("default", "title", "description")
        }
        parameters.append(
            {
                "name": name,
                "in": "query",
                "description": field.get("description", ""),
                "schema": schema,
            }
            | ({"example": examples[name]} if name in examples else {})
        )
    form = {
        "type": "object",
        "required": ["file"],
        "properties": {"file": BINARY, "totals": BINARY, "classes": BINARY},
    }
    content = {
        "text/csv": {"schema": {"type": "string"}, "example": file},
        "multipart/form-data": {"schema": form},
    } | BYTES
    description = (
        "The file itself; or a form with one `file` or several, optional `totals` (final"
        " cells) and `classes` (kinds of mutation), and any option as a field."
    )
    return {
        "parameters": parameters,
        "requestBody": {"required": True, "description": description, "content": content},
    }


def workbook_upload(*options: type[BaseModel]) -> Json:
    """`openapi_extra` for a route that takes one saved workbook."""
    body = {
        "required": True,
        "description": "The workbook itself, or a form with it as `file`.",
        # With the form beside it, openapi-python-client writes a module that cannot be imported.
        "content": BYTES,
    }
    return upload(*options) | {"requestBody": body}


def workbook() -> dict[int | str, Json]:
    """`responses` for a route that always answers with a workbook."""
    return {200: {"content": files("xlsx")[200]["content"] | BYTES}}


def _without_constants(part: Any) -> Any:
    """`const` as an `enum` of one: in a union, generated clients take it for the only choice."""
    if isinstance(part, list):
        return list(map(_without_constants, part))
    if not isinstance(part, dict):
        return part
    rest = {key: _without_constants(each) for key, each in part.items() if key != "const"}
    return rest | ({"enum": [part["const"]]} if "const" in part else {})


def document(app: FastAPI) -> Json:
    # A relative server keeps "Try it out" working under any path prefix.
    spec: Json = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        servers=[{"url": "."}],
    )
    spec |= _without_constants(spec)
    schemas = spec["components"]["schemas"]
    # A sample inherits what it leaves out. Generated clients would send a default, and override it.
    for name in Shared.model_fields:
        schemas["NamedSample"]["properties"][name].pop("default", None)
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    problem = Problem.model_json_schema(ref_template=REF, mode="serialization")
    schemas |= problem.pop("$defs") | {"Problem": problem}
    content = {PROBLEM_JSON: {"schema": {"$ref": REF.format(model="Problem")}}}
    spec["components"]["responses"] = {
        str(status): {"description": text, "content": content} for status, text in STATUSES.values()
    }
    spec["components"]["securitySchemes"] = {
        "key": {
            "type": "apiKey",
            "in": "header",
            "name": "X-API-Key",
            "description": "Only if the service sets MUTRATE_API_KEYS.",
        }
    }
    for path, methods in spec["paths"].items():
        for method, operation in methods.items():
            statuses = (
                spec["components"]["responses"]
                if method == "post"
                else ["401"]
                if path == "/metrics"
                else []
            )
            operation["responses"] |= {
                status: {"$ref": f"#/components/responses/{status}"} for status in statuses
            }
            if statuses:
                operation["security"] = [{}, {"key": []}]
            if method == "post" and "application/json" in (
                answers := operation["responses"]["200"]["content"]
            ):
                answers[NDJSON] = {"schema": STREAM}
    return spec
