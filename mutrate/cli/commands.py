"""The commands that compute. Each has its command's name, and returns the exit status."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO, TypeVar

from mutrate.cli import computing, flag_values, options, output, shell, volume_units
from mutrate.cli.options import Option, Setting
from mutrate.cli.streams import say
from mutrate.errors import InputError, MutrateError, listed
from mutrate.library import results, sources
from mutrate.library.backends import Body, analysis_of, noting_other_version
from mutrate.reading.formats.units import MILLILITRES
from mutrate.schemas.analysis import Analysis
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import (
    CompareFileAnswer,
    ExperimentFileAnswer,
    FileAnswer,
    ModelsFileAnswer,
    Upload,
)
from mutrate.schemas.simulate import SimulateAnswer
from mutrate.schemas.template import TemplateRequest
from mutrate.services.routes import ROUTES
from mutrate.workbook.routes import SAVED_ROUTES

AnswerT = TypeVar("AnswerT", bound=Answer)
DEFAULT_POWER = 0.8  # the conventional aim, which the page also starts with
AnswerForFile = FileAnswer | CompareFileAnswer | ExperimentFileAnswer | ModelsFileAnswer


def estimate(arguments: Namespace) -> int:
    """Estimate the rate of every sample in the files."""
    return _run_on_files(FileAnswer, "/estimate/file", arguments)


def compare(arguments: Namespace) -> int:
    """Compare the samples in the files."""
    return _run_on_files(CompareFileAnswer, "/compare/file", arguments)


def experiment(arguments: Namespace) -> int:
    """Give one rate for each group of repeated assays in the files."""
    return _run_on_files(ExperimentFileAnswer, "/experiment/file", arguments)


def models(arguments: Namespace) -> int:
    """Find which model fits the samples in the files."""
    return _run_on_files(ModelsFileAnswer, "/estimate/models/file", arguments)


def simulate(arguments: Namespace) -> int:
    """Draw counts from the model."""
    _warn_of_doubtful_numbers(arguments)
    body = _checked_request("/simulate", arguments)
    answer = _compute_and_write(SimulateAnswer, "/simulate", body, arguments)
    if arguments.plot:
        from mutrate.cli import plotting  # slow to load

        plotting.plot_simulation(body, answer.counts, arguments)
    return 0


def plan(arguments: Namespace) -> int:
    """Find the cultures and repeats needed, for the usual power unless another aim is given."""
    given_names = {option.name for option in arguments.options}
    if given_names.isdisjoint({"power", "precision", "n"}):
        arguments.options.append(Option("--power", "power", str(DEFAULT_POWER)))
    _warn_of_doubtful_numbers(arguments)
    body = _checked_request("/plan", arguments)
    labels = _merged_labels(arguments.label)
    if labels and not arguments.template:
        raise InputError("invalid_input", "--label needs --template FILE.")
    result = _compute_and_write(results.Plan, "/plan", body, arguments)
    if arguments.template:
        with computing.for_library(arguments):
            result.template(labels or None).save(arguments.template)
        _say_how_to_go_on(arguments.template, sys.stderr)
    return 0


def template(arguments: Namespace) -> int:
    """Write a blank workbook."""
    from mutrate.library import workbooks  # slow to load

    _warn_of_doubtful_numbers(arguments)
    settings = options.settings_of(TemplateRequest, arguments.options)
    if labels := _merged_labels(arguments.label):
        settings.append(Setting("--label", "labels", None, labels))
    request = options.request_of(TemplateRequest, settings)
    output.check_template_path("-o", arguments.output)
    with computing.for_library(arguments):
        workbook = workbooks.template(**request.model_dump())
    workbook.save(arguments.output)
    _say_how_to_go_on(arguments.output, sys.stdout)
    return 0


def rerun(arguments: Namespace) -> int:
    """Compute a saved workbook again. Return 0, or 1 if any of its samples failed."""
    from mutrate.library import saving, workbooks  # slow to load

    arguments.files = [_one_file("rerun", arguments.files[0])]
    output.check(arguments)
    with computing.for_library(arguments):
        result = workbooks.rerun(_source(arguments.files[0]))
    output.write(result, lambda: saving.analysis_of(result), arguments)
    if arguments.plot:
        from mutrate.cli import plotting

        plotting.plot_saved(result, arguments)
    return _status(getattr(result, "samples", ()))


def _say_how_to_go_on(template: Path, stream: TextIO) -> None:
    """Write the next step. Its command is to be pasted, so it has a line of its own."""
    print("Fill in the workbook's coloured cells, then run:", file=stream)
    print(f"  mutrate rerun {shell.quoted(str(template))}", file=stream)


def _status(samples: Iterable[object]) -> int:
    """Return 0, or 1 if any sample failed."""
    return int(any(isinstance(sample, FailedSample) for sample in samples))


def _merged_labels(flag_values: list[tuple[str, list[str]]]) -> dict[str, list[str]]:
    """Return the values of all the --label flags. A label that is named again gains values."""
    labels: dict[str, list[str]] = {}
    for label, values in flag_values:
        labels.setdefault(label, []).extend(values)
    return labels


def _warn_of_doubtful_numbers(arguments: Namespace) -> None:
    """Say how a number was read if it could mean another, which also explains a refusal of it."""
    for option in arguments.options:
        if doubt := flag_values.doubt_about(option.name, option.text):
            say(f"Warning: {option.flag}: {doubt}")


def _checked_request(route: str, arguments: Namespace, millilitres: float = 1.0) -> Body:
    """Return the request that the flags make. The outputs are checked too, before any work.

    A volume that has a unit is given in the unit of so many ml.
    """
    schema = ROUTES[route].request
    settings = options.settings_of(schema, arguments.options)
    file_names = [*map(os.path.basename, arguments.files), "totals", "classes"]
    request = options.request_of(schema, settings, file_names, millilitres)
    output.check(arguments)
    return request.model_dump(exclude_unset=True, exclude_none=True)


def _compute_and_write(
    answer_type: type[AnswerT],
    route: str,
    body: Body,
    arguments: Namespace,
    upload: Upload | None = None,
) -> AnswerT:
    """Return the route's answer, once it has been written where the flags say."""
    with computing.backend(arguments) as backend:
        answer = backend.answer(answer_type, route, body, upload)
    output.write(
        answer, lambda: _as_saved(analysis_of(route, body, upload), answer, arguments), arguments
    )
    return answer


