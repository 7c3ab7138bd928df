"""Where the rows of a figure stand: its panels, and the names, headings and p-values round them.

Across the page, the fold changes stand beside the rates if both axes can then label every decade,
and else under them. Upright they are always under them, and names that do not fit across the
figure go on in a further band of panels. Lengths are in ems.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from matplotlib.transforms import ScaledTranslation

from mutrate.plots import canvas, lettering, ticks
from mutrate.plots.lettering import SMALL
from mutrate.plots.panel import Panel, points
from mutrate.plots.rows import Row

GAP = 0.7  # between a panel and the text or the panel beside it
NAMES_SHARE = 0.36  # of the figure's width, past which names are wrapped
WIDTH_SHARES = 5, 3  # of the rates and the fold changes, where there is room to choose
NARROWEST_PANEL = 6
NARROWEST_LABEL = 6.7  # it may overhang such a panel
WRAPPED_GAP = 0.5  # between two names of several lines
LINE_GAP = 0.15  # between two names of one line each
TICKS_HEIGHT = 2.2  # of the numbers under a horizontal axis, with the margins
TURNED_NUMBERS_HEIGHT = 1.5  # more, if they are turned so that every decade has room
UPRIGHT_AXIS_WIDTH = 7.5  # of the label and the numbers of a vertical one
UPRIGHT_HEIGHTS = 15, 10  # of the rates and the fold changes, at the least
DECADE_HEIGHT = 1.5
LONGEST_TURNED_NAME = 12
# A long figure helps the eye along: past these numbers of rows it has stripes, smaller names, and
# the scale at the top as well.
MOST_UNSTRIPED_ROWS = 6
MOST_ROWS_IN_FULL_TYPE = 20
MOST_ROWS_WITH_ONE_SCALE = 30


@dataclass(frozen=True)
class Scale:
    """A log axis: of the rates, or of the fold changes."""

    label: str
    limits: tuple[float, float]


@dataclass(frozen=True)
class PValues:
    """The text of each row's p-value, by the row's name, and the heading of them all."""

    heading: str
    texts: Mapping[str, str]


@dataclass(frozen=True)
class Place:
    """Where one row is drawn: its position in a panel for each scale."""

    row: Row
    position: int
    panels: Sequence[Panel]


def across(
    figure: canvas.Picture,
    rows: Sequence[Row],
    scales: Sequence[Scale],
    p_values: PValues | None,
    row_height: float,
) -> list[Place]:
    """Lay out the rows down the page, with a line of its own for each heading."""
    names: list[lettering.Name] = []
    heading_positions = []
    row_positions = []
    for heading, section in groupby(rows, key=lambda row: row.heading):
        if heading:
            heading_positions.append(len(names))
            names.append(heading)
        for row in section:
            row_positions.append(len(names))
            names.append(row.name)
    names_room = NAMES_SHARE * figure.width_in_ems
    if figure.users_axes:  # the names stand outside their width
        names_room = max(names_room, LONGEST_TURNED_NAME)
    needs_wrapping = any(lettering.width(name.text) > names_room for name in names)
    size = SMALL if needs_wrapping or len(names) > MOST_ROWS_IN_FULL_TYPE else 1
    texts = []
    names_width = 0.0
    for position, name in enumerate(names):
        widening = size * (lettering.BOLD_WIDTH if position in heading_positions else 1)
        texts.append(lettering.wrapped(name.text, names_room / widening))
        names_width = max(names_width, widening * lettering.width(texts[-1]))
    free_width = figure.width_in_ems - names_width - GAP
    if p_values:
        p_texts = [p_values.heading, *p_values.texts.values()]
        free_width -= SMALL * max(map(lettering.width, p_texts)) + GAP
    widths = _widths_side_by_side(scales, free_width)
    is_stacked = widths is None and not figure.users_axes
    if widths is None or figure.users_axes:
        widths = [figure.width_in_ems if figure.users_axes else free_width] * len(scales)
    if is_stacked:
        every_axes = figure.add_panels(len(scales))
    else:
        every_axes = figure.add_panels(1, len(scales), width_ratios=widths)
    panels = [Panel(axes, is_vertical=False) for axes in every_axes]
    labels = [_axis_label(scale.label, room) for scale, room in zip(scales, widths, strict=True)]
    has_top_scale = len(names) > MOST_ROWS_WITH_ONE_SCALE
    turn_numbers = any(
        SMALL * ticks.least_length(*scale.limits) > room
        for scale, room in zip(scales, widths, strict=True)
    )
    for panel, scale, label in zip(panels, scales, labels, strict=True):
        panel.set_up(scale.limits, len(names), label)
        panel.axes.tick_params(axis="x", labeltop=has_top_scale, rotation=90 if turn_numbers else 0)
        for position in heading_positions[1:]:
            panel.rule_before(position)
        if not heading_positions and len(names) > MOST_UNSTRIPED_ROWS:
            panel.stripe(range(0, len(names), 2))
        if panel is panels[0] or is_stacked or not _is_beside(panel, panels[0], figure):
            panel.write_names(names, texts, fontsize=points(size))
            for position, tick_label in enumerate(panel.position_axis.get_ticklabels()):
                tick_label.set_fontweight("bold" if position in heading_positions else "normal")
    places = [Place(row, at, panels) for row, at in zip(rows, row_positions, strict=True)]
    row_height = max(row_height, size * _with_gap(texts))
    height = len(names) * row_height + TICKS_HEIGHT + max(map(lettering.height, labels))
    if turn_numbers:
        height += TURNED_NUMBERS_HEIGHT
    if has_top_scale:
        height += lettering.LINE_HEIGHT
    figure.add_height(height * (len(panels) if is_stacked else 1))
    if p_values:
        _write_p_values_beside(panels[-1], places, p_values)
        figure.add_height(SMALL * lettering.height(p_values.heading))
    return places


def _is_beside(panel: Panel, first: Panel, figure: canvas.Picture) -> bool:
    """Return whether a panel's rows are level with the first one's. A user's may not be."""
    return not figure.users_axes or math.isclose(panel.axes.bbox.y0, first.axes.bbox.y0)


