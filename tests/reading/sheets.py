"""Sheets of many shapes, made from samples that are known, and an owner who answers questions."""

import random
from dataclasses import dataclass, field

STRAINS = ["WT", "ΔmutS", "dnaQ49", "lineB", "rad52", "MG1655", "ung-1", "parent"]
BINS = [(6, 10), (11, 20), (21, 50), (51, 100), (101, 400)]
CULTURE_ML = 2.0
PLATED_ML = 0.1
TITRE_DILUTION = 1e6
TITRE_FRACTION = PLATED_ML / TITRE_DILUTION / CULTURE_ML


@dataclass
class Assay:
    strain: str
    counts: list
    final_cells: float | None = None
    plated: float = 1.0

    @property
    def counts_high(self):
        """The upper end of each count, as a request has them."""
        ends = [getattr(count, "high", None) for count in self.counts]
        return ends if any(ends) else None


@dataclass
class Sheet:
    """Whoever writes a count in `rows` writes it as a `Count`, so that it can be found again."""

    rows: list
    assays: list
    knowledge: dict = field(default_factory=dict)  # the owner's, by the names in a choice's `asks`
    delimiter: str = ","

    def text(self, changes=None):
        """`changes` has other contents for some cells, by their row and column."""
        lines = []
        for row, cells in enumerate(self.rows):
            texts = [str((changes or {}).get((row, n), cell)) for n, cell in enumerate(cells)]
            lines.append(self.delimiter.join(texts))
        return "\n".join(lines) + "\n"

    def places(self, kind):
        return [
            (row, column)
            for row, cells in enumerate(self.rows)
            for column, cell in enumerate(cells)
            if isinstance(cell, kind)
        ]


class Count(int):
    """Colonies on a selective plate."""


class Range(Count):
    """Colonies that are known only to lie between its value and `high`."""

    def __new__(cls, low, high, spelling):
        count = super().__new__(cls, low)
        count.high = high
        count.spelling = spelling
        return count

    def __str__(self):
        return self.spelling.format(int(self), self.high)


def _binned(rng, assays):
    """Return the assays with each count above 5 put in its bin."""
    spelling = rng.choice(["{}-{}", "{}–{}", "{} to {}"])
    for assay in assays:
        bins = [next((own for own in BINS if own[0] <= n <= own[1]), None) for n in assay.counts]
        pairs = zip(assay.counts, bins, strict=True)
        assay.counts = [Range(*ends, spelling) if ends else count for count, ends in pairs]
    return assays


def _assays(rng, least=2):
    n_cultures = rng.randint(8, 12)
    assays = []
    for strain in rng.sample(STRAINS, rng.randint(least, 3)):
        scale = rng.choice([2, 6, 20])
        counts = [min(int(scale / rng.uniform(0.02, 1)) - scale, 400) for _ in range(n_cultures)]
        assays.append(Assay(strain, [Count(count) for count in counts]))
    return assays


def _titres(rng, assay, n_plates=3):
    """Return the colonies on an assay's titre plates, and give it the cells that they imply."""
    colonies = rng.sample(range(120, 240), n_plates)
    assay.final_cells = sum(colonies) / n_plates / TITRE_FRACTION
    return colonies


def _bench_knowledge():
    return {
        "culture_volume": CULTURE_ML,
        "selective.volume": PLATED_ML,
        "titre.volume": PLATED_ML,
        "titre.dilution": TITRE_DILUTION,
        "titre.fraction": TITRE_FRACTION,
        "plating_efficiency": PLATED_ML / CULTURE_ML,
    }


def _row_per_culture(rng, assays, extra_headings=(), extra_cells=lambda assay: []):
    numbered = rng.random() < 0.5
    headings = [rng.choice(["strain", "Genotype"]), rng.choice(["count", "Colonies", "mutants"])]
    rows = [[*headings, *extra_headings]]
    if numbered:
        rows[0].insert(1, rng.choice(["culture", "Tube"]))
    for assay in assays:
        for number, count in enumerate(assay.counts, 1):
            rows.append([assay.strain, count, *extra_cells(assay)])
            if numbered:
                rows[-1].insert(1, number)
    return rows


