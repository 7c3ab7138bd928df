"""What every figure shares: its look, its axes, and the lock under which it is drawn."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rcParams, style
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from mutrate.errors import shorten
from mutrate.schemas.estimate import EstimateAnswer, Quantity
from mutrate.schemas.plots import FigureFormat, FigureOptions

# From Okabe and Ito's palette for colour-blind readers.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#595959"
ALPHA_LABEL = "Mutations per culture, α"
RHO_LABEL = "Growth of normal cells ÷ mutants, ρ"
RATE_LABEL = "Mutation rate, per cell division"
NARROW, WIDE = 5.0, 6.4  # inches, where no size is asked for
# A journal's column, a column and a half, and its page: the width in inches, and the type's size.
SIZES = {"small": (89 / 25.4, 8), "medium": (120 / 25.4, 9), "large": (183 / 25.4, 10)}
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
UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOCK = threading.RLock()  # Matplotlib's settings and font cache are global


def printable(text: str, length: int) -> str:
    return shorten(
        "".join(character if character.isprintable() else " " for character in text), length
    )


@contextmanager
def _styled(font: float = 10) -> Iterator[None]:
    """Our look over Matplotlib's own, whatever the user has set. Their settings then return."""
    with _LOCK, style.context(["default", STYLE | {"font.size": font}]), warnings.catch_warnings():
        # A missing glyph shows as a box, for all to see.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Picture(Figure):
    """A figure that is saved and shown in the style that it was painted in."""

    font = 10.0

    def savefig(self, *arguments: Any, **options: Any) -> None:
        options.setdefault("dpi", 300 if self.get_figheight() < 20 else 150)
        with _styled(self.font):
            super().savefig(*arguments, **options)

    def content(self, format: FigureFormat, **options: Any) -> bytes:
        self.savefig(saved := io.BytesIO(), format=format, metadata=UNDATED[format], **options)
        return saved.getvalue()

    def _repr_png_(self) -> bytes:
        """For a notebook in which pyplot has not been used."""
        return self.content("png", dpi=110)


def render(
    paint: Callable[[Figure], None],
    options: FigureOptions,
    width: float = NARROW,
    height: float = 3.9,
    rows: bool = False,
) -> Picture:
    """The height of a figure of `rows` follows the size of its type, and not its width."""
    wanted, font = SIZES.get(options.size or "", (width, 10))
    height *= font / 10 if rows else max(wanted / width, font / 10)
    with _styled(font):
        figure = Picture(figsize=(wanted, height), layout="constrained")
        figure.font = font
        paint(figure)
        if options.title:
            figure.suptitle(
                printable(options.title, round(9 * wanted)), fontweight="bold", fontsize="large"
            )
    return figure


def legend(figure: Figure, handles: Sequence[Artist] | None = None) -> None:
    """Under the axes, where it hides nothing, in as many columns as fit."""
    handles = handles or [
        each for axes in figure.axes for each in axes.get_legend_handles_labels()[0]
    ]
    longest = max((len(str(each.get_label())) for each in handles), default=0)
    across = figure.get_figwidth() * 72 / (0.5 * rcParams["font.size"] * (longest + 7))
    figure.legend(handles=handles, loc="outside lower center", ncols=max(min(int(across), 4), 1))


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "∞"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{float(f'{value:.{digits}g}'):,.10g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = f"10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    return power if float(mantissa) == 1 else f"{float(mantissa):.10g}×{power}"


def plain_ticks(axis: Axis, most: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 8)))
    axis.set_minor_locator(NullLocator())


def log_ticks(axis: Axis, low: float, high: float, most: int = 7) -> None:
    """Label a log axis with up to `most` round numbers, however narrow or wide its range."""
    plain_ticks(axis, min(most, 5))
    if high / low < 3:
        return
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,):
        ticks = [
            each
            for decade in decades
            for step in steps
            if low <= (each := step * 10.0**decade) <= high
        ]
        if len(ticks) <= most and (len(steps) < 5 or high / low < 6):
            break
    axis.set_major_locator(FixedLocator(ticks[:: math.ceil(len(ticks) / most) or 1]))
    axis.set_minor_locator(LogLocator(subs="auto"))
    axis.set_minor_formatter(NullFormatter())


def leading(answer: EstimateAnswer) -> tuple[Quantity, str]:
    """The rate if there is one, else α; and its axis label."""
    return (
        (answer.mutation_rate, RATE_LABEL) if answer.mutation_rate else (answer.alpha, ALPHA_LABEL)
    )
