"""A computing command's flags. Most are generated from the API's schema, so they have its names."""

import os
from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from mutrate.cli import commands
from mutrate.cli.flag_types import label_values, positive_integer
from mutrate.cli.options import Option
from mutrate.cli.output import FIGURE_FLAGS
from mutrate.cli.plain_flags import COVARIATE_FLAGS, PAIR_FLAGS, PLATES, flag_of
from mutrate.cli.shell import output_path, quoted
from mutrate.cli.wording import with_flags
from mutrate.schemas.fields import Request
from mutrate.schemas.files import FileOptions
from mutrate.schemas.template import TemplateRequest
from mutrate.schemas.text import NAME_LISTS
from mutrate.services.routes import ROUTES

# A mapping and the mutants are named as files, and labels have --label. The upper ends of ranges
# belong to one sample's counts, so they can come only from a file.
FIELDS_WITHOUT_OWN_FLAG = ("mapping", "classes", "labels", "counts_high")
# The meaning of each flag whose field has no description that suits the command line.
OWN_HELP = {
    "covariates": "Numeric labels, such as the dose, on which the log rate depends linearly.",
    "covariates.log": "Covariates whose natural log is used, for a power law.",
    "covariates.per_group": "Covariates with a slope for each group, and not one for all.",
    "culture_volume": "Of one whole culture, such as 1ml. Give every volume its unit, or none.",
    "selective.volume": "Spread on a selective plate, such as 200ul; or one for each culture.",
    "selective.dilution": "Before selective plating, such as 1:10; or one for each culture.",
    "titre.counts": "Colonies on the titre plates, such as 176,191,183; NA for a lost plate.",
    "titre.volume": "Spread on a titre plate, such as 50ul; or one for each plate.",
    "titre.dilution": "Before titre plating, such as 1e5; or one for each plate.",
    "titre.fraction": "The share of a culture on a titre plate, in place of volume and dilution.",
}


class _FileOrTally(Action):
    """--classes names a file, unless it is a JSON object, which is the API's own option."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, text: Any, flag: str | None = None
    ) -> None:
        if text.lstrip().startswith("{"):
            namespace.options = [*namespace.options, Option("--classes", "classes", text)]
        elif namespace.classes is not None:
            parser.error("--classes takes one file. Put all the mutants in it.")
        else:
            namespace.classes = text


def add_flags(parser: ArgumentParser, command_name: str, route: str) -> None:
    """Add all of a command's flags to its parser, for `help` to sort into groups."""
    # Every command has these attributes, even if it lacks their flags, so one check serves all.
    parser.set_defaults(
        command=getattr(commands, command_name),
        files=[],
        totals=None,
        classes=None,
        mapping=None,
        save_mapping=None,
        template=None,
        plot=None,
        figure=None,
        sample=None,
        volume_unit=None,  # that of the request's volumes, if the flags give theirs with a unit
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
        "-o", "--output", type=output_path, required=True, metavar="FILE", help="ending in .xlsx"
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
            type=output_path,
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
        type=output_path,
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
        help="the kinds of the sequenced mutants, joined on the labels that the files share",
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
        "--plot", type=output_path, metavar="FILE", help="also draw a figure: .svg, .png or .pdf"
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
        "-o", "--output", type=output_path, metavar="FILE", help="default: standard output"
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
    """Add the flags for each field of the request. argparse only collects them, in `options`."""
    parser.set_defaults(options=[], fields={*schema.model_fields, *FIGURE_FLAGS})
    for name, field in schema.model_fields.items():
        pair_flag = PAIR_FLAGS.get(name)
        if pair_flag:
            help = f"{pair_flag.purpose}, as in {quoted(pair_flag.example)}. Repeat it for each."
            _add_option(parser, pair_flag.flag, name, help, metavar=pair_flag.placeholder)
        if name in FIELDS_WITHOUT_OWN_FLAG or (pair_flag and pair_flag.flag == flag_of(name)):
            continue
        if pair_flag or name in PLATES:  # for JSON, which the help has no need to teach
            _add_option(parser, flag_of(name), name, SUPPRESS)
        else:
            _add_field(parser, name, field)
        if name in PLATES:
            for part, part_field in PLATES[name].model_fields.items():
                _add_field(parser, f"{name}.{part}", part_field)
        if name == "covariates":
            for part, flag in COVARIATE_FLAGS.items():
                path = f"{name}.{part}"
                _add_option(parser, flag, path, OWN_HELP[path], metavar="NAMES")


def _add_field(parser: ArgumentParser, name: str, field: FieldInfo) -> None:
    """Add the flag of a field, or of a part of one, that takes its value as plain text."""
    flag = flag_of(name)
    behaviour: dict[str, Any] = {"metavar": "NAMES" if name in NAME_LISTS else _placeholder(field)}
    if field.annotation in (bool, bool | None):  # the bare flag means true
        behaviour = {"nargs": "?", "const": Option(flag, name, "true"), "metavar": "true|false"}
    help = OWN_HELP.get(name) or with_flags(_help(field), parser.get_default("fields"))
    _add_option(parser, flag, name, help, **behaviour)


def _add_option(parser: ArgumentParser, flag: str, name: str, help: str, **behaviour: Any) -> None:
    """Add a flag that appends to `options`, spelt both with hyphens and with underscores."""
    behaviour |= {
        "action": "append",
        "dest": "options",
        "type": lambda text: Option(flag, name, text),
    }
    parser.add_argument(flag, help=help, **behaviour)
    with_underscores = "--" + flag.removeprefix("--").replace("-", "_")
    if with_underscores != flag:
        parser.add_argument(with_underscores, help=SUPPRESS, **behaviour)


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
