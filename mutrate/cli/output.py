"""Where an answer goes, and in which format."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from mutrate.cli.wording import in_flags
from mutrate.errors import InputError
from mutrate.reports import readable, summary
from mutrate.schemas.fields import Answer
from mutrate.schemas.simulate import SimulateAnswer
from mutrate.services import downloads


def _format(arguments: Namespace) -> str:
    suffix = arguments.output.suffix[1:].lower() if arguments.output else ""
    return arguments.format or (suffix if suffix in ("json", "csv", "xlsx") else "table")


def _check_plot(arguments: Namespace) -> None:
    if arguments.plot and arguments.plot.suffix.lower() not in (".svg", ".png", ".pdf"):
        detail = f"--plot needs a name that ends in .svg, .png or .pdf, not '{arguments.plot}'."
        raise InputError("invalid_input", detail)
    for name in "figure", "size", "fold_changes", "against":
        if getattr(arguments, name) and not arguments.plot:
            raise InputError("invalid_input", f"--{name.replace('_', '-')} needs --plot FILE.")
    if arguments.sample and arguments.figure in (None, "rates"):
        detail = "--sample needs --figure fit, profile or scan. Every sample is still estimated."
        raise InputError("invalid_input", detail)


def check(arguments: Namespace) -> None:
    _check_plot(arguments)
    if _format(arguments) == "xlsx" and not arguments.output and sys.stdout.isatty():
        raise InputError("invalid_input", "A workbook cannot be shown here. Name a file with -o.")
    sources = [Path(name).resolve() for name in (*arguments.files, arguments.totals) if name]
    written = {
        "-o": arguments.output,
        "--plot": arguments.plot,
        "--save-mapping": arguments.save_mapping,
    }
    for flag, path in written.items():
        if path and path.resolve() in sources:
            detail = f"{flag} would overwrite {path}, which is being read. Choose another name."
            raise InputError("invalid_input", detail)
        if path and not path.resolve().parent.is_dir():
            raise InputError("invalid_input", f"{flag} {path}: there is no folder {path.parent}.")


def _text(answer: Answer) -> str:
    if not isinstance(answer, SimulateAnswer):
        return readable.text(answer)
    # Nothing but the counts, so that they can be read back.
    rows = (f"{number}\t{count}\n" for number, count in enumerate(answer.counts, 1))
    return "culture\tcount\n" + "".join(rows)


def _remarks(answer: Answer, on_screen: bool) -> Iterator[str]:
    """What the output itself leaves unsaid, or says where nobody is looking."""
    if isinstance(answer, SimulateAnswer):
        yield f"seed {answer.seed}"
    if isinstance(answer, SimulateAnswer) or not on_screen:
        yield from summary.warnings_of(answer)
    yield from map(in_flags, summary.failures_of(answer))


def write(answer: Answer, arguments: Namespace) -> None:
    if (format := _format(arguments)) == "table":
        content = _text(answer).encode()
    else:
        content = downloads.render(answer, format).content + b"\n" * (format == "json")
    if arguments.output:
        arguments.output.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    for line in _remarks(answer, on_screen=format == "table" and not arguments.output):
        print(f"mutrate: {line}", file=sys.stderr)
