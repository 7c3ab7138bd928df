"""A computing command's flags. Most are generated from the API's schema, so they have its names."""

import os
from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from mutrate.cli import commands
from mutrate.cli.flag_types import exclusions, label_values, positive_integer
from mutrate.cli.output import FIGURE_FLAGS
from mutrate.schemas.fields import Request
from mutrate.schemas.files import FileOptions
from mutrate.schemas.template import TemplateRequest
from mutrate.services.routes import ROUTES


class _FileOrTally(Action):
    """--classes names a file, unless it is a JSON object, which is the API's own option."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, text: Any, flag: str | None = None
    ) -> None:
        if text.lstrip().startswith("{"):
            namespace.options = [*namespace.options, ("classes", text)]
        elif namespace.classes is not None:
            parser.error("--classes takes one file. Put all the mutants in it.")
        else:
            namespace.classes = text


def add_flags(parser: ArgumentParser, command_name: str, route: str) -> None:
    """Add all of a command's flags to its parser, in the order that its help lists them."""
    # Every command has these attributes, even if it lacks their flags, so one check serves all.
    parser.set_defaults(
        command=getattr(commands, command_name),
        files=[],
        totals=None,
        classes=None,
        save_mapping=None,
        template=None,
        plot=None,
        figure=None,
        sample=None,
        **dict.fromkeys(FIGURE_FLAGS),
    )
    if command_name == "rerun":
        _add_rerun_flags(parser)
    elif command_name == "template":
        _add_template_flags(parser)
    else:
        _add_flags_of_route(parser, command_name, ROUTES[route].request)


def _add_rerun_flags(parser: ArgumentParser) -> None:
    """Add the flags of `rerun`, whose workbook has all the options of the analysis."""
    parser.usage = "mutrate rerun FILE [options]"
    parser.set_defaults(fields_are_cells=True)
    parser.add_argument(
        "files", nargs=1, metavar="FILE", help="a workbook of mutrate's; - reads standard input"
    )
    _add_choice_of_figure(parser)
    _add_plot_flags(parser, "rerun")
    _add_output_flags(parser)
    _add_backend_flags(parser)


def _add_template_flags(parser: ArgumentParser) -> None:
    """Add the flags of `template`."""
    parser.usage = "mutrate template -o FILE [options]"
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="ending in .xlsx"
    )
    _add_label_flag(parser)
    _add_backend_flags(parser)
    _add_api_options(parser, TemplateRequest)


def _add_label_flag(parser: ArgumentParser) -> None:
    """Add --label, which is given once for each label of a template, so that it needs no JSON."""
    parser.add_argument(
        "--label",
        action="append",
        type=label_values,
        default=[],
        metavar="NAME=VALUES",
        help="a label of the template with its values, such as strain=WT,mutS; repeat it for each",
    )


def _add_flags_of_route(parser: ArgumentParser, command_name: str, schema: type[Request]) -> None:
    """Add the flags of a command that computes the request which they make."""
    if command_name == "plan":
        parser.add_argument(
            "--template",
            type=Path,
            metavar="FILE",
            help="also write a blank workbook with the plan's repeats and cultures",
        )
        _add_label_flag(parser)
    if issubclass(schema, FileOptions):
        parser.usage = f"mutrate {command_name} FILE [FILE ...] [options]"
        _add_file_flags(parser)
        _add_choice_of_figure(parser)
    else:
        parser.usage = f"mutrate {command_name} [options]"
    if command_name != "plan":  # a plan has no figure
        _add_plot_flags(parser, command_name)
    _add_output_flags(parser)
    _add_backend_flags(parser)
    _add_api_options(parser, schema)


def _add_file_flags(parser: ArgumentParser) -> None:
    """Add the files to read, and the flags that name other files to read them with."""
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="CSV, TSV, text, XLSX, XLS or ODS; - reads standard input",
    )
    parser.add_argument(
        "--mapping", metavar="FILE", help="read by this saved mapping, and guess nothing"
    )
    parser.add_argument(
        "--save-mapping",
        type=Path,
        metavar="FILE",
        help="save how the file was read, even if it was refused",
    )
    parser.add_argument(
        "--totals", metavar="FILE", help="final cells, joined on the labels that the files share"
    )
    parser.add_argument(
        "--classes",
        action=_FileOrTally,
        metavar="FILE",
        help="the kinds of the sequenced mutants, joined in the same way; or one tally as JSON,"
        """ such as '{"transition": 12, "other": 8}'""",
    )


def _add_choice_of_figure(parser: ArgumentParser) -> None:
    """Add the flags that choose among the several figures of a file's answer."""
    parser.add_argument(
        "--figure",
        choices=("fit", "profile", "scan", "rates", "classes"),
        help="for --plot; default: fit for one sample, else the command's own",
    )
    parser.add_argument(
        "--sample", metavar="NAME", help="the sample that a fit, profile or scan figure shows"
    )