def _widths_side_by_side(scales: Sequence[Scale], free_width: float) -> list[float] | None:
    """Return the panels' widths in one row, or None if some decade would lose its label there."""
    if len(scales) == 1:
        return [max(free_width, 1)]
    rates_need, fold_changes_need = (
        max(SMALL * ticks.least_length(*scale.limits) + GAP, NARROWEST_PANEL) for scale in scales
    )
    free_width -= 2 * GAP
    if rates_need + fold_changes_need > free_width:
        return None
    preferred = free_width * WIDTH_SHARES[0] / sum(WIDTH_SHARES)
    rates_width = min(max(preferred, rates_need), free_width - fold_changes_need)
    return [rates_width, free_width - rates_width]


def _with_gap(texts: Sequence[str]) -> float:
    """Return the height of the tallest name. Wrapped ones need a wider gap to be told apart."""
    tallest = max(map(lettering.height, texts))
    return tallest + (WRAPPED_GAP if tallest > lettering.LINE_HEIGHT else LINE_GAP)


def _axis_label(label: str, room: float) -> str:
    """Return the label in lines that fit along an axis of this length."""
    return lettering.wrapped_at_comma(label, max(room, NARROWEST_LABEL))


def _write_p_values_beside(panel: Panel, places: Sequence[Place], p_values: PValues) -> None:
    """Write the p-values in a column at the right of a horizontal panel."""
    style = _margin_style(right=GAP)
    panel.axes.annotate(p_values.heading, (1, 1), xycoords="axes fraction", va="bottom", **style)
    for place in places:
        if text := p_values.texts.get(place.row.item.name):
            panel.axes.annotate(
                text, (1, place.position), xycoords=("axes fraction", "data"), va="center", **style
            )


def _margin_style(right: float = 0, up: float = 0) -> dict[str, Any]:
    """Return the arguments of `annotate` for small text that stands this far from its point."""
    return {
        "xytext": (points(right), points(up)),
        "textcoords": "offset points",
        "fontsize": canvas.small_type(),
        "annotation_clip": False,
    }


def upright(
    figure: canvas.Picture,
    rows: Sequence[Row],
    scales: Sequence[Scale],
    p_values: PValues | None,
    least_width: float,
) -> list[Place]:
    """Lay out the rows as columns, with their names below and their headings above."""
    free_width = figure.width_in_ems - (0 if figure.users_axes else UPRIGHT_AXIS_WIDTH)
    turned_texts = [lettering.wrapped(row.name.text, LONGEST_TURNED_NAME / SMALL) for row in rows]
    least_width = max(least_width, SMALL * _with_gap(turned_texts))
    most_columns = len(rows) if figure.users_axes else max(int(free_width / least_width), 1)
    bands = _bands(rows, most_columns)
    n_columns = max(map(len, bands))
    column_width = free_width / n_columns
    heights = [
        max(least, DECADE_HEIGHT * math.log10(scale.limits[1] / scale.limits[0]))
        for scale, least in zip(scales, UPRIGHT_HEIGHTS, strict=False)
    ]
    every_axes = iter(
        figure.add_panels(len(bands) * len(scales), height_ratios=heights * len(bands))
    )
    places = []
    for band in bands:
        panels = [Panel(next(every_axes), is_vertical=True) for _ in scales]
        for panel, scale, height in zip(panels, scales, heights, strict=True):
            panel.set_up(scale.limits, n_columns, _axis_label(scale.label, height))
            if not band[0].heading and len(rows) > MOST_UNSTRIPED_ROWS:
                panel.stripe(range(0, len(band), 2))
        names_height = _write_names_below(panels[-1], band, column_width)
        p_height = _write_p_values_above(panels[0], band, p_values, column_width) if p_values else 0
        headings_height = _write_headings_above(panels, band, column_width, clearance=p_height)
        figure.add_height(sum(heights) + GAP * (len(scales) + 1))
        figure.add_height(names_height + p_height + headings_height)
        places += [Place(row, position, panels) for position, row in enumerate(band)]
    figure.align_ylabels()
    return places


