"""What every figure shares: its style, its size, its axes, and how it is saved."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, cast

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.figure import Figure

from mutrate.errors import InputError, shorten
from mutrate.held_files import explaining_held_files
from mutrate.plots import lettering, turns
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
TITLE_SIZE = 1.2  # as a multiple of the type
LONGEST_TITLE = 150  # characters
EDGE = 1  # ems that the margins take from the width, and from the height

PRINT_DPI = 300  # what journals ask for
TALL_FIGURE_HEIGHT = 20  # from this height a PNG has half that resolution, to spare memory
MOST_PIXELS_HIGH = 30_000  # a PNG that would be taller still has a lower resolution
NOTEBOOK_DPI = 110

# A sample named $x^$ is text.
LITERAL_TEXT: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}
STYLE = LITERAL_TEXT | {
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.titlecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "pdf.fonttype": 42,  # journals ask for TrueType
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "mutrate",  # the same request gives the same bytes
    "font.family": ["sans-serif"],
    "font.sans-serif": [lettering.FONT, "Verdana", "Arial"],
}
# A file carries no date, again so that the same request gives the same bytes.
METADATA = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
# `Picture` replaces this private lock. If Matplotlib renamed it, a figure that paused with the lock
# and one that had its turn and wanted the lock would wait for each other for ever.
CAN_PAUSE_IN_RENDERING = hasattr(Figure, "_render_lock")
_USERS_AXES: ContextVar[Sequence[Axes]] = ContextVar("users_axes", default=())


def _our_style(font_size: float) -> AbstractContextManager[None]:
    """Put our style in place of the user's settings until the block ends."""
    return turns.styled("default", STYLE | {"font.size": font_size})


class _PngFile(io.BytesIO):
    """A PNG is written only once it is drawn. Other figures need not wait for its compression."""

    def write(self, data: Any) -> int:
        turns.leave()
        return super().write(data)


class Picture(Figure):
    """A figure that is saved and shown in the style that it was drawn in."""

    font_size: float = DEFAULT_FONT_SIZE
    users_axes: Sequence[Axes] = ()  # if there are any, they are drawn on and this stays empty
    panels: Sequence[Axes] = ()
    # Matplotlib has one lock for all figures, which it would hold between our turns as well.
    _render_lock = nullcontext()

    def get_figure(self, root: Any = None) -> Any:
        """Return this figure, after a checkpoint.

        Artists ask for their figure as they are made, measured and drawn. So this puts checkpoints
        all through Matplotlib's own loops, which have no hook for the purpose.
        """
        if CAN_PAUSE_IN_RENDERING:
            turns.checkpoint()
        return super().get_figure(root)

    @property
    def width_in_ems(self) -> float:
        """The width that the panels and their text may take."""
        if self.users_axes:
            return self.users_room(is_across=True) - EDGE
        return self.get_figwidth() * POINTS_PER_INCH / self.font_size - EDGE

    def users_room(self, *, is_across: bool) -> float:
        """Return the width or height in ems of the user's axes. Without any, it is infinite."""
        if not self.users_axes:
            return math.inf
        first = self.users_axes[0]
        pixels = first.bbox.width if is_across else first.bbox.height
        return pixels / first.figure.dpi * POINTS_PER_INCH / self.font_size

    def add_height(self, ems: float) -> None:
        """Make the figure taller by this much."""
        self.set_figheight(self.get_figheight() + ems * self.font_size / POINTS_PER_INCH)

    def add_panels(self, n_rows: int = 1, n_columns: int = 1, **layout: Any) -> Sequence[Axes]:
        """Return the axes to draw on, row by row: the user's own, or else a new grid of them."""
        n_panels = n_rows * n_columns
        if not self.users_axes:
            self.panels = list(self.subplots(n_rows, n_columns, squeeze=False, **layout).flat)
        elif len(self.users_axes) == n_panels:
            self.panels = self.users_axes
        else:
            detail = (
                f"This figure needs {n_panels} axes, one for each panel, and ax has"
                f" {len(self.users_axes)}. Several are given as a list."
            )
            raise InputError("invalid_input", detail, "ax")
        return self.panels

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure as Matplotlib does, by default at the resolution of print."""
        is_tall = self.get_figheight() >= TALL_FIGURE_HEIGHT
        dpi = PRINT_DPI // 2 if is_tall else PRINT_DPI
        options.setdefault("dpi", min(dpi, MOST_PIXELS_HIGH / self.get_figheight()))
        with explaining_held_files(), _our_style(self.font_size):
            super().savefig(*arguments, **options)

    def show(self, warn: bool = True, *, block: bool | None = None) -> None:
        """Show the figure as `pyplot.show` does: in a window, or under a notebook's cell.

        Only now does pyplot learn of it, and pyplot keeps it only while it has a window.
        """
        from matplotlib import pyplot  # so that no backend is loaded for a figure that is not shown

        pyplot.close(self)  # it may have a window already
        manager = pyplot.figure(FigureClass=cast(Any, lambda **_: self)).canvas.manager
        has_window = manager is not None and type(manager).show is not FigureManagerBase.show
        try:
            with warnings.catch_warnings():
                if not warn:
                    warnings.filterwarnings("ignore", ".* cannot be shown")
                pyplot.show(block=block)
        finally:
            if not has_window:
                pyplot.close(self)

    def content(self, format: FigureFormat, **options: Any) -> bytes:
        """Return the bytes of the figure's file in this format."""
        file = _PngFile() if format == "png" else io.BytesIO()
        self.savefig(file, format=format, metadata=METADATA[format], **options)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        """Return the image for a notebook in which pyplot has not been used."""
        return self.content("png", dpi=NOTEBOOK_DPI)