def _column_per_sample(assays):
    counts = zip(*(assay.counts for assay in assays), strict=True)
    return [["culture", *(assay.strain for assay in assays)]] + [
        [number, *row] for number, row in enumerate(counts, 1)
    ]


def final_cells_in_a_column(rng):
    assays = _assays(rng)
    for assay in assays:
        assay.final_cells = rng.randint(2, 40) * 10**8
        assay.plated = rng.choice([0.1, 0.5, 1.0])
    headings = [rng.choice(["final cells", "Nt", "cells_per_culture"]), "plated fraction"]
    rows = _row_per_culture(rng, assays, headings, lambda assay: [assay.final_cells, assay.plated])
    return Sheet(rows, assays)


def volumes_in_columns(rng):
    headings, cells = rng.choice(
        [
            (["culture_ml", "sample_ml"], [CULTURE_ML, PLATED_ML]),
            (["Culture volume (ml)", "Plated (µl)"], [CULTURE_ML, 100]),
            (["culture volume", "volume plated"], ["2 ml", "100 µl"]),
            (["Culture (mL)", "Spread (mL)"], [CULTURE_ML, PLATED_ML]),
        ]
    )
    assays = _assays(rng)
    for assay in assays:
        assay.plated = PLATED_ML / CULTURE_ML
    return Sheet(_row_per_culture(rng, assays, headings, lambda _: cells), assays)


def dilution_in_a_column(rng):
    assays = _assays(rng)
    dilutions = {assay.strain: 10**power for power, assay in enumerate(assays)}
    for assay in assays:
        assay.plated = PLATED_ML / CULTURE_ML / dilutions[assay.strain]
    heading = rng.choice(["dilution", "Dil.", "Dilution factor"])
    rows = _row_per_culture(rng, assays, [heading], lambda assay: [dilutions[assay.strain]])
    return Sheet(rows, assays, _bench_knowledge())


def numbers_beside_the_counts(rng):
    assays = _assays(rng)
    heading = rng.choice(["OD600", "pH", "weight"])
    rows = _row_per_culture(rng, assays, [heading], lambda _: [round(rng.uniform(1, 7), 2)])
    return Sheet(rows, assays)


def words_among_the_counts(rng):
    assays = _assays(rng)
    rows = _row_per_culture(rng, assays)
    column = len(rows[0]) - 1
    word = rng.choice(["lost", "contaminated", "dropped"])
    rows[3][column] = rows[-2][column] = word
    del assays[0].counts[2], assays[-1].counts[-2]
    return Sheet(rows, assays)


def columns_with_summaries(rng):
    assays = _assays(rng)
    rows = _column_per_sample(assays)
    if rng.random() < 0.7:
        means = [round(sum(assay.counts) / len(assay.counts), 2) for assay in assays]
        rows.append([rng.choice(["mean", "Average"]), *means])
    if rng.random() < 0.7:
        for assay in assays:
            assay.final_cells = rng.randint(2, 40) * 10**8
        rows.append(["final cells", *(assay.final_cells for assay in assays)])
    return Sheet(rows, assays)


def dilution_in_a_heading(rng):
    assays = _assays(rng)
    rows = _column_per_sample(assays)
    rows[0][-1] += rng.choice([" (1:10 dilution)", " (10^-1)", " diluted 1:10"])
    assays[-1].plated = 0.1
    knowledge = {"culture_volume": 1.0, "selective.volume": 1.0, "plating_efficiency": 1.0}
    return Sheet(rows, assays, knowledge)


def titres_under_the_counts(rng):
    assays = _assays(rng)
    rows = _column_per_sample(assays)
    titres = [_titres(rng, assay) for assay in assays]
    for number, colonies in enumerate(zip(*titres, strict=True), 1):
        rows.append([f"LB titre {number} (10^-6)", *colonies])
    for assay in assays:
        assay.plated = PLATED_ML / CULTURE_ML
    return Sheet(rows, assays, _bench_knowledge())


def row_per_assay(rng):
    assays = _assays(rng)
    prefix = rng.choice(["C", "Culture ", "tube"])
    cultures = [f"{prefix}{number + 1}" for number in range(len(assays[0].counts))]
    rows = [["Strain", *cultures], *([assay.strain, *assay.counts] for assay in assays)]
    if rng.random() < 0.5:
        return Sheet(rows, assays)
    rows[0] += ["Titre 1", "Titre 2", "Titre 3", "Titre dilution"]
    for row, assay in zip(rows[1:], assays, strict=True):
        row += [*_titres(rng, assay), "1e-6"]
        assay.plated = PLATED_ML / CULTURE_ML
    return Sheet(rows, assays, _bench_knowledge())