def _bands(rows: Sequence[Row], most_columns: int) -> list[list[Row]]:
    """Return the rows in bands of about equal length, keeping a heading's together if they fit."""
    sections = [list(section) for _, section in groupby(rows, key=lambda row: row.heading)]
    bands: list[list[Row]] = [[]]
    for section in sections:
        length = math.ceil(len(section) / math.ceil(len(section) / most_columns))
        for start in range(0, len(section), length):
            part = section[start : start + length]
            if len(bands[-1]) + len(part) > most_columns:
                bands.append([])
            bands[-1] += part
    return bands


def _level_or_turned(texts: Sequence[str], room: float) -> tuple[list[str], bool]:
    """Return the texts wrapped, and whether they are turned because some word is too wide."""
    if all(lettering.width(word) <= room for text in texts for word in text.split()):
        level = [lettering.wrapped(text, room) for text in texts]
        if all(one.split() == text.split() for one, text in zip(level, texts, strict=True)):
            return level, False
    return [lettering.wrapped(text, LONGEST_TURNED_NAME / SMALL) for text in texts], True


def _height_of(texts: Sequence[str], is_turned: bool) -> float:
    """Return the height of a line of these texts in small type."""
    return SMALL * max(map(lettering.width if is_turned else lettering.height, texts))


def _write_names_below(panel: Panel, band: Sequence[Row], column_width: float) -> float:
    """Write each column's name under it, and return the height that they take."""
    names = [row.name for row in band]
    room = (column_width - GAP / 2) / SMALL
    texts, is_turned = _level_or_turned([name.text for name in names], room)
    style: dict[str, Any] = {"rotation": 90, "multialignment": "right"} if is_turned else {}
    panel.write_names(names, texts, fontsize=canvas.small_type(), **style)
    return _height_of(texts, is_turned)


def _write_p_values_above(
    panel: Panel, band: Sequence[Row], p_values: PValues, column_width: float
) -> float:
    """Write each column's p-value over it, and return the height that they take."""
    room = (column_width - GAP / 2) / SMALL
    is_turned = any(lettering.width(text) > room for text in p_values.texts.values())
    texts = [p_values.texts.get(row.item.name, "") for row in band]
    for position, text in enumerate(texts):
        panel.axes.annotate(
            text,
            (position, 1),
            xycoords=("data", "axes fraction"),
            ha="center",
            va="bottom",
            rotation=90 if is_turned else 0,
            **_margin_style(up=GAP),
        )
    panel.axes.annotate(
        p_values.heading.replace("\n", " "),
        (0, 1),
        xycoords="axes fraction",
        ha="right",
        va="bottom",
        **_margin_style(right=-GAP / 2, up=GAP),
    )
    return _height_of(texts, is_turned) + GAP


def _write_headings_above(
    panels: Sequence[Panel], band: Sequence[Row], column_width: float, clearance: float
) -> float:
    """Write each heading over its columns, and return the height that they take."""
    sections = []
    for heading, section in groupby(range(len(band)), key=lambda position: band[position].heading):
        if heading:
            sections.append((heading, list(section)))
    if not sections:
        return 0
    fewest_columns = min(len(positions) for _, positions in sections)
    room = (fewest_columns * column_width - GAP / 2) / SMALL / lettering.BOLD_WIDTH
    texts, is_turned = _level_or_turned([heading.text for heading, _ in sections], room)
    axes = panels[0].axes
    inches = points(clearance + GAP / 2) / canvas.POINTS_PER_INCH
    raised = ScaledTranslation(0, inches, axes.figure.dpi_scale_trans)
    for (heading, positions), text in zip(sections, texts, strict=True):
        if positions[0] > 0:
            for panel in panels:
                panel.rule_before(positions[0])
        artist = axes.text(
            (positions[0] + positions[-1]) / 2,
            1,
            text,
            transform=axes.get_xaxis_transform() + raised,
            fontsize=canvas.small_type(),
            ha="center",
            va="bottom",
            fontweight="bold",
            rotation=90 if is_turned else 0,
        )
        lettering.set_italics(artist, heading)
    return lettering.BOLD_WIDTH * _height_of(texts, is_turned) + GAP / 2
