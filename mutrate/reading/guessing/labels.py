"""How to read a label column: whether to fill it down, and which spellings are slips."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from mutrate.errors import listed
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing.table import Column, Table

Labels = dict[int, str]  # by position
SLIP_ROWS = 2  # too few to be a sample of their own


def filled_down(table: Table, column: Column, positions: Sequence[int]) -> Labels:
    """A label over blanks, as in merged cells, fills them."""
    labels = {position: shown(column.cells[position]) for position in positions}
    texts = labels.values()
    if (
        not all(texts)
        and labels[positions[0]]
        and not any(one and one == other for one, other in pairwise(texts))
    ):
        for previous, position in pairwise(positions):
            labels[position] = labels[position] or labels[previous]
        table.details.setdefault(column, {})["fill_down"] = True
    return labels


def read_labels(
    table: Table, column: Column, positions: Sequence[int], aloud: bool = True
) -> Labels:
    """A spelling on a row or two, beside a usual one in another case, is a slip of the hand.

    Other near twins stay apart: in yeast, RAD52 and rad52 are different strains.
    """
    labels = filled_down(table, column, positions)
    rows = Counter(labels.values())
    usual = {text.casefold(): text for text, _ in reversed(rows.most_common())}
    slips = {
        text: usual[text.casefold()]
        for text, times in rows.items()
        if times <= SLIP_ROWS and rows[usual[text.casefold()]] > 2 * times
    }
    table.use(column, "label", spellings=slips)
    plain = {text: re.sub(r"[ ._]|-(?=.)", "", text.casefold()) for text in rows.keys() - slips}
    spellings = Counter(plain.values())
    if aloud and (twins := sorted(text for text in plain if spellings[plain[text]] > 1)):
        message = (
            f"Labels in '{column.name}' differ only in case or punctuation, and are separate"
            f" samples: {listed(twins)}."
        )
        table.warn("similar_labels", message)
    return {position: slips.get(text, text) for position, text in labels.items()}
