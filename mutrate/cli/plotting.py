"""`--plot FILE`: which figure, and its request."""

from argparse import Namespace
from typing import Any, get_args

from mutrate.cli.backends import Backend, Call
from mutrate.errors import InputError
from mutrate.schemas import plots
from mutrate.schemas.files import FileOptions, ReadAnswer, ReadSample
from mutrate.schemas.simulate import SimulateRequest
from mutrate.schemas.text import validated
from mutrate.services import figures, files

FIGURES: dict[str, type[plots.FigureOptions]] = {
    "fit": plots.EstimatePlot,
    "profile": plots.EstimatePlot,
    "scan": plots.ScanPlot,
    "rates": plots.RatesPlot,
}
CURVE_POINTS = 500
BARS_BELOW = 40  # an upper quartile under this is drawn count by count


def check(arguments: Namespace) -> None:
    if arguments.plot and arguments.plot.suffix[1:].lower() not in get_args(plots.FigureFormat):
        detail = f"--plot needs a name that ends in .svg, .png or .pdf, not '{arguments.plot}'."
        raise InputError("invalid_input", detail)
    if arguments.figure and not arguments.plot:
        raise InputError("invalid_input", "--figure needs --plot FILE.")
    if arguments.sample and arguments.figure in (None, "rates"):
        detail = "--sample needs --figure fit, profile or scan. Every sample is still estimated."
        raise InputError("invalid_input", detail)


def _draw(name: str, body: dict[str, Any], arguments: Namespace, backend: Backend) -> None:
    schema = FIGURES.get(name, plots.DistributionPlot)
    request = validated(schema, body | {"format": arguments.plot.suffix[1:].lower()})
    call = Call(f"/plot/{name}", getattr(figures, name), request)
    arguments.plot.write_bytes(backend.figure(call))


def of_file(call: Call, arguments: Namespace, backend: Backend) -> None:
    given = call.request.model_dump(include=set(FileOptions.model_fields), exclude_unset=True)
    reading = Call("/estimate/read", files.read, validated(FileOptions, given), call.upload)
    samples = [
        each for each in backend.answer(reading, ReadAnswer).samples if isinstance(each, ReadSample)
    ]
    name = arguments.figure or ("fit" if len(samples) == 1 else "rates")
    chosen = [sample for sample in samples if arguments.sample in (None, sample.name)]
    if name == "rates":
        body: dict[str, Any] = {"samples": [each.request | {"name": each.name} for each in samples]}
    elif len(chosen) == 1:
        body = chosen[0].request | ({"title": chosen[0].name} if len(samples) > 1 else {})
    else:
        detail = (
            f"The {name} figure shows one sample. Name it with --sample, such as"
            f" '{samples[0].name}'."
        )
        raise InputError("invalid_input", detail)
    _draw(name, body, arguments, backend)


def of_simulation(
    request: SimulateRequest, counts: list[int], arguments: Namespace, backend: Backend
) -> None:
    """The model's probabilities, over the range of the simulated counts."""
    body, quartile = request.model_dump(exclude={"n", "seed"}), sorted(counts)[len(counts) * 3 // 4]
    if quartile < BARS_BELOW:
        body["k_max"] = 10 + 3 * quartile
    else:
        first, last = max(min(counts) / 2, 1), max(counts)
        body["k"] = [
            min(round(first * (last / first) ** (step / CURVE_POINTS)), last)
            for step in range(CURVE_POINTS + 1)
        ]
    _draw("distribution", body, arguments, backend)
