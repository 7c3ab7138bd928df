"""A computing command's flags. Most are generated from the API's schema, so they have its names."""

import argparse
import os
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from mutrate.cli import commands
from mutrate.cli.arguments import positive
from mutrate.schemas.fields import Request
from mutrate.schemas.files import FileOptions
from mutrate.schemas.plan import PlanRequest
from mutrate.services.routes import ROUTES


def _metavar(field: FieldInfo) -> str:
    choices = [
        kind
        for kind in (field.annotation, *get_args(field.annotation))
        if get_origin(kind) is Literal
    ]
    return "|".join(get_args(choices[0])) if choices else "VALUE"


def _add_options(command: argparse.ArgumentParser, schema: type[Request]) -> None:
    group = command.add_argument_group(
        "options of the API", "Lists and objects are JSON. --a_b works as well as --a-b."
    )
    for name, field in schema.model_fields.items():
        if name == "mapping":  # here it is a file
            continue
        default = (
            ""
            if field.is_required() or field.default is None or field.default is False
            else f" Default: {field.default}."
        )
        how: dict[str, Any] = {"action": "append", "dest": "options", "metavar": _metavar(field)}
        how["type"] = lambda text, name=name: (name, text)
        if field.annotation in (bool, bool | None):
            how |= {"nargs": "?", "const": (name, "true"), "metavar": "true|false"}
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(
            flag, help=f"{field.description or ''}{default}".replace("%", "%%"), **how
        )
        if "_" in name:
            group.add_argument(f"--{name}", help=argparse.SUPPRESS, **how)
    command.set_defaults(options=[])


def add(command: argparse.ArgumentParser, name: str, route: str) -> None:
    run, schema = getattr(commands, name), ROUTES[route].request
    command.usage = (
        f"mutrate {name}{' FILE [FILE ...]' * issubclass(schema, FileOptions)} [options]"
    )
    command.set_defaults(
        command=run,
        files=[],
        totals=None,
        save_mapping=None,
        plot=None,
        figure=None,
        size=None,
        fold_changes=False,
        against=None,
        sample=None,
    )
    if issubclass(schema, FileOptions):
        command.add_argument(
            "files",
            nargs="+",
            metavar="FILE",
            help="CSV, TSV, text, XLSX, XLS or ODS; - reads standard input",
        )
        command.add_argument(
            "--mapping", metavar="FILE", help="read by this saved mapping, and guess nothing"
        )
        command.add_argument(
            "--save-mapping",
            type=Path,
            metavar="FILE",
            help="save how the file was read, even if it was refused",
        )
        command.add_argument(
            "--totals",
            metavar="FILE",
            help="final cells, joined on the labels that the files share",
        )
        command.add_argument(
            "--figure",
            choices=("fit", "profile", "scan", "rates"),
            help="for --plot; default: fit for one sample, else the command's own",
        )
        command.add_argument(
            "--sample",
            metavar="NAME",
            help="the sample that a fit, profile or scan figure shows",
        )
    if schema is not PlanRequest:
        command.add_argument(
            "--plot", type=Path, metavar="FILE", help="also draw a figure: .svg, .png or .pdf"
        )
        command.add_argument(
            "--size",
            choices=("small", "medium", "large"),
            help="of the figure: 89, 120 or 183 mm wide",
        )
    if run in (commands.compare, commands.experiment):
        command.add_argument(
            "--fold-changes",
            action="store_true",
            help="draw them beside the rates; needs --reference",
        )
    if run is commands.experiment:
        command.add_argument("--against", metavar="LABEL", help="draw rates along this covariate")
    command.add_argument(
        "--format",
        choices=("table", "json", "csv", "xlsx"),
        help="default: by the suffix of -o, else table",
    )
    command.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: standard output"
    )
    where = command.add_mutually_exclusive_group()
    where.add_argument(
        "--cores", type=positive, metavar="N", help="for long work; default: all of them"
    )
    where.add_argument(
        "--server", metavar="URL", help="compute on a running service instead of here"
    )
    command.add_argument(
        "--api-key",
        default=os.environ.get("MUTRATE_API_KEY"),
        metavar="KEY",
        help="for --server; default: $MUTRATE_API_KEY",
    )
    _add_options(command, schema)
