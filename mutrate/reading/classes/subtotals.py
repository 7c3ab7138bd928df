"""Subtotals among the kinds, such as Transitions over G:C>A:T and A:T>G:C.

Counted as a kind, a subtotal counts its mutants twice, which makes every kind's rate too low.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.classes import vocabulary
from mutrate.stats.notes import Note

FALSE_ALARM_RATE = 0.01  # roughly, for a table in which only the numbers suggest a subtotal
ADVICE = "Keep either the subtotal or its parts, so that each mutant is counted once."


def _runs_beside(kinds: list[str], place: int, totals: Counter[str]) -> Iterator[list[str]]:
    """Yield the shortest run of neighbours on each side that has as many mutants as this kind."""
    for neighbours in kinds[place + 1 :], kinds[:place][::-1]:
        n_mutants = 0
        for length, neighbour in enumerate(neighbours, 1):
            n_mutants += totals[neighbour]
            if n_mutants >= totals[kinds[place]]:
                yield neighbours[:length]
                break


def _is_sum(kind: str, parts: list[str], tallies: Sequence[Counter[str]]) -> bool:
    has_mutants = any(tally[kind] for tally in tallies)
    return has_mutants and all(
        tally[kind] == sum(tally[part] for part in parts) for tally in tallies
    )


def _chance_of_equality(kind: str, tallies: Sequence[Counter[str]]) -> float:
    """Return the chance of an even split in every sample, if all splits are equally likely.

    2n mutants can be split between a kind and its neighbours in 2n + 1 ways.
    """
    return math.prod(1 / (2 * tally[kind] + 1) for tally in tallies)


def _refusal(kind: str, parts: list[str], remedy: str) -> InputError:
    detail = (
        f"'{shorten(kind)}' seems to be a subtotal: in every sample it equals the sum of"
        f" {listed(parts)}. {ADVICE} If it is a kind of its own, {remedy}."
    )
    return InputError("ambiguous_file", detail, "classes")


def check(kinds: list[str], tallies: Sequence[Counter[str]]) -> list[Note]:
    """Refuse a kind that adds up others, and return a note on one that only its name puts in doubt.

    `kinds` are in the order of the table, and `tallies` has an item for each sample.
    """
    totals = Counter({kind: sum(tally[kind] for tally in tallies) for kind in kinds})
    n_tries = 2 * len(kinds)
    notes = []
    for place, kind in enumerate(kinds):
        runs = list(_runs_beside(kinds, place, totals))
        named_parts = vocabulary.parts_of(kind, kinds)
        named_runs = [run for run in runs if set(run) <= set(named_parts)]
        for parts in (*named_runs, named_parts):
            if _is_sum(kind, parts, tallies):
                raise _refusal(kind, parts, f"call it 'other {shorten(kind)}'")
        is_beyond_chance = n_tries * _chance_of_equality(kind, tallies) < FALSE_ALARM_RATE
        for run in runs:
            if len(run) > 1 and is_beyond_chance and _is_sum(kind, run, tallies):
                raise _refusal(kind, run, "move it away from those, or between them")
        if named_parts and totals[kind]:
            message = (
                f"'{shorten(kind)}' is counted as a kind apart from {listed(named_parts)}. If it"
                f" includes those mutants, the rates by kind are too low. {ADVICE}"
            )
            notes.append(Note("classes_nested", message))
    return notes
