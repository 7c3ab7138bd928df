"""The API's messages in the words of the command line, with flags that any shell can take.

"Give final_cells." becomes "Give --final-cells." A name with an underscore is always a field. A
plain word such as "power" is one only where the message sets it, asks for it or complains of it.
"""

import json
import re
from argparse import Namespace
from collections.abc import Collection
from typing import Any, TypeVar

from pydantic import BaseModel

from mutrate.cli import shell
from mutrate.cli.plain_flags import PAIR_FLAGS, PLATES, as_flags, flag_of, plain_flag_of
from mutrate.schemas.fields import Notice
from mutrate.services.routes import ROUTES

PartT = TypeVar("PartT")

_API_FIELDS = {name for route in ROUTES.values() for name in route.request.model_fields}
# Counts and samples come from a file, and figures have three flags that those routes lack.
FIELDS_WITH_FLAGS = _API_FIELDS - {"counts", "counts_high", "classes_name", "samples"}
FIELDS_WITH_FLAGS |= {"fold_changes", "against", "size"}
FIELDS_WITH_FLAGS |= {"titre_plates"}  # of a template
# "Give rho" asks for a field. Other plain words after "give" are taken as English.
_FIELDS_AFTER_GIVE = {
    "alpha",
    "by",
    "decimal",
    "delimiter",
    "encoding",
    "layout",
    "n",
    "power",
    "rho",
    "sheet",
}
_FIELDS_AFTER_OR = {"n", "precision"}  # as in "Give power or n"
# Advice that is worded round a field, in a way that no rule could turn into flags.
_PHRASES = {
    "Input should be": "should be",
    "Field required.": "this flag is required.",
    "Unknown field. Check its spelling; /docs lists the fields.": "there is no such name.",
    "give titre its fraction, or its volume and dilution": (
        "give --titre-fraction, or --titre-volume and --titre-dilution"
    ),
    "titre has no counts. Give the colonies": "Give --titre-counts, the colonies",
    "Leave per_culture out": "Leave --titre-per-culture out",
    "Take it out of words": "Leave out its --word",
    "Use method 'ml'": "Use --method ml",
    "use /experiment for": "use `mutrate experiment` for",
    "call them count and counts_high in column_roles": (
        "give --role COLUMN=count and --role COLUMN=counts_high"
    ),
    "call it final_cells.": "give --role COLUMN=final_cells.",
}

_JSON_TEXT = r'"(?:[^"\\]|\\.)*"'
_WORD_IN_CONTEXT = re.compile(
    # What is quoted is the user's own, and a flag needs no change. Both are matched to be left.
    r"""(?<!\w)'[^']*'|“[^”]*”|(?<!\w)"[^"]*"|--[a-z_-]+(?: [^\s"'=]+=\S+)?"""
    r"|"
    r"(?P<lead>(?:^|\. |\b[Ss]et |\b[Gg]ive (?:either )?| or (?:a )?| and | in )?)"
    r"\b(?P<name>[a-z]+(?:_[a-z]+)*)"
    r"(?:\.(?P<member>[^\s:.][^:.]{0,60}(?=: )|\w+))?"  # as in titre.volume
    r"(?P<index>\[\d+\](?:\.\w+)?)?"  # as in corrections[0].cell
    rf"(?:=(?P<value>\{{(?:{_JSON_TEXT}|[^\"{{}}])*\}}|\[(?:{_JSON_TEXT}|[^\"\]])*\]|{_JSON_TEXT}"
    r"|\w+(?:[.+-]\w+)*))?"  # as in layout=rows
    r"(?P<colon>:)?",  # as in "rho: should be at most 20"
    re.MULTILINE,
)
_ROUTE_WITH_COMMAND = re.compile(r"/[a-z/]+ \((mutrate \w+)\)")  # as in "/plan (mutrate plan)"
_NAME_IN_BACKTICKS = re.compile(r"`([a-z_]+)`")  # as fields that are also English words are
_CALL_IT = re.compile(r"call it (\w+(?: or \w+)?) in column_roles")
_ENDS_WITH_SETTING = re.compile(r'(?:[}\]"]|=\w+)$')
# pydantic complains once for each form that a word's meaning could have.
_MEANING_OF_WORD = re.compile(
    r"words\.(.+?)\.literal\[.*?\]: should be (.+?) or ('\w+')(.*?\.)"
    r"(?: words\.\1\.constrained-str: .*?\.)?(?= words\.| And |$)"
)
_SET_TO = re.compile(r"\b([Ss]et layout) to (\w+)")


def for_command(message: str, arguments: Namespace) -> str:
    """Return a refusal in a command's words. A workbook's settings have the API's own names."""
    if "fields_are_cells" in arguments:
        return message
    fields = getattr(arguments, "fields", ())  # `serve` has none
    return in_flags(message, fields) + _about_quoting(message, arguments)


