"""The API's messages in the words of the command line."""

import re

from mutrate.services.routes import ROUTES

FIELDS = {name for route in ROUTES.values() for name in route.request.model_fields}
FIELDS = FIELDS - {"counts", "samples"} | {"fold_changes", "against", "size"}
# Quoted text is the user's own. A plain word is a field only where it is set or complained of.
_NAMES = re.compile(
    r"(?<!\w)'[^']*'|(?P<lead>(?:^|\. |\b[Ss]et |\b[Gg]ive (?:either )?| or (?:a )?| and )?)"
    r"\b(?P<name>[a-z]+(?:_[a-z]+)*)(?P<part>\.[a-z]+\b)?(?:=(?P<value>\{.*?\}|\[.*?\]|\w+))?(?P<colon>:)?"
)
_PLAIN = {"rho", "alpha", "layout", "sheet", "decimal", "delimiter", "encoding", "n", "power", "by"}


def _flag(match: re.Match[str]) -> str:
    name, lead = match["name"], match["lead"] or ""
    told = (
        lead.casefold().startswith("set")
        or (lead[:1].isalpha() and name in _PLAIN)
        or (lead[:3] == " or" and name in ("n", "precision"))
    )
    plainly = told or match["part"] or match["value"] or (match["colon"] and lead in ("", ". "))
    if name not in FIELDS or not ("_" in name or plainly):
        return match[0]
    value = f'{{"{match["part"][1:]}": …}}' if match["part"] else match["value"]
    value = (
        f" '{value}'"
        if value and not value.isidentifier() and not value.isdigit()
        else f" {value}" * bool(value)
    )
    return f"{lead}--{name.replace('_', '-')}{value}{match['colon'] or ''}"


def in_flags(message: str) -> str:
    plain = message.removeprefix("body: ").replace("Input should be", "should be")
    return _NAMES.sub(_flag, re.sub(r"/[a-z/]+ \((mutrate \w+)\)", r"`\1`", plain))
