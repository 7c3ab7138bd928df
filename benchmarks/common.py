"""Data and table printing, shared by the benchmarks."""

import json
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import mutrate

HERE = Path(__file__).parent
# Published counts are not ours to ship. Rows that need them are left out when they are absent.
SHARED_DATA = Path(os.environ.get("MUTRATE_SHARED", HERE.parent.parent / "shared")) / "data"
WORKLOADS: dict[str, dict[str, Any]] = json.loads((HERE / "workloads.json").read_text())


def boe() -> dict[str, Any] | None:
    published = SHARED_DATA / "published.json"
    if not published.exists():
        print(f"The rows for Boe et al. are left out: {published} is absent.\n")
        return None
    body: dict[str, Any] = json.loads(published.read_text())["boe"]
    return body


def jiang() -> list[dict[str, Any]]:
    """The 64 assays that have final cells, as samples of a batch; none if they are absent."""
    files = [SHARED_DATA / "lab" / f"jiang_can1_{part}.csv" for part in ("counts", "cells")]
    samples = mutrate.read(*files) if files[0].exists() else ()
    return [
        each.request | {"name": each.name, "labels": each.labels}
        for each in samples
        if "final_cells" in each.request
    ]


def timed(call: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    """The best of the warm calls that fit in two seconds, in ms; peers.R does the same."""

    def once() -> float:
        start = clock()
        call()
        return 1000 * (clock() - start)

    return min(once() for _ in range(max(1, int(2000 / once()))))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: object) -> None:
    print()
    print_row(names)
    print_row(["---"] * len(names))
