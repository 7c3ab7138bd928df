"""How the time to read a sheet grows with its size, and how it compares with the last release's.

    python -m benchmarks.reading [WORDS]

reads the sheets whose names hold those words, or all of them, from bytes to checked samples. Times
are the processor's. Each round reads a tenth of the sheet and the whole of it in this checkout, and
then a long sheet in the release. The table gives the medians of the rounds' times and ratios.
"""

import gc
import json
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

ROUNDS = 5
MOST_GROWTH = 12.0  # in time, for ten times the rows or the columns
MOST_OF_RELEASE = 0.5  # of the release's time, for a long sheet
N_STRAINS = 20  # in a long sheet
N_CULTURES = 8  # of each sample in a wide sheet


def _count(rng: random.Random) -> int:
    """Return a count with the long tail of a fluctuation assay."""
    return int(3 / rng.uniform(1e-3, 1)) - 3


def _bare_list(n_rows: int, rng: random.Random) -> list[list[object]]:
    return [[_count(rng)] for _ in range(n_rows)]


def _row_per_culture(n_rows: int, rng: random.Random) -> list[list[object]]:
    rows: list[list[object]] = [["strain", "culture", "count", "final cells"]]
    for strain in range(N_STRAINS):
        for culture in range(n_rows // N_STRAINS):
            rows.append([f"line{strain}", culture + 1, _count(rng), f"{strain + 1}e8"])
    return rows


def _column_per_sample(n_columns: int, rng: random.Random) -> list[list[object]]:
    headings: list[object] = [f"line{column}" for column in range(n_columns)]
    columns = [[_count(rng) for _ in range(N_CULTURES)] for _ in headings]
    for counts in columns:
        counts.sort(reverse=True)  # so that no last count is by chance the total of those above
    return [headings, *map(list, zip(*columns, strict=True))]


def _unplaced_dilutions(n_columns: int, rng: random.Random) -> list[list[object]]:
    """Return a sheet that is refused, since every column but the first draws a question."""
    rows = _column_per_sample(n_columns, rng)
    rows[0] = ["count", *(f"dil {column}" for column in range(1, n_columns))]
    return rows


@dataclass(frozen=True)
class Shape:
    rows: Callable[[int, random.Random], list[list[object]]]
    size: int
    is_long: bool


SHAPES = {
    "200,000 rows, a bare list": Shape(_bare_list, 200_000, is_long=True),
    "200,000 rows, with labels and cells": Shape(_row_per_culture, 200_000, is_long=True),
    "3,300 columns, a sample in each": Shape(_column_per_sample, 3_300, is_long=False),
    "3,300 columns, a question on each": Shape(_unplaced_dilutions, 3_300, is_long=False),
}


def serve_sheets() -> None:
    """Answer each shape's name and size on standard input with its time and its sum of counts.

    This runs in a worker, where `mutrate` is the version in the working folder.
    """
    from mutrate.errors import InputError
    from mutrate.schemas.files import File, FileOptions, Upload
    from mutrate.services import files
    from mutrate.settings import Settings

    gc.freeze()  # as the service and the command do, once their modules are loaded
    for line in sys.stdin:
        name, size = json.loads(line)
        rows = SHAPES[name].rows(size, random.Random(1))
        content = "\n".join(",".join(map(str, row)) for row in rows).encode()
        del rows  # or the garbage collector would walk them during the reading
        start = time.process_time()
        try:
            upload = Upload([File("sheet", content)])
            samples = files.read(upload, FileOptions(), Settings()).run().samples
        except InputError as refusal:
            if not refusal.questions:
                raise
            samples = []
        seconds = time.process_time() - start
        total = sum(sum(sample.request["counts"]) for sample in samples)
        del samples
        print(json.dumps([seconds, total]), flush=True)


def _read(worker: subprocess.Popen[str], name: str, size: int) -> tuple[float, int]:
    assert worker.stdout is not None
    print(json.dumps([name, size]), file=worker.stdin, flush=True)
    reply = worker.stdout.readline()
    if not reply:
        raise SystemExit(f"{name}: a worker failed.")
    seconds, total = json.loads(reply)
    return seconds, total


def _milliseconds(times: list[float]) -> str:
    return f"{1000 * statistics.median(times):,.0f}"


def _ratio(times: list[float], base_times: list[float], target: float) -> str:
    ratio = statistics.median(whole / base for whole, base in zip(times, base_times, strict=True))
    if ratio > target:
        return f"{ratio:.2f} **past {target:g}**"
    return f"{ratio:.2f}"


def _table_row(
    name: str, checkout: subprocess.Popen[str], release: subprocess.Popen[str]
) -> list[str]:
    shape = SHAPES[name]
    for worker in checkout, release:
        _read(worker, name, shape.size // 100)  # to warm it
    tenth_times = []
    whole_times = []
    release_times = []
    for _ in range(ROUNDS):
        tenth_times.append(_read(checkout, name, shape.size // 10)[0])
        seconds, total = _read(checkout, name, shape.size)
        whole_times.append(seconds)
        if shape.is_long:
            seconds, release_total = _read(release, name, shape.size)
            release_times.append(seconds)
            if total != release_total or not total:
                raise SystemExit(f"{name}: the answers differ, or the sheet was refused.")
    row = [name, _milliseconds(whole_times), _ratio(whole_times, tenth_times, MOST_GROWTH)]
    if not shape.is_long:
        return [*row, "", ""]
    return [*row, _milliseconds(release_times), _ratio(whole_times, release_times, MOST_OF_RELEASE)]


def main(words: str = "") -> None:
    # Imported here, since the release's worker loads this file and has no `benchmarks`.
    from benchmarks.common import print_header, print_row
    from benchmarks.release import RELEASE, ROOT, release_source, start_worker

    print_header("Sheet", "Time, ms", "Over a tenth of it", f"Release {RELEASE}, ms", "Over that")
    with (
        release_source() as release_folder,
        start_worker(ROOT, __file__, "serve_sheets") as checkout,
        start_worker(release_folder, __file__, "serve_sheets") as release,
    ):
        for name in SHAPES:
            if words in name:
                print_row(_table_row(name, checkout, release))


if __name__ == "__main__":
    main(*sys.argv[1:])