def row_per_assay_headed_by_media(rng):
    assays = _assays(rng)
    drug, medium = rng.choice([("Rif", "LB"), ("Kan ", "LB "), ("can_", "YPD_")])
    rows = [["strain", *(f"{drug}{number + 1}" for number in range(len(assays[0].counts)))]]
    rows[0] += [f"{medium}{number}" for number in (1, 2, 3)]
    rows += [[assay.strain, *assay.counts, *_titres(rng, assay)] for assay in assays]
    return Sheet(rows, assays, _bench_knowledge())


def two_plates_of_a_culture(rng):
    assay = _assays(rng)[0]
    rows = [["culture", "plate 1", "plate 2"]]
    for number, count in enumerate(assay.counts, 1):
        on_first = sum(rng.random() < 0.5 for _ in range(count))
        rows.append([number, on_first, count - on_first])
    assay.plated = 2 * PLATED_ML / CULTURE_ML
    return Sheet(rows, [assay], _bench_knowledge())


def rows_without_names(rng):
    assays = _assays(rng, least=3)
    return Sheet([list(assay.counts) for assay in assays], assays)


def row_per_plate(rng):
    assays = _assays(rng)
    rows = [["strain", "plate", "fraction", "CFU"]]
    for assay in assays:
        assay.plated = 0.5
        rows += [[assay.strain, "selective", 0.5, count] for count in assay.counts]
        rows += [[assay.strain, "nonselective", TITRE_FRACTION, n] for n in _titres(rng, assay)]
    return Sheet(rows, assays)


def written_by_r(rng):
    assays = _assays(rng)
    rows = _column_per_sample(assays)
    rows[0] = ['""', *(f'"{name}"' for name in rows[0][1:])]
    for row in rows[1:]:
        row[0] = f'"{row[0]}"'
    return Sheet(rows, assays)


def ranges_in_a_row_per_culture(rng):
    assays = _binned(rng, _assays(rng))
    return Sheet(_row_per_culture(rng, assays), assays)


def ranges_in_a_column_per_sample(rng):
    assays = _binned(rng, _assays(rng))
    rows = _column_per_sample(assays)
    return Sheet([row[1:] for row in rows] if rng.random() < 0.5 else rows, assays)


def ranges_in_a_row_per_assay(rng):
    assays = _binned(rng, _assays(rng))
    cultures = [f"C{number + 1}" for number in range(len(assays[0].counts))]
    rows = [["Strain", *cultures], *([assay.strain, *assay.counts] for assay in assays)]
    return Sheet(rows, assays)


def lower_and_upper_ends(rng):
    assays = _binned(rng, _assays(rng))
    rows = [["strain", *rng.choice([("low", "high"), ("From", "To"), ("count", "count_high")])]]
    for assay in assays:
        for count in assay.counts:
            count.spelling = "{}"
            rows.append([assay.strain, count, getattr(count, "high", int(count))])
    return Sheet(rows, assays)


SHAPES = [
    ranges_in_a_row_per_culture,
    ranges_in_a_column_per_sample,
    ranges_in_a_row_per_assay,
    lower_and_upper_ends,
    final_cells_in_a_column,
    volumes_in_columns,
    dilution_in_a_column,
    numbers_beside_the_counts,
    words_among_the_counts,
    columns_with_summaries,
    dilution_in_a_heading,
    titres_under_the_counts,
    row_per_assay,
    row_per_assay_headed_by_media,
    rows_without_names,
    row_per_plate,
    written_by_r,
]


def generate(shape, seed):
    """Return a sheet of this shape, with any delimiter and perhaps a title."""
    rng = random.Random(f"{shape.__name__} {seed}")
    sheet = shape(rng)
    sheet.delimiter = rng.choice(",\t;")
    if rng.random() < 0.3:
        sheet.rows[:0] = [["Fluctuation assay on rifampicin"], []]
    return sheet
