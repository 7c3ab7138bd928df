"""What whole experiments cost, beside the plain batch of their assays."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mutrate
from benchmarks.common import jiang, print_header, print_row, timed

LARGEST_MUTATOR_COUNT = 19_000  # just within what constant lifetimes take, so that they are fitted


def simulated(groups: int) -> list[dict[str, Any]]:
    """Return ten repeats of each group."""
    rng = np.random.default_rng(1)
    alphas = np.exp(rng.normal(1, 0.7, groups).repeat(10) + rng.normal(0, 0.2, 10 * groups))
    return [
        {
            "name": str(index),
            "labels": {"strain": index // 10},
            "counts": mutrate.LDD(alpha).rvs(24, rng).tolist(),
        }
        for index, alpha in enumerate(alphas)
    ]


def mutators() -> dict[str, list[int]]:
    """Return twelve assays of 24 cultures, with α from 50 to 500. Larger jackpots are redrawn."""
    rng = np.random.default_rng(1)
    assays = {}
    for alpha in np.geomspace(50, 500, 12):
        counts = mutrate.LDD(alpha).rvs(48, rng)
        assays[f"{alpha:.0f}"] = counts[counts <= LARGEST_MUTATOR_COUNT][:24].tolist()
    return assays


def with_day(assay: dict[str, Any]) -> dict[str, Any]:
    """Return one of Jiang's assays with its day as a label. `Expt` is a month, day and number."""
    month_and_day = assay["labels"]["Expt"].split("_")[:2]
    return assay | {"labels": assay["labels"] | {"day": "_".join(month_and_day)}}


def row(label: str, job: Callable[[], object], base: Callable[[], object]) -> None:
    """Print the process time of a job and of its base, and their ratio."""
    timings = [(timed(job, time.process_time), timed(base, time.process_time)) for _ in range(2)]
    ours, theirs = np.min(timings, axis=0)
    print_row([label, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.1f}×"])


def main() -> None:
    print_header("Job, over its base", "Job, ms", "Base, ms", "Ratio")
    if assays := jiang():
        batch = partial(mutrate.batch, assays)
        row(
            "Jiang's experiment, blocked by day, with all pairs and checks, over their batch",
            partial(mutrate.experiment, list(map(with_day, assays)), "Strain", block="day"),
            batch,
        )
        choice = partial(mutrate.models, assays)
        row("Jiang's choice of model with its pairs, over their batch", choice, batch)
        row(
            "The choice for twelve mutators, over Jiang's",
            partial(mutrate.models, mutators()),
            choice,
        )
    many, few = (
        partial(mutrate.experiment, simulated(groups), "strain", reference="0", final_cells=1e8)
        for groups in (200, 20)
    )
    row("2,000 assays in 200 groups, over 200 in 20", many, few)


if __name__ == "__main__":
    main()
