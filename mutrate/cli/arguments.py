"""The parser. Only the command that was named loads its flags, and with them NumPy and pydantic."""

import argparse
from collections.abc import Sequence
from typing import Any

from mutrate.version import __version__

# Each command's job, its route, and an example of its arguments.
COMMANDS = {
    "serve": ("run the service and its page", "", "--port 8000"),
    "estimate": (
        "estimate the rate of every sample in a file",
        "/estimate/file",
        "examples/list.txt --final-cells 2e8 --plating-efficiency 0.1",
    ),
    "compare": (
        "compare the samples in a file",
        "/compare/file",
        "examples/columns.csv --final-cells 2e8 --assay-sd 0.3",
    ),
    "experiment": (
        "give one rate for each group of repeated assays in a file",
        "/experiment/file",
        "examples/repeats.csv --by strain --reference 'wild type' --plot rates.pdf",
    ),
    "models": (
        "find which model fits the samples of a file, and how the rate depends on it",
        "/estimate/models/file",
        "examples/repeats.csv",
    ),
    "simulate": ("draw counts from the model", "/simulate", "--alpha 4 --n 24 --seed 1"),
    "plan": (
        "find the cultures and repeats needed for a power or a precision",
        "/plan",
        "--mutation-rate 2e-8 --final-cells 2e8 --fold-change 2 --repeats 4 --assay-sd 0.2",
    ),
}


def _described(job: str, name: str) -> dict[str, Any]:
    return {
        "description": f"{job}\n\nexample:\n  mutrate {name} {COMMANDS[name][2]}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }


def positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1 to 65535")
    return int(text)


def _add_serving(command: argparse.ArgumentParser) -> None:
    from mutrate.cli.serve import serve

    command.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    command.add_argument("--port", type=positive, default=8000, help="default: %(default)s")
    command.add_argument(
        "--workers", type=positive, default=1, help="processes; default: %(default)s"
    )
    command.set_defaults(command=serve)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    top = argparse.ArgumentParser(
        prog="mutrate", **_described("Mutation rates from fluctuation assays.", "estimate")
    )
    top.add_argument("--version", action="version", version=f"mutrate {__version__}")
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")
    named = next((each for each in argv if not each.startswith("-")), None)
    for name, (job, route, _) in COMMANDS.items():
        command = subparsers.add_parser(
            name, help=job, allow_abbrev=not route, **_described(job, name)
        )
        if name == named and route:
            from mutrate.cli import flags

            flags.add(command, name, route)
        elif name == named:
            _add_serving(command)
    return top.parse_args(argv)
