"""The commands that compute."""

import json
import sys
from argparse import Namespace
from typing import Any

from mutrate.cli import computing, output
from mutrate.errors import MutrateError
from mutrate.library import sources
from mutrate.library.backends import AnswerT, Body
from mutrate.schemas.batch import BatchAnswer, FailedSample
from mutrate.schemas.files import (
    CompareFileAnswer,
    ExperimentFileAnswer,
    FileAnswer,
    ModelsFileAnswer,
    Upload,
)
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import SimulateAnswer
from mutrate.schemas.text import from_text
from mutrate.services.routes import ROUTES

DEFAULT_POWER = 0.8


def _body(route: str, arguments: Namespace) -> Body:
    """Checks the outputs too, before any work is spent."""
    request = from_text(ROUTES[route].request, arguments.options)
    output.check(arguments)
    return request.model_dump(exclude_unset=True, exclude_none=True)


def _answer(
    kind: type[AnswerT], route: str, body: Body, arguments: Namespace, upload: Upload | None = None
) -> AnswerT:
    with computing.backend(arguments) as backend:
        answer = backend.answer(kind, route, body, upload)
    output.write(answer, arguments)
    return answer


def _source(name: str) -> sources.Source:
    return sys.stdin.buffer if name == "-" else name


def _save(mapping: dict[str, Any] | None, arguments: Namespace) -> None:
    if arguments.save_mapping and mapping:
        text = json.dumps(mapping, indent=2, ensure_ascii=False)
        arguments.save_mapping.write_text(text + "\n", encoding="utf-8")


def _from_file(kind: type[BatchAnswer], route: str, arguments: Namespace) -> int:
    body = _body(route, arguments)
    upload, _ = sources.load_upload(
        list(map(_source, arguments.files)), arguments.totals and _source(arguments.totals)
    )
    if arguments.mapping:
        body["mapping"] = sources.load_mapping(arguments.mapping)
    try:
        answer = _answer(kind, route, body, arguments, upload)
    except MutrateError as error:
        _save(error.mapping, arguments)
        raise
    _save(vars(answer)["read"].mapping, arguments)
    if arguments.plot:
        from mutrate.cli import plotting  # slow to load

        plotting.of_file(answer, body, upload, arguments)
    return int(any(isinstance(sample, FailedSample) for sample in answer.samples))


def estimate(arguments: Namespace) -> int:
    return _from_file(FileAnswer, "/estimate/file", arguments)


def compare(arguments: Namespace) -> int:
    return _from_file(CompareFileAnswer, "/compare/file", arguments)


def experiment(arguments: Namespace) -> int:
    return _from_file(ExperimentFileAnswer, "/experiment/file", arguments)


def models(arguments: Namespace) -> int:
    return _from_file(ModelsFileAnswer, "/estimate/models/file", arguments)


def simulate(arguments: Namespace) -> int:
    body = _body("/simulate", arguments)
    answer = _answer(SimulateAnswer, "/simulate", body, arguments)
    if arguments.plot:
        from mutrate.cli import plotting

        plotting.of_simulation(body, answer.counts, arguments)
    return 0


def plan(arguments: Namespace) -> int:
    if not {"power", "precision", "n"} & dict(arguments.options).keys():
        arguments.options.append(("power", str(DEFAULT_POWER)))
    _answer(PlanAnswer, "/plan", _body("/plan", arguments), arguments)
    return 0
