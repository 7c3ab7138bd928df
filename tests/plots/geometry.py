"""What a figure shows, and where on the page."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def visible_texts(figure):
    """Return the artists that put text on the page, once the figure has been laid out."""
    FigureCanvasAgg(figure).draw()
    unused = set()
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        n_used = len(axis.get_majorticklocs())
        for index, tick in enumerate(axis.majorTicks):
            if index >= n_used or not low <= tick.get_loc() <= high:
                unused |= {tick.label1, tick.label2}
    texts = dict.fromkeys(figure.findobj(Text))
    return [text for text in texts if text.get_visible() and text.get_text() and text not in unused]


def faults(figure):
    """Return the texts that overlap, leave the page, or are smaller than 7 points."""
    texts = visible_texts(figure)
    boxes = {text: text.get_window_extent() for text in texts}
    page = figure.bbox.padded(0.5)
    found = [pair for pair in combinations(texts, 2) if boxes[pair[0]].overlaps(boxes[pair[1]])]
    found += [text for text in texts if page.count_contains(boxes[text].corners()) < 4]
    return found + [text for text in texts if text.get_fontsize() < 7]


def names(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]
