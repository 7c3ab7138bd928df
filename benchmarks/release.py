"""The jobs that people wait for, in this checkout and in a release, timed in turn.

Each version answers in a warm process of its own. The release comes from the git history.
"""

import compileall
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

RELEASE, ROUNDS = "ed96645", 3
ROOT = Path(__file__).parents[1]
AGREEMENT, SIMULATED_AGREEMENT = 1e-3, 0.1  # seeded draws differ between versions
# A job's module and function under `services`, and its request's under `schemas`.
CALLS = {
    "estimate": ("estimate", "estimate", "estimate", "EstimateRequest"),
    "study": ("simulate", "study", "simulate", "StudyRequest"),
    "batch": ("batch", "batch", "batch", "BatchRequest"),
    "compare": ("compare", "compare", "batch", "CompareRequest"),
}
Job = tuple[str, str, dict[str, Any]]


def _figures(answer: Any) -> list[float]:
    if hasattr(answer, "results"):
        return [answer.results[0].alpha.rmse]
    if hasattr(answer, "pairs"):
        return [each.fold_change.ci_high for each in answer.pairs]
    return [each.alpha.ci_high for each in getattr(answer, "samples", [answer])]


def work(package: str) -> None:
    """Answers each line of standard input with the best time, and some of the numbers."""
    settings = import_module(f"{package}.settings").Settings()
    for line in sys.stdin:
        call, body = json.loads(line)
        module, function, schemas, request = CALLS[call]
        service = getattr(import_module(f"{package}.services.{module}"), function)
        schema = getattr(import_module(f"{package}.schemas.{schemas}"), request)
        times: list[float] = []
        while sum(times) < 0.5:
            start = time.perf_counter()
            answer = service(schema(**body), settings).run()
            times.append(time.perf_counter() - start)
        print(json.dumps([min(times), _figures(answer)]), flush=True)


def jobs() -> Iterator[Job]:
    from benchmarks.common import WORKLOADS, jiang

    for name in "small", "mutator":
        yield (
            f"Bootstrap of 1,000, `{name}`",
            "estimate",
            WORKLOADS[name] | {"interval": "bootstrap", "seed": 1},
        )
    for alpha, n in (4, 24), (50, 48):
        yield (
            f"Study of 1,000, α = {alpha}, n = {n}",
            "study",
            {"alpha": alpha, "n": n, "replicates": 1000, "seed": 1},
        )
    for name in "mutator", "jackpot", "large":
        yield (
            f"α, ρ and δ, `{name}`",
            "estimate",
            WORKLOADS[name] | {"rho": "estimate", "delta": "estimate"},
        )
    fractions = [0.5 + at / 100 for at in range(len(WORKLOADS["mutator"]["counts"]))]
    yield (
        "α and ρ, a fraction for each culture, `mutator`",
        "estimate",
        WORKLOADS["mutator"] | {"rho": "estimate", "plating_efficiency": fractions},
    )
    for name in "small", "plate":
        yield f"α, `{name}`", "estimate", WORKLOADS[name]
        yield f"α and ρ, `{name}`", "estimate", WORKLOADS[name] | {"rho": "estimate"}
    if assays := jiang():
        yield "Jiang's 64 assays", "batch", {"samples": assays}
        yield "All their pairs", "compare", {"samples": assays}


def _run(folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def _row(name: str, ours: float, theirs: float) -> None:
    times = (f"{1e3 * each:,.{1 if each < 0.02 else 0}f}" for each in (ours, theirs))
    print(f"| {name} | {' | '.join(times)} | {theirs / ours:.1f}× |", flush=True)


def main(only: str = "") -> None:
    print(f"\n| Job | mutrate, ms | Release {RELEASE}, ms | Ratio |")
    print("| --- " * 4 + "|")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ExitStack() as stack:
        old = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        archive = subprocess.check_output(["git", "archive", RELEASE, "app", "examples"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=old, check=True)
        for folder in ROOT / "app", ROOT / "mutrate", old:  # as an installer does
            compileall.compile_dir(folder, quiet=1)
        workers = [
            stack.enter_context(
                subprocess.Popen(
                    [
                        sys.executable,
                        "-c",
                        f"import runpy; runpy.run_path({__file__!r})['work']({package!r})",
                    ],
                    cwd=folder,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for folder, package in ((ROOT, "mutrate"), (old, "app"))
        ]

        def ask(worker: Any, job: Job) -> Any:
            print(json.dumps(job[1:]), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline())

        for job in (each for each in jobs() if only in each[0]):
            rounds = [[ask(worker, job) for worker in workers] for _ in range(ROUNDS)]
            ours, theirs = map(min, zip(*rounds, strict=True))
            tolerance = SIMULATED_AGREEMENT if "seed" in job[2] else AGREEMENT
            if not all(
                math.isclose(*two, rel_tol=tolerance)
                for two in zip(ours[1], theirs[1], strict=True)
            ):
                raise SystemExit(f"{job[0]}: the answers differ")
            _row(job[0], ours[0], theirs[0])
        for line in (
            each for each in ("--version", "--help", "estimate examples/list.txt") if only in each
        ):
            times = [
                [_run(folder, "-m", "app", *line.split()) for folder in (ROOT, old)]
                + [_run(ROOT, "-c", "import numpy, scipy.special, pydantic")]
                for _ in range(3 * ROUNDS)
            ]
            now, before, imports = map(min, zip(*times, strict=True))
            share = f" ({now / imports:.1f} times the import of NumPy, scipy.special and pydantic)"
            _row(
                f"`mutrate {line}`{share * (now > imports)}",
                now,
                before,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
