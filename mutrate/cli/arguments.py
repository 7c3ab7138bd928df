"""The parser. Only the command that was named loads its flags, and with them NumPy and pydantic."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple, NoReturn

from mutrate.cli import help, shell
from mutrate.cli.streams import say
from mutrate.version import __version__

WRONG_COMMAND_LINE = 2  # argparse's own exit status


class _Parser(ArgumentParser):
    """A parser whose errors fit the terminal. argparse makes each command's of the same class."""

    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        say(f"error: {message}", speaker=self.prog)
        self.exit(WRONG_COMMAND_LINE)


class Command(NamedTuple):
    """What the help says of a command, and which of the API's routes computes it."""

    summary: str
    route: str | None  # None for `serve`, which computes nothing
    example: str  # what follows the command's name; short, since a line to paste is never wrapped


COMMANDS = {
    "serve": Command(summary="run the service and its page", route=None, example="--port 8000"),
    "estimate": Command(
        summary="estimate the rate of every sample in a file",
        route="/estimate/file",
        example="examples/list.txt --final-cells 2e8",
    ),
    "compare": Command(
        summary="compare the samples in a file",
        route="/compare/file",
        example="examples/columns.csv --final-cells 2e8",
    ),
    "experiment": Command(
        summary="give one rate for each group of repeated assays in a file",
        route="/experiment/file",
        example="examples/repeats.csv --by strain",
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
        example="--alpha 4 --fold-change 2",
    ),
    "template": Command(
        summary="write a blank workbook to fill in at the bench",
        route="/analysis/template",
        example="--label strain=WT,mutS -o counts.xlsx",
    ),
    "rerun": Command(
        summary="compute a saved workbook again, or a template that is filled in",
        route="/analysis/rerun",
        example="analysis.xlsx --plot rates.pdf",
    ),
}


def parse(argv: Sequence[str]) -> Namespace:
    """Return the parsed arguments. Their `command` is the function that is to be run on them."""
    parser = _Parser(
        prog="mutrate",
        description=_with_example("Mutation rates from fluctuation assays.", "estimate"),
        formatter_class=help.Formatter,
    )
    parser.add_argument("--version", action="version", version=f"mutrate {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    words = shell.mended(argv)
    chosen_name = next((word for word in words if not word.startswith("-")), None)
    for name, command in COMMANDS.items():
        command_parser = subparsers.add_parser(
            name,
            help=command.summary,
            description=_with_example(command.summary, name),
            formatter_class=help.Formatter,
            # A route may gain options, and an abbreviation would then change its meaning.
            allow_abbrev=command.route is None,
            add_help=command.route is None,
        )
        if name == chosen_name:
            _add_flags(command_parser, name, command.route)
    arguments, left_over = parser.parse_known_args(words)
    _check_for_stray_words(subparsers.choices[str(chosen_name)], arguments, left_over, words)
    return arguments


def _check_for_stray_words(
    parser: ArgumentParser, arguments: Namespace, left_over: list[str], words: list[str]
) -> None:
    """Exit on a word that is no flag, value or file, and say how a shell may have made it."""
    unknown_flags = [word.partition("=")[0] for word in left_over if word.startswith("-")]
    if unknown_flags:
        flag = unknown_flags[0]
        known = [own for own in parser._option_string_actions if "_" not in own]
        likeliest = get_close_matches(flag, known, n=1)
        guess = f" Did you mean {likeliest[0]}?" if likeliest else ""
        parser.error(f"there is no flag {flag}.{guess}")
    if any(map(os.path.isfile, left_over)):
        parser.error(f"{' '.join(left_over)}: name all the files together, before the flags.")
    # Before the files, the rest of a value that was split passes for the first of them.
    files = getattr(arguments, "files", [])
    is_first_stray = len(files) > 1 and files[0] != "-" and not _could_be_file(files[0])
    if is_first_stray and (advice := shell.about_stray_word(files[0], words)):
        parser.error(advice)
    if left_over:
        advice = shell.about_stray_word(left_over[0], words)
        parser.error(advice or f"unrecognized arguments: {' '.join(left_over)}")


def _could_be_file(word: str) -> bool:
    """Return whether the word names a file, or looks like the name or the pattern of one."""
    return os.path.exists(word) or bool(re.search(r"[*?~/\\]|\.[A-Za-z]+$", word))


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

        help.add_flags(parser)
        flags.add_flags(parser, command_name, route)
