"""What every figure shares: its style, its size, its legend, and the lock it is drawn under."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rcParams, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mutrate.errors import shorten
from mutrate.schemas.plots import FigureFormat, FigureOptions

# From Okabe and Ito's palette for colour-blind readers.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
GREY = "#595959"  # for notes and guide lines

ALPHA_LABEL = "Mutations per culture, α"
RHO_LABEL = "Growth of normal cells ÷ mutants, ρ"
RATE_LABEL = "Mutation rate, per cell division"
COUNT_LABEL = "Mutant colonies on a plate"

# Lengths are in inches, and the size of type is in points.
MM_PER_INCH = 25.4
POINTS_PER_INCH = 72
# Where no size is asked for, a figure has one of these widths, and this type.
NARROW = 5.0
WIDE = 6.4
DEFAULT_FONT_SIZE = 10
# The width in mm and the type of a journal's column, its column and a half, and its page.
JOURNAL_SIZES = {"small": (89, 8), "medium": (120, 9), "large": (183, 10)}
TITLE_CHARACTERS_PER_INCH = 9  # of bold type

PRINT_DPI = 300  # what journals ask for
TALL_FIGURE_HEIGHT = 20  # from this height a PNG has half that resolution, to spare memory
NOTEBOOK_DPI = 110

# A legend's width is estimated before it is drawn.
CHARACTER_WIDTH = 0.5  # on average, as a share of the size of the type
LEGEND_KEY_CHARACTERS = 7  # the room that an entry's symbol and its padding take
MOST_LEGEND_COLUMNS = 4

STYLE = {
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titlecolor": GREY,
    "legend.fontsize": "small",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,  # a sample named $x^$ is text
    "pdf.fonttype": 42,  # journals ask for TrueType
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "mutrate",  # the same request gives the same bytes
    "font.family": ["sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
# A file carries no date, again so that the same request gives the same bytes.
METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_LOCK = threading.RLock()  # Matplotlib's settings and font cache are global


@contextmanager
def _our_style(font_size: float) -> Iterator[None]:
    """Hold the lock, and put our style in place of the user's settings until the block ends."""
    settings = STYLE | {"font.size": font_size}
    with _LOCK, style.context(["default", settings]), warnings.catch_warnings():
        # A missing glyph shows as a box, for all to see.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Picture(Figure):
    """A figure that is saved and shown in the style that it was drawn in."""

    font_size: float = DEFAULT_FONT_SIZE

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure as Matplotlib does, by default at the resolution of print."""
        is_tall = self.get_figheight() >= TALL_FIGURE_HEIGHT
        options.setdefault("dpi", PRINT_DPI // 2 if is_tall else PRINT_DPI)
        with _our_style(self.font_size):
            super().savefig(*arguments, **options)

    def content(self, format: FigureFormat, **options: Any) -> bytes:
        """Return the bytes of the figure's file in this format."""
        file = io.BytesIO()
        self.savefig(file, format=format, metadata=METADATA[format], **options)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        """Return the image for a notebook in which pyplot has not been used."""
        return self.content("png", dpi=NOTEBOOK_DPI)


@contextmanager
def new_figure(
    options: FigureOptions, *, width: float, height: float, of_rows: bool = False
) -> Iterator[Picture]:
    """Yield an empty figure to draw on within the block, and give it its title afterwards.

    `width` and `height` hold unless `options` asks for a size. The figure then keeps its shape, but
    never shrinks in height by more than its type does. A figure `of_rows` has a line of text for
    each row, so its height follows the type alone.
    """
    final_width = width
    font_size = DEFAULT_FONT_SIZE
    if options.size:
        width_mm, font_size = JOURNAL_SIZES[options.size]
        final_width = width_mm / MM_PER_INCH
    font_scale = font_size / DEFAULT_FONT_SIZE
    height_scale = font_scale if of_rows else max(final_width / width, font_scale)
    with _our_style(font_size):
        figure = Picture(figsize=(final_width, height * height_scale), layout="constrained")
        figure.font_size = font_size
        yield figure
        if options.title:
            title = printable(options.title, round(TITLE_CHARACTERS_PER_INCH * final_width))
            figure.suptitle(title, fontweight="bold", fontsize="large")


def width_in_default_type(options: FigureOptions, width: float) -> float:
    """Return the width in inches that the figure would need to hold as much in the default type."""
    if not options.size:
        return width
    width_mm, font_size = JOURNAL_SIZES[options.size]
    return width_mm / MM_PER_INCH * DEFAULT_FONT_SIZE / font_size


def printable(text: str, length: int) -> str:
    """Return a user's text cut to this length, with spaces for its control characters."""
    characters = (character if character.isprintable() else " " for character in text)
    return shorten("".join(characters), length)


def percent(confidence_level: float) -> str:
    """Return a confidence level as a label has it, such as "95%" or "99.9%"."""
    return f"{100 * confidence_level:g}%"


def write_in_centre(axes: Axes, text: str) -> None:
    """Write across the middle of the axes why they have nothing to show."""
    axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)


def add_legend(figure: Figure, handles: Sequence[Artist] | None = None) -> None:
    """Put a legend under the axes, where it hides nothing, in as many columns as fit.

    It lists the `handles`, or else everything in the figure that has a label.
    """
    if not handles:
        handles = [handle for axes in figure.axes for handle in axes.get_legend_handles_labels()[0]]
    longest_label = max((len(str(handle.get_label())) for handle in handles), default=0)
    character_points = CHARACTER_WIDTH * rcParams["font.size"]
    column_points = character_points * (longest_label + LEGEND_KEY_CHARACTERS)
    fitting_columns = int(figure.get_figwidth() * POINTS_PER_INCH / column_points)
    n_columns = max(min(fitting_columns, MOST_LEGEND_COLUMNS), 1)
    figure.legend(handles=handles, loc="outside lower center", ncols=n_columns)
