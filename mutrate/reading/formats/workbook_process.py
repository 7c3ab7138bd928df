"""Reads sheets with calamine, as a process of its own: bytes on stdin, JSON on stdout.

calamine lays a sheet out densely, and aborts its process when that does not fit. A file of a few
kilobytes can ask for gigabytes, so it runs here, under a cap, where an abort costs nothing.
This file imports nothing from the package, to start quickly. `workbook_launch` starts it.
"""

import io
import json
import math
import re
import sys
import zipfile
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*><f\b([^>]*)>([^<]*)')
# A cell that holds an error such as #DIV/0!, or a formula with no value after it.
WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?:[^<>]* t="e"|(?![^<>]* t="str")[^<>]*>'
    rb"<f\b(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)"
)
DIMENSION = re.compile(rb"<(?:\w+:)?dimension\s+ref=[\"'](?:[A-Z]+\d+:)?([A-Z]{1,7})(\d{1,18})")

Part = tuple[zipfile.ZipFile, zipfile.ZipInfo]
Place = tuple[int, int]  # a row and a column


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value).removesuffix(" 00:00:00")


def _column_number(letters: bytes) -> int:
    """Return 1 for A, and 27 for AA."""
    return sum(26**power * (code - ord("A") + 1) for power, code in enumerate(letters[::-1]))


def _xml_parts(content: bytes) -> dict[str, Part]:
    """Return each XLSX sheet's XML, which has what calamine leaves out: formulas and a size."""
    parts = {}
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.attrib["Target"] for link in links}
        workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        for sheet in workbook.iterfind(".//{*}sheet"):
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            parts[sheet.attrib["name"]] = archive, archive.getinfo(path)
    except (KeyError, StopIteration, zipfile.BadZipFile):  # XLS or ODS
        return {}
    return parts


def _summaries(xml: bytes) -> list[tuple[int, int]]:
    """Return the cells whose formula spans their own column, as =AVERAGE(B2:B25) in B26 does."""
    cells = []
    summary_groups: set[bytes] = set()
    for letters, row, attributes, formula in FORMULA.findall(xml):
        group = re.findall(rb'si="(\d+)"', attributes)  # a dragged formula is written out only once
        spans_own_column = re.search(rb"\b%s\$?\d+:\$?%s\$?\d" % (letters, letters), formula)
        if spans_own_column or summary_groups.intersection(group):
            summary_groups.update(group)
            cells.append((int(row) - 1, _column_number(letters) - 1))
    return cells


def _merged(ranges: list[tuple[Place, Place]], rows: list[list[Any]]) -> list[tuple[Place, Place]]:
    """Return each blank cell that a merged one covers, with the cell that has the value."""
    return [
        ((row, column), (top, left))
        for (top, left), (bottom, right) in ranges
        for row in range(top, min(bottom + 1, len(rows)))
        for column in range(left, min(right + 1, len(rows[row])))
        if rows[row][column] == "" and rows[top][left] != ""
    ]


def _read_sheet(
    book: CalamineWorkbook, name: str, part: Part | None, room: dict[str, int]
) -> dict[str, Any]:
    """Return a sheet's size, and its `rows` if they fit in the `room`, which they then take up."""
    size = {"bytes": 0, "cells": 0}
    xml = b""
    if part:
        archive, entry = part
        size["bytes"] = entry.file_size
        if size["bytes"] > room["bytes"]:
            return size
        xml = archive.read(entry)
    if declared := DIMENSION.search(xml[:8192]):
        size["cells"] = _column_number(declared[1]) * int(declared[2])
    if size["cells"] > room["cells"]:
        return size
    sheet = book.get_sheet_by_name(name)
    size["cells"] = (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
    if size["cells"] > room["cells"]:
        return size
    room["bytes"] -= size["bytes"]
    room["cells"] -= size["cells"]
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    merged = _merged(sheet.merged_cell_ranges or [], rows)
    without_value = [
        (int(row) - 1, _column_number(letters) - 1) for letters, row in WITHOUT_VALUE.findall(xml)
    ]
    marked = {"summaries": _summaries(xml), "merged": merged, "without_value": without_value}
    return {**size, "rows": rows, **marked}


def read(content: bytes, wanted: list[str | None], room: dict[str, int]) -> dict[str, Any]:
    """Return all sheets' `names`, the names `meant` by each of `wanted`, and those `sheets`."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    parts = _xml_parts(content)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    opened: dict[str, dict[str, Any]] = {}

    def open_sheet(name: str) -> bool:
        """Return whether the sheet holds anything, as one that is too large to read does."""
        if name not in opened:
            opened[name] = _read_sheet(book, name, parts.get(name), room)
        return opened[name].get("rows") != []

    def open_meant(wish: str | None) -> list[str]:
        if wish is None:
            return next(([name] for name in visible if open_sheet(name)), [])
        wish = " ".join(wish.split()).casefold()
        matches = [name for name in names if " ".join(name.split()).casefold() == wish]
        matches += [name for number, name in enumerate(names, 1) if str(number) == wish]
        if matches:
            open_sheet(matches[0])
            return matches[:1]
        return list(filter(open_sheet, visible)) if wish in ("*", "all") else []

    return {"names": names, "meant": list(map(open_meant, wanted)), "sheets": opened}


def _cap_memory(most_bytes: int) -> None:
    """Cap this process's memory where the system allows it. Windows has no `resource`."""
    if sys.platform != "win32":
        # macOS refuses, and so does a lower cap that is in force already.
        with suppress(ImportError, ValueError, OSError):
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))


def answer_to(content: bytes, wanted: list[str | None], room: dict[str, int]) -> bytes:
    """Return as JSON what `read` gives, or else the `error` that the workbook caused."""
    try:
        answer = read(content, wanted, room)
    except (ImportError, KeyboardInterrupt):  # neither of these is the workbook's fault
        raise
    except MemoryError:
        answer = {"error": "memory limit exceeded"}
    except BaseException as error:  # a panic in calamine is no `Exception`
        answer = {"error": str(error) or type(error).__name__}
    return json.dumps(answer).encode()


def main() -> None:
    wanted, room, most_memory = json.loads(sys.stdin.buffer.readline())
    _cap_memory(most_memory)
    sys.stdout.buffer.write(b"started\n")  # no failure before this line is the workbook's fault
    sys.stdout.buffer.flush()
    sys.stdout.buffer.write(answer_to(sys.stdin.buffer.read(), wanted, room))


if __name__ == "__main__":
    main()
