"""The words that laboratories use for columns and rows, and what each stands for."""

import re
from functools import lru_cache
from typing import Literal

Role = Literal[
    "count", "final_cells", "plating_efficiency", "rho", "delta", "cv", "normal_death", "censored_at", "cultures",
    "plate", "label", "numbering", "position", "notes", "summary", "titre", "unclear", "ignored",
]  # fmt: skip
PARAMETERS: tuple[Role, ...] = (
    "final_cells",
    "plating_efficiency",
    "rho",
    "delta",
    "cv",
    "normal_death",
    "censored_at",
    "cultures",
)
LONGEST_NAME = 5  # words; a longer heading is a remark, whatever words it has

# Whole headings, in lower case and without spaces or punctuation.
_HEADINGS: dict[Role, str] = {
    "count": "count counts colonies colonycount colonycounts cfu cfus mutants mutantcount mutantcounts"
    " mutcolonies mutantcolonies resistantcolonies revertants nmutants mc",
    "final_cells": "finalcells finalcell finalcellcount finalcellnumber finalnumber finalcount cellcount"
    " cellcounts cells cellnumber totalcells meancells cellsperculture cellsculture ncells nt nf"
    " nfinal fn population populationsize finalpopulation finalpopulationsize culturesize",
    "plating_efficiency": (
        "platingefficiency platedfraction fractionplated platingfraction fraction plating plateff"
        " efficiency"
    ),
    "rho": "rho ρ",
    "delta": "delta δ deathprobability mutantdeath",
    "cv": "cv",
    "normal_death": "normaldeath",
    "censored_at": "censoredat",
    "cultures": "cultures ncultures totalcultures numberofcultures",
    "plate": "plate platetype platekind",
    "position": "row col column",
    # Other tools' fitness is 1/ρ and their death applies to all cells, so neither is guessed at.
    "unclear": "fitness relativefitness w death deathrate lag inoculum censored",
}
# Single words within a heading, the first role that matches winning.
_WORDS: dict[Role, str] = {
    "notes": "note notes comment comments remark remarks",
    "titre": "titre titer titres titers viable nonselective cells",
    "unclear": "dilution volume vol plated fraction",
    "summary": "mean average avg median total sum stdev variance sd sem rate frequency",
    "count": "count counts colonies cfu mutants revertants",
    "numbering": "culture replicate rep tube well index id no nr number plate",
    "label": "strain genotype sample name group drug antibiotic treatment condition medium media"
    " experiment expt exp assay batch run date day time dose concentration conc temperature temp"
    " isolate clone line plasmid",
}
_BY_HEADING = {name: role for role, names in _HEADINGS.items() for name in names.split()}
_BY_WORD = {role: set(words.split()) for role, words in _WORDS.items()}

SELECTIVE = {"selective", "s", "sel"}
NONSELECTIVE = {"nonselective", "n", "ns", "count", "nonsel"}
# A row labelled with one of these holds no culture. The short ones are also names of media and
# strains.
SUMMARY_WORDS = {
    "mean",
    "average",
    "avg",
    "median",
    "total",
    "totals",
    "sum",
    "stdev",
    "variance",
    "deviation",
} | _BY_WORD["titre"] - {"cells"}
SHORT_SUMMARY_WORDS = {"sd", "std", "se", "sem", "var", "cv", "n", "min", "max", "count"}


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    return tuple(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold())
    )


def key(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(words(text))


def exact_role(heading: str) -> Role | None:
    # A remark in brackets is dropped, unless it holds a unit or a factor that changes the meaning.
    return (
        _BY_HEADING.get(
            key(
                re.sub(
                    r"\((?![^)]*(?:\d|%|/|\b[mµμu]?l\b))[^)]*\)", "", heading, flags=re.IGNORECASE
                )
            )
        )
        if "%" not in heading
        else None
    )


def role(heading: str) -> Role | None:
    if exact := exact_role(heading):
        return exact
    found = set(words(heading))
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
