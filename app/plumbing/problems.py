"""The responses that carry errors."""

import json
import logging
import traceback
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from mutrate import errors
from mutrate.schemas.media_types import PROBLEM_JSON
from mutrate.schemas.problems import STATUSES, Failure, Problem, invalid

RETRY_SECONDS = 5
HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": str(RETRY_SECONDS)}}


def problem_of(error: Exception) -> Problem:
    if isinstance(error, RequestValidationError):
        error = invalid([each | {"loc": each["loc"][1:]} for each in error.errors()])
    if isinstance(error, errors.MutrateError):
        status, failure = STATUSES[type(error)][0], Failure.of(error)
    elif isinstance(error, HTTPException):
        status = error.status_code
        failure = Failure(
            code=HTTPStatus(status).name.lower(), detail=f"{error.detail}. /docs lists the routes."
        )
    else:
        # An exception's message may quote counts, so only its type and place are logged.
        frames = [
            f"{frame.filename}:{frame.lineno}"
            for frame in traceback.extract_tb(error.__traceback__)
        ]
        logging.getLogger("mutrate").error(
            json.dumps({"error": type(error).__name__, "frames": frames})
        )
        status, failure = (
            500,
            Failure(
                code="internal_error", detail="mutrate has a fault. Please report the request."
            ),
        )
    of_file = {
        name: vars(error)[name] for name in ("questions", "mapping", "cells") if name in vars(error)
    }
    return Problem(title=HTTPStatus(status).phrase, status=status, **dict(failure), **of_file)


def response_for(error: Exception) -> Response:
    problem = problem_of(error)
    headers: Mapping[str, str] | None = (
        error.headers if isinstance(error, HTTPException) else HEADERS.get(problem.status)
    )
    return Response(problem.model_dump_json(), problem.status, headers, PROBLEM_JSON)


def install(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return response_for(error)

    for kind in errors.MutrateError, RequestValidationError, HTTPException:
        app.add_exception_handler(kind, handle)