def _add_plot_flags(parser: ArgumentParser, command_name: str) -> None:
    """Add --plot, and the flags that change how this command's figure looks."""
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw a figure: .svg, .png or .pdf"
    )
    parser.add_argument(
        "--size", choices=("small", "medium", "large"), help="of the figure: 89, 120 or 183 mm wide"
    )
    if command_name in ("compare", "experiment", "rerun"):
        parser.add_argument(
            "--fold-changes",
            action="store_true",
            default=None,
            help="draw them beside the rates; needs --reference",
        )
        parser.add_argument(
            "--p-values",
            action="store_true",
            default=None,
            help="write the adjusted ones; needs --reference",
        )
    if command_name != "simulate":
        _add_flags_for_rows(parser)
    if command_name in ("experiment", "rerun"):
        parser.add_argument("--against", metavar="LABEL", help="draw rates along this covariate")


def _add_flags_for_rows(parser: ArgumentParser) -> None:
    """Add the flags of the figures that set samples or groups side by side."""
    parser.add_argument(
        "--order",
        action="append",
        metavar="rate|NAMES",
        help="by rate, or with these names or values of labels first: separate them with commas, or"
        " repeat the flag for each",
    )
    parser.add_argument("--colour-by", metavar="LABEL", help="a colour and marker for each value")
    parser.add_argument(
        "--orientation",
        choices=("horizontal", "across", "vertical", "upright"),
        help="of the rate's axis",
    )
    parser.add_argument(
        "--italic",
        action="append",
        metavar="LABELS",
        help="set their values in italics, as genotypes; 'name' is for whole names",
    )


def _add_output_flags(parser: ArgumentParser) -> None:
    """Add the flags that say where the answer goes, and in which format."""
    parser.add_argument(
        "--format",
        choices=("table", "json", "csv", "xlsx"),
        help="default: by the suffix of -o, else table",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: standard output"
    )


def _add_backend_flags(parser: ArgumentParser) -> None:
    """Add the flags that say where the work is done: on this computer's cores, or on a server."""
    here_or_there = parser.add_mutually_exclusive_group()
    here_or_there.add_argument(
        "--cores", type=positive_integer, metavar="N", help="for long work; default: all of them"
    )
    here_or_there.add_argument(
        "--server", metavar="URL", help="compute on a running service instead of here"
    )
    parser.add_argument(
        "--api-key",
        default=os.environ.get("MUTRATE_API_KEY"),
        metavar="KEY",
        help="for --server; default: $MUTRATE_API_KEY",
    )


def _add_api_options(parser: ArgumentParser, schema: type[Request]) -> None:
    """Add a flag for each field of the request, spelt both with hyphens and with underscores.

    argparse does not read their values. It collects pairs of a field's name and its text in
    `options`, and the schema validates those as it does the query of a URL.
    """
    group = parser.add_argument_group(
        "options of the API", "Lists and objects are JSON. --a_b works as well as --a-b."
    )
    for name, field in schema.model_fields.items():
        if name in ("mapping", "classes"):  # these name files here, and have flags of their own
            continue
        if name == "exclude":
            _add_exclude_flag(parser)
            continue
        behaviour = _collect_into_options(name, field)
        help = SUPPRESS if name == "labels" else _help(field)  # --label says the same without JSON
        group.add_argument(f"--{name.replace('_', '-')}", help=help, **behaviour)
        if "_" in name:
            group.add_argument(f"--{name}", help=SUPPRESS, **behaviour)
    parser.set_defaults(options=[])


def _add_exclude_flag(parser: ArgumentParser) -> None:
    """Add --exclude, which is given once for each assay, so that it needs no JSON."""
    parser.add_argument(
        "--exclude",
        action="append",
        type=exclusions,
        default=[],
        metavar="NAME=REASON",
        help="leave this assay out, with the reason for the record; repeat it for each assay",
    )


def _collect_into_options(name: str, field: FieldInfo) -> dict[str, Any]:
    """Return the arguments of `add_argument` that append (name, text) to `options`."""
    behaviour: dict[str, Any] = {
        "action": "append",
        "dest": "options",
        "type": lambda text: (name, text),
        "metavar": _placeholder(field),
    }
    if field.annotation in (bool, bool | None):  # the bare flag means true
        behaviour |= {"nargs": "?", "const": (name, "true"), "metavar": "true|false"}
    return behaviour


def _placeholder(field: FieldInfo) -> str:
    """Return what the help shows after the flag: the words that it takes, or else VALUE."""
    for annotation in (field.annotation, *get_args(field.annotation)):
        if get_origin(annotation) is Literal:
            return "|".join(get_args(annotation))
    return "VALUE"


def _help(field: FieldInfo) -> str:
    """Return the field's description, with its default unless that is to do nothing."""
    text = field.description or ""
    if not field.is_required() and field.default is not None and field.default is not False:
        text += f" Default: {field.default}."
    return text.replace("%", "%%")  # argparse fills in a help text with the % operator
