"""Rates by kind of mutation: the kinds side by side, each with an interval for every strain.

Kinds that do not fit across the figure go on in further panels, which have the same scale.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mutrate.plots import canvas, rows, ticks
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.plots import FigureOptions
from mutrate.schemas.spectra import Spectrum

Style = dict[str, Any]

# A strain is known by its shape and its place as well as by its colour. Past these, they repeat
# with hollow markers.
COLOURS = (
    canvas.BLUE, canvas.VERMILION, canvas.GREEN, "black",
    canvas.ORANGE, canvas.PURPLE, canvas.SKY_BLUE, canvas.GREY,
)  # fmt: skip
MARKERS = "o", "s", "D", "^", "P", "X", ">", "*"
MOST_STRAINS = 2 * len(MARKERS)
MOST_KINDS = 36

# Lengths are in inches, at the default size of type.
AXIS_WIDTH = 0.95  # of the rate's label and numbers
STRAIN_WIDTH = 0.095  # the least room for one interval
WIDEST_STRAIN = 0.22
CHARACTER_WIDTH = 0.07  # in a kind's name
LONE_PANEL_HEIGHT = 2.8
PANEL_HEIGHT = 1.9
FRAME_HEIGHT = 0.35
LEGEND_HEIGHT_PER_STRAIN = 0.08
# A kind's name is cut and wrapped at these numbers of characters. A longer word widens its lines.
LONGEST_KIND = 32
USUAL_LINE = 10
LONGEST_LINE = 16
SHARE_OF_SLOT = 0.8  # that a kind's intervals may take, leaving a gap before the next kind's
MOST_TICKS = 6


def _style(position: int) -> Style:
    cycle, place = divmod(position, len(MARKERS))
    colour = COLOURS[place]
    return {
        "color": colour,
        "marker": MARKERS[place],
        "markersize": 6.5 if MARKERS[place] == "*" else 4.5,
        "markeredgewidth": 0.8 if cycle else 0.4,
        "markerfacecolor": "white" if cycle else colour,
    }


def _name_lines(kind: str) -> list[str]:
    text = canvas.printable(kind, LONGEST_KIND)
    longest_word = max(map(len, text.split()), default=0)
    return textwrap.wrap(text, min(max(longest_word, USUAL_LINE), LONGEST_LINE)) or [""]


def _kinds_by_panel(kinds: list[str], n_strains: int, free_width: float) -> list[list[str]]:
    """Return the kinds in as few panels as leave room for each one's intervals and its name."""
    longest_line = max(len(line) for kind in kinds for line in _name_lines(kind))
    slot_width = max(n_strains * STRAIN_WIDTH / SHARE_OF_SLOT, (longest_line + 1) * CHARACTER_WIDTH)
    n_panels = math.ceil(len(kinds) / max(int(free_width / slot_width), 1))
    per_panel = math.ceil(len(kinds) / n_panels)
    return [kinds[start : start + per_panel] for start in range(0, len(kinds), per_panel)]


def _draw_rate(axes: Axes, x: float, rate: Quantity, style: Style) -> None:
    """Draw a rate with its interval. A limit of 0 or infinity is an arrow at the edge."""
    bottom, top = axes.get_ylim()
    low = rate.ci_low or bottom
    high = rate.ci_high or top
    colour = style["color"]
    linestyle = "-" if rate.value else ":"
    axes.plot(
        [x, x], [low, high], color=colour, linewidth=1.1, linestyle=linestyle, solid_capstyle="butt"
    )
    for end, marker in (low, "_" if rate.ci_low else "v"), (high, "_" if rate.ci_high else "^"):
        axes.plot(x, end, marker, color=colour, markersize=4, clip_on=False, zorder=3)
    if rate.value:
        axes.plot(x, rate.value, **style)


def _set_up_panel(axes: Axes, kinds: list[str], n_slots: int, limits: tuple[float, float]) -> None:
    axes.set(yscale="log", ylim=limits, xlim=(-0.5, n_slots - 0.5))
    axes.set_xticks(range(len(kinds)), ["\n".join(_name_lines(kind)) for kind in kinds])
    axes.tick_params(labelsize="small")
    axes.tick_params(axis="x", length=0, pad=5)
    axes.spines["bottom"].set_bounds(-0.5, len(kinds) - 0.5)
    for position in range(1, len(kinds), 2):
        axes.axvspan(position - 0.5, position + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    ticks.set_log_ticks(axes.yaxis, *limits, most=MOST_TICKS)
    axes.grid(axis="y")


def _legend_handles(spectra: Sequence[Spectrum], rates: Sequence[Quantity]) -> list[Line2D]:
    """Return an entry for each strain, with the number of its mutants, and one for bounds."""
    handles = []
    for position, spectrum in enumerate(spectra):
        name = canvas.printable(spectrum.name or "Sequenced mutants", rows.LONGEST_NAME)
        label = f"{name} (n = {spectrum.n_mutants:,})"
        handles.append(Line2D([], [], label=label, linestyle="", **_style(position)))
    if any(not rate.value for rate in rates):
        is_unseen = all(rate.value or not rate.ci_low for rate in rates)
        label = "Bound, if none seen" if is_unseen else "Bound only"
        handles.append(Line2D([], [], label=label, color=canvas.GREY, linestyle=":"))
    return handles


def kinds_of(spectra: Sequence[Spectrum]) -> list[str]:
    """Return every kind, in the order in which the spectra list them, but with 'other' last."""
    kinds = dict.fromkeys(kind for spectrum in spectra for kind in spectrum.rates)
    return sorted(kinds, key=lambda kind: kind.casefold() in ("other", "others"))


def draw(spectra: Sequence[Spectrum], options: FigureOptions) -> canvas.Picture:
    """Return the figure of each kind's rate in each of these samples or groups."""
    rates = [rate for spectrum in spectra for rate in spectrum.rates.values()]
    limits = rows.axis_limits(rates)
    free_width = canvas.width_in_default_type(options, canvas.WIDE) - AXIS_WIDTH
    panels = _kinds_by_panel(kinds_of(spectra), len(spectra), free_width)
    n_slots = len(panels[0])
    step = min(SHARE_OF_SLOT / len(spectra), WIDEST_STRAIN * n_slots / free_width)  # in slots
    height = max(LONE_PANEL_HEIGHT, PANEL_HEIGHT * len(panels))
    height += FRAME_HEIGHT + LEGEND_HEIGHT_PER_STRAIN * len(spectra)
    levels = sorted({canvas.percent(spectrum.confidence_level) for spectrum in spectra})
    with canvas.new_figure(options, width=canvas.WIDE, height=height, of_rows=True) as figure:
        every_axes = figure.subplots(len(panels), squeeze=False)[:, 0]
        for axes, kinds in zip(every_axes, panels, strict=True):
            _set_up_panel(axes, kinds, n_slots, limits)
            for position, spectrum in enumerate(spectra):
                offset = step * (position - (len(spectra) - 1) / 2)
                for slot, kind in enumerate(kinds):
                    if kind in spectrum.rates:
                        _draw_rate(axes, slot + offset, spectrum.rates[kind], _style(position))
        label = f"{canvas.RATE_LABEL}\n({' or '.join(levels)} intervals)"
        if len(panels) == 1:
            every_axes[0].set_ylabel(label)
        else:
            figure.supylabel(label, fontsize="medium", multialignment="center")
        canvas.add_legend(figure, _legend_handles(spectra, rates))
    return figure
