"""Whether tallies have the same shares of the kinds: the test of Fisher, Freeman and Halton (1951).

Given a table's margins, its cells are hypergeometric whatever the common shares are. The p-value is
the chance of a table no more probable than the one seen, so it is valid for tallies of any size.

SciPy gives it exactly for two tallies of two kinds. With more kinds the tables are enumerated here,
and where they are too many they are sampled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats import progress
from mutrate.stats.arrays import Floats, Integers
from mutrate.stats.kinds.shares import Tally

SpectrumMethod = Literal["exact", "monte_carlo"]

MOST_PARTIAL_TABLES = 300_000  # in a whole enumeration
MOST_MUTANTS_IN_SCIPY = 10_000  # its time grows with them
MOST_MUTANTS = 10**9 - 1  # NumPy draws from no larger urn
RANDOM_TABLES = 19_999  # a p-value near 0.05 then has a standard error of 0.0015
SEED = 1951
TIE = 1e-7  # tables whose log probabilities are this near are equally probable
MERGED_DECIMALS = 10  # of the log weights of partial tables that are taken together

DISAGREEMENT_LEVEL = 0.01
RANDOM_TABLES_FOR_DISAGREEMENT = 999


@dataclass(frozen=True)
class SpectrumTest:
    """A p-value, and how it was found."""

    p_value: float
    method: SpectrumMethod


def _table(tallies: Sequence[Tally]) -> Integers:
    """Return a row for each tally that has mutants, and a column for each kind that was seen.

    Both rise in their totals, so that no result depends on the order in which they were given.
    """
    kinds = sorted(tallies[0])
    rows = [[tally[kind] for kind in kinds] for tally in tallies]
    table = np.array(sorted(rows, key=lambda row: (sum(row), row)), dtype=np.int64)
    table = table[:, np.lexsort([*table, table.sum(axis=0)])]
    return np.asarray(table[table.any(axis=1)][:, table.any(axis=0)])


def _log_factorial(numbers: Integers | int) -> Floats:
    return np.asarray(special.gammaln(numbers + 1.0))


def _log_choose(n: Integers | int, k: Integers | int) -> Floats:
    return _log_factorial(n) - _log_factorial(k) - _log_factorial(n - k)


def _tie(table: Integers) -> float:
    """Return the tolerance for equal log probabilities, which must exceed their rounding error."""
    return max(TIE, 10 * math.ulp(float(_log_factorial(table.sum()))))


def _enumerated_p_value(table: Integers) -> float | None:
    """Return the exact p-value for two rows, or None if there are too many tables.

    A table's probability is in proportion to its weight, the product over the kinds of
    C(the kind's total, its number in the first row). The first row is filled in a kind at a time,
    and partial tables with the same sum and the same weight are taken together.
    """
    row_total = int(table[0].sum())
    *kind_totals, last_total = table.sum(axis=0).tolist()
    room = int(table.sum())  # in the kinds that are still to be filled in
    sums = np.zeros(1, np.int64)
    log_weights = np.zeros(1)
    multiplicities = np.ones(1)
    n_visited = 0
    for kind_total in kind_totals:
        n_choices = min(kind_total, row_total) + 1
        n_visited += sums.size * n_choices
        if n_visited > MOST_PARTIAL_TABLES:
            return None
        room -= kind_total
        left = row_total - np.add.outer(sums, np.arange(n_choices))
        parents, numbers = np.nonzero((left >= 0) & (left <= room))
        sums = sums[parents] + numbers
        log_weights = log_weights[parents] + _log_choose(kind_total, numbers)
        keys = sums + 1j * log_weights.round(MERGED_DECIMALS)  # NumPy sorts these as pairs
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        multiplicities = np.bincount(places, multiplicities[parents]).astype(float)
        sums = sums[firsts]
        log_weights = log_weights[firsts]

    log_weights = log_weights + _log_choose(last_total, row_total - sums)
    observed = _log_choose(table.sum(axis=0), table[0]).sum()
    chances = multiplicities * np.exp(log_weights - log_weights.max())
    return min(float(chances[log_weights <= observed + _tie(table)].sum() / chances.sum()), 1.0)


def _sampled_p_value(table: Integers, n_tables: int) -> float:
    """Return the p-value from random tables with these margins, among which the observed counts.

    SciPy's `random_table` takes longer as the tallies grow. These draws do not.
    """
    rng = np.random.default_rng(SEED)
    urns = np.repeat(table.sum(axis=0)[:, None], n_tables, axis=1)  # the mutants left, by kind
    log_weights = np.zeros(n_tables)
    for row_total in table.sum(axis=1)[:-1]:
        progress.checkpoint()
        to_draw = np.full(n_tables, row_total)
        of_later_kinds = urns.sum(axis=0)
        for urn in urns:
            of_later_kinds -= urn
            drawn = rng.hypergeometric(urn, of_later_kinds, to_draw)
            urn -= drawn
            to_draw -= drawn
            log_weights -= _log_factorial(drawn)
    log_weights -= _log_factorial(urns).sum(axis=0)  # the last row takes what is left
    observed = -_log_factorial(table).sum()
    n_as_extreme = int(np.count_nonzero(log_weights <= observed + _tie(table)))
    return (1 + n_as_extreme) / (1 + n_tables)


def test(tally: Tally, reference: Tally) -> SpectrumTest | None:
    """Return the test of two independent tallies, or None if one is empty or they are too large."""
    table = _table([tally, reference])
    if len(table) < 2 or table.sum() > MOST_MUTANTS:
        return None
    if table.shape == (2, 2) and table.sum() <= MOST_MUTANTS_IN_SCIPY:
        return SpectrumTest(float(scipy.stats.fisher_exact(table).pvalue), "exact")
    p_value = _enumerated_p_value(table)
    if p_value is not None:
        return SpectrumTest(p_value, "exact")
    return SpectrumTest(_sampled_p_value(table, RANDOM_TABLES), "monte_carlo")


def disagree(tallies: Sequence[Tally]) -> bool:
    """Return whether independent tallies differ by plainly more than sampling explains."""
    table = _table(tallies)
    if min(table.shape) < 2 or table.sum() > MOST_MUTANTS:
        return False
    return _sampled_p_value(table, RANDOM_TABLES_FOR_DISAGREEMENT) <= DISAGREEMENT_LEVEL
