"""Signs that the numbers are not what they were taken for: slips of the bench, not of the model."""

import math

import numpy as np

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.notes import Note

FEWEST_CELLS = 1e4  # a plate holds up to a few thousand colonies, and a culture far more cells
HIGHEST_RATE = 1e-3
RARE = 2e-3  # a pattern that honest counts show less often than this is pointed out
LEAST_CEILING = 20  # no one gives up counting below this


def _cells(sample: Sample, alpha: float) -> list[Note]:
    if sample.final_cells is None:
        return []
    notes, fewest = [], float(np.min(sample.final_cells))
    cause = (
        "Is final_cells a plate count that lacks its dilution? It must count a whole culture; give"
        " plate counts as titre."
    )
    if fewest < FEWEST_CELLS:
        notes.append(
            Note("few_final_cells", f"{fewest:g} cells are too few for a culture. {cause}")
        )
    elif (rate := alpha * (sample.rate_per_alpha or 0)) > HIGHEST_RATE:
        notes.append(Note("implausible_rate", f"A rate of {rate:.2g} is hardly possible. {cause}"))
    if (sample.counts > sample.final_cells * sample.plating_efficiency).any():
        message = (
            "A plate has more mutants than it was given cells. final_cells must count a whole"
            " culture."
        )
        notes.append(Note("more_mutants_than_cells", message))
    return notes


def _common_factor(counts: list[int]) -> list[Note]:
    factor, others = math.gcd(*counts), len(counts) - counts.count(0) - 1
    if factor < 2 or others < 2 or others * math.log(factor) < -math.log(RARE):
        return []
    message = (
        f"Every count is a multiple of {factor:,}. Were they already multiplied for a dilution?"
        f" Then the rate is wrong: give the colonies as counted with plating_efficiency"
        f" {1 / factor:.3g}, or for a file set multiplied_by to {factor}."
    )
    return [Note("common_factor", message)]


def _repeated_maximum(counts: list[int]) -> list[Note]:
    top = max(counts, default=0)
    if top < LEAST_CEILING or (times := counts.count(top)) < 2:
        return []
    # A count that reaches the top stops on it about once in its distance from the usual count.
    rest = counts[: len(counts) - times]
    chance = 1 / (top - (rest[len(rest) // 2] if rest else 0)) / (10 if top % 100 == 0 else 1)
    if chance ** (times - 1) > RARE:
        return []
    message = (
        f"The largest count, {top:,}, occurs {times} times. Does it stand for too many to count?"
        " Then set censored_at to the most colonies that could be counted."
    )
    return [Note("repeated_maximum", message)]


def _no_zeros(counts: list[int]) -> list[Note]:
    """Where ones are the commonest count, zeros are commoner still."""
    ones = counts.count(1)
    if 0 in counts or ones < 4 or 3 * ones < len(counts):
        return []
    message = (
        f"{ones} of {len(counts)} cultures have one colony, and none has zero. Were the empty"
        " plates"
        " left out? Add them, or for a file set cultures to the number plated."
    )
    return [Note("zeros_missing", message)]


def doubts(sample: Sample, alpha: float) -> list[Note]:
    counts = np.sort(sample.counts[~sample.censored]).astype(np.int64).tolist()
    return (
        _cells(sample, alpha)
        + _common_factor(counts)
        + _repeated_maximum(counts)
        + _no_zeros(counts)
    )
