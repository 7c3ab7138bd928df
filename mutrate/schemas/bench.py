"""What was done at the bench: volumes, dilutions and titre plates."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Discriminator, Field, Tag

from mutrate.schemas import fields as f
from mutrate.schemas.fields import Request
from mutrate.stats.model import parameters as ranges

LEAST, MOST = 1e-15, 1e15  # of a volume, a dilution or a fraction
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_POWER = re.compile(r"10(?:\^\(?[+-]?|-|(?=[⁻⁰¹²³⁴-⁹])⁻?)([\d⁰¹²³⁴-⁹]{1,2})\)?")
_RATIO = re.compile(r"1(?::|/|in)(.+)|(.+?)-?fold")
# The point of 1:100.000 marks thousands. That of 1:1.500 may not, so no pattern takes it.
_THOUSANDS_MARK = re.compile(r"[,'’](?=\d{3})|\.(?=(?:\d{3}\.)*000$)")
_FACTOR = re.compile(r"[1-9]\d{0,14}(?:[.,]\d\d?)?(?:e\+?\d\d?)?", re.ASCII)
_DECIMAL = re.compile(r"\d{1,16}(?:\.\d{1,16})?(?:e[+-]?\d{1,2})?", re.ASCII)


def stated_dilution(text: str) -> float | None:
    """The factor in 10^-5, 1:100 or 10-fold, which leave no doubt about their direction."""
    plain = text.casefold().replace(" ", "").replace("−", "-")
    if power := _POWER.fullmatch(plain):
        return 10.0 ** int(power[1].translate(_SUPERSCRIPTS))
    ratio = _RATIO.fullmatch(plain)
    if not ratio:
        return None
    factor = _THOUSANDS_MARK.sub("", ratio[1] or ratio[2])
    if _POWER.fullmatch(factor):
        return stated_dilution(factor)
    return float(factor.replace(",", ".")) if _FACTOR.fullmatch(factor) else None


def _dilution(value: object) -> object:
    if not isinstance(value, str):
        return value
    return stated_dilution(value) or (float(value) if _DECIMAL.fullmatch(value.lower()) else value)


def _listed(value: object) -> object:
    return [value] if isinstance(value, int | float) else value


Amount = Annotated[float, Field(ge=LEAST, le=MOST)]
Dilution = Annotated[Amount, BeforeValidator(_dilution, json_schema_input_type=Amount | str)]
Amounts = Annotated[
    Annotated[Amount, Tag(f.NUMBER)] | Annotated[list[Amount], f.SOME, Tag(f.LIST)],
    Discriminator(f.branch),
]
Dilutions = Annotated[
    Annotated[Dilution, Tag(f.NUMBER)] | Annotated[list[Dilution], f.SOME, Tag(f.LIST)],
    Discriminator(f.branch),
]
Colonies = Annotated[float, Field(ge=0, le=ranges.MAX_COUNT)]
TitreCounts = Annotated[list[Colonies | None], f.SOME]


class Plates(Request):
    volume: Amounts | None = Field(
        None, description="Spread on a plate, in culture_volume's unit. A number, or one per plate."
    )
    dilution: Dilutions = Field(
        1.0, description="A factor: 1e5, or the text 10^-5. A number, or one per plate."
    )


class Selective(Plates):
    concentrated: bool | None = Field(
        None,
        description="For a dilution below 1: true if 0.1 is concentrated tenfold, false if"
        " it is diluted tenfold.",
    )


class Titre(Plates):
    counts: (
        Annotated[
            TitreCounts, BeforeValidator(_listed, json_schema_input_type=TitreCounts | Colonies)
        ]
        | None
    ) = Field(
        None, description="Colonies on each nonselective plate, or a mean; null if one was lost."
    )
    fraction: Amounts | None = Field(
        None, description="The share of a culture on each plate, in place of the volumes."
    )
    per_culture: bool = Field(
        False,
        description="Each count is of its own culture, in the order of the mutant counts. It is"
        " weighed against the mean.",
    )
