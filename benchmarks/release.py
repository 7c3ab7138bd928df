"""The jobs that people wait for, in this checkout and in a release, timed in turn.

    python -m benchmarks.release [WORDS]

runs the jobs whose names hold those words, or all of them. Each version answers in a warm process
of its own, and the release comes from the git history. Times are the processor's, so that other
work on the machine counts for little. The table gives the medians, over the rounds, of each
version's time and of their ratio.
"""

import compileall
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

RELEASE = "13bb000"
ROOT = Path(__file__).parents[1]
ALLOWED_RATIO = 1.4  # of this checkout's time to the release's: the price of plainer code
# The versions take many short turns, since a shared machine has slow spells.
ROUND_SECONDS = 0.05  # a job is repeated for this long in each turn, and its best time is kept
JOB_SECONDS = 3.0  # rounds go on for this long
LEAST_ROUNDS = 5
COMMAND_ROUNDS = 9
TOLERANCE = 1e-3  # between the two versions' answers
SEEDED_TOLERANCE = 0.1  # seeded draws may differ between versions
COMMANDS = "--version", "--help", "estimate examples/list.txt"
CORRECTIONS = {"lag": 2, "inoculum_fraction": 1e-4, "background": 1}
SCAN_DELTAS = [step / 200 for step in range(61)]  # from 0 to 0.3

Body = dict[str, Any]


@dataclass(frozen=True)
class Job:
    name: str
    route: str
    body: Body
    # What this checkout does that the release did not. Such a job is timed, but is not held to
    # the release's answer or time.
    new_method: str | None = None


@dataclass(frozen=True)
class Timing:
    """A job's seconds in each version, round by round."""

    name: str
    checkout_times: list[float]
    release_times: list[float]
    answers_agree: bool = True
    new_method: str | None = None

    @property
    def ratio(self) -> float:
        """Return the median of the rounds' ratios: a slow spell cancels within a round."""
        rounds = zip(self.checkout_times, self.release_times, strict=True)
        return statistics.median(checkout / release for checkout, release in rounds)


def _single_sample_jobs(workloads: dict[str, Body]) -> Iterator[Job]:
    free_rho = {"rho": "estimate"}
    for name in "small", "plate", "mutator", "jackpot":
        yield Job(f"α, `{name}`", "/estimate", workloads[name])
    yield Job("α, all zeros", "/estimate", {"counts": [0] * 24}, "the mid-p rule")
    for name in "small", "mutator":
        yield Job(f"α with corrections, `{name}`", "/estimate", workloads[name] | CORRECTIONS)
    for name in "small", "plate":
        yield Job(f"α and ρ, `{name}`", "/estimate", workloads[name] | free_rho)

    mutator = workloads["mutator"]
    fractions = [0.5 + culture / 100 for culture in range(len(mutator["counts"]))]
    body = mutator | free_rho | {"plating_efficiency": fractions}
    yield Job("α and ρ, a fraction for each culture, `mutator`", "/estimate", body)

    for name in "mutator", "jackpot", "large":
        body = workloads[name] | free_rho | {"delta": "estimate"}
        yield Job(f"α, ρ and δ, `{name}`", "/estimate", body)
    for name in "small", "jackpot":
        yield Job(f"GF, `{name}`", "/estimate", workloads[name] | free_rho | {"method": "gf"})

    scan = {"counts": workloads["plate"]["counts"], "deltas": SCAN_DELTAS}
    yield Job("61-point δ-scan, `plate`", "/estimate/scan", scan)
    gf_scan = scan | free_rho | {"method": "gf"}
    yield Job("61-point δ-scan by GF, `plate`", "/estimate/scan", gf_scan)


def _simulation_jobs(workloads: dict[str, Body]) -> Iterator[Job]:
    for name in "small", "mutator":
        body = workloads[name] | {"interval": "bootstrap", "seed": 1}
        yield Job(f"Bootstrap of 1,000, `{name}`", "/estimate", body)
    for alpha, cultures in (4, 24), (50, 48):
        body = {"alpha": alpha, "n": cultures, "replicates": 1000, "seed": 1}
        yield Job(f"Study of 1,000, α = {alpha}, n = {cultures}", "/simulate/study", body)


