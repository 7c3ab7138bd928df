"""Coverage, false alarms and power, by simulation: single assays, corrections and experiments."""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks import (
    calibrate_crowded,
    calibrate_designs,
    calibrate_experiments,
    calibrate_kinds,
    calibrate_ranges,
    calibrate_sharing,
    calibrate_small_samples,
    calibrate_titres,
    calibrate_vague,
)
from benchmarks.common import print_header, print_row
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.options import Options
from mutrate.stats.inference.study import EstimatorResult, study
from mutrate.stats.model.parameters import Model

Rows = list[list[object]]
ALPHAS = 0.5, 4, 50, 2000
KNOWN: list[dict[str, Any]] = [
    {"plate_divisions": 5},
    {"background": 3},
    {"lag": 2},
    {"inoculum_fraction": 0.01},
    {"plate_divisions": 1, "background": 1, "lag": 1, "inoculum_fraction": 0.001, "cv": 0.2},
    {"lifetimes": "constant"},
]
ESTIMATED = [("plate_divisions", 5, 1), ("plate_divisions", 5, 4), ("cv", 0.3, 4), ("cv", 0.3, 20)]
CONSTANT_THRESHOLD = 300  # keeps the cell quick, as a jackpot costs its square


def coverage(result: EstimatorResult) -> str:
    return f"{result.parameters['alpha'].coverage or 0:.2%}"


def single(n: int, alpha: float, delta: float, replicates: int) -> Rows:
    estimators = [
        (Sample.from_fields(np.zeros(n), rho=rho, delta=delta), Options(method))
        for rho in (1, None)
        for method in ("ml", "gf")
    ]
    results, _ = study(
        Model(alpha, delta=delta), n, replicates, round(n + 10 * alpha + 10 * delta), estimators
    )
    errors = [f"{(result.parameters['alpha'].rmse or math.nan) / alpha:.3f}" for result in results]
    failures = [sum(result.failures.total() for result in results[start::2]) for start in (0, 1)]
    return [
        [
            n,
            alpha,
            delta,
            coverage(results[0]),
            *errors[:2],
            coverage(results[2]),
            *errors[2:],
            *failures,
        ]
    ]


def few(n: int, replicates: int) -> Rows:
    results = [
        study(Model(alpha), n, replicates, n, [(Sample.from_fields(np.zeros(n)), Options())])[0][0]
        for alpha in ALPHAS
    ]
    return [[n, *map(coverage, results), sum(each.failures.total() for each in results)]]


def corrected(truth: dict[str, Any], alpha: float, estimated: bool, replicates: int) -> Rows:
    assumed: dict[str, Any] = dict.fromkeys(truth) if estimated else truth
    template = Sample.from_fields(
        np.zeros(48), censored_at=CONSTANT_THRESHOLD if "lifetimes" in truth else np.inf, **assumed
    )
    (result,), _ = study(Model(alpha, **truth), 48, replicates, 1, [(template, Options())])
    said = ", ".join(f"`{name}` {value}" for name, value in truth.items())
    return [
        [
            said,
            "estimated" if estimated else "known",
            alpha,
            coverage(result),
            result.failures.total(),
        ]
    ]


FIGURES = [
    f"ρ {case}: {figure}"
    for case in ("known", "estimated")
    for figure in ("coverage", "RMSE ml", "RMSE gf")
]
TABLES: dict[str, tuple[tuple[str, ...], list[Callable[[int], Rows]]]] = {
    "single": (
        ("n", "α", "δ", *FIGURES, "Failed, ml", "Failed, gf"),
        [partial(single, *cell) for cell in product((10, 24, 96), ALPHAS, (0, 0.2))],
    ),
    "few": (
        ("n", *(f"α = {alpha}" for alpha in ALPHAS), "Failed"),
        [partial(few, n) for n in (3, 6)],
    ),
    "corrections": (
        ("Correction", "Taken as", "α", "Coverage", "Failed"),
        [partial(corrected, truth, alpha, False) for truth in KNOWN for alpha in (1, 10)]
        + [partial(corrected, {name: value}, alpha, True) for name, value, alpha in ESTIMATED],
    ),
    "experiments": (calibrate_experiments.HEADINGS, calibrate_experiments.cells()),
    "shared": (calibrate_sharing.INTERVAL_HEADINGS, calibrate_sharing.interval_cells()),
    "choice": (calibrate_sharing.CHOICE_HEADINGS, calibrate_sharing.choice_cells()),
    "titres": (calibrate_titres.HEADINGS, calibrate_titres.cells()),
    "bins": (calibrate_ranges.BIN_HEADINGS, calibrate_ranges.bin_cells()),
    "wells": (calibrate_ranges.WELL_HEADINGS, calibrate_ranges.well_cells()),
    "binned-fit": (calibrate_ranges.FIT_HEADINGS, calibrate_ranges.fit_cells()),
    "kinds": (calibrate_kinds.RATE_HEADINGS, calibrate_kinds.rate_cells()),
    "kind_pairs": (calibrate_kinds.PAIR_HEADINGS, calibrate_kinds.pair_cells()),
    "spectra": (calibrate_kinds.ALARM_HEADINGS, calibrate_kinds.alarm_cells()),
    "zeros": (calibrate_small_samples.ZEROS_HEADINGS, calibrate_small_samples.zeros_cells()),
    "crowded": (calibrate_crowded.HEADINGS, calibrate_crowded.cells()),
    "vague": (calibrate_vague.HEADINGS, calibrate_vague.cells()),
    "adjusted": (
        calibrate_small_samples.ADJUSTED_HEADINGS,
        calibrate_small_samples.adjusted_cells(),
    ),
    "designs": (calibrate_designs.HEADINGS, calibrate_designs.design_cells()),
    "warnings": (calibrate_designs.CHECK_HEADINGS, calibrate_designs.check_cells()),
    "doses": (calibrate_designs.DOSE_HEADINGS, calibrate_designs.dose_cells()),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--processes", type=int, help="default: one per core")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.processes) as pool:
        started = [
            (headings, [pool.submit(cell, arguments.replicates) for cell in cells])
            for headings, cells in map(TABLES.__getitem__, arguments.tables)
        ]
        for headings, futures in started:
            print_header(*headings)
            for future in futures:
                for row in future.result():
                    print_row(row)


if __name__ == "__main__":
    main()
