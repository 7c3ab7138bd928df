"""Kinds of mutation, by simulation: the coverage of rates and fold changes, and false alarms."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import mutrate
from mutrate.schemas.estimate import Quantity
from mutrate.stats.arrays import Floats
from mutrate.stats.kinds import spectra
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

Rows = list[list[object]]
SEED = 2021
CELLS = 2e8
FOLD_CHANGE = 4  # of the mutator's total rate
ASSAY_SD = 0.3
BLOCK_SD = 0.4
SHARES = np.array([0.55, 0.3, 0.15])  # the last kind is the one that is followed
KINDS = "common", "other", "rare"
WARNINGS = {"mutants_not_independent", "tallies_disagree", "rho_contradicted"}

RATE_HEADINGS = "Cultures", "α", "Sequenced", "Share", "Expected of the kind", "Coverage"
# The number of cultures, α, the number of mutants that are sequenced, and the kind's share.
RATE_SETTINGS = (
    (24, 4, 20, 0.05),
    (24, 4, 20, 0.1),
    (24, 4, 10, 0.3),
    (24, 4, 20, 0.15),
    (96, 4, 90, 1 / 30),
    (96, 4, 90, 0.04),
    (96, 4, 90, 0.05),
    (96, 4, 90, 0.06),
    (96, 4, 90, 0.08),
    (48, 1, 20, 0.15),
    (24, 50, 24, 0.125),
    (24, 50, 24, 0.2),
    (24, 50, 24, 0.5),
    (24, 50, 24, 0.95),
)
PAIR_HEADINGS = (
    "Design",
    "Expected of the kind",
    "Coverage of its rate",
    "Of its fold change",
    "Spectra differ",
    "Warned",
)
ALARM_HEADINGS = "Sequenced", "Kinds", "False alarms", "By Pearson's χ²", "Sampled"
ALARM_SETTINGS = (3, 5, 2), (5, 5, 3), (10, 10, 6), (8, 40, 6), (30, 30, 6), (30, 30, 40)


def _covers(quantity: Quantity, truth: float) -> bool:
    high = math.inf if quantity.ci_high is None else quantity.ci_high
    return (quantity.ci_low or 0) <= truth <= high


def rate_coverage(n: int, alpha: float, sequenced: int, share: float, replicates: int) -> Rows:
    """Return the row of one kind in one assay. A culture gives one mutant at most."""
    rng = np.random.default_rng([SEED, n, sequenced, round(1000 * share)])
    n_covered = 0
    for _ in range(replicates):
        counts = sample_cultures(Model(alpha), n, rng)
        total = min(sequenced, int(np.count_nonzero(counts)))
        k = int(rng.binomial(total, share))
        tally = {"kind": k, "other": total - k}
        result = mutrate.estimate(counts, final_cells=CELLS, classes=tally)
        assert result.classes is not None
        n_covered += _covers(result.classes["kind"], share * alpha / CELLS)
    expected = f"{sequenced * share:.2g}"
    return [[n, alpha, sequenced, f"{share:.3g}", expected, f"{n_covered / replicates:.1%}"]]


@dataclass(frozen=True)
class Design:
    """A wild type at α = 4 and a mutator, whose kinds have the same shares."""

    name: str
    repeats: int = 1
    sequenced: int = 20  # cultures of an assay, if so many have mutants
    has_days: bool = False
    picked: int = 1  # colonies from each of those cultures
    rare_rho: float = 1.0  # the ρ of the rare kind
    concentration: float = math.inf  # of a Dirichlet law, by which the repeats' shares vary


def _assay(design: Design, alpha: float, rng: np.random.Generator) -> dict[str, Any]:
    """Return 24 cultures in which each kind has its own clones, and the colonies picked."""
    shares: Floats = SHARES
    if design.concentration < math.inf:
        shares = rng.dirichlet(design.concentration * SHARES).clip(1e-9)
    models = map(Model, (alpha * shares).tolist(), (1.0, 1.0, design.rare_rho))
    by_kind = np.column_stack([sample_cultures(model, 24, rng) for model in models])
    counts = by_kind.sum(axis=1)
    tally = np.zeros(len(KINDS), int)
    for culture in by_kind[counts > 0][: design.sequenced]:
        tally += rng.multinomial(int(min(design.picked, culture.sum())), culture / culture.sum())
    return {"counts": counts, "classes": dict(zip(KINDS, tally.tolist(), strict=True))}


def _samples(design: Design, rng: np.random.Generator) -> list[dict[str, Any]]:
    samples = []
    for day in range(design.repeats):
        of_day = rng.normal(0, BLOCK_SD) if design.has_days else 0
        for strain, alpha in ("wild type", 4), ("mutator", 4 * FOLD_CHANGE):
            of_assay = rng.normal(0, ASSAY_SD) if design.repeats > 1 else 0
            named = {"name": f"{strain} {day}", "labels": {"strain": strain, "day": day}}
            samples.append(named | _assay(design, alpha * math.exp(of_day + of_assay), rng))
    return samples


def pair_coverage(design: Design, replicates: int) -> Rows:
    """Return the row of a comparison of two assays, or of an experiment."""
    rng = np.random.default_rng([SEED, *design.name.encode()])
    times: Counter[str] = Counter()
    for _ in range(replicates):
        samples = _samples(design, rng)
        result: Any
        if design.repeats == 1:
            result = mutrate.compare(samples, final_cells=CELLS)
            wild_type = result.samples[0]
        else:
            block = "day" if design.has_days else None
            result = mutrate.experiment(samples, "strain", block=block, final_cells=CELLS)
            wild_type = result.groups[0]
        (pair,) = result.pairs
        codes = {warning.code for own in (result, *result.samples) for warning in own.warnings}
        times["rate"] += _covers(wild_type.classes["rare"], 4 * SHARES[-1] / CELLS)
        times["fold change"] += _covers(pair.classes["rare"], FOLD_CHANGE)
        times["alarm"] += pair.spectrum_p_value is not None and pair.spectrum_p_value <= 0.05
        times["warned"] += bool(codes & WARNINGS)
    expected = design.repeats * design.sequenced * design.picked * SHARES[-1]
    percentages = [f"{n_times / replicates:.1%}" for n_times in times.values()]
    return [[design.name, f"{expected:.2g}", *percentages]]


DESIGNS = (
    Design("One assay of each"),
    Design("Two repeats", repeats=2, sequenced=10),
    Design("Three repeats", repeats=3, sequenced=7),
    Design("Three repeats, more sequenced", repeats=3),
    Design("Four days as blocks", repeats=4, sequenced=5, has_days=True),
    Design("Six repeats", repeats=6),
    Design("One assay, 5 colonies from each of 20 cultures", picked=5),
    Design("One assay, 5 colonies from each of 4 cultures", sequenced=4, picked=5),
    Design("Three repeats, 5 colonies from each of 4 cultures", repeats=3, sequenced=4, picked=5),
    Design("Three repeats whose shares vary", repeats=3, concentration=10),
    Design("One assay, the kind grows at 80% of the others' rate", rare_rho=1 / 0.8),
    Design("One assay, the kind grows at 50% of the others' rate", rare_rho=2),
    Design("Three repeats, the kind grows at 80%", repeats=3, rare_rho=1 / 0.8),
    Design("Three repeats, the kind grows at 50%", repeats=3, rare_rho=2),
)


def false_alarms(first: int, second: int, n_kinds: int, replicates: int) -> Rows:
    """Return how often two tallies of one spectrum differ at 5%. Its shares fall as 1, ½, ⅓, …"""
    rng = np.random.default_rng([SEED, first, second, n_kinds])
    weights = 1 / np.arange(1, n_kinds + 1)
    times: Counter[str] = Counter()
    for _ in range(replicates):
        table = rng.multinomial([first, second], weights / weights.sum())
        test = spectra.test(*({str(kind): k for kind, k in enumerate(row)} for row in table))
        assert test is not None
        times["alarm"] += test.p_value <= 0.05
        seen = table[:, table.any(axis=0)]
        times["Pearson"] += stats.chi2_contingency(seen, correction=False).pvalue <= 0.05
        times["sampled"] += test.method == "monte_carlo"
    percentages = [f"{n_times / replicates:.1%}" for n_times in times.values()]
    return [[f"{first} and {second}", n_kinds, *percentages]]


def rate_cells() -> list[Callable[[int], Rows]]:
    """Return a function for each row on one assay, which takes the number of runs."""
    return [partial(rate_coverage, *setting) for setting in RATE_SETTINGS]


def pair_cells() -> list[Callable[[int], Rows]]:
    """Return a function for each row on a pair of strains."""
    return [partial(pair_coverage, design) for design in DESIGNS]


def alarm_cells() -> list[Callable[[int], Rows]]:
    """Return a function for each row on the test of spectra."""
    return [partial(false_alarms, *setting) for setting in ALARM_SETTINGS]