def _laboratory_jobs(assays: list[Body]) -> Iterator[Job]:
    batch = {"samples": assays}
    yield Job("Jiang's 64 assays", "/estimate/batch", batch)
    shared = batch | {"shared": ["rho"]}
    yield Job("Jiang's assays with a shared ρ", "/estimate/batch", shared, "the modified profile")
    yield Job("Jiang's assays, all pairs", "/compare", batch)
    yield Job("Jiang's experiment", "/experiment", batch | {"by": ["Strain"]}, "its checks")
    yield Job("Jiang's choice of model", "/estimate/models", batch, "pairs of departures")


def jobs() -> Iterator[Job]:
    """Yield every job. Those on Jiang's assays are left out if the data are absent."""
    # Imported here, since the release's worker loads this file and has no `benchmarks`.
    from benchmarks.common import WORKLOADS, jiang

    yield from _single_sample_jobs(WORKLOADS)
    yield from _simulation_jobs(WORKLOADS)
    plan = {"alpha": 4, "fold_change": 2, "power": 0.8, "repeats": 4, "assay_sd": 0.2}
    yield Job("A plan with repeats", "/plan", plan)
    if assays := jiang():
        yield from _laboratory_jobs(assays)


def _main_numbers(route: str, answer: Any) -> list[float]:
    """Return the numbers by which the two versions' answers to a route are compared."""
    match route:
        case "/estimate":
            return [answer.alpha.value, answer.alpha.ci_high]
        case "/estimate/batch":
            return [sample.alpha.ci_high for sample in answer.samples]
        case "/estimate/scan":
            return [answer.best.alpha.value]
        case "/estimate/models":
            return [model.log_likelihood for model in answer.models]
        case "/compare" | "/experiment":
            return [pair.fold_change.ci_high for pair in answer.pairs]
        case "/simulate/study":
            return [answer.results[0].alpha.rmse]
        case "/plan":
            return [answer.n, answer.power]
    raise ValueError(f"No numbers are chosen for {route}.")


def serve_jobs() -> None:
    """Answer each job on standard input with its best time and its main numbers.

    This runs in a worker, where `mutrate` is the version in the working folder.
    """
    from mutrate.services.routes import ROUTES
    from mutrate.settings import Settings

    settings = Settings()
    for line in sys.stdin:
        path, body = json.loads(line)
        route = ROUTES[path]
        times: list[float] = []
        while sum(times) < ROUND_SECONDS:
            start = time.process_time()
            answer = route.service(route.request(**body), settings).run()
            times.append(time.process_time() - start)
        print(json.dumps([min(times), _main_numbers(path, answer)]), flush=True)


def _environment(folder: Path) -> dict[str, str]:
    """Return the variables with which Python takes the version in this folder, on one core."""
    return os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}


