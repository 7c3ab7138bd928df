"""Data and table printing, shared by the benchmarks."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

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


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: object) -> None:
    print()
    print_row(names)
    print_row(["---"] * len(names))
