"""Coverage of the default 95% interval for α, and the RMSE of ml beside gf, by simulation."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks.common import print_header, print_row
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import Options
from mutrate.stats.inference.study import study
from mutrate.stats.model.parameters import Model

CELLS = list(product((10, 24, 96), (0.5, 4, 50, 2000), (0, 0.2)))
COVERAGE = (0.93, 0.97)  # the target, for n ≥ 24


def cell(seed: int, replicates: int) -> list[object]:
    n, alpha, delta = CELLS[seed]
    estimators = [
        (Sample(np.zeros(n), rho, delta), Options(method))
        for rho in (1, None)
        for method in ("ml", "gf")
    ]
    results, _ = study(Model(alpha, delta=delta), n, replicates, seed, estimators)
    row: list[object] = [n, alpha, delta]
    for ml, gf in (results[:2], results[2:]):
        coverage = ml.parameters["alpha"].coverage or 0
        missed = n >= 24 and not COVERAGE[0] <= coverage <= COVERAGE[1]
        row.append(f"**{coverage:.2%}**" if missed else f"{coverage:.2%}")
        row += [
            f"{(result.parameters['alpha'].rmse or math.nan) / alpha:.3f}" for result in (ml, gf)
        ]
    return [
        *row,
        *(sum(result.failures.total() for result in results[start::2]) for start in (0, 1)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--processes", type=int, help="default: one per core")
    arguments = parser.parse_args()
    columns = [
        f"{case}: {figure}"
        for case in ("ρ known", "ρ estimated")
        for figure in ("coverage", "RMSE ml", "RMSE gf")
    ]
    print_header("n", "α", "δ", *columns, "Failed, ml", "Failed, gf")
    with ProcessPoolExecutor(arguments.processes) as pool:
        for row in pool.map(cell, range(len(CELLS)), [arguments.replicates] * len(CELLS)):
            print_row(row)


if __name__ == "__main__":
    main()