def _about_quoting(message: str, arguments: Namespace) -> str:
    """Return advice on a name that the refusal is about, if a shell may have spoilt it."""
    for flag, name, text in getattr(arguments, "options", ()):
        is_quoted = shell.is_single_quoted(text)
        is_list = text.startswith("[") and text.endswith("]") and '"' not in text
        if (is_quoted or is_list) and f"'{text}'" in message:
            plain = shell.flag_with(flag, text[1:-1])
            return f" The shell's quoting may have changed {flag_of(name)}. Write: {plain}"
    return ""


def with_warnings_in_flags(part: PartT, arguments: Namespace) -> PartT:
    """Return an answer, or a part of one, whose warnings advise this command's flags."""
    changed: Any = part
    if "fields_are_cells" in arguments:
        return part
    if isinstance(part, Notice):
        changed = part.model_copy(update={"message": in_flags(part.message, arguments.fields)})
    elif isinstance(part, list) and part and isinstance(part[0], BaseModel):
        changed = [with_warnings_in_flags(item, arguments) for item in part]
    elif isinstance(part, BaseModel):
        lists = {name: own for name, own in vars(part).items() if own and isinstance(own, list)}
        update = {name: with_warnings_in_flags(own, arguments) for name, own in lists.items()}
        changed = part.model_copy(update=update)
    same_kind: PartT = changed
    return same_kind


def in_flags(message: str, fields: Collection[str] = FIELDS_WITH_FLAGS) -> str:
    """Return the message with flags in place of these fields, and commands in place of routes."""
    fields = FIELDS_WITH_FLAGS.intersection(fields)
    message = message.removeprefix("body: ")
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    message = _MEANING_OF_WORD.sub(r"--word \1: should be \2, \3 or a range like 6-10\4", message)
    message = _ROUTE_WITH_COMMAND.sub(r"`\1`", message)
    message = _CALL_IT.sub(_as_roles, message)
    message = _SET_TO.sub(r"\1=\2", message)
    message = _NAME_IN_BACKTICKS.sub(
        lambda name: plain_flag_of(name[1]) if name[1] in FIELDS_WITH_FLAGS else name[0], message
    )
    return _WORD_IN_CONTEXT.sub(lambda word: _as_flag(word, fields), message)


def with_flags(description: str, fields: Collection[str]) -> str:
    """Return a field's description, with a flag for each other field that it surely names."""
    return re.sub(
        r"\b[a-z]+(?:_[a-z]+)+\b",
        lambda name: plain_flag_of(name[0]) if name[0] in fields else name[0],
        description,
    )


def _as_roles(advice: re.Match[str]) -> str:
    return "give " + " or ".join(f"--role COLUMN={role}" for role in advice[1].split(" or "))


def _as_flag(word: re.Match[str], fields: Collection[str]) -> str:
    """Return the matched text, with the word written as a flag if it names a field."""
    if word["name"] not in fields or not _names_a_field(word):
        return word[0]
    name, lead, member = word["name"], word["lead"], word["member"]
    if member and name in PLATES:
        name = f"{name}.{member.partition('[')[0]}"
    if word["value"]:
        flag = as_flags(name, _value(word["value"]))
        if lead == " and " and _ENDS_WITH_SETTING.search(word.string[: word.start()]):
            lead = " "  # so that the two can be pasted together
    elif member and name in PAIR_FLAGS:
        flag = f"{plain_flag_of(name)} {member}"
    elif name in PAIR_FLAGS and lead == " in ":
        lead, flag = " with ", f"{plain_flag_of(name)} {PAIR_FLAGS[name].placeholder}"
    else:
        flag = plain_flag_of(name)
    return f"{lead}{flag}{word['colon'] or ''}"


def _names_a_field(word: re.Match[str]) -> bool:
    """Return whether the word stands for a field here, and is not just English."""
    name = word["name"]
    if word["member"]:  # which may also be the end of a file's name, as in titre.csv
        if name in PLATES:
            return word["member"].partition("[")[0] in PLATES[name].model_fields
        return name in ("hypothesis", "tuning") or (name in PAIR_FLAGS and bool(word["colon"]))
    if word.string.startswith(" runs from", word.end()):  # the role of a cell that is out of range
        return False
    if "_" in name or word["index"] or word["value"]:
        return True
    lead = word["lead"].casefold()
    if lead.startswith("set"):
        return True
    if lead.startswith("give"):
        return name in _FIELDS_AFTER_GIVE
    if lead.startswith(" or"):
        return name in _FIELDS_AFTER_OR
    starts_sentence = lead == ". " or word.string[: word.start()][-2:] in ("", ": ")
    return bool(word["colon"]) and starts_sentence


def _value(text: str) -> Any:
    """Return the value that a message gives a field, as JSON or as a single word."""
    try:
        return json.loads(text) if text.startswith(("{", "[", '"')) else text
    except ValueError:
        return text
