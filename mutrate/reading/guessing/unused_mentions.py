"""Amounts in a table's texts that the mapping, guessed or saved, does not use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mutrate.errors import InputError, shorten
from mutrate.reading.block import REMARK, Block
from mutrate.reading.formats.grid import shown
from mutrate.reading.formats.units import MILLILITRES, parse_heading
from mutrate.reading.guessing import amounts, mentions, names
from mutrate.reading.guessing.mentions import Mention
from mutrate.reading.plates import Plate, SamplePlates
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note


class TableMentions:
    """The texts of a table that speak of plating."""

    def __init__(self, block: Block) -> None:
        headings = {column.heading for column in block.having("count")}
        self.in_headings = mentions.among(headings)
        amounts = {self.in_headings.get(heading, Mention())[:2] for heading in headings}
        self.are_headings_alike = len(amounts) == 1
        self.in_cells = {
            column: found
            for column in block.having("label", "numbering", "ignore")
            if column.spec.role != "ignore" or names.role(column.heading) in ("notes", None)
            if (found := mentions.in_column(column.heading, column.cells.values()))
        }
        remarks = [row for row, rule in block.rules.items() if rule.note == REMARK]
        titled = block.heading_rows if block.spec.range == "A1:" else []  # no other table is above
        prose = mentions.in_prose(block.grid, titled, remarks)
        self.in_prose = {shown(block.grid.cell(*cell)): prose[cell] for cell in prose}

    def of(self, plates: Sequence[Plate]) -> Iterator[tuple[str, Mention, bool]]:
        """Yield each text about these plates, and whether it speaks of every sample alike."""
        for column in dict.fromkeys(plate.column for plate in plates):
            if mention := self.in_headings.get(column.heading):
                yield column.heading, mention, self.are_headings_alike
        for column, found in self.in_cells.items():
            for cell in dict.fromkeys(column.cells.get(plate.row) for plate in plates):
                if cell in found:
                    yield str(cell), found[str(cell)], False
        yield from ((text, mention, True) for text, mention in self.in_prose.items())


def _is_used(mention: Mention, sample: SamplePlates, mapping: Mapping, is_prose: bool) -> bool:
    """Return whether the sample's plates have these amounts. Of prose, any such amount will do."""
    given = amounts.given(mapping.constants)
    if mention is mentions.VAGUE:
        is_diluted = np.any(np.not_equal(sample.value("selective_dilution") or 1, 1))
        return bool(is_diluted) or "selective_dilution" in given
    for name, scales in ("dilution", [1]), ("volume", MILLILITRES.values()):
        if not (stated := getattr(mention, name)):
            continue
        used = sample.value(f"selective_{name}")
        if used is None and f"selective_{name}" in given:
            used = getattr(mapping.constants.selective, name)
        if used is None:
            return False
        if not is_prose and not any(np.isclose(used, stated * scale).any() for scale in scales):
            return False
    return True


def _overruled_titres(sample: SamplePlates, mapping: Mapping) -> Iterator[Note]:
    """Yield a warning of each titre's heading whose dilution or volume gives way to another."""
    options = mapping.constants.titre
    for plate in sample.titres:
        rule = plate.column.block.rules.get(plate.row)
        is_row = rule and plate.column.spec.role == "count"
        heading = (rule.text or "") if rule and is_row else plate.column.heading
        for name in "dilution", "volume":
            if not (stated := getattr(parse_heading(heading), name)):
                continue
            alike = [stated, 1 / stated if name == "dilution" else stated * MILLILITRES["µl"]]
            used = getattr(plate.amounts, name) or getattr(options, name, None)
            if plate.amounts.fraction or (options and options.fraction):
                cause = "the titre's fraction is given"
            elif used is None or not np.isclose(np.c_[used], alike, atol=0).any():
                cause = f"another titre {name} is given"
            else:
                continue
            message = f"The {name} in '{shorten(heading)}' is not used, since {cause}."
            yield Note("heading_not_used", message)


def checked(sample: SamplePlates, said: TableMentions, mapping: Mapping) -> SamplePlates:
    """Return the sample with a warning of an amount in a text that does not bear on its rate.

    It fails instead if the mapping reads such texts, and this one is new to it.
    """
    sample = sample.noting(*dict.fromkeys(_overruled_titres(sample, mapping)))
    if mapping.amounts_in_text == "ignore" or sample.value("plating_efficiency"):
        return sample
    given = amounts.given(mapping.constants)
    has_share = mapping.multiplied_by or "plating_efficiency" in given
    unused = [
        text
        for text, mention, is_of_all in said.of(sample.selective)
        if not (has_share and is_of_all)
        if not _is_used(mention, sample, mapping, text in said.in_prose)
    ]
    if not unused:
        return sample
    cause = f"'{shorten(unused[0])}' may say what was plated, but it is not used"
    if has_share:
        return sample.noting(
            Note("heading_not_used", f"{cause}, since a plated fraction is given.")
        )
    if mapping.amounts_in_text == "read" and unused[0] not in said.in_prose:
        detail = f"{cause}. Leave the mapping out to have the file guessed again."
        return replace(sample, error=InputError("mapping_mismatch", detail, "mapping"))
    advice = (
        "If it does, give plating_efficiency, or the volumes and a dilution that agree with it. If"
        " it is only a name, set amounts_in_text to ignore."
    )
    return sample.noting(Note("dilution_not_given", f"{cause}. {advice}"))
