"""The tables of Ycart (2014), recomputed, with the printed figures in brackets."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.common import boe, print_header, print_row
from mutrate.stats.fitting import empirical_pgf, methods
from mutrate.stats.fitting.result import Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import estimate as inference
from mutrate.stats.inference import scan
from mutrate.stats.inference.options import Options
from mutrate.stats.inference.study import Estimator, study
from mutrate.stats.model import identifiability
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

REPLICATES = 1000
DELTAS = [round(0.03 * step, 2) for step in range(11)]
# As printed in the paper.
MIMICS = {
    "α": "1 1.02 1.03 1.05 1.08 1.10 1.13 1.16 1.20 1.25 1.30",
    "ρ": "1 1.01 1.02 1.04 1.05 1.07 1.09 1.12 1.15 1.19 1.24",
    "10³ dist": "0 0.64 1.35 2.12 2.98 3.94 5.02 6.24 7.63 9.24 11.11",
}
DISTANCES = {10: "14.30", 20: "21.91", 30: "27.52", 40: "32.06", 50: "35.91"}
THREE_PARAMETERS: dict[Method, str] = {"gf_inverse": "0.551 0.019 0.111", "gf": "0.481 0.016 0.079"}
FOUR_ESTIMATORS = {
    (1, 1, 0.1, 1000): "0.040 0.087 0.136 0.041",
    (1, 1, 0.05, 1000): "0.039 0.076 0.144 0.041",
    (1, 0.8, 0.05, 1000): "0.042 0.105 0.166 0.044",
    (10, 1, 0.1, 1000): "0.272 0.506 1.000 2.677",
    (10, 1, 0.05, 1000): "0.894 1.143 1.983 11.84",
    (10, 0.8, 0.05, 1000): "1.000 1.393 2.088 13.87",
    (10, 1, 0.05, 100): "0.894 1.143 1.983 11.84",
    (10, 0.8, 0.05, 100): "1.000 1.393 2.088 13.87",
}
BOE = {
    "α̂": "0.71 0.72 0.73 0.75 0.77 0.79 0.81 0.83 0.87 0.90 0.95",
    "ρ̂": "0.82 0.83 0.84 0.84 0.85 0.86 0.87 0.88 0.90 0.92 0.94",
    "10³ DG": "1.04 0.87 0.74 0.79 0.86 0.94 1.05 1.19 1.38 1.66 2.06",
    "10³ DF": "6.48 6.25 6.29 6.53 6.79 7.08 7.41 7.79 8.23 8.74 9.35",
}


def by_delta(printed: dict[str, str], rows: list[tuple[float, ...]]) -> None:
    print_header("δ", *printed)
    theirs = zip(*(figures.split() for figures in printed.values()), strict=True)
    for delta, ours, figures in zip(DELTAS, rows, theirs, strict=True):
        print_row(
            [
                delta,
                *(f"{value:.2f} ({figure})" for value, figure in zip(ours, figures, strict=True)),
            ]
        )


def mimic(alpha: float, delta: float) -> tuple[float, ...]:
    model = Model(alpha)
    other = identifiability.mimic(model, delta)
    assert other is not None
    return (
        other.alpha,
        other.rho,
        1000 * identifiability.cdf_distance(model, other, identifiability.covering_counts(model)),
    )


def estimator(method: Method, n: int, rho: float | None, delta: float | None) -> Estimator:
    return Estimator(Sample.from_fields(np.zeros(n), rho=rho, delta=delta), Options(method))


def three_parameters() -> None:
    n = 10_000
    results, _ = study(
        Model(10, 1, 0.1),
        n,
        REPLICATES,
        0,
        [estimator(method, n, None, None) for method in THREE_PARAMETERS],
    )
    print_header("RMSE", "α", "ρ", "δ", "Failed")
    for name, result, printed in zip(
        ("φ(Ĝ)", "B̂"), results, THREE_PARAMETERS.values(), strict=True
    ):
        pairs = zip(result.parameters.values(), printed.split(), strict=True)
        print_row(
            [
                name,
                *(f"{ours.rmse:.3f} ({theirs})" for ours, theirs in pairs),
                result.failures.total(),
            ]
        )


def b_hat_on_the_papers_grid(model: Model, n: int, seed: int) -> float:
    """The RMSE of α, on the study's samples, when B̂ chooses among δ = 0, 0.03, … 0.3."""
    errors = []
    for index in range(REPLICATES):
        counts = sample_cultures(model, n, np.random.default_rng([seed, index]))
        sample = Sample.from_fields(counts, rho=None, delta=None)
        distance = empirical_pgf.PgfDistance(
            sample.cultures, empirical_pgf.with_scale(sample.cultures, Tuning())[1]
        )
        fits = (
            methods.fit(Sample.from_fields(counts, rho=None, delta=delta), "gf", Tuning()).model
            for delta in DELTAS
        )
        errors.append(min(fits, key=distance).alpha - model.alpha)
    return float(np.sqrt(np.mean(np.square(errors))))


def four_estimators(case: tuple[float, float, float, int]) -> list[object]:
    alpha, rho, delta, n = case
    estimators = [
        estimator("gf", n, None, delta),
        estimator("gf", n, rho, None),
        estimator("gf", n, None, None),
    ]
    seed = list(FOUR_ESTIMATORS).index(case)
    results, _ = study(
        Model(alpha, rho, delta),
        n,
        REPLICATES,
        seed,
        [*estimators, estimator("fixed_point", n, rho, delta)],
    )
    pairs = zip(results, FOUR_ESTIMATORS[case].split(), strict=True)
    cells = [f"{ours.parameters['alpha'].rmse:.3f} ({theirs})" for ours, theirs in pairs]
    cells.insert(3, f"{b_hat_on_the_papers_grid(Model(alpha, rho, delta), n, seed):.3f}")
    return [case[:3], n, *cells, sum(result.failures.total() for result in results)]


def main() -> None:
    by_delta(MIMICS, [mimic(1, delta) for delta in DELTAS])
    print_header("α₀", *DISTANCES)
    print_row(
        [
            "10³ dist(0.1)",
            *(f"{mimic(alpha, 0.1)[2]:.2f} ({theirs})" for alpha, theirs in DISTANCES.items()),
        ]
    )
    three_parameters()
    print_header("(α, ρ, δ)", "n", "GFd", "GFr", "GF0", "GF0, δ ≤ 0.3", "FP", "Failed")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(four_estimators, FOUR_ESTIMATORS):
            print_row(row)
    if body := boe():
        sample = Sample.from_fields(np.array(body["counts"], dtype=float), rho=None, delta=None)
        rows = scan.scan(sample, DELTAS, "gf", Tuning())
        by_delta(
            BOE,
            [
                (row.alpha, row.rho, 1000 * (row.pgf_distance or 0), 1000 * row.cdf_distance)
                for row in rows
            ],
        )
        for method in ("gf", "gf_inverse", "ml"):
            delta = inference.estimate(sample, Options(method)).parameters["delta"]
            print(
                f"\n{method}: δ = {delta.value:.2f}, se {delta.se:.2f}, interval"
                f" {delta.ci_low:.2f} to {delta.ci_high:.2f}"
            )


if __name__ == "__main__":
    main()
