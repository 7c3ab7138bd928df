"""A command's help, in named groups: the common flags for --help, and all for --help-all."""

import argparse
import copy
import textwrap
from collections.abc import Sequence
from typing import Any

OTHER_FLAGS = "more about the model and its statistics"  # the group of any flag that is not listed
GROUPS = {
    "what to compare": (
        "--by --reference --block --within --exclude --adjust --expression --covariates"
        " --covariate-log --covariate-per-group"
    ),
    "the experiment": (
        "--alpha --mutation-rate --fold-change --precision --power --label --n --repeats"
        " --assay-sd --titre-plates --significance --family"
    ),
    "cultures and plates": (
        "--culture-volume --selective-volume --selective-dilution --titre-counts --titre-volume"
        " --titre-dilution --titre-fraction --final-cells --plating-efficiency --censored-at"
        " --final-cells-se --titre-per-culture --titre-error --selective-concentrated --totals"
    ),
    "the model": "--rho --delta --plate-divisions --lag --cv --shared",
    "reading the file": (
        "--sheet --role --mapping --save-mapping --layout --header-row --group-by --ignore-columns"
        " --count-column --final-cells-column --plating-efficiency-column --rho-column"
        " --delta-column --plate-column --row-role --cell-role --word --correct --cultures"
        " --multiplied-by --too-many --counts-are --blank-upper-ends --blank-labels"
        " --amounts-in-text --delimiter --decimal --encoding"
    ),
    "kinds of mutation": "--classes --class --classes-sheet --kind-column --classes-role",
    OTHER_FLAGS: "",
    "results and figures": (
        "--output --format --template --plot --figure --sample --size --fold-changes --p-values"
        " --order --colour-by --orientation --italic --against"
    ),
    "where to compute": "--cores --server --api-key",
}
# The flags that --help shows, each with its value's name and its meaning in one line.
COMMON = {
    "--by": ("LABELS", "the columns that name a group: strain,drug"),
    "--reference": ("NAME", "the control that the others are compared with"),
    "--block": ("LABEL", "the column that names the day or the batch"),
    "--within": ("LABELS", "compare only within each drug or condition"),
    "--exclude": ("NAME=REASON", "leave an assay out; repeat it for each"),
    "--assay-sd": ("SD", "how much the log rate varies between repeats"),
    "--alpha": ("M", "mutations expected in a culture"),
    "--mutation-rate": ("RATE", "or the expected rate, with --final-cells"),
    "--fold-change": ("FOLD", "the change in rate that you want to detect"),
    "--precision": ("SHARE", "or the precision that you want, such as 20%%"),
    "--power": ("CHANCE", "the chance of detecting it; 80%% by default"),
    "--label": ("NAME=VALUES", "a label of the template: strain=WT,mutS"),
    "--n": ("N", "cultures in each assay"),
    "--repeats": ("N", "assays of each strain"),
    "--titre-plates": ("N", "titre plates in each assay; 3 by default"),
    "--culture-volume": ("V", "the volume of a whole culture, such as 1ml"),
    "--selective-volume": ("V", "spread on a selective plate, such as 200ul"),
    "--selective-dilution": ("D", "before selective plating, such as 1:10"),
    "--titre-counts": ("COUNTS", "colonies on the titre plates: 176,191,183"),
    "--titre-volume": ("V", "spread on a titre plate, such as 50ul"),
    "--titre-dilution": ("D", "before titre plating, such as 1e5"),
    "--final-cells": ("N", "cells in a whole culture, if you know them"),
    "--plating-efficiency": ("F", "the share plated, if you know it: 1/10"),
    "--censored-at": ("N", "the most colonies that you can count"),
    "--rho": ("R", "growth rate of normal cells over mutants'"),
    "--seed": ("N", "gives the same counts each time"),
    "--sheet": ("NAME", "which sheet of a workbook, or all"),
    "--role": ("COLUMN=ROLE", "what a column holds, such as rif=count"),
    "--mapping": ("FILE", "read it as saved by --save-mapping FILE"),
    "--output": ("FILE", "save as .xlsx, .csv or .json"),
    "--template": ("FILE", "also write a blank workbook for this plan"),
    "--plot": ("FILE", "also draw a figure: .svg, .png or .pdf"),
    "--fold-changes": (None, "draw them too; needs --reference"),
}
# Common flags that these commands seldom need, or that mean something narrower there.
NOT_COMMON = {
    "estimate": {"--seed"},
    "compare": {"--seed"},
    "experiment": {"--seed", "--assay-sd"},
    "models": {"--seed", "--rho"},
    "plan": {"--label"},
}
MEANINGS_IN = {"template": {"--output": ("FILE", "the workbook to write, ending in .xlsx")}}
FLAG_COLUMN = 30  # characters before a flag's meaning, if the terminal is wide enough


class Formatter(argparse.HelpFormatter):
    """Wraps prose to the terminal's width, but never an indented example, which is to be pasted."""

    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=FLAG_COLUMN)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        lines = [
            line if line.startswith(" ") else "\n".join(self._split_lines(line, width))
            for line in text.splitlines()
        ]
        return textwrap.indent("\n".join(lines), indent)

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)  # so that flags stay whole


class _ShowHelp(argparse.Action):
    """Prints the help of a command, and exits. `const` says whether it has all the flags."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(_page(parser, has_all=self.const), end="")
        parser.exit()


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add --help and --help-all to the parser of a command that computes."""
    for flags, has_all in (("-h", "--help"), False), (("--help-all",), True):
        parser.add_argument(
            *flags,
            action=_ShowHelp,
            nargs=0,
            const=has_all,
            dest=argparse.SUPPRESS,
            help=argparse.SUPPRESS,
        )


def _page(parser: argparse.ArgumentParser, *, has_all: bool) -> str:
    """Return the usage, the example, and the flags in their groups."""
    actions = [action for action in parser._actions if action.help != argparse.SUPPRESS]
    flags = {action.option_strings[-1]: action for action in actions if action.option_strings}
    shown = flags if has_all else _common(flags, command_name=parser.prog.split()[-1])
    page = Formatter(parser.prog)
    page.add_usage(parser.usage, [], [])
    page.add_text(parser.description)
    _add_group(page, "files", [action for action in actions if not action.option_strings])
    listed = " ".join(GROUPS.values()).split()
    for title, members in GROUPS.items():
        names = members.split() or [flag for flag in shown if flag not in listed]
        _add_group(page, title, [shown[flag] for flag in names if flag in shown])
    if has_all:
        page.add_text(
            'Put double quotes round a value with spaces, as in "wild type". Numbers are written'
            ' as in a file: 2e8, "2x10^8", 1/10, 10%, or 200ul for a volume. NAMES are separated'
            " by commas."
        )
    else:
        page.add_text(f"These are the common flags. To see all: {parser.prog} --help-all")
    return page.format_help()


def _common(flags: dict[str, argparse.Action], command_name: str) -> dict[str, argparse.Action]:
    """Return those of a command's flags that are common, each with its meaning in one line."""
    meanings = COMMON | MEANINGS_IN.get(command_name, {})
    common = {}
    for flag in (flags.keys() & meanings.keys()) - NOT_COMMON.get(command_name, set()):
        common[flag] = copy.copy(flags[flag])
        common[flag].metavar, common[flag].help = meanings[flag]
    return common


def _add_group(page: Formatter, title: str, actions: Sequence[argparse.Action]) -> None:
    page.start_section(title)  # which argparse leaves out if it stays empty
    page.add_arguments(actions)
    page.end_section()
