"""The words that laboratories use for columns and rows, and what each stands for."""

import re
from collections.abc import Collection
from functools import lru_cache
from itertools import permutations
from typing import Literal, cast

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.formats.grid import key, words
from mutrate.reading.formats.units import parse_heading, split_scale
from mutrate.schemas.mapping import VALUES, ColumnRole

# Beside a mapping's roles: an amount is some volume or dilution, and foreign is a parameter that
# different tools define differently.
Role = ColumnRole | Literal["position", "notes", "summary", "amount", "foreign"]
LONGEST_NAME = 5  # words; a longer heading is a remark, whatever words it has

# Whole headings, in lower case and without spaces or punctuation. The table of parameters has
# those of a sample's fields. R's flan writes mc, mfn and cvfn.
_HEADINGS: dict[Role, str] = {
    "count": """count counts colonies colonycount colonycounts cfu cfus mutants mutantcount
        mutantcounts mutcolonies mutantcolonies resistantcolonies revertants nmutants mc
        mutantcells resistantcells noofcolonies numberofcolonies numberofmutants""",
    "final_cells": "mfn",
    "cv": "cvfn",
    "cultures": "cultures ncultures totalcultures numberofcultures noofcultures",
    "kind": "plate platetype platekind",
    "position": "row col column",
    "amount": "df pe epsilon ul ml µl μl",
    "foreign": "w inoculum censored relativegrowthrate",
}
_FOREIGN_DILUTION = "verdünnung verduennung verdünnungsfaktor dilución dilucion diluição diluizione"
# Single words within a heading. The first role that matches wins.
_WORDS: dict[Role, str] = {
    "notes": "note notes comment comments remark remarks observation observations qc flag status",
    "titre": "titre titer titres titers viable nonselective cells",
    "foreign": "fitness death",
    "summary": "mean average avg ave median total sum stdev variance sd sem rate frequency freq",
    "count": "count counts colonies cfu mutants revertants",
    "amount": f"""dilution dil diluted volume vol volumen plated plating fraction aliquot
        {_FOREIGN_DILUTION}""",
    "numbering": "culture replicate rep tube well flask index id barcode no nr number plate",
    "label": """strain genotype sample name group drug antibiotic treatment condition medium media
        experiment expt exp assay batch run date day time dose concentration conc temperature temp
        isolate clone line plasmid""",
}
# Whole headings, with their words in any order. A unit such as ml counts as the word volume.
_BENCH: dict[ColumnRole, str] = {
    "culture_volume": "culture+volume total+volume",
    "volume": "plated+volume plating+volume sample+volume spread+volume",
    "dilution": "dilution dilution+factor",
    "selective_volume": "selective+volume",
    "selective_dilution": "selective+dilution",
    "titre_volume": "titre+volume titre+plated+volume nonselective+volume",
    "titre_dilution": "titre+dilution titre+dilution+factor nonselective+dilution",
    "titre_fraction": "titre+fraction",
}
_SPELLINGS = {"titer": "titre", "vol": "volume", "dil": "dilution", "in": ""}
_BY_BENCH = {
    "".join(order): role
    for role, phrases in _BENCH.items()
    for phrase in phrases.split()
    for order in permutations(phrase.split("+"))
}
_BY_HEADING = {name: role for role, names in _HEADINGS.items() for name in names.split()} | {
    heading: cast(Role, field.name)
    for field in SAMPLE_FIELDS.values()
    for heading in field.words.headings
}
_BY_WORD = {role: set(known.split()) for role, known in _WORDS.items()}
# Any other remark in brackets may be a unit or a factor, which changes what the numbers mean.
_HARMLESS = re.compile(
    r"[(\[](?:cfu|colonies|cells|counts?|nt?|e|ρ|δ|(?:cells |cfu )?per culture|-)[)\]]"
    r"| per culture$"
)
_PERCENT_PLATED = {"plated", "plating", "cultureplated", "ofcultureplated"}

