"""Rates by kind of mutation: the kinds side by side, each with an interval for every strain.

Upright, kinds that do not fit across the figure go on in further panels,
which have the same scale.
"""

import math
from collections.abc import Collection, Sequence

from matplotlib.lines import Line2D

from mutrate.plots import canvas, layout, legend, lettering, panel, rows
from mutrate.plots.panel import Panel
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.plots import GroupsFigureOptions
from mutrate.schemas.spectra import Spectrum

Slots = dict[str, tuple[Panel, int]]  # the panel of each kind, and its position there

MOST_STRAINS = 2 * len(panel.MARKERS)
MOST_KINDS = 36

# Lengths are in ems.
STRAIN_WIDTH = 0.7  # the least room for one interval
WIDEST_STRAIN = 1.6
MARKER_SIZE = 0.48
LONE_PANEL_HEIGHT = 19
PANEL_HEIGHT = 12
FRAME_HEIGHT = 1.5  # of the margins round a panel
# A kind's name is wrapped at the first width. A longer word widens its lines, up to the second.
USUAL_LINE = 6
LONGEST_LINE = 10
SHARE_OF_SLOT = 0.8  # that a kind's intervals may take, leaving a gap before the next kind's


def kinds_of(spectra: Sequence[Spectrum]) -> list[str]:
    """Return every kind, in the order in which the spectra list them, but with 'other' last."""
    kinds = dict.fromkeys(kind for spectrum in spectra for kind in spectrum.rates)
    return sorted(kinds, key=lambda kind: kind.casefold() in ("other", "others"))


def draw(
    spectra: Sequence[Spectrum], options: GroupsFigureOptions, references: Collection[str]
) -> canvas.Picture:
    """Return the figure of each kind's rate in each of these samples or groups."""
    kinds = kinds_of(spectra)
    by_name = {spectrum.name or "Sequenced mutants": spectrum for spectrum in spectra}
    items = [
        rows.Item(name, spectrum.labels, _total_rate(spectrum), name in references)
        for name, spectrum in by_name.items()
    ]
    strain_rows = rows.arrange(items, options)
    spectra = [by_name[row.item.name] for row in strain_rows]
    rates = [rate for spectrum in spectra for rate in spectrum.rates.values()]
    levels = sorted({canvas.percent(spectrum.confidence_level) for spectrum in spectra})
    label = f"{canvas.RATE_LABEL}\n({' or '.join(levels)} intervals)"
    scale = layout.Scale(label, panel.axis_limits(rates))
    is_vertical = options.orientation is None or options.is_vertical
    with canvas.new_figure(options, width=canvas.WIDE) as figure:
        lay_out = _upright if is_vertical else _across
        slots, step = lay_out(figure, kinds, len(spectra), scale)
        styles = [panel.series_style(index, MARKER_SIZE) for index in range(len(spectra))]
        for index, spectrum in enumerate(spectra):
            offset = step * (index - (len(spectra) - 1) / 2)
            for kind, rate in spectrum.rates.items():
                kind_panel, position = slots[kind]
                line = "-" if rate.value else ":"
                kind_panel.draw_interval(position + offset, rate, styles[index], line=line)
        names = [
            row.name + lettering.plain(f" (n = {spectrum.n_mutants:,})")
            for row, spectrum in zip(strain_rows, spectra, strict=True)
        ]
        handles = [Line2D([], [], linestyle="", **style) for style in styles]
        legend.add(figure, handles + _bound_handles(rates), names=names)
    return figure


def _total_rate(spectrum: Spectrum) -> Quantity | None:
    """Return a rate to sort the strains by: the sum over their kinds, or else a bound."""
    first = next(iter(spectrum.rates.values()))
    total = sum(rate.value or 0 for rate in spectrum.rates.values())
    return first.model_copy(update={"value": total}) if total else first


def _kind_text(kind: str) -> str:
    """Return a kind's name in lines."""
    text = lettering.name_of(kind).text
    longest_word = max(map(lettering.width, text.split()), default=0)
    return lettering.wrapped(text, min(max(longest_word, USUAL_LINE), LONGEST_LINE))


def _set_up(kind_panel: Panel, kinds: Sequence[str], n_slots: int, scale: layout.Scale) -> Slots:
    """Give a panel its axis and its kinds, and return where each kind stands."""
    kind_panel.set_up(scale.limits, n_slots, scale.label)
    kind_panel.stripe(range(1, len(kinds), 2))
    names = [lettering.name_of(kind) for kind in kinds]
    kind_panel.write_names(names, list(map(_kind_text, kinds)), fontsize=canvas.small_type())
    return {kind: (kind_panel, position) for position, kind in enumerate(kinds)}


def _across(
    figure: canvas.Picture, kinds: Sequence[str], n_strains: int, scale: layout.Scale
) -> tuple[Slots, float]:
    """Lay out the kinds down the page. Return their slots, and the step between two strains."""
    (axes,) = figure.add_panels()
    text_height = max(lettering.height(_kind_text(kind)) for kind in kinds)
    slot_height = max((n_strains + 1) * STRAIN_WIDTH / SHARE_OF_SLOT, text_height)
    figure.add_height(
        len(kinds) * slot_height + layout.TICKS_HEIGHT + lettering.height(scale.label)
    )
    slots = _set_up(Panel(axes, is_vertical=False), kinds, len(kinds), scale)
    return slots, SHARE_OF_SLOT / n_strains


def _upright(
    figure: canvas.Picture, kinds: Sequence[str], n_strains: int, scale: layout.Scale
) -> tuple[Slots, float]:
    """Lay out the kinds in as few panels as leave room for each one's intervals and its name."""
    texts = list(map(_kind_text, kinds))
    free_width = figure.width_in_ems - layout.UPRIGHT_AXIS_WIDTH
    text_width = lettering.SMALL * max(map(lettering.width, texts)) + layout.GAP / 2
    slot_width = max(n_strains * STRAIN_WIDTH / SHARE_OF_SLOT, text_width)
    n_panels = math.ceil(len(kinds) / max(int(free_width / slot_width), 1))
    n_slots = len(kinds) if figure.users_axes else math.ceil(len(kinds) / n_panels)
    parts = [kinds[start : start + n_slots] for start in range(0, len(kinds), n_slots)]
    height = LONE_PANEL_HEIGHT
    if len(parts) > 1:
        decades = math.log10(scale.limits[1] / scale.limits[0])
        height = max(PANEL_HEIGHT, math.ceil(layout.DECADE_HEIGHT * decades))
        figure.supylabel(scale.label, fontsize="medium", multialignment="center")
        scale = layout.Scale("", scale.limits)
    figure.add_height(len(parts) * (height + max(map(lettering.height, texts)) + FRAME_HEIGHT))
    slots: Slots = {}
    for axes, part in zip(figure.add_panels(len(parts)), parts, strict=True):
        slots |= _set_up(Panel(axes, is_vertical=True), part, n_slots, scale)
        axes.spines["bottom"].set_bounds(-0.5, len(part) - 0.5)
    return slots, min(SHARE_OF_SLOT / n_strains, WIDEST_STRAIN * n_slots / max(free_width, 1))


def _bound_handles(rates: Sequence[Quantity]) -> list[Line2D]:
    """Return an entry of the legend for bounds, if there are any."""
    if all(rate.value for rate in rates):
        return []
    is_unseen = all(rate.value or not rate.ci_low for rate in rates)
    label = "Bound, if none seen" if is_unseen else "Bound only"
    return [Line2D([], [], label=label, color=canvas.GREY, linestyle=":")]
