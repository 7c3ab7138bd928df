"""What every figure shares: its look, its axes, and the lock under which it is drawn."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from mutrate.errors import shorten
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.plots import FigureFormat, FigureOptions

# From Okabe and Ito's palette for colour-blind readers.
BLUE, VERMILION, GREY = "#0072B2", "#D55E00", "#595959"
SYMBOLS = {"rho": "ρ", "delta": "δ"}
ALPHA_LABEL = "Mutations per culture, α"
RHO_LABEL = "Growth of normal cells ÷ mutants, ρ"
NARROW, WIDE = 5.0, 6.4  # inches: about a column and a half of a journal, and its page
STYLE = {
    "font.size": 10,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titlecolor": GREY,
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
def _styled() -> Iterator[None]:
    """Our look over Matplotlib's own, whatever the user has set. Their settings then return."""
    with _LOCK, style.context(["default", STYLE]), warnings.catch_warnings():
        # A missing glyph shows as a box, for all to see.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class Picture(Figure):
    """A figure that is saved and shown in the style that it was painted in."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        options.setdefault("dpi", 300 if self.get_figheight() < 20 else 150)
        with _styled():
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
) -> Picture:
    with _styled():
        figure = Picture(figsize=(width, height), layout="constrained")
        paint(figure)
        if options.title:
            figure.suptitle(printable(options.title, 45), fontweight="bold", fontsize=11)
    return figure


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "∞"
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{float(f'{value:.{digits}g}'):,.10g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = f"10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    return power if float(mantissa) == 1 else f"{float(mantissa):.10g}×{power}"


def plain_ticks(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 8)))
    axis.set_minor_locator(NullLocator())


def log_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a log axis with a handful of round numbers, however narrow or wide its range."""
    plain_ticks(axis)
    if (decades := math.log10(high / low)) > 0.8:
        steps = (1, 2, 5) if decades < 1.9 else (1, 3) if decades < 3 else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=8))
        axis.set_minor_locator(LogLocator(subs="auto"))
        axis.set_minor_formatter(NullFormatter())


def summary(answer: EstimateAnswer) -> str:
    """The estimate and its assumptions, in a line over the axes."""
    alpha = answer.alpha
    shape = ", ".join(
        f"{SYMBOLS.get(name, name.replace('_', ' '))} ="
        f" {number(each.value)}{' (estimated)' if each.estimated else ''}"
        for name, each in answer.shape.items()
        if each.value is not None
    )
    interval = (
        f"{100 * answer.confidence_level:g}% interval {number(alpha.ci_low)} to"
        f" {number(alpha.ci_high)}"
    )
    return (
        f"α = {number(alpha.value)} ({interval})\n{answer.n:,} cultures{'; ' * bool(shape)}{shape}"
    )
