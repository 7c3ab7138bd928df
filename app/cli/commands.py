"""The commands that compute."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, get_args

from app.cli import readable
from app.cli.backends import Call, Local, Remote
from app.errors import InputError
from app.schemas import plots
from app.schemas.batch import FailedSample
from app.schemas.fields import Answer
from app.schemas.files import (
    CompareFileAnswer,
    CompareFileOptions,
    FileAnswer,
    FileOptions,
    ReadAnswer,
    ReadSample,
    Upload,
)
from app.schemas.plan import PlanAnswer, PlanRequest
from app.schemas.simulate import SimulateAnswer, SimulateRequest
from app.schemas.text import from_text, validated
from app.services import documents, figures, files
from app.services import plan as planning
from app.services import simulate as simulation
from app.settings import Settings

FIGURES: dict[str, type[plots.FigureOptions]] = {
    "fit": plots.EstimatePlot,
    "profile": plots.EstimatePlot,
    "scan": plots.ScanPlot,
    "rates": plots.RatesPlot,
}
PLOTTED_COUNTS = 500


def _backend(arguments: Namespace, settings: Settings) -> Local | Remote:
    return Remote(arguments.server, arguments.api_key) if arguments.server else Local(settings)


def _format(arguments: Namespace) -> str:
    """Checks the outputs too, before any work is spent."""
    suffix = arguments.output.suffix[1:].lower() if arguments.output else ""
    format = arguments.format or (suffix if suffix in ("json", "csv", "xlsx") else "table")
    if format == "xlsx" and not arguments.output and sys.stdout.isatty():
        raise InputError("invalid_input", "A workbook cannot be shown here. Name a file with -o.")
    plot = getattr(arguments, "plot", None)
    if plot and plot.suffix[1:].lower() not in get_args(plots.FigureFormat):
        raise InputError(
            "invalid_input", f"--plot needs a name that ends in .svg, .png or .pdf, not '{plot}'."
        )
    if getattr(arguments, "figure", None) and not plot:
        raise InputError("invalid_input", "--figure needs --plot FILE.")
    sources = [
        Path(name).resolve()
        for name in (getattr(arguments, "file", None), getattr(arguments, "totals", None))
        if name
    ]
    if arguments.output and arguments.output.resolve() in sources:
        raise InputError(
            "invalid_input",
            f"-o would overwrite {arguments.output}, which is being read. Choose another name.",
        )
    return str(format)


def _write(answer: Answer, format: str, arguments: Namespace) -> None:
    content = (
        readable.text(answer).encode()
        if format == "table"
        else documents.render(answer, format).content
    )
    content += b"\n" * (format == "json")
    if arguments.output:
        arguments.output.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    # What the output itself leaves unsaid, or says where nobody is looking.
    for line in readable.remarks(answer, on_screen=format == "table" and not arguments.output):
        print(f"mutrate: {line}", file=sys.stderr)


def _plot(name: str, body: dict[str, Any], arguments: Namespace, backend: Local | Remote) -> None:
    request = validated(
        FIGURES.get(name, plots.DistributionPlot),
        body | {"format": arguments.plot.suffix[1:].lower()},
    )
    arguments.plot.write_bytes(
        backend.figure(Call(f"/plot/{name}", getattr(figures, name), request))
    )


def _plot_file(call: Call, arguments: Namespace, backend: Local | Remote) -> None:
    options = validated(
        FileOptions,
        call.request.model_dump(include=set(FileOptions.model_fields), exclude_unset=True),
    )
    read = backend.answer(Call("/estimate/read", files.read, options, call.upload), ReadAnswer)
    samples = [sample for sample in read.samples if isinstance(sample, ReadSample)]
    name = arguments.figure or ("fit" if len(samples) == 1 else "rates")
    if name == "rates":
        _plot(
            name,
            {"samples": [sample.request | {"name": sample.name} for sample in samples]},
            arguments,
            backend,
        )
        return
    chosen = [sample for sample in samples if arguments.sample in (None, sample.name)]
    if len(chosen) != 1:
        raise InputError(
            "invalid_input",
            f"The {name} figure shows one sample. Name it with --sample, such as"
            f" '{samples[0].name}'.",
        )
    _plot(
        name,
        chosen[0].request | ({"title": chosen[0].name} if len(samples) > 1 else {}),
        arguments,
        backend,
    )


def _from_file(
    call: Call,
    schema: type[FileAnswer | CompareFileAnswer],
    arguments: Namespace,
    settings: Settings,
) -> int:
    backend, format = _backend(arguments, settings), _format(arguments)
    answer = backend.answer(call, schema)
    _write(answer, format, arguments)
    if arguments.plot:
        _plot_file(call, arguments, backend)
    return int(any(isinstance(sample, FailedSample) for sample in answer.samples))


def _upload(arguments: Namespace, settings: Settings) -> Upload:
    def content(name: str) -> bytes:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            found = file.read(settings.max_body_bytes + 1)
        settings.check("body_bytes", len(found), f"bytes or more in {name}", "Split the file.")
        return found

    return Upload(content(arguments.file), content(arguments.totals) if arguments.totals else None)


def estimate(arguments: Namespace, settings: Settings) -> int:
    """estimate the rate of every sample in a file"""
    call = Call(
        "/estimate/file",
        files.estimate,
        from_text(FileOptions, arguments.options),
        _upload(arguments, settings),
    )
    return _from_file(call, FileAnswer, arguments, settings)


def compare(arguments: Namespace, settings: Settings) -> int:
    """compare the samples in a file"""
    call = Call(
        "/compare/file",
        files.comparisons,
        from_text(CompareFileOptions, arguments.options),
        _upload(arguments, settings),
    )
    return _from_file(call, CompareFileAnswer, arguments, settings)


def simulate(arguments: Namespace, settings: Settings) -> int:
    """draw counts from the model"""
    request, backend, format = (
        from_text(SimulateRequest, arguments.options),
        _backend(arguments, settings),
        _format(arguments),
    )
    answer = backend.answer(Call("/simulate", simulation.simulate, request), SimulateAnswer)
    _write(answer, format, arguments)
    if arguments.plot:
        counts = sorted(answer.counts)
        typical, last = counts[len(counts) * 3 // 4], max(counts[-1], 1)
        spread = {round(last ** (step / PLOTTED_COUNTS)) for step in range(PLOTTED_COUNTS + 1)}
        grid = (
            {"k_max": 10 + 3 * typical}
            if typical < 40
            else {"k": sorted(k for k in spread if 2 * k >= counts[0])}
        )
        _plot("distribution", request.model_dump(exclude={"n", "seed"}) | grid, arguments, backend)
    return 0


def plan(arguments: Namespace, settings: Settings) -> int:
    """find the cultures needed for a power, or the power of a number of cultures"""
    call, format = (
        Call("/plan", planning.plan, from_text(PlanRequest, arguments.options)),
        _format(arguments),
    )
    _write(_backend(arguments, settings).answer(call, PlanAnswer), format, arguments)
    return 0
