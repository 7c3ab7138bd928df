"""The service that generated requests go to, and the checks that hold for any of its answers."""

import json

import jsonschema_rs
from fastapi.testclient import TestClient
from hypothesis import note

from app.main import create_app
from mutrate.settings import Settings
from tests.support import IS_FUZZING

# For valid requests, which must be answered however slow the machine is.
PATIENT_CLIENT = TestClient(create_app(Settings()))
# For arbitrary input. Low limits keep each case short, and so does the deadline, since counts that
# defy their model cost more than can be foreseen. `make fuzz` follows them further.
LIMITED_APP = create_app(
    Settings(
        max_work_seconds=1.5,
        deadline_seconds=8 if IS_FUZZING else 1.5,
        max_cultures=2000,
        max_grid_points=2000,
        max_sheet_cells=100_000,
    )
)
LIMITED_CLIENT = TestClient(LIMITED_APP)
REFUSALS = 413, 422, 504
ROUNDING = 1e-12  # relative: an estimate may be at the very end of its interval


def _answer_validators():
    """Return a validator of the published schema for each route that answers in JSON."""
    openapi = PATIENT_CLIENT.get("/openapi.json").json()
    validators = {}
    for route, methods in openapi["paths"].items():
        if "post" not in methods:
            continue
        content = methods["post"]["responses"]["200"]["content"]
        if "application/json" in content:
            schema = openapi | content["application/json"]["schema"]
            validators[route] = jsonschema_rs.validator_for(schema)
    return validators


VALIDATORS = _answer_validators()


def answer_to(route, body=None, **request):
    """Return the answer to a valid request, which must be a 200 within the route's schema."""
    note(f"POST {route} {json.dumps(body)} {request}")
    response = PATIENT_CLIENT.post(route, json=body, **request)
    assert response.status_code == 200, response.text
    if route not in VALIDATORS:
        return response.content
    VALIDATORS[route].validate(response.json())
    return response.json()


def answer_or_refusal(route, **request):
    """Return the JSON answer to arbitrary input, or None for a figure or a refusal with a code."""
    note(f"POST {route} {request}")
    response = LIMITED_CLIENT.post(route, **request)
    if response.status_code in REFUSALS:
        assert response.json()["code"]
        return None
    assert response.status_code == 200, response.text
    if route not in VALIDATORS:
        return None
    VALIDATORS[route].validate(response.json())
    return response.json()


def assert_interval_holds_estimate(quantity):
    """None stands for infinity, as an upper limit or as the value where every plate is crowded."""
    if quantity["value"] is None:
        assert quantity["ci_low"] >= 0, quantity
        assert quantity["ci_high"] is None, quantity
        return
    assert 0 <= quantity["ci_low"] <= quantity["value"] * (1 + ROUNDING), quantity
    if quantity["ci_high"] is not None:
        assert quantity["value"] <= quantity["ci_high"] * (1 + ROUNDING), quantity
