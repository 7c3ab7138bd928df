"""The flags that spell out a field whose value is an object in the API, so that none needs JSON."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from mutrate.cli.shell import flag_with
from mutrate.schemas.bench import Selective, Titre
from mutrate.schemas.fields import Request


class PairFlag(NamedTuple):
    """A flag that takes NAME=VALUE, and is given once for each entry of its field."""

    flag: str
    placeholder: str
    example: str
    purpose: str


PAIR_FLAGS = {
    "column_roles": PairFlag(
        "--role", "COLUMN=ROLE", "rif=count", "What a column holds, by its heading or letter"
    ),
    "row_roles": PairFlag(
        "--row-role", "ROW=ROLE", "Master=ignore", "What a row holds, by its label or number"
    ),
    "cell_roles": PairFlag("--cell-role", "CELLS=ROLE", "I2:I6=titre", "What some cells hold"),
    "classes_roles": PairFlag(
        "--classes-role", "COLUMN=ROLE", "hits=tally", "What a column of the mutants' table holds"
    ),
    "words": PairFlag("--word", "WORD=MEANING", "lost=missing", "What a word in the file means"),
    "corrections": PairFlag("--correct", "CELL=VALUE", "B7=31", "Read a cell as something else"),
    "classes": PairFlag(
        "--class", "KIND=NUMBER", "transition=12", "How many sequenced mutants were of a kind"
    ),
    "hypothesis": PairFlag(
        "--hypothesis", "NAME=VALUE", "rho=1", "A value to test, or alternative=less or greater"
    ),
    "tuning": PairFlag(
        "--tuning", "NAME=VALUE", "b=2", "Set z1, z2, z3, q or b of the methods gf and gf_inverse"
    ),
    "expressions": PairFlag(
        "--expression", "NAME=TEXT", "excess={mutY} - {WT}", "Arithmetic on rates, named in braces"
    ),
    "exclude": PairFlag(
        "--exclude", "NAME=REASON", "WT / 2=contaminated", "Leave an assay out, with the reason"
    ),
}
# Each part of these fields has a flag of its own, as titre.volume has --titre-volume.
PLATES: dict[str, type[Request]] = {"selective": Selective, "titre": Titre}
# Each of these flags names the covariates for which that part is true.
COVARIATE_FLAGS = {"log": "--covariate-log", "per_group": "--covariate-per-group"}


def flag_of(name: str) -> str:
    """Return the flag with the name of a field, such as final_cells, or of a part of one."""
    return "--" + name.replace("_", "-").replace(".", "-")


def plain_flag_of(name: str) -> str:
    """Return the flag by which a field is given without JSON."""
    return PAIR_FLAGS[name].flag if name in PAIR_FLAGS else flag_of(name)


def as_flags(name: str, value: Any) -> str:
    """Return the plain flags that give a field this value, ready to paste into any shell."""
    if name in PLATES and isinstance(value, Mapping):
        return " ".join(as_flags(f"{name}.{part}", own) for part, own in value.items())
    if name in PAIR_FLAGS and isinstance(value, Mapping):
        pairs = [key.replace("=", r"\=") + f"={_text(own)}" for key, own in value.items()]
        return " ".join(flag_with(PAIR_FLAGS[name].flag, pair) for pair in pairs)
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        return " ".join(_item_as_flags(name, item) for item in value)
    if isinstance(value, list) and any(isinstance(item, str) and "," in item for item in value):
        return " ".join(flag_with(flag_of(name), _text(item).replace(",", r"\,")) for item in value)
    return flag_with(flag_of(name), _text(value))


def _item_as_flags(name: str, item: Any) -> str:
    """Return the flags for one of the corrections, or for one of the covariates."""
    if not isinstance(item, Mapping):
        return as_flags(name, [item])
    if name == "corrections":
        origin = "/".join(str(item[part]) for part in ("file", "sheet") if item.get(part))
        cell = str(item.get("cell", ""))
        return as_flags(name, {f"{origin}!{cell}" if origin else cell: item.get("value", "")})
    flags = [flag for part, flag in COVARIATE_FLAGS.items() if item.get(part) is True]
    label = str(item.get("label", ""))
    return " ".join(flag_with(flag, label) for flag in flags or [flag_of(name)])


def _text(value: Any) -> str:
    """Return a single value, or a list of them, as a plain flag takes it."""
    if isinstance(value, str):
        return value
    if value is None:
        return "NA"
    if not isinstance(value, list):
        return json.dumps(value)
    is_of_names = all(isinstance(item, str) for item in value)
    return ("," if is_of_names else ";").join(map(_text, value))  # 41,55 could be one number
