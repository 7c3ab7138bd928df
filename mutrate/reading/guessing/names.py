"""The words that laboratories use for columns and rows, and what each stands for."""

import re
from functools import lru_cache
from typing import Literal, cast

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.formats.grid import key, words
from mutrate.schemas.mapping import VALUES, ColumnRole

# Beside a mapping's roles: an amount is a volume or dilution, and foreign another tool's parameter.
Role = ColumnRole | Literal["position", "notes", "summary", "amount", "foreign"]
LONGEST_NAME = 5  # words; a longer heading is a remark, whatever words it has

# Whole headings, in lower case and without spaces or punctuation. The table of parameters has
# those of a sample's fields.
_HEADINGS: dict[Role, str] = {
    "count": """count counts colonies colonycount colonycounts cfu cfus mutants mutantcount
        mutantcounts mutcolonies mutantcolonies resistantcolonies revertants nmutants mc
        mutantcells resistantcells noofcolonies numberofcolonies numberofmutants""",
    "cultures": "cultures ncultures totalcultures numberofcultures noofcultures",
    "kind": "plate platetype platekind",
    "position": "row col column",
    "amount": "df pe epsilon ul ml µl μl",
    "foreign": "w inoculum censored relativegrowthrate",
}
# Single words within a heading, the first role that matches winning.
_WORDS: dict[Role, str] = {
    "notes": "note notes comment comments remark remarks observation observations qc flag status",
    "titre": "titre titer titres titers viable nonselective cells",
    "foreign": "fitness death",
    "summary": "mean average avg ave median total sum stdev variance sd sem rate frequency freq",
    "count": "count counts colonies cfu mutants revertants",
    "amount": "dilution dil volume vol plated plating fraction",
    "numbering": "culture replicate rep tube well flask index id barcode no nr number plate",
    "label": """strain genotype sample name group drug antibiotic treatment condition medium media
        experiment expt exp assay batch run date day time dose concentration conc temperature temp
        isolate clone line plasmid""",
}
# The same, once a unit is taken off and titer is spelt titre.
_BENCH: dict[ColumnRole, str] = {
    "culture_volume": "culturevolume volumeculture volumetotal totalvolume",
    "volume": "volumeplated platedvolume platingvolume",
    "dilution": "dilution dilutionfactor",
    "selective_volume": "selectivevolume volumeselective",
    "selective_dilution": "selectivedilution dilutionselective",
    "titre": "titre titres titrecount titrecounts titrecolonies",
    "titre_volume": "titrevolume nonselectivevolume volumenonselective",
    "titre_dilution": "titredilution nonselectivedilution dilutionnonselective",
    "titre_fraction": "titrefraction",
}
_BY_BENCH = {name: role for role, names in _BENCH.items() for name in names.split()}
_BY_HEADING = {name: role for role, names in _HEADINGS.items() for name in names.split()} | {
    heading: cast(Role, field.name)
    for field in SAMPLE_FIELDS.values()
    for heading in field.words.headings
}
_BY_WORD = {role: set(words.split()) for role, words in _WORDS.items()}
# Any other remark in brackets may be a unit or a factor, which changes what the numbers mean.
_HARMLESS = re.compile(
    r"[(\[](?:cfu|colonies|cells|counts?|nt?|e|ρ|δ|(?:cells |cfu )?per culture|-)[)\]]"
)

SELECTIVE = {"selective", "s", "sel"}
NONSELECTIVE = {"nonselective", "n", "ns", "count", "nonsel"}
LOOSE_LABELS = {"sample", "name", "isolate", "clone", "line", "date", "time", "run"}  # or cultures'
REPEAT_WORDS = {"day", "date", "week", "experiment", "expt", "exp", "assay", "batch", "run"}
REPEAT_WORDS |= {"replicate", "rep", "repeat", "trial", "block"}
LABEL_WORDS = _BY_WORD["label"] | {"id", "no", "nr", "number"}
PLAIN_MEDIA = {"lb", "ypd", "ypad", "ypda", "yepd", "tsa"}
DILUTION_WORDS = {"dil", "dilution", "df"}
TITRE_WORDS = _BY_WORD["titre"] - {"cells"}
# A row labelled with one of these holds no culture. The short ones also name media and strains.
SUMMARY_WORDS = TITRE_WORDS | {
    "mean",
    "means",
    "average",
    "avg",
    "ave",
    "median",
    "total",
    "totals",
}
SUMMARY_WORDS |= {"sum", "stdev", "variance", "deviation"}
SHORT_SUMMARY_WORDS = {"sd", "std", "se", "sem", "var", "cv", "n", "min", "max", "count"}
CULTURE_NAME = re.compile(
    r"(?:culture|replicate|rep|tube|well|flask|plate|no|[a-z])? ?[#._-]? ?\d+|[a-z]", re.IGNORECASE
)


def exact_role(heading: str) -> Role | None:
    return _BY_HEADING.get(key(_HARMLESS.sub("", heading.casefold()) or heading))


def role(heading: str) -> Role | None:
    """By the heading alone. `roles` then holds it against what the column contains."""
    found = set(words(heading))
    if exact := exact_role(heading):
        return exact
    if heading == "#" or key(heading) == "n":
        return "numbering"
    if len(found) > LONGEST_NAME:
        return None
    if found & {"cfu", "count", "counts"} and found & {"ml", "ul", "cell"}:
        return "titre"
    if found & _BY_WORD["label"] and found & {"id", "no", "nr", "number"}:
        return "label"
    return next((name for name, known in _BY_WORD.items() if found & known), None)


def is_summary(text: str) -> bool:
    return bool(SUMMARY_WORDS.intersection(words(text)))


def bench_role(heading: str) -> ColumnRole | None:
    plain = "".join(word for word in words(heading) if word not in ("ml", "ul", "μl", "in"))
    found = _BY_BENCH.get(plain.replace("titer", "titre"))
    return found if found and (found.endswith("volume") or plain == key(heading)) else None


@lru_cache(maxsize=4096)
def names_no_culture(text: str) -> bool:
    """Whether a row with this label would hold a mean, a titre or some other value."""
    return is_summary(text) or exact_role(text) in VALUES or bench_role(text) is not None


def surely_a_sample(heading: str) -> bool:
    known = role(heading)
    return bool(heading) and (
        known is None or (known == "label" and not set(words(heading)) <= LABEL_WORDS)
    )


def marks_repeats(label: str) -> bool:
    """Whether a label of this name tells repeats of an assay apart, as a day does."""
    return bool(REPEAT_WORDS.intersection(word.rstrip("0123456789") for word in words(label)))
