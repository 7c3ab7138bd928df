"""The words that laboratories use in a table of sequenced or confirmed mutants."""

import re
from collections.abc import Iterable

from mutrate.reading.formats.grid import key, words
from mutrate.reading.guessing import names

KIND_WORDS = {"kind", "kinds", "class", "classes", "type", "types", "category", "spectrum"}
KIND_WORDS |= {"mutation", "mutations", "change", "substitution", "confirmed", "verified"}
ONE_KIND = {"kind", "class", "type", "category", "mutation"}  # as a whole heading, even of numbers
# These describe a mutant. They are its kind only where no other column could be.
PLACE_WORDS = {"gene", "locus", "position", "pos", "site", "codon", "nucleotide", "coordinate"}
PLACE_WORDS |= {"residue", "bp", "nt"}
MUTANT_WORDS = {"isolate", "colony", "clone", "mutant", "id", "index", "barcode", "no", "nr"}
TALLY_WORDS = {"n", "count", "counts", "tally", "number", "mutants", "isolates", "colonies"}
TALLY_WORDS |= {"mutations", "observed", "occurrences", "times", "events", "clones"}
TOTAL_WORDS = {"total", "totals", "sum", "subtotal", "overall"}
TESTED_WORDS = {"tested", "sequenced", "picked", "screened", "patched", "all"}
SHARE_WORDS = {"percent", "percentage", "pct", "share", "fraction", "proportion", "rate"}

YES = {"yes", "y", "true", "1", "+", "✓", "positive"}
NO = {"no", "n", "false", "0", "-", "−", "–", "negative"}
PASSED = {"pass", "passed", "confirmed", "verified"}  # beside these, 'failed' may mean no
NO_KIND = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "missing", "nd", "n.d.", "?", "-", "–"}

# A sheet named Mutants may as well hold the counts, so its contents decide.
SURE_SHEETS = {"spectrum", "spectra", "kinds", "classes"}
POSSIBLE_SHEETS = {"mutants", "mutations", "sequencing", "sequenced", "confirmed", "confirmation"}
_USUAL_KIND = re.compile(
    r"transition|transversion|indel|insertion|deletion|frameshift|confirmed"
    r"|\b[ACGT](?:[:·/]?[ACGT])? ?(?:-?>|→|to) ?[ACGT]",
    re.IGNORECASE,
)
_NOT_DETERMINED = re.compile(
    r"\bfail(ed|ure)?\b|\b(no|bad|poor|low) (reads?|seq\w*|data|results?|pcr|product|quality)\b"
    r"|\b(not (yet )?|un)(seq\w*|determined|tested|done|read\w*|available|known)\b(?! \w)"
    r"|^(n[./ ]?[da]\.?|\?+|—|tbd|pending|unclear|ambiguous|inconclusive|lost|contaminated)$"
    r"|^unknown (mutation|kind|type)$",
    re.IGNORECASE,
)
_BASE_CHANGE = re.compile(r"\b([ACGT])(?:[:·/]?[ACGT])? ?(?:-?>|→|to) ?([ACGT])", re.IGNORECASE)
_CHANGE_AT_SITE = re.compile(r"([cp]\.)?[a-z]{1,3}\d+([a-z]{1,3}|\*)", re.IGNORECASE)  # H526Y
PURINES = "AG"
# The kinds that have kinds within them, by their names in the singular.
_SUBSTITUTIONS = {"transition", "transversion", "ts", "tv"}
_PARTS = {
    "transition": {"transition"},
    "ts": {"transition"},
    "transversion": {"transversion"},
    "tv": {"transversion"},
    "indel": {"insertion", "deletion", "frameshift"},
} | dict.fromkeys(
    ("substitution", "basesubstitution", "basepairsubstitution", "bps", "snp", "snv"),
    _SUBSTITUTIONS,
)


def names_no_kind(text: str) -> bool:
    """Return whether the text says that a mutant's kind was not found out, as 'failed' does."""
    return text.casefold() in NO_KIND or bool(_NOT_DETERMINED.search(text.replace("_", " ")))


def names_a_change(text: str) -> bool:
    """Return whether the text is a change of a base or an amino acid, as C>T and H526Y are."""
    return bool(_BASE_CHANGE.search(text) or _CHANGE_AT_SITE.fullmatch(text))


def _singular(kind: str) -> str:
    name = key(kind)
    return name if name in _PARTS else name.removesuffix("s")


def _family(kind: str) -> str:
    """Return 'transition' or 'transversion' for a change of base, and else the kind's own name."""
    if change := _BASE_CHANGE.search(kind.upper()):
        is_transition = (change[1] in PURINES) == (change[2] in PURINES)
        return "transition" if is_transition else "transversion"
    return _singular(kind)


def parts_of(kind: str, kinds: Iterable[str]) -> list[str]:
    """Return those of the kinds that, by their names, fall under this one."""
    name = _singular(kind)
    if name not in _PARTS:
        return []
    return [part for part in kinds if _singular(part) != name and _family(part) in _PARTS[name]]


def names_kinds(heading: str) -> bool:
    """Return whether a column of text under this heading plainly holds kinds of mutation."""
    is_about_something_else = names.has_word(heading, PLACE_WORDS | names.IDENTIFIER_WORDS)
    return names.has_word(heading, KIND_WORDS) and not is_about_something_else


def names_a_usual_kind(heading: str) -> bool:
    """Return whether the heading is itself a kind, as 'transitions' and 'G:C>A:T' are."""
    return bool(_USUAL_KIND.search(heading))


def names_a_mutant(heading: str) -> bool:
    """Return whether the column tells one mutant from the next, as 'isolate' does."""
    if names.has_word(heading, TALLY_WORDS - {"number"}):
        return False  # as in 'no. of isolates'
    return heading == "#" or names.has_word(heading, MUTANT_WORDS)


def names_a_tally(heading: str) -> bool:
    """Return whether the heading says only that its numbers are of mutants, as 'n' does."""
    own_words = set(words(heading))
    fillers = {"of", "no", "nr", "mutant", "sequenced"}
    return bool(own_words & TALLY_WORDS) and own_words <= TALLY_WORDS | fillers


def says_only_which_row(heading: str) -> bool:
    """Return whether it has no word but those for a day, a culture or a mutant's number."""
    plain_words = MUTANT_WORDS | names.REPEAT_WORDS | names.ONE_CULTURE | {"number", "of"}
    return {word.rstrip("0123456789") for word in words(heading)} <= plain_words


def names_a_share(heading: str) -> bool:
    return "%" in heading or names.has_word(heading, SHARE_WORDS)


def names_a_total(text: str) -> bool:
    """Return whether a row or a column with this name adds up the others."""
    return names.has_word(text, TOTAL_WORDS) or key(text) in TESTED_WORDS
