"""The parser. Only the command that was named loads its flags, and with them NumPy and pydantic."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from typing import NamedTuple

from mutrate.version import __version__


class Command(NamedTuple):
    """What the help says of a command, and which of the API's routes computes it."""

    summary: str
    route: str | None  # None for `serve`, which computes nothing
    example: str  # the arguments that follow the command's name


COMMANDS = {
    "serve": Command(summary="run the service and its page", route=None, example="--port 8000"),
    "estimate": Command(
        summary="estimate the rate of every sample in a file",
        route="/estimate/file",
        example="examples/list.txt --final-cells 2e8 --plating-efficiency 0.1",
    ),
    "compare": Command(
        summary="compare the samples in a file",
        route="/compare/file",
        example="examples/columns.csv --final-cells 2e8 --assay-sd 0.3",
    ),
    "experiment": Command(
        summary="give one rate for each group of repeated assays in a file",
        route="/experiment/file",
        example="examples/repeats.csv --by strain --reference 'wild type' --plot rates.pdf",
    ),
    "models": Command(
        summary="find which model fits the samples of a file, and how the rate depends on it",
        route="/estimate/models/file",
        example="examples/repeats.csv",
    ),
    "simulate": Command(
        summary="draw counts from the model",
        route="/simulate",
        example="--alpha 4 --n 24 --seed 1",
    ),
    "plan": Command(
        summary="find the cultures and repeats needed for a power or a precision",
        route="/plan",
        example="--mutation-rate 2e-8 --final-cells 2e8 --fold-change 2 --repeats 4 --assay-sd 0.2",
    ),
    "template": Command(
        summary="write a blank workbook to fill in at the bench",
        route="/analysis/template",
        example="--label strain=WT,mutS --label drug=Rif,Nal --repeats 3 --n 12 -o counts.xlsx",
    ),
    "rerun": Command(
        summary="compute a saved workbook again, or a template that is filled in",
        route="/analysis/rerun",
        example="analysis.xlsx --plot rates.pdf",
    ),
}


def parse(argv: Sequence[str]) -> Namespace:
    """Return the parsed arguments. Their `command` is the function that is to be run on them."""
    parser = ArgumentParser(
        prog="mutrate",
        description=_with_example("Mutation rates from fluctuation assays.", "estimate"),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"mutrate {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    chosen_name = next((word for word in argv if not word.startswith("-")), None)
    for name, command in COMMANDS.items():
        command_parser = subparsers.add_parser(
            name,
            help=command.summary,
            description=_with_example(command.summary, name),
            formatter_class=RawDescriptionHelpFormatter,
            # A route may gain options, and an abbreviation would then change its meaning.
            allow_abbrev=command.route is None,
        )
        if name == chosen_name:
            _add_flags(command_parser, name, command.route)
    return parser.parse_args(argv)


def _with_example(summary: str, command_name: str) -> str:
    """Return the text that opens a page of help: the summary, then this command's example."""
    return f"{summary}\n\nexample:\n  mutrate {command_name} {COMMANDS[command_name].example}"


def _add_flags(parser: ArgumentParser, command_name: str, route: str | None) -> None:
    """Import the module that has this command's flags, and add them to its parser."""
    if route is None:
        from mutrate.cli import serve

        serve.add_flags(parser)
    else:
        from mutrate.cli import flags

        flags.add_flags(parser, command_name, route)
