"""`--plot FILE`: which figure, and its request."""

from argparse import Namespace
from typing import get_args

from mutrate.cli import computing
from mutrate.errors import InputError
from mutrate.library.backends import Body
from mutrate.schemas import plots
from mutrate.schemas.batch import BatchAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.files import FileOptions, ReadAnswer, ReadSample, Upload
from mutrate.services import figures

FIGURES = "fit", "profile", "scan", "rates"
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


def _draw(name: str, body: Body, arguments: Namespace) -> None:
    with computing.backend(arguments) as backend:
        content = backend.figure(
            f"/plot/{name}", body | {"format": arguments.plot.suffix[1:].lower()}
        )
    arguments.plot.write_bytes(content)


def of_file(answer: BatchAnswer, options: Body, upload: Upload, arguments: Namespace) -> None:
    if isinstance(answer, ExperimentAnswer) and arguments.figure is None:
        figures.check_rows(len(answer.groups))
        request = plots.FigureOptions(format=arguments.plot.suffix[1:].lower())
        arguments.plot.write_bytes(figures.drawn("experiment", request)(answer).content)
        return
    given = {name: value for name, value in options.items() if name in FileOptions.model_fields}
    with computing.backend(arguments) as backend:
        read = backend.answer(ReadAnswer, "/estimate/read", given, upload)
    samples = [each for each in read.samples if isinstance(each, ReadSample)]
    name = arguments.figure or ("fit" if len(samples) == 1 else "rates")
    chosen = [sample for sample in samples if arguments.sample in (None, sample.name)]
    if name == "rates":
        body: Body = {"samples": [each.request | {"name": each.name} for each in samples]}
    elif len(chosen) == 1:
        body = chosen[0].request | ({"title": chosen[0].name} if len(samples) > 1 else {})
    else:
        detail = (
            f"The {name} figure shows one sample. Name it with --sample, such as"
            f" '{samples[0].name}'."
        )
        raise InputError("invalid_input", detail)
    _draw(name, body, arguments)


def of_simulation(request: Body, counts: list[int], arguments: Namespace) -> None:
    """The model's probabilities, over the range of the simulated counts."""
    body = {name: value for name, value in request.items() if name not in ("n", "seed")}
    quartile = sorted(counts)[len(counts) * 3 // 4]
    if quartile < BARS_BELOW:
        body["k_max"] = 10 + 3 * quartile
    else:
        first, last = max(min(counts) / 2, 1), max(counts)
        body["k"] = [
            min(round(first * (last / first) ** (step / CURVE_POINTS)), last)
            for step in range(CURVE_POINTS + 1)
        ]
    _draw("distribution", body, arguments)