@contextmanager
def drawing_into(axes: Sequence[Axes]) -> Iterator[None]:
    """Have any figure that is made within the block drawn on these axes of the user's, if any."""
    token = _USERS_AXES.set(axes)
    try:
        yield
    finally:
        _USERS_AXES.reset(token)


@contextmanager
def new_figure(
    options: FigureOptions, *, width: float, height: float | None = None
) -> Iterator[Picture]:
    """Yield an empty figure to draw on within the block, and give it its title afterwards.

    `width` and `height` hold unless `options` asks for a size. The figure then keeps its shape, but
    never shrinks in height by more than its type does. It grows to hold its legend and title. One
    whose height depends on its text gives none, and calls `add_height`.
    """
    if users_axes := _USERS_AXES.get():
        with _on_users_axes(users_axes, options.title) as figure:
            yield figure
        return
    final_width = width
    font_size = DEFAULT_FONT_SIZE
    if options.size:
        width_mm, font_size = JOURNAL_SIZES[options.size]
        final_width = width_mm / MM_PER_INCH
    if height is None:
        final_height = EDGE * font_size / POINTS_PER_INCH
    else:
        final_height = height * max(final_width / width, font_size / DEFAULT_FONT_SIZE)
    with _our_style(font_size):
        figure = Picture(figsize=(final_width, final_height), layout="constrained")
        figure.font_size = font_size
        yield figure
        if options.title:
            room = figure.width_in_ems / TITLE_SIZE / lettering.BOLD_WIDTH
            title = lettering.wrapped(printable(options.title, LONGEST_TITLE), room)
            figure.suptitle(title, fontweight="bold", fontsize=TITLE_SIZE * font_size)
            figure.add_height(TITLE_SIZE * lettering.height(title))


@contextmanager
def _on_users_axes(users_axes: Sequence[Axes], title: str | None) -> Iterator[Picture]:
    """Yield a figure whose panels are the user's axes. It is drawn in the user's own style."""
    with turns.styled(LITERAL_TEXT):
        figure = Picture()
        figure.font_size = rcParams["font.size"]
        figure.users_axes = users_axes
        yield figure
        for axes in users_axes:
            axes.set_axisbelow(True)
            # The user's font may lack the superscripts of powers of ten.
            axes.tick_params(labelfontfamily=[*rcParams["font.family"], lettering.FONT])
            for label in axes.xaxis.label, axes.yaxis.label:
                label.set(parse_math=False, usetex=False)
        if title:
            users_axes[0].set_title(title, parse_math=False, usetex=False)


def small_type() -> float:
    """Return the size in points of the type for numbers and notes."""
    return lettering.SMALL * float(rcParams["font.size"])


def printable(text: str, length: int) -> str:
    """Return a user's text cut to this length, with spaces for its control characters."""
    characters = (character if character.isprintable() else " " for character in text)
    return shorten("".join(characters), length)


def percent(confidence_level: float) -> str:
    """Return a confidence level as a label has it, such as "95%" or "99.9%"."""
    return f"{100 * confidence_level:g}%"


def write_in_centre(axes: Axes, text: str) -> None:
    """Write across the middle of the axes why they have nothing to show."""
    axes.text(0.5, 0.5, text, ha="center", fontsize=small_type(), transform=axes.transAxes)
