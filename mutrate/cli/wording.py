"""The API's messages in the words of the command line.

"Give final_cells." becomes "Give --final-cells." A name with an underscore is always a field. A
plain word such as "power" is one only where the message sets it, asks for it or complains of it.
"""

import re
from argparse import Namespace

from mutrate.services.routes import ROUTES

_API_FIELDS = {name for route in ROUTES.values() for name in route.request.model_fields}
# Counts and samples come from a file, and figures have three flags that those routes lack.
FIELDS_WITH_FLAGS = (_API_FIELDS - {"counts", "samples"}) | {"fold_changes", "against", "size"}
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

_WORD_IN_CONTEXT = re.compile(
    r"(?<!\w)'[^']*'"  # quoted text is the user's own: it is matched whole, to be left alone
    r"|"
    r"(?P<lead>(?:^|\. |\b[Ss]et |\b[Gg]ive (?:either )?| or (?:a )?| and )?)"  # what comes before
    r"\b(?P<name>[a-z]+(?:_[a-z]+)*)"
    r"(?P<member>\.[a-z]+\b)?"  # as in titre.volume
    r"(?:=(?P<value>\{.*?\}|\[.*?\]|\w+))?"  # as in layout=rows
    r"(?P<colon>:)?"  # as in "rho: should be at most 20"
)
_ROUTE_WITH_COMMAND = re.compile(r"/[a-z/]+ \((mutrate \w+)\)")  # as in "/plan (mutrate plan)"
_NAME_IN_BACKTICKS = re.compile(r"`(by|within|exclude)`")  # fields that are also English words


def for_command(message: str, arguments: Namespace) -> str:
    """Return the message in a command's words. A workbook's settings have the API's own names."""
    return message if "fields_are_cells" in arguments else in_flags(message)


def in_flags(message: str) -> str:
    """Return the message with flags in place of fields, and commands in place of routes."""
    message = message.removeprefix("body: ")
    message = message.replace("Input should be", "should be")
    message = _ROUTE_WITH_COMMAND.sub(r"`\1`", message)
    message = _WORD_IN_CONTEXT.sub(_as_flag, message)
    return _NAME_IN_BACKTICKS.sub(r"--\1", message)


def _as_flag(word: re.Match[str]) -> str:
    """Return the matched text, with the word written as a flag if it names a field."""
    if not _names_a_field(word):
        return word[0]
    flag = "--" + word["name"].replace("_", "-")
    value = _value_for_shell(word)
    if value:
        flag += f" {value}"
    return f"{word['lead']}{flag}{word['colon'] or ''}"


def _names_a_field(word: re.Match[str]) -> bool:
    """Return whether the word stands for a field here, and is not just English."""
    name = word["name"]
    if name not in FIELDS_WITH_FLAGS:
        return False
    if "_" in name or word["member"] or word["value"]:
        return True
    lead = word["lead"].casefold()
    if lead.startswith("set"):
        return True
    if lead.startswith("give"):
        return name in _FIELDS_AFTER_GIVE
    if lead.startswith(" or"):
        return name in _FIELDS_AFTER_OR
    return bool(word["colon"]) and lead in ("", ". ")


def _value_for_shell(word: re.Match[str]) -> str | None:
    """Return the value that the message gives the field, if any, as one would type it."""
    if word["member"]:
        member = word["member"].removeprefix(".")
        return f"""'{{"{member}": …}}'"""
    value = word["value"]
    if value is None or value.isidentifier() or value.isdigit():
        return value
    return f"'{value}'"
