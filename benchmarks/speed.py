"""Time the computation layer beside flan, rSalvador and mlemur, and compare the answers."""

import json
import shutil
import subprocess
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

import mutrate
from benchmarks import laboratory
from benchmarks.common import HERE, WORKLOADS, boe, jiang, print_header, print_row, timed
from mutrate.stats.fitting import methods
from mutrate.stats.fitting.result import Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import scan
from mutrate.stats.inference.estimate import Estimate, estimate
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.inference.one_pass import fit_together
from mutrate.stats.inference.options import Options
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

Body = dict[str, Any]
Call = Callable[[], Sequence[float | None]]
DEFAULTS = {
    "rho": 1,
    "delta": 0,
    "plating_efficiency": 1,
    "lag": 0,
    "inoculum_fraction": 0,
    "background": 0,
}
CORRECTIONS = {"lag": 2, "inoculum_fraction": 1e-4, "background": 1}
PEER_SECONDS = 30
ROUNDS = 3  # taken in turn, since a shared machine has slow spells of several seconds


def run_peer(peer: str, job: Body) -> tuple[float, list[float]] | None:
    """None if R or the package is absent, or if it fails, gives NA or runs out of time."""
    if not shutil.which("Rscript"):
        return None
    try:
        done = subprocess.run(
            ["Rscript", HERE / "peers.R"],
            input=json.dumps(DEFAULTS | job | {"peer": peer}),
            capture_output=True,
            text=True,
            timeout=PEER_SECONDS,
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return None
    result = json.loads(done.stdout.strip().splitlines()[-1])
    return None if None in result["answer"] else (result["ms"], result["answer"])


def _shown(ms: float) -> str:
    return f"{ms:.3g}" if ms < 999 else f"{ms:,.0f}"


def race(label: str, ours: Call, job: Body, peers: Sequence[str], tolerance: float = 1e-3) -> float:
    """Print a row against the fastest peer that gives our answer, and return our time."""
    answer, ms = np.array(ours(), dtype=float), timed(ours)
    results = {peer: result for peer in peers if (result := run_peer(peer, job))}
    agreeing = [
        (theirs, peer)
        for peer, (theirs, values) in results.items()
        if len(values) == answer.size and np.allclose(values, answer, rtol=tolerance, atol=0)
    ]
    if agreeing:
        theirs, peer = min(agreeing)
        for _ in range(ROUNDS - 1):
            ms, theirs = min(ms, timed(ours)), min(theirs, (run_peer(peer, job) or [theirs])[0])
        print_row([label, _shown(ms), f"{peer} {_shown(theirs)}", f"{theirs / ms:.1f}×"])
    else:
        print_row(
            [label, _shown(ms), f"DISAGREES: {list(results)}" if results else "no answer", ""]
        )
    return ms


def sample_of(body: Body) -> Sample:
    return Sample.from_fields(**{**body, "counts": np.array(body["counts"], dtype=float)})


def _numbers(found: Estimate) -> list[float | None]:
    return [
        number
        for each in found.parameters.values()
        for number in (each.value, each.ci_low, each.ci_high)
    ]


def intervals(body: Body) -> list[float | None]:
    """A whole estimate from the list of counts, warnings included."""
    return _numbers(estimate(sample_of(body), Options()))


def gf(body: Body, b: float) -> list[float]:
    model = estimate(sample_of(body | {"rho": None}), Options("gf", tuning=Tuning(b=b))).point.model
    return [model.alpha, model.rho]


def fits(samples: dict[str, Body]) -> dict[str, float]:
    times = {}
    for name, body in samples.items():
        job = body | {"task": "alpha"}
        times[name] = race(f"α, `{name}`", partial(intervals, body), job, ["rsalvador", "mlemur"])
    for name, body in samples.items():
        job = body | {"task": "joint"}
        race(f"α and ρ, `{name}`", partial(intervals, body | {"rho": None}), job, ["rsalvador"])
    for name, body in samples.items():
        flan_scale = float(np.quantile(body["counts"], 0.1)) + 1
        race(f"GF, `{name}`", partial(gf, body, flan_scale), body | {"task": "gf"}, ["flan"])
    return times


def corrections(samples: dict[str, Body]) -> None:
    for name, body in samples.items():
        job = body | CORRECTIONS | {"task": "alpha"}
        # With lag and an inoculum together, mlemur is a little off the model that it simulates.
        race(
            f"α with corrections, `{name}`",
            partial(intervals, body | CORRECTIONS),
            job,
            ["mlemur"],
            5e-3,
        )


def distributions() -> None:
    model, job = Model(10, delta=0.1), {"alpha": 10, "delta": 0.1}

    def simulate() -> list[float]:
        return [float(np.mean(sample_cultures(model, 100_000, np.random.default_rng(1)) <= 30))]

    def pmf(last: int) -> list[float]:
        return list(LDD(model).pmf(np.arange(last + 1.0))[[0, 10, 500]])

    race(
        "100,000 cultures simulated",
        simulate,
        job | {"task": "simulate", "n": 100_000},
        ["flan"],
        0.02,
    )
    for last in (1000, 20_000):
        race(
            f"pmf over 0…{last:,}",
            partial(pmf, last),
            job | {"task": "pmf", "n": last},
            ["flan"],
        )


def delta_scan(body: Body) -> None:
    deltas = np.linspace(0, 0.3, 61).tolist()

    def alphas() -> list[float]:
        return [
            row.alpha for row in scan.scan(sample_of(body | {"rho": None}), deltas, "gf", Tuning())
        ]

    def alphas_without_distances() -> list[float]:
        sample = sample_of(body | {"rho": None})
        fits = (methods.fit(sample.holding(delta=delta), "gf", Tuning()) for delta in deltas)
        return [fit.model.alpha for fit in fits]

    job = body | {"task": "scan", "deltas": deltas}
    race("61-point δ-scan with both distances, `boe`", alphas, job, ["flan"])
    race("Its 61 fits alone, which are all that flan does", alphas_without_distances, job, ["flan"])


def batch() -> None:
    if not (assays := jiang()):
        return
    counts, options = [each["counts"] for each in assays], Options()

    def alphas() -> list[float | None]:
        samples = [sample_of({"counts": each}) for each in counts]
        maxima = fit_together(samples, z=normal_quantile(0.95), with_rho_test=True)
        found = (
            estimate(each, options, True, top) for each, top in zip(samples, maxima, strict=True)
        )
        return [number for each in found for number in _numbers(each)]

    def answers() -> list[float | None]:
        found = (each.alpha for each in mutrate.batch(assays).samples)
        return [number for each in found for number in (each.value, each.ci_low, each.ci_high)]

    label, job = f"{len(counts)} assays of Jiang et al.", {"task": "batch", "samples": counts}
    race(label, alphas, job, ["rsalvador"])
    race(
        "The same by `mutrate.batch`, with checked input and whole answers",
        answers,
        job,
        ["rsalvador"],
    )


def scaling(samples: dict[str, Body], times: dict[str, float]) -> None:
    def row(label: str, value: float, unit: str = "×") -> None:
        print_row([label, f"{value:.3g}{unit}"])

    def inflation(body: Body) -> float:
        *others, largest = sorted(body["counts"])
        return timed(partial(intervals, body | {"counts": [*others, 1000 * largest]})) / timed(
            partial(intervals, body)
        )

    print_header("Scaling", "Measured")
    row("`large` over `mutator`", times["large"] / times["mutator"])
    row("Largest count × 1,000, worst sample", max(map(inflation, samples.values())))
    many = Sample.from_fields(sample_cultures(Model(1000), 100_000, np.random.default_rng(1)))
    spent = [
        timed(lambda n=n: estimate(many.subset(np.arange(n)), Options()))
        for n in 10 ** np.arange(2, 6)
    ]
    for n, step in zip(10 ** np.arange(2, 5), np.divide(spent[1:], spent[:-1]), strict=True):
        row(f"From {n:,} to {10 * n:,} cultures, α = 1,000", step)
    tracemalloc.start()
    estimate(many, Options())
    row(
        f"Peak allocation for 100,000 cultures ({spent[-1] / 1000:.1f} s)",
        tracemalloc.get_traced_memory()[1] / 1e6,
        " MB",
    )
    tracemalloc.stop()


def main() -> None:
    published = boe()
    samples = ({"boe": published} if published else {}) | WORKLOADS
    print_header("Job", "mutrate, ms", "Fastest peer that agrees, ms", "Ratio")
    times = fits(samples)
    corrections(samples)
    distributions()
    if published:
        delta_scan(published)
    batch()
    scaling(samples, times)
    laboratory.main()


if __name__ == "__main__":
    main()
