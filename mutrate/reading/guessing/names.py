"""The words that laboratories use for columns and rows, and what each stands for."""

import re
from functools import lru_cache
from typing import Literal, get_args

Parameter = Literal[
    "final_cells",
    "plating_efficiency",
    "rho",
    "delta",
    "cv",
    "normal_death",
    "censored_at",
    "cultures",
]
Role = (
    Parameter
    | Literal["count", "plate", "label", "numbering", "position", "notes", "summary", "titre"]
    | Literal["amount", "foreign", "ignored"]  # a volume or dilution; another tool's parameter
)
PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)
LONGEST_NAME = 5  # words; a longer heading is a remark, whatever words it has

# Whole headings, in lower case and without spaces or punctuation.
_HEADINGS: dict[Role, str] = {
    "count": """count counts colonies colonycount colonycounts cfu cfus mutants mutantcount
        mutantcounts mutcolonies mutantcolonies resistantcolonies revertants nmutants mc
        mutantcells resistantcells noofcolonies numberofcolonies numberofmutants""",
    "final_cells": """finalcells finalcell finalcellcount finalcellnumber finalcellno finalnumber
        finalcount cellcount cellcounts cells cellnumber totalcells totalcellcount meancells
        numberofcells cellsperculture cellsculture cellspertube cfuperculture ncells nt nf ntot
        nfinal finaln fn population populationsize popsize finalpopulation finalpopulationsize
        culturesize""",
    "plating_efficiency": """platingefficiency platingeff platedfraction fractionplated
        platingfraction fraction frac plating plateff efficiency portionplated proportionplated""",
    "rho": "rho ρ rhovalue",
    "delta": "delta δ deathprobability deathprob mutantdeath",
    "cv": "cv",
    "normal_death": "normaldeath",
    "censored_at": "censoredat",
    "cultures": "cultures ncultures totalcultures numberofcultures noofcultures",
    "plate": "plate platetype platekind",
    "position": "row col column",
    "amount": "df pe epsilon ul ml µl μl",
    "foreign": "w lag inoculum censored relativegrowthrate",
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
_BY_HEADING = {name: role for role, names in _HEADINGS.items() for name in names.split()}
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


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def key(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(words(text))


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


def marks_repeats(label: str) -> bool:
    """Whether a label of this name tells repeats of an assay apart, as a day does."""
    return bool(REPEAT_WORDS.intersection(word.rstrip("0123456789") for word in words(label)))