@contextmanager
def release_source() -> Iterator[Path]:
    """Yield a temporary folder that holds the release's source."""
    parts = "app", "mutrate", "examples"
    archive = subprocess.check_output(["git", "archive", RELEASE, *parts], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def start_worker(folder: Path, script: str, function: str) -> subprocess.Popen[str]:
    """Return a process that runs a script's function with the version in this folder."""
    program = f"import runpy; runpy.run_path({script!r})[{function!r}]()"
    return subprocess.Popen(
        [sys.executable, "-c", program],
        cwd=folder,
        env=_environment(folder),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _ask(worker: subprocess.Popen[str], job: Job) -> tuple[float, list[float]]:
    """Return a worker's best time for the job in one round, and its answer's main numbers."""
    assert worker.stdout is not None
    print(json.dumps([job.route, job.body]), file=worker.stdin, flush=True)
    reply = worker.stdout.readline()
    if not reply:
        raise SystemExit(f"{job.name}: a worker failed.")
    seconds, numbers = json.loads(reply)
    return seconds, numbers


def _agree(job: Job, checkout_numbers: list[float], release_numbers: list[float]) -> bool:
    if len(checkout_numbers) != len(release_numbers):
        return False
    tolerance = SEEDED_TOLERANCE if "seed" in job.body else TOLERANCE
    return all(
        math.isclose(ours, theirs, rel_tol=tolerance)
        for ours, theirs in zip(checkout_numbers, release_numbers, strict=True)
    )


def _time_job(job: Job, checkout: subprocess.Popen[str], release: subprocess.Popen[str]) -> Timing:
    checkout_times: list[float] = []
    release_times: list[float] = []
    end = time.monotonic() + JOB_SECONDS
    while len(checkout_times) < LEAST_ROUNDS or time.monotonic() < end:
        seconds, checkout_numbers = _ask(checkout, job)
        checkout_times.append(seconds)
        seconds, release_numbers = _ask(release, job)
        release_times.append(seconds)
    return Timing(
        name=job.name,
        checkout_times=checkout_times,
        release_times=release_times,
        answers_agree=_agree(job, checkout_numbers, release_numbers),
        new_method=job.new_method,
    )


def _children_seconds() -> float:
    """Return the processor time of all the child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _command_seconds(folder: Path, arguments: str) -> float:
    start = _children_seconds()
    command = [sys.executable, "-m", "app", *arguments.split()]
    subprocess.run(command, cwd=folder, env=_environment(folder), check=True, capture_output=True)
    return _children_seconds() - start


def _time_command(name: str, arguments: str, release_folder: Path) -> Timing:
    checkout_times = []
    release_times = []
    for _ in range(COMMAND_ROUNDS):
        checkout_times.append(_command_seconds(ROOT, arguments))
        release_times.append(_command_seconds(release_folder, arguments))
    return Timing(name, checkout_times, release_times)


def timings(words: str) -> Iterator[Timing]:
    """Yield the timing of each job and command whose name holds these words."""
    with release_source() as release_folder:
        for folder in ROOT / "app", ROOT / "mutrate", release_folder:
            compileall.compile_dir(folder, quiet=1)  # as an installer does
        with (
            start_worker(ROOT, __file__, "serve_jobs") as checkout,
            start_worker(release_folder, __file__, "serve_jobs") as release,
        ):
            for job in jobs():
                if words in job.name:
                    yield _time_job(job, checkout, release)
        for arguments in COMMANDS:
            name = f"`mutrate {arguments}`"
            if words in name:
                yield _time_command(name, arguments, release_folder)


def _milliseconds(seconds: float) -> str:
    """Return a time in milliseconds, with a decimal where it is short."""
    decimals = 1 if seconds < 0.02 else 0
    return f"{1000 * seconds:,.{decimals}f}"


def _table_row(timing: Timing) -> list[str]:
    ratio = f"{timing.ratio:.2f}"
    if timing.new_method:
        ratio += f", with {timing.new_method}"
    elif not timing.answers_agree:
        ratio += " **the answers differ**"
    elif timing.ratio > ALLOWED_RATIO:
        ratio += f" **past {ALLOWED_RATIO}**"
    checkout_time = _milliseconds(statistics.median(timing.checkout_times))
    release_time = _milliseconds(statistics.median(timing.release_times))
    return [timing.name, checkout_time, release_time, ratio]


def main(words: str = "") -> None:
    """Print the table, and fail at its end if any answers differ."""
    from benchmarks.common import print_header, print_row

    print_header("Job", "This checkout, ms", f"Release {RELEASE}, ms", "Checkout over release")
    measured = []
    for timing in timings(words):
        print_row(_table_row(timing))
        measured.append(timing)

    if not measured:
        raise SystemExit(f"No job has '{words}' in its name.")
    comparable = [timing for timing in measured if not timing.new_method]
    too_slow = [timing.name for timing in comparable if timing.ratio > ALLOWED_RATIO]
    print(f"\nPast {ALLOWED_RATIO} times the release's time: {'; '.join(too_slow) or 'no job'}.")
    differing = [timing.name for timing in comparable if not timing.answers_agree]
    if differing:
        raise SystemExit(f"The answers differ: {'; '.join(differing)}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
