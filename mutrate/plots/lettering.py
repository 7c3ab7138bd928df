"""Text in a figure: how wide it is, how it is wrapped, and which of its letters are in italics.

Widths are in ems, which are multiples of the size of the type.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from mutrate.plots import turns

FONT = "DejaVu Sans"  # it comes with Matplotlib, and has Greek letters and superscripts
SMALL = 0.875  # of the figure's type, for numbers and notes: 7 points in the narrowest figure
LINE_HEIGHT = 1.25
BOLD_WIDTH = 1.15  # as a multiple of the width of plain type
NO_BREAK = "\N{NO-BREAK SPACE}"
LONGEST_NAME = 60  # characters
# Genes and their allele numbers are in italics, as in mutS215 and pol3-01. These parts of a
# genotype are not: the signs of a deletion and an insertion, and the words for a control.
UPRIGHT = re.compile(
    r"[Δ∆()+]|::|(?<![^\W_])(?i:wild[ _-]?type|wt|parent(?:al)?|ancestor|control|(?:empty )?vector"
    r"|none|blank)(?![^\W_])"
)


@dataclass(frozen=True)
class Name:
    """A user's text, with whether each of its characters is in italics."""

    text: str
    italic: tuple[bool, ...]

    def __add__(self, other: "Name") -> "Name":
        return Name(self.text + other.text, self.italic + other.italic)


def plain(text: str) -> Name:
    """Return our own words as a name that is upright and whole."""
    return Name(text, (False,) * len(text))


def name_of(text: str, genotypes: Iterable[str] = ()) -> Name:
    """Return the text as it is printed, with any of these genotypes in it set in italics."""
    italic = [False] * len(text)
    for genotype in genotypes:
        if place := find_word(genotype, text):
            italic[place.start() : place.end()] = [True] * len(genotype)
    for part in UPRIGHT.finditer(text):
        italic[part.start() : part.end()] = [False] * len(part[0])
    text = "".join(character if character.isprintable() else " " for character in text)
    return shortened(Name(text, tuple(italic)))


def shortened(name: Name) -> Name:
    """Return a very long name without its middle, since its end may tell it from the next."""
    if len(name.text) <= LONGEST_NAME:
        return name
    kept = LONGEST_NAME // 2
    start = Name(name.text[:kept], name.italic[:kept])
    return start + plain("…") + Name(name.text[-kept:], name.italic[-kept:])


def find_word(word: str, text: str) -> re.Match[str] | None:
    """Return the first place where the word stands in the text, other than inside a longer one."""
    return re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", text)


@lru_cache(maxsize=4096)
def width(text: str) -> float:
    """Return the width of the text's longest line."""
    turns.checkpoint()
    size = 10
    font = FontProperties(family=[FONT], style="normal", weight="normal", size=size)
    lines = [line for line in text.split("\n") if line]
    widths = [text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines]
    return float(max(widths, default=0)) / size


def height(text: str) -> float:
    """Return the height of the text's lines."""
    return LINE_HEIGHT * (text.count("\n") + 1)


def wrapped(text: str, room: float) -> str:
    """Return the text in lines that are no wider than `room`, broken between words if possible."""
    lines = text
    unbroken = text.replace(" = ", f"{NO_BREAK}={NO_BREAK}")
    n_characters = len(text)
    while width(lines) > room and n_characters > 1:
        in_proportion = math.ceil(n_characters * room / width(lines))
        n_characters = max(min(n_characters - 1, in_proportion), 1)
        lines = "\n".join(textwrap.fill(line, n_characters) for line in unbroken.split("\n"))
        lines = lines.replace(NO_BREAK, " ")
    return lines


def wrapped_at_comma(text: str, room: float) -> str:
    """Return a phrase of our own in lines that fit, broken first at its last comma."""
    if width(text) > room:
        text = ",\n".join(text.rsplit(", ", 1))
    return wrapped(text, room)


def set_italics(artist: Text, name: Name) -> None:
    """Give an artist that shows this name, perhaps wrapped, the name's italics."""
    artist.set(parse_math=False, usetex=False)
    characters = zip(name.text, name.italic, strict=True)
    italic = [is_italic for character, is_italic in characters if not character.isspace()]
    if italic and all(italic):
        artist.set_fontstyle("italic")
    elif any(italic):
        # Axes and legends make their own artists, so this one is changed where it stands.
        artist.__class__ = PartlyItalic
        vars(artist)["italic"] = italic


class PartlyItalic(Text):
    """Text such as ΔmutS, which is laid out whole and then drawn in upright and italic runs.

    Matplotlib's own way to mix them is its mathematics, which would give $, _ and \\ a meaning,
    and would leave single letters to edit in place of words.
    """

    italic: list[bool]  # for each character that is not white space

    def draw(self, renderer: Any) -> None:
        by_runs: Any = _RunRenderer(renderer, iter(self.italic))
        super().draw(by_runs)


class _RunRenderer:
    """A renderer that draws each line of text in runs, and passes on everything else."""

    def __init__(self, renderer: Any, italic: Iterator[bool]) -> None:
        self._renderer = renderer
        self._italic = italic

    def __getattr__(self, name: str) -> Any:
        return getattr(self._renderer, name)

    def draw_text(
        self, context: Any, x: float, y: float, line: str, font: Any, angle: float, **_: Any
    ) -> None:
        styles: list[bool] = []
        for character in line:
            if character.isspace():
                styles.append(bool(styles) and styles[-1])
            else:
                styles.append(next(self._italic, False))
        upwards = -1 if self._renderer.flipy() else 1
        start = 0
        for is_italic, run in groupby(styles):
            stop = start + len(list(run))
            run_font = font.copy()
            run_font.set_style("italic" if is_italic else "normal")
            text = line[start:stop]
            self._renderer.draw_text(context, x, y, text.rstrip(), run_font, angle)
            # A bar is measured with the run, so that a space at its end counts.
            advance = self._width(f"{text}|", run_font) - self._width("|", run_font)
            x += advance * math.cos(math.radians(angle))
            y += advance * math.sin(math.radians(angle)) * upwards
            start = stop

    def _width(self, text: str, font: FontProperties) -> float:
        return float(self._renderer.get_text_width_height_descent(text, font, False)[0])
