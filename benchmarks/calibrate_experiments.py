"""False alarms, coverage and power of experiments with repeats, by simulation."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
from scipy import special

from mutrate.errors import NO_ESTIMATE
from mutrate.stats.arrays import Floats, slices
from mutrate.stats.experiments.design import Design, Slope
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures
from mutrate.stats.profiles.profile_likelihood import RateProfile

HEADINGS = (
    "Design",
    "Repeats",
    "assay_sd",
    "α",
    "False alarms",
    "Coverage",
    "Power",
    "t test",
    "Failed",
)
CULTURES, BLOCK_SD, REPEATS = 24, 0.3, (2, 3, 6)
# The days on which each strain was grown, in the unbalanced design.
UNBALANCED = [0, 1, 1, 2, 3], [0, 2, 3]
DOSES = np.repeat([-1.5, -0.5, 0.5, 1.5], 2)
Rows = list[list[object]]


def assays(
    alpha: float, shifts: Floats, sd: float, rng: np.random.Generator
) -> Iterator[list[RateProfile]]:
    """The curves of one experiment after another: `shifts` has a row for each, of true log
    changes."""
    for part in slices(0, len(shifts), 100):
        sizes = np.exp(rng.normal(shifts[part], sd)).repeat(CULTURES)
        samples = list(
            map(
                Sample.from_fields,
                sample_cultures(Model(alpha), sizes.size, rng, sizes).reshape(-1, CULTURES),
            )
        )
        curves = log_alpha_profiles(samples)
        yield from (curves[row] for row in slices(0, len(curves), shifts.shape[1]))


def covers(quantity: Quantity, truth: float) -> bool:
    return (quantity.ci_low or 0) <= truth <= (quantity.ci_high or math.inf)


def t_test(profiles: Sequence[RateProfile], design: Design) -> bool:
    """Return whether the t test on log rates is significant. It is paired if there are blocks.

    Zeros count as half a mutation.
    """
    log_rates = np.array(
        [profile.confidence_limit(1) if profile.flat_side else profile.mode for profile in profiles]
    )
    blocks = np.zeros_like(design.groups) if design.blocks is None else design.blocks
    tested = design.slopes[0].values if design.slopes else design.groups
    columns = np.column_stack([np.equal.outer(blocks, np.unique(blocks)), tested]).astype(float)
    inverse = np.linalg.inv(columns.T @ columns)
    effects = inverse @ (log_rates @ columns)
    df = log_rates.size - effects.size
    mean_square = ((log_rates - columns @ effects) ** 2).sum() / df
    se = math.sqrt(mean_square * inverse[-1, -1])
    return bool(abs(effects[-1]) > -special.stdtrit(df, 0.025) * se)


def judge(
    tally: Counter[str],
    same: list[RateProfile],
    changed: list[RateProfile],
    design: Design,
    alpha: float,
) -> None:
    def p_value(experiment: Experiment) -> float:
        if design.slopes:
            return experiment.slopes()[0].p_value
        return experiment.compare(1, 0).p_value

    try:
        null = Experiment(same, design, "ab", "estimate", 0.95)
        other = Experiment(changed, design, "ab", "estimate", 0.95)
        tally.update(
            alarms=p_value(null) < 0.05,
            covered=covers(null.rate(0), alpha),
            found=p_value(other) < 0.05,
            t=t_test(changed, design),
        )
    except NO_ESTIMATE:
        tally["failed"] += 1


def row(cell: list[object], tally: Counter[str], replicates: int) -> list[object]:
    shares = (f"{tally[name] / replicates:.2%}" for name in ("alarms", "covered", "found", "t"))
    return [*cell, *shares, tally["failed"]]


def two_strains(
    blocked: bool,
    days: dict[object, Sequence[Sequence[int]]],
    sd: float,
    alpha: float,
    replicates: int,
) -> Rows:
    """Each design in `days` takes the first assays of the same simulated experiments."""
    rng = np.random.default_rng([blocked, len(days), round(10 * sd), round(10 * alpha)])
    designs = {
        name: Design(
            np.repeat([0, 1], list(map(len, each))), np.concatenate(each) if blocked else None
        )
        for name, each in days.items()
    }
    tallies: dict[object, Counter[str]] = {name: Counter() for name in days}
    first, second = map(list, list(days.values())[-1])
    shifts = rng.normal(0, BLOCK_SD * blocked, (replicates, max(REPEATS)))
    strains = (
        assays(alpha * fold, shifts[:, each], sd, rng)
        for fold, each in ((1, first), (1, second), (2, second))
    )
    for reference, same, doubled in zip(*strains, strict=True):
        for name, (ours, theirs) in days.items():
            both = (reference[: len(ours)] + each[: len(theirs)] for each in (same, doubled))
            judge(tallies[name], next(both), next(both), designs[name], alpha)
    kind = "unbalanced" if len(days) == 1 else "blocks" if blocked else "plain"
    return [row([kind, name, sd, alpha], tally, replicates) for name, tally in tallies.items()]


def slope(sd: float, alpha: float, replicates: int) -> Rows:
    """The change is twofold from the lowest dose to the highest."""
    rng, tally = np.random.default_rng(1), Counter[str]()
    design = Design(np.zeros(DOSES.size, dtype=np.int64), None, [Slope("dose", DOSES)])
    doses = np.tile(DOSES, (replicates, 1))
    for flat, rising in zip(
        *(assays(alpha, doses * size, sd, rng) for size in (0, math.log(2) / 3)), strict=True
    ):
        judge(tally, flat, rising, design, alpha)
    return [row(["slope", "2 at 4 doses", sd, alpha], tally, replicates)]


def cells() -> list[Callable[[int], Rows]]:
    balanced: dict[object, Sequence[Sequence[int]]] = {each: [range(each)] * 2 for each in REPEATS}
    return [
        *(
            partial(two_strains, blocked, balanced, sd, alpha)
            for alpha, blocked, sd in product((0.3, 4, 200), (False, True), (0, 0.2, 0.5))
        ),
        partial(two_strains, True, {"5 and 3": UNBALANCED}, 0.2, 4),
        partial(slope, 0.2, 4),
    ]
