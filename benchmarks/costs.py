"""Each kind of job's expected time, by which it is queued or refused, beside its real one."""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.common import WORKLOADS, print_header, print_row
from benchmarks.laboratory import simulated
from mutrate.services import downloads
from mutrate.services.plot_jobs import FIGURES
from mutrate.services.routes import ROUTES
from mutrate.settings import Settings

Job = tuple[str, str, dict[str, Any]]
FREE = {"rho": "estimate"}
BOOTSTRAP = {"interval": "bootstrap", "seed": 1}


def _fractions(body: dict[str, Any]) -> dict[str, Any]:
    return {"plating_efficiency": np.linspace(0.5, 1, len(body["counts"])).tolist()}


def estimates() -> Iterator[Job]:
    for name in "small", "plate", "mutator":
        body = WORKLOADS[name]
        sizes = {"final_cells": np.linspace(1e8, 2e8, len(body["counts"])).tolist()}
        for label, more in {
            "α": {},
            "ρ": FREE,
            "ρ and δ": FREE | {"delta": "estimate"},
            "cv": {"cv": "estimate"},
            "plate colonies": {"plate_divisions": "estimate"},
            "lag": {"lag": "estimate"},
            "known lag": {"lag": 2},
            "known lag and ρ": {"lag": 2} | FREE,
            "inoculum and ρ": {"inoculum_fraction": 1e-3} | FREE,
            "inoculum": {"inoculum_fraction": 1e-3},
            "constant lifetimes": {"lifetimes": "constant"},
            "fractions": _fractions(body),
            "fractions and ρ": _fractions(body) | FREE,
            "fractions and background": _fractions(body) | {"background": 1},
            "sizes and ρ": sizes | FREE,
            "bootstrap": BOOTSTRAP,
            "bootstrap, gf": BOOTSTRAP | FREE | {"method": "gf"},
            "bootstrap, ρ": BOOTSTRAP | FREE | {"replicates": 100},
            "bootstrap, fractions": BOOTSTRAP | _fractions(body) | {"replicates": 100},
            "bootstrap, sizes": BOOTSTRAP | sizes,
            "bootstrap, lag": BOOTSTRAP | {"lag": 2, "replicates": 200},
            "goodness of fit": {"goodness_of_fit": True, "seed": 1, "replicates": 200},
        }.items():
            yield f"{label}, `{name}`", "/estimate", body | more
        yield f"scan, `{name}`", "/estimate/scan", body | FREE


def studies() -> Iterator[Job]:
    for alpha, n in (0.5, 10), (4, 24), (50, 48), (5000, 24), (4, 5000), (1000, 5000):
        replicates = 1000 if n < 100 else 5
        body = {"alpha": alpha, "n": n, "replicates": replicates, "seed": 1}
        yield f"α = {alpha}, n = {n}", "/simulate/study", body
        few = {"replicates": replicates // 25 + 1, "estimators": [FREE]}
        yield f"α = {alpha}, n = {n}, ρ", "/simulate/study", body | few
    body = {"alpha": 4, "n": 48, "replicates": 30, "seed": 1}
    yield "a background of 5,000", "/simulate/study", body | {"background": 5000}
    yield (
        "an unknown cv of 1",
        "/simulate/study",
        body | {"alpha": 300, "cv": 1, "estimators": [{"cv": 0}]},
    )


def several() -> Iterator[Job]:
    samples = [each | {"final_cells": 1e8} for each in simulated(20)]
    own = [each | _fractions(each) for each in samples[:12]]
    unlike = [each | {"plating_efficiency": 1 - at / 400} for at, each in enumerate(samples)]
    yield "200 samples", "/estimate/batch", {"samples": samples}
    yield "200 samples, each its own law", "/estimate/batch", {"samples": unlike}
    yield "40 samples, ρ", "/estimate/batch", {"samples": samples[:40]} | FREE
    for shared in ["rho"], ["rho", "plate_divisions"]:
        body = {"samples": samples[:60], "shared": shared}
        yield f"60 samples, {len(shared)} shared", "/estimate/batch", body
    yield "60 samples", "/compare", {"samples": samples[:60]}
    yield "12 samples, ρ", "/compare", {"samples": samples[:12]} | FREE
    yield "12 samples, fractions", "/compare", {"samples": own}
    yield "12 samples, fractions and ρ", "/compare", {"samples": own} | FREE
    yield "20 groups", "/experiment", {"samples": samples, "by": ["strain"]}
    yield "3 groups, ρ", "/experiment", {"samples": samples[:30], "by": ["strain"]} | FREE
    for count in 1, 12, 100:
        yield f"{count} samples", "/estimate/models", {"samples": samples[:count]}


def others() -> Iterator[Job]:
    yield "cultures", "/plan", {"alpha": 4, "fold_change": 2, "power": 0.8}
    yield "a million cultures", "/simulate", {"alpha": 4, "n": 10**6}
    for lag in 0, 2:
        yield (
            f"20,000 counts, lag {lag}",
            "/distribution",
            {"alpha": 10, "k_max": 20_000, "lag": lag},
        )
    yield (
        "2,000 counts in the bulk",
        "/distribution",
        {"alpha": 1e4, "k": [*range(60_000, 120_000, 30)]},
    )
    yield (
        "99 quantiles",
        "/distribution/quantile",
        {"alpha": 10, "p": [0.01 * at for at in range(1, 100)]},
    )
    yield "the default table", "/distribution/identifiability", {"alpha": 10}
    for figure in "fit", "profile":
        yield "ρ, `plate`", f"/plot/{figure}", WORKLOADS["plate"] | FREE


def main(only: str = "") -> None:
    print_header("Route", "Job", "Expected, ms", "Measured, ms", "Ratio")
    settings = Settings()
    for label, path, body in (*estimates(), *studies(), *several(), *others()):
        if only in f"{path} {label}":
            route, times = (ROUTES | FIGURES)[path], []
            while sum(times) < 0.5 and len(times) < 5:
                start = time.perf_counter()
                job = route.service(route.request(**body), settings)
                downloads.render(job.run(), "json")
                times.append(time.perf_counter() - start)
            cells = f"{1e3 * job.seconds:,.0f}", f"{1e3 * min(times):,.0f}"
            print_row([f"`{path}`", label, *cells, f"{job.seconds / min(times):.1f}"])


if __name__ == "__main__":
    main(*sys.argv[1:])
