"""`--plot FILE`: which figure, and its request."""

from argparse import Namespace
from typing import Any

from mutrate.cli import computing
from mutrate.errors import InputError
from mutrate.library import results
from mutrate.library.backends import Body
from mutrate.library.plotting import plot
from mutrate.schemas.batch import BatchAnswer, CompareAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.files import FileOptions, ReadAnswer, ReadSample, Upload
from mutrate.schemas.models import ModelsAnswer
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT

RESULTS: dict[type[BatchAnswer], type[results.Batch]] = {
    ExperimentAnswer: results.Experiment,
    ModelsAnswer: results.Models,
    CompareAnswer: results.Comparison,
    BatchAnswer: results.Batch,
}
CURVE_POINTS = 500
BARS_BELOW = 40  # an upper quartile under this is drawn count by count


def _draw(name: str, body: Body, arguments: Namespace) -> None:
    with computing.backend(arguments) as backend:
        content = backend.figure(
            f"/plot/{name}",
            body | {"format": arguments.plot.suffix[1:].lower(), "size": arguments.size},
        )
    arguments.plot.write_bytes(content)


def of_file(answer: BatchAnswer, options: Body, upload: Upload, arguments: Namespace) -> None:
    """Drawn from the answer itself, so that the figure shows the table's numbers."""
    kind = next(kind for base, kind in RESULTS.items() if isinstance(answer, base))
    result = kind.model_validate(answer)
    fitted = {each.name: each for each in result.samples if isinstance(each, results.NamedEstimate)}
    name = arguments.figure or ("fit" if kind is results.Batch and len(fitted) == 1 else None)
    sample = arguments.sample or (next(iter(fitted)) if len(fitted) == 1 else None)
    if (of_one := name not in (None, "rates")) and sample not in fitted:
        detail = (
            f"The {name} figure shows one sample. Name it with --sample, such as"
            f" '{next(iter(fitted), '')}'."
        )
        raise InputError("invalid_input", detail)
    if of_one or kind is results.Models:  # these need the counts
        given = {key: value for key, value in options.items() if key in FileOptions.model_fields}
        with computing.backend(arguments) as backend:
            for each in backend.answer(ReadAnswer, "/estimate/read", given, upload).samples:
                if isinstance(each, ReadSample) and each.name in fitted:
                    fitted[each.name]._request = each.request
    title = sample if of_one and len(fitted) > 1 else None
    if name == "scan" and sample:
        _draw(name, fitted[sample]._request | {"title": title}, arguments)
        return
    figure: Any = plot(
        result,
        name,
        sample=sample if of_one else None,
        title=title,
        size=arguments.size,
        fold_changes=arguments.fold_changes,
        against=arguments.against,
    )
    arguments.plot.write_bytes(figure.content(arguments.plot.suffix[1:].lower()))


def of_simulation(request: Body, counts: list[int], arguments: Namespace) -> None:
    """The model's probabilities, over the range of the simulated counts."""
    body = {name: value for name, value in request.items() if name not in ("n", "seed")}
    quartile = sorted(counts)[len(counts) * 3 // 4]
    if quartile < BARS_BELOW:
        body["k_max"] = 10 + 3 * quartile
    else:
        first, last = max(min(counts) / 2, 1), max(counts)
        last = min(last, CONSTANT_MAX_COUNT) if request.get("lifetimes") == "constant" else last
        body["k"] = [
            min(round(first * (last / first) ** (step / CURVE_POINTS)), last)
            for step in range(CURVE_POINTS + 1)
        ]
    _draw("distribution", body, arguments)
