"""Where an answer goes, and in which format."""

import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

from mutrate.cli.streams import is_utf_8, say
from mutrate.cli.wording import for_command, with_warnings_in_flags
from mutrate.errors import InputError
from mutrate.reports import readable, summary
from mutrate.schemas.analysis import Analysis
from mutrate.schemas.batch import BatchAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.simulate import SimulateAnswer
from mutrate.schemas.spectra import spectra_of
from mutrate.services import downloads, saving
from mutrate.settings import Settings

KINDS_NOT_IN_CSV = "A CSV file holds one table. For the rates by kind, save as .xlsx or .json."
# The flags that change how a figure looks. Each is the argument of `mutrate.plot` with its name.
FIGURE_FLAGS = (
    "size", "fold_changes", "against", "order", "colour_by", "orientation", "italic", "p_values",
)  # fmt: skip


def format_by_suffix(path: Path) -> str:
    """Return the format that a file's name asks for, such as "csv" for results.CSV."""
    return path.suffix.removeprefix(".").lower()


def check(arguments: Namespace) -> None:
    """Refuse outputs that could not be written, or that would destroy an input."""
    _check_plot_flags(arguments)
    if _output_format(arguments) == "xlsx" and not arguments.output and sys.stdout.isatty():
        raise InputError("invalid_input", "A workbook cannot be shown here. Name a file with -o.")
    if arguments.template:
        check_template_path("--template", arguments.template)
    _check_output_paths(arguments)


def check_template_path(flag: str, path: Path) -> None:
    """Refuse to write a blank workbook over a file, which may be one that was filled in."""
    if format_by_suffix(path) != "xlsx":
        raise InputError("invalid_input", f"{flag} needs a name that ends in .xlsx, not '{path}'.")
    if path.exists():
        detail = f"{flag} would overwrite '{path}' with a blank workbook. Choose another name."
        raise InputError("invalid_input", detail)


def write(answer: Answer, analysis: Callable[[], Analysis], arguments: Namespace) -> None:
    """Write the answer to its file or to standard output, and any remarks to standard error.

    `analysis` returns what gave the answer, which a workbook holds too.
    """
    format = _output_format(arguments)
    table_on_screen = format == "table" and not arguments.output
    in_flags = with_warnings_in_flags(answer, arguments)  # data formats keep the API's words
    if table_on_screen:
        print(_table(in_flags, sys.stdout), end="", flush=True)
    elif arguments.output:
        written = in_flags if format == "table" else answer
        arguments.output.write_bytes(_content(written, analysis, format))
    else:
        _write_to_standard_output(_content(answer, analysis, format), format)
    if format == "csv" and isinstance(answer, BatchAnswer) and spectra_of(answer):
        say(KINDS_NOT_IN_CSV)
    for remark in _remarks(in_flags, table_on_screen, arguments):
        say(remark)


def _write_to_standard_output(content: bytes, format: str) -> None:
    """Write a file's bytes as they are, since as text Windows would double a CSV's line ends."""
    if format == "json" and not is_utf_8(sys.stdout):
        # JSON's own escapes are read rightly whichever encoding the reader assumes.
        escaped = re.sub(r"[^\x00-\x7f]+", lambda run: json.dumps(run[0])[1:-1], content.decode())
        content = escaped.encode()
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def _output_format(arguments: Namespace) -> str:
    """Return --format if it is given, else the format that -o's suffix names, else "table"."""
    if arguments.format:
        return str(arguments.format)
    if arguments.output and format_by_suffix(arguments.output) in ("json", "csv", "xlsx"):
        return format_by_suffix(arguments.output)
    return "table"


def _check_plot_flags(arguments: Namespace) -> None:
    """Refuse a figure in an unknown format, and any flag for figures that would have no effect."""
    if arguments.plot and format_by_suffix(arguments.plot) not in ("svg", "png", "pdf"):
        detail = f"--plot needs a name that ends in .svg, .png or .pdf, not '{arguments.plot}'."
        raise InputError("invalid_input", detail)
    for name in "figure", *FIGURE_FLAGS:
        if getattr(arguments, name) and not arguments.plot:
            raise InputError("invalid_input", f"--{name.replace('_', '-')} needs --plot FILE.")
    if arguments.sample and arguments.figure in (None, "rates", "classes"):
        detail = "--sample needs --figure fit, profile or scan. Every sample is still estimated."
        raise InputError("invalid_input", detail)


def _check_output_paths(arguments: Namespace) -> None:
    """Refuse to write over a file that is being read or is locked, or into a missing folder."""
    input_names = [*arguments.files, arguments.totals, arguments.classes]
    input_paths = [Path(name).resolve() for name in input_names if name]
    output_paths = {
        "-o": arguments.output,
        "--plot": arguments.plot,
        "--save-mapping": arguments.save_mapping,
        "--template": arguments.template,
    }
    for flag, path in output_paths.items():
        if path is None:
            continue
        if path.resolve() in input_paths:
            detail = f"{flag} would overwrite {path}, which is being read. Choose another name."
            raise InputError("invalid_input", detail)
        if not path.resolve().parent.is_dir():
            raise InputError("invalid_input", f"{flag} {path}: there is no folder {path.parent}.")
        if path.is_file():
            path.open("ab").close()  # one that Excel holds is refused now, and not after the work


def _content(answer: Answer, analysis: Callable[[], Analysis], format: str) -> bytes:
    """Return the bytes of the answer in this format."""
    if format == "xlsx":
        return saving.workbook_of(analysis(), answer, Settings.current())
    if format == "table":
        return _table(answer).replace("\n", os.linesep).encode()
    content = downloads.render(answer, format).content
    if format == "json":
        content += b"\n"
    return content


def _table(answer: Answer, stream: TextIO | None = None) -> str:
    """Return the answer as text. A simulation is only its counts, so that they can be read back."""
    if not isinstance(answer, SimulateAnswer):
        return readable.text(answer, stream)
    lines = [f"{culture}\t{count}\n" for culture, count in enumerate(answer.counts, start=1)]
    return "culture\tcount\n" + "".join(lines)


def _remarks(answer: Answer, table_on_screen: bool, arguments: Namespace) -> Iterator[str]:
    """Yield what the output itself leaves unsaid, or says where nobody is looking."""
    if isinstance(answer, SimulateAnswer):
        yield f"seed {answer.seed}"
    if isinstance(answer, SimulateAnswer) or not table_on_screen:
        yield from summary.warnings_of(answer)
    for failure in summary.failures_of(answer):
        yield for_command(failure, arguments)
