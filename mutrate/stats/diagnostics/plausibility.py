"""Signs that the numbers are not what they were taken for: slips of the bench, not of the model."""

import math

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.notes import Note

FEWEST_CELLS = 1e4  # a plate holds up to a few thousand colonies, and a culture far more cells
HIGHEST_RATE = 1e-3
RARE = 2e-3  # a pattern that honest counts show less often than this is pointed out
LEAST_CEILING = 20  # no one gives up counting below this
ROUND_NUMBER_ODDS = 10  # a tie at a whole hundred is this much more likely to be a ceiling
FEWEST_ONES = 4  # that make it odd for no culture to have zero


def _implausible_cells(sample: Sample, alpha: float) -> list[Note]:
    """Return warnings if the final cells look like a plate's count, and not a culture's."""
    cultures = sample.cultures
    if cultures.final_cells is None or sample.rate_per_alpha is None:
        return []
    notes = []
    cause = (
        "Is final_cells a plate count that lacks its dilution? It must count a whole culture; give"
        " plate counts as titre."
    )
    fewest = float(np.min(cultures.final_cells))
    rate = alpha * sample.rate_per_alpha
    if fewest < FEWEST_CELLS:
        message = f"{fewest:g} cells are too few for a culture. {cause}"
        notes.append(Note("few_final_cells", message))
    elif rate > HIGHEST_RATE:
        notes.append(Note("implausible_rate", f"A rate of {rate:.2g} is hardly possible. {cause}"))
    if (cultures.counts > cultures.final_cells * cultures.plating_efficiency).any():
        message = (
            "A plate has more mutants than it was given cells. final_cells must count a whole"
            " culture."
        )
        notes.append(Note("more_mutants_than_cells", message))
    return notes


def _common_factor(counts: list[int]) -> list[Note]:
    """Return a warning if the counts share a factor that chance would seldom give them."""
    factor = math.gcd(*counts)
    # The first count that is not zero sets the factor, and each other has it by chance.
    n_coincidences = len(counts) - counts.count(0) - 1
    if factor < 2 or n_coincidences < 2 or -n_coincidences * math.log(factor) > math.log(RARE):
        return []
    message = (
        f"Every count is a multiple of {factor:,}. Were they already multiplied for a dilution?"
        f" Then the rate is wrong: give the colonies as counted with plating_efficiency"
        f" {1 / factor:.3g}, or for a file set multiplied_by to {factor}."
    )
    return [Note("common_factor", message)]


def _repeated_maximum(sorted_counts: list[int]) -> list[Note]:
    """Return a warning if the largest count recurs, as one that stands for "too many" does."""
    largest = max(sorted_counts, default=0)
    times = sorted_counts.count(largest)
    if largest < LEAST_CEILING or times < 2:
        return []
    others = sorted_counts[:-times]
    median = others[len(others) // 2] if others else 0
    # A count that reaches the largest stops on it about once in its distance from the median.
    chance_of_tie = 1 / (largest - median)
    if largest % 100 == 0:
        chance_of_tie /= ROUND_NUMBER_ODDS
    if chance_of_tie ** (times - 1) > RARE:
        return []
    message = (
        f"The largest count, {largest:,}, occurs {times} times. Does it stand for too many to"
        " count? Then set censored_at to the most colonies that could be counted."
    )
    return [Note("repeated_maximum", message)]


def _missing_zeros(counts: list[int], lower_ends: Floats) -> list[Note]:
    """Return a warning if a third of the counts are 1 and none is 0, which should be commoner."""
    ones = counts.count(1)
    n = len(counts) + lower_ends.size
    if 0 in counts or 0 in lower_ends or ones < FEWEST_ONES or 3 * ones < n:
        return []
    message = (
        f"{ones} of {n} cultures have one colony, and none has zero. Were the empty"
        " plates left out? Add them, or for a file set cultures to the number plated."
    )
    return [Note("zeros_missing", message)]


def _guessed_ranges(cultures: Cultures) -> list[Note]:
    """Return a warning if ranges overlap in part, as guesses do and a set of bins does not."""
    if cultures.n_ranges < 2:
        return []
    ends = [cultures.counts[cultures.is_range], cultures.upper_ends[cultures.is_range]]
    lows, highs = np.unique(ends, axis=1)
    # Bins such as 10–20 and 20–50 share an end, and those such as <5 and <10 are nested.
    overlaps = (lows[:-1] < lows[1:]) & (lows[1:] < highs[:-1]) & (highs[:-1] < highs[1:])
    if not overlaps.any():
        return []
    first = int(overlaps.argmax())
    message = (
        f"The ranges {lows[first]:,.0f} to {highs[first]:,.0f} and {lows[first + 1]:,.0f} to"
        f" {highs[first + 1]:,.0f} overlap. Were they judged by eye? The estimate takes each to"
        " hold its count for certain. If they often miss it, the rate is too low and its interval"
        " too narrow, so make them wide enough to be sure."
    )
    return [Note("ranges_overlap", message)]


def doubts(sample: Sample, alpha: float) -> list[Note]:
    """Return a warning for each sign of a slip in the counts or the cells."""
    cultures = sample.cultures
    counts = np.sort(cultures.counts[cultures.is_exact]).astype(np.int64).tolist()
    # The largest exact count is no ceiling if ranges go beyond it.
    lower_ends = cultures.counts[cultures.is_range]
    has_higher_range = (lower_ends > max(counts, default=0)).any()
    return [
        *_implausible_cells(sample, alpha),
        *_common_factor(counts),
        *([] if has_higher_range else _repeated_maximum(counts)),
        *_missing_zeros(counts, lower_ends),
        *_guessed_ranges(cultures),
    ]