SELECTIVE = {"selective", "s", "sel"}
NONSELECTIVE = {"nonselective", "n", "ns", "count", "nonsel"}
PLAIN_MEDIA = {"lb", "ypd", "ypad", "ypda", "yepd", "tsa"}
SELECTIVE_AGENTS = {"rif", "rifr", "rifampicin", "nal", "can", "canavanine", "foa", "phage"}
LOOSE_LABELS = {"sample", "name", "isolate", "clone", "line", "date", "time", "run", "id"}
SCORES = {"with", "without", "growth", "positive", "negative", "turbid", "clear", "empty"}
SHARE_WORDS = {"fraction", "percent", "percentage", "pct", "proportion", "share"}
ONE_CULTURE = {"culture", "tube", "well", "flask"}
REPEAT_WORDS = {"day", "date", "week", "experiment", "expt", "exp", "assay", "batch", "run"}
REPEAT_WORDS |= {"replicate", "rep", "repeat", "trial", "block"}
ORIGINS = "file", "sheet"  # labels that say where counts stood, and not what they are of
IDENTIFIER_WORDS = {"id", "no", "nr", "number"}
LABEL_WORDS = _BY_WORD["label"] | IDENTIFIER_WORDS
DILUTION_WORDS = {"dil", "dilution", "diluted", "df", *_FOREIGN_DILUTION.split()}
TITRE_WORDS = _BY_WORD["titre"] - {"cells"}
# A row labelled with one of these holds no culture. The short ones also name media and strains.
SUMMARY_WORDS = TITRE_WORDS | {"mean", "means", "average", "avg", "ave", "median"}
SUMMARY_WORDS |= {"total", "totals", "sum", "stdev", "variance", "deviation"}
SHORT_SUMMARY_WORDS = {"sd", "std", "se", "sem", "var", "cv", "n", "min", "max", "count"}
CULTURE_NAME = re.compile(
    r"(?:culture|replicate|rep|tube|well|flask|plate|no|[a-z])? ?[#._-]? ?\d+|[a-z]", re.IGNORECASE
)
_OF_A_TITRE_PLATE = TITRE_WORDS | PLAIN_MEDIA | {"count", "counts", "colonies", "plate", "plates"}


def has_word(heading: str, wanted: set[str]) -> bool:
    """Return whether any of these words stands in the heading."""
    return not wanted.isdisjoint(words(heading))


def has_numbered_word(text: str, wanted: Collection[str]) -> bool:
    """Return whether any of these words stands in the text, alone or numbered as in day2."""
    return any(word.rstrip("0123456789") in wanted for word in words(text))


@lru_cache(maxsize=4096)
def exact_role(heading: str) -> Role | None:
    """Return the role that the whole heading names, if it names one."""
    if "%" in heading and key(heading) in _PERCENT_PLATED:
        return "plating_efficiency"
    plain = _HARMLESS.sub("", heading.casefold())
    if _BY_HEADING.get(key(split_scale(plain)[0])) == "final_cells":
        return "final_cells"
    return _BY_HEADING.get(key(plain)) or _BY_HEADING.get(key(heading))


def bench_role(heading: str) -> ColumnRole | None:
    """Return the volume, dilution or titre plate that the whole heading names, if it names one."""
    parsed = parse_heading(heading)
    spelt = [_SPELLINGS.get(word, word) for word in parsed.words]
    if parsed.unit and parsed.volume is None:
        spelt = [word for word in spelt if word not in ("ml", "ul", "μl")]  # a unit said twice
        if "volume" not in spelt:
            spelt.append("volume")
        return _BY_BENCH.get("".join(spelt))
    unnumbered = {word.rstrip("0123456789") for word in spelt} - {"", "a", "b", "c"}
    if unnumbered & TITRE_WORDS and unnumbered <= _OF_A_TITRE_PLATE:
        return "titre"
    return _BY_BENCH.get("".join(spelt))


def role(heading: str) -> Role | None:
    """Return the role that a heading suggests, whatever stands under it."""
    if named := exact_role(heading) or bench_role(heading):
        return named
    if heading == "#" or key(heading) == "n":
        return "numbering"
    parsed = parse_heading(heading)
    own_words = set(parsed.words)
    if len(own_words) > LONGEST_NAME:
        return None
    is_unit = parsed.unit is not None and parsed.volume is None
    if own_words & {"cfu", "count", "counts"} and (is_unit or own_words & {"ml", "ul", "cell"}):
        return "titre"
    by_word = next((name for name, known in _BY_WORD.items() if own_words & known), None)
    if is_unit and by_word in (None, "numbering", "label", "summary"):
        return "amount"
    if own_words & _BY_WORD["label"] and own_words & IDENTIFIER_WORDS:
        return "label"
    return by_word


def names_a_share(heading: str) -> bool:
    """Return whether a heading is that of percentages or fractions."""
    return "%" in heading or has_word(heading, SHARE_WORDS)


def states_an_amount(heading: str) -> bool:
    """Return whether a heading says what was plated, as 'rif (1:10)' and 'rif (100 µl)' do."""
    parsed = parse_heading(heading)
    return parsed.dilution not in (None, 1) or parsed.volume is not None


@lru_cache(maxsize=4096)
def names_no_culture(text: str) -> bool:
    """Return whether a row with this label would hold a mean, a titre or some other value."""
    if has_word(text, SUMMARY_WORDS):
        return True
    return exact_role(text) in VALUES or bench_role(text) is not None


def surely_a_sample(heading: str) -> bool:
    """Return whether a heading over counts can only be a sample's name, and says nothing more."""
    if not heading or states_an_amount(heading):
        return False
    known = role(heading)
    return known is None or (known == "label" and not set(words(heading)) <= LABEL_WORDS)


def marks_repeats(label: str) -> bool:
    """Return whether a label of this name tells repeats of an assay apart, as a day does."""
    return has_numbered_word(label, REPEAT_WORDS)
