"""Text for an output that lacks some of its characters, as Windows' cp1252 lacks α and Δ.

Our own symbols are spelt out, so that "α ≥ 4" becomes "alpha >= 4". The same could make two of a
user's names alike. So a character of a name is marked instead: "ΔmutS" becomes "<Delta>mutS".
"""

import re
import sys
import unicodedata
from collections.abc import Container
from typing import TextIO

_OWN_LETTERS = {"α": "alpha", "ρ": "rho", "δ": "delta", "χ": "chi", "λ": "lambda"}
_OWN_SIGNS = {
    "−": "-", "–": "-", "—": "--", "×": "x", "·": "*", "÷": "/", "±": "+/-", "≤": "<=", "≥": ">=",
    "≈": "~", "…": "...", "→": "->", "∞": "infinity", "√": "sqrt", "µ": "u", "“": '"', "”": '"',
    "’": "'", "′": "'", "₀": "0", "₁": "1", "₂": "2", "ü": "ue",
}  # fmt: skip
_SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_ON_THE_LINE = str.maketrans(_SUPERSCRIPTS, "-0123456789")
_GREEK_NAME = re.compile(r"GREEK (?P<case>SMALL|CAPITAL) LETTER (?P<letter>\w+)")
_PIECE = re.compile(
    r"(?P<quoted>(?<!\w)'[^'\n]*'(?!\w))"  # messages put a user's names in quotes
    rf"|(?P<exponent>[{_SUPERSCRIPTS}]+)"  # taken whole, since cp1252 has the ¹ of 10⁻¹ only
    rf"|(?P<letter>(?<![A-Za-z0-9])[{''.join(_OWN_LETTERS)}](?![A-Za-z0-9]))"  # unlike in DH5α
    r"|[^\x00-\x7f]"
)


def encoding_of(stream: TextIO | None) -> str:
    """Return the stream's encoding. One that has none, such as a StringIO, takes any text."""
    return getattr(stream, "encoding", None) or "utf-8"


def printable(text: str, in_names: Container[str] = "") -> str:
    """Return the text in characters that `print` can write."""
    return spelt(text, encoding_of(sys.stdout), in_names)


def spelt(text: str, encoding: str, in_names: Container[str] = "") -> str:
    """Return the text with a stand-in for each character that the encoding lacks.

    `in_names` has the characters of the user's names, if they are known. Those are always marked.
    """

    def stand_in(piece: re.Match[str]) -> str:
        characters = piece[0]
        if _can_encode(characters, encoding):
            return characters
        if not piece["quoted"] and not any(character in in_names for character in characters):
            if piece["exponent"]:
                return "^" + characters.translate(_ON_THE_LINE)
            if piece["letter"]:
                return _OWN_LETTERS[characters]
            if characters in _OWN_SIGNS:
                return _OWN_SIGNS[characters]
        return "".join(_marked(character, encoding) for character in characters)

    return text if _can_encode(text, encoding) else _PIECE.sub(stand_in, text)


def stand_in_within(text: str) -> str | None:
    """Return a stand-in for a Greek letter, such as <Delta>, if the text holds one."""
    for letter in map(chr, range(ord("\N{GREEK CAPITAL LETTER ALPHA}"), ord("ω") + 1)):
        if (stand_in := _marked(letter, "ascii")) in text:
            return stand_in
    return None


def _can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _marked(character: str, encoding: str) -> str:
    """Return the character if it can be written, or else a stand-in that no other shares."""
    if _can_encode(character, encoding):
        return character
    if character == "…":  # it ends a long name that a message has shortened
        return "<...>"
    if greek := _GREEK_NAME.fullmatch(unicodedata.name(character, "")):
        letter = greek["letter"].replace("LAMDA", "LAMBDA")  # Unicode's own spelling
        return f"<{letter.title() if greek['case'] == 'CAPITAL' else letter.lower()}>"
    return character.encode("ascii", errors="backslashreplace").decode()
