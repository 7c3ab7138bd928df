"""A figure's legend, which stands under the axes, where it hides nothing. Lengths are in ems."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist

from mutrate.plots import canvas, lettering

KEY_WIDTH = 2.2  # of an entry's symbol
KEY_GAP = 0.5  # between the symbol and its text
COLUMN_GAP = 1.2
ROW_GAP = 0.35
PADDING = 0.8  # on both sides together
MOST_COLUMNS = 6


def add(
    figure: canvas.Picture,
    handles: Sequence[Artist] | None = None,
    *,
    names: Sequence[lettering.Name] = (),
    note: str = "",
) -> None:
    """Add a legend in as many columns as fit, and make the figure taller by its height.

    It lists the `handles`, or else everything in the figure that has a label. The first of them go
    by the `names`, and the rest by their labels. A `note` stands above them.
    """
    if handles is None:
        handles = [key for axes in figure.panels for key in axes.get_legend_handles_labels()[0]]
    if not handles and not note:
        return
    names = [*names, *(lettering.plain(str(key.get_label())) for key in handles[len(names) :])]
    room = figure.width_in_ems / lettering.SMALL - PADDING
    texts = [lettering.wrapped(name.text, room - KEY_WIDTH - KEY_GAP) for name in names]
    note = lettering.wrapped_at_comma(note, room)
    columns = _columns(texts, room)
    style: dict[str, Any] = {
        "ncols": len(columns),
        "title": note,
        "fontsize": canvas.small_type(),
        "title_fontsize": canvas.small_type(),
        "frameon": False,
        "handlelength": KEY_WIDTH,
        "handletextpad": KEY_GAP,
        "columnspacing": COLUMN_GAP,
        "labelspacing": ROW_GAP,
    }
    blanks = [" "] * len(texts)  # Matplotlib may leave out a label that starts with an underscore
    if figure.users_axes:
        style |= _under_users_axes(figure)
        legend = figure.panels[-1].legend(handles, blanks, **style)
    else:
        legend = figure.legend(handles, blanks, loc="outside lower center", **style)
    for artist, text, name in zip(legend.get_texts(), texts, names, strict=True):
        artist.set_text(text)
        lettering.set_italics(artist, name)
    legend.get_title().set(color=canvas.GREY, multialignment="center")
    height = max(sum(lettering.height(text) + ROW_GAP for text in column) for column in columns)
    if note:
        height += lettering.height(note)
    figure.add_height(lettering.SMALL * (height + PADDING))


def _columns(texts: Sequence[str], room: float) -> list[list[str]]:
    """Return the texts as Matplotlib deals them into the most columns that fit."""
    for n_columns in range(min(len(texts), MOST_COLUMNS), 1, -1):
        shares = np.array_split(np.arange(len(texts)), n_columns)
        columns = [[texts[index] for index in share] for share in shares]
        text_width = sum(max(map(lettering.width, column)) for column in columns)
        if text_width + n_columns * (KEY_WIDTH + KEY_GAP + COLUMN_GAP) - COLUMN_GAP <= room:
            return columns
    return [list(texts)]


def _under_users_axes(figure: canvas.Picture) -> dict[str, Any]:
    """Return the arguments that put a legend under the text of the user's last axes."""
    axes = figure.panels[-1]
    with_text = axes.get_tightbbox() or axes.bbox
    depth = (axes.bbox.y0 - with_text.y0) / axes.figure.dpi * canvas.POINTS_PER_INCH
    padding = depth / canvas.small_type()
    return {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": padding}
