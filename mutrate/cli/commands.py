"""The commands that compute. Their docstrings are their lines in `mutrate --help`."""

import sys
from argparse import Namespace

from mutrate.cli import output, plotting
from mutrate.cli.backends import Backend, Call, Local, Remote
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.files import (
    CompareFileAnswer,
    CompareFileOptions,
    FileAnswer,
    FileOptions,
    Upload,
)
from mutrate.schemas.plan import PlanAnswer, PlanRequest
from mutrate.schemas.simulate import SimulateAnswer, SimulateRequest
from mutrate.schemas.text import from_text
from mutrate.services import files
from mutrate.services import plan as planning
from mutrate.services import simulate as simulation
from mutrate.settings import Settings


def _start(arguments: Namespace, settings: Settings) -> Backend:
    """Checks the outputs first, before any work is spent."""
    output.check(arguments)
    plotting.check(arguments)
    return Remote(arguments.server, arguments.api_key) if arguments.server else Local(settings)


def _upload(arguments: Namespace, settings: Settings) -> Upload:
    def content(name: str) -> bytes:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            found = file.read(settings.max_body_bytes + 1)
        settings.check("body_bytes", len(found), f"bytes or more in {name}", "Split the file.")
        return found

    return Upload(content(arguments.file), content(arguments.totals) if arguments.totals else None)


def _from_file(
    call: Call,
    schema: type[FileAnswer | CompareFileAnswer],
    arguments: Namespace,
    settings: Settings,
) -> int:
    backend = _start(arguments, settings)
    output.write(answer := backend.answer(call, schema), arguments)
    if arguments.plot:
        plotting.of_file(call, arguments, backend)
    return int(any(isinstance(sample, FailedSample) for sample in answer.samples))


def estimate(arguments: Namespace, settings: Settings) -> int:
    """estimate the rate of every sample in a file"""
    options, upload = from_text(FileOptions, arguments.options), _upload(arguments, settings)
    call = Call("/estimate/file", files.estimate, options, upload)
    return _from_file(call, FileAnswer, arguments, settings)


def compare(arguments: Namespace, settings: Settings) -> int:
    """compare the samples in a file"""
    options, upload = from_text(CompareFileOptions, arguments.options), _upload(arguments, settings)
    call = Call("/compare/file", files.comparisons, options, upload)
    return _from_file(call, CompareFileAnswer, arguments, settings)


def simulate(arguments: Namespace, settings: Settings) -> int:
    """draw counts from the model"""
    request, backend = from_text(SimulateRequest, arguments.options), _start(arguments, settings)
    answer = backend.answer(Call("/simulate", simulation.simulate, request), SimulateAnswer)
    output.write(answer, arguments)
    if arguments.plot:
        plotting.of_simulation(request, answer.counts, arguments, backend)
    return 0


def plan(arguments: Namespace, settings: Settings) -> int:
    """find the cultures needed for a power, or the power of a number of cultures"""
    request, backend = from_text(PlanRequest, arguments.options), _start(arguments, settings)
    output.write(backend.answer(Call("/plan", planning.plan, request), PlanAnswer), arguments)
    return 0