def _as_saved(analysis: Analysis, answer: Answer, arguments: Namespace) -> Analysis:
    """Return the analysis with the options of --plot, and with a note on an unlike server."""
    if arguments.plot and not arguments.figure:
        from mutrate.cli import plotting  # slow to load

        known = SAVED_ROUTES[analysis.route].figure_options.model_fields
        chosen = plotting.figure_options(answer, arguments)
        figure = {name: value for name, value in chosen.items() if name in known}
        analysis = analysis.model_copy(update={"figure": figure})
    if arguments.volume_unit:
        record = analysis.record.model_copy(update={"volume_unit": arguments.volume_unit})
        analysis = analysis.model_copy(update={"record": record})
    return noting_other_version(analysis, answer.version)


def _run_on_files(answer_type: type[AnswerForFile], route: str, arguments: Namespace) -> int:
    """Run a command that reads files. Return 0, or 1 if any of their samples failed."""
    _expand_file_names(arguments)
    _warn_of_doubtful_numbers(arguments)
    body = _checked_request(route, arguments)
    upload = _read_files(arguments)
    if arguments.mapping:
        body["mapping"] = sources.load_mapping(arguments.mapping)
    try:
        if unit := volume_units.unit_of_files(route, body, upload, arguments.options):
            body |= _checked_request(route, arguments, MILLILITRES[unit])
            arguments.volume_unit = unit
        answer = _compute_and_write(answer_type, route, body, arguments, upload=upload)
    except MutrateError as error:
        _save_mapping(error.mapping, arguments)  # for the user to complete, and give back
        raise
    _save_mapping(answer.read.mapping, arguments)
    if arguments.plot:
        from mutrate.cli import plotting  # slow to load

        plotting.plot_file_answer(answer, body, upload, arguments)
    return _status(answer.samples)


def _expand_file_names(arguments: Namespace) -> None:
    """Put files in place of each *.csv or ~ that the shell left alone."""
    arguments.files = [file for name in arguments.files for file in shell.matching_files(name)]
    for name in "totals", "classes", "mapping":
        if pattern := getattr(arguments, name):
            setattr(arguments, name, _one_file(f"--{name}", pattern))


def _one_file(taker: str, pattern: str) -> str:
    """Return the only file that matches, for a flag or a command that takes just one."""
    files = shell.matching_files(pattern)
    if len(files) > 1:
        detail = f"{taker} takes one file, and '{pattern}' matches {listed(files)}."
        raise InputError("invalid_input", detail)
    return files[0]


def _read_files(arguments: Namespace) -> Upload:
    """Return the contents of the files of counts, and of those of totals and of mutants, if any."""
    files = [_source(name) for name in arguments.files]
    totals = None if arguments.totals is None else _source(arguments.totals)
    classes = None if arguments.classes is None else _source(arguments.classes)
    upload, _ = sources.load_upload(files, totals, classes)
    return upload


def _source(name: str) -> sources.Source:
    """Return the file's name, or standard input if the name is a dash."""
    return sys.stdin.buffer if name == "-" else name


def _save_mapping(mapping: dict[str, Any] | None, arguments: Namespace) -> None:
    """Write the mapping as JSON, if there is one and --save-mapping asks for it."""
    if arguments.save_mapping and mapping:
        text = json.dumps(mapping, indent=2, ensure_ascii=False)
        arguments.save_mapping.write_text(text + "\n", encoding="utf-8")
