"""Reads sheets with calamine, as a process of its own: bytes on stdin, JSON on stdout.

calamine lays a sheet out densely, and aborts its process when that does not fit. A file of a few
kilobytes can ask for gigabytes, so it runs here, under a cap, where an abort costs nothing.
This file imports nothing from the package, to start quickly.
"""

import io
import json
import math
import re
import sys
import zipfile
import zlib
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*><f\b([^>]*)>([^<]*)')
DIMENSION = re.compile(rb"<(?:\w+:)?dimension\s+ref=[\"'](?:[A-Z]+\d+:)?([A-Z]{1,7})(\d{1,18})")


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value).removesuffix(" 00:00:00")


def _column(letters: bytes) -> int:
    return sum(26**power * (code - 64) for power, code in enumerate(letters[::-1]))


def _parts(content: bytes) -> dict[str, tuple[zipfile.ZipFile, zipfile.ZipInfo]]:
    """Each XLSX sheet's XML, which has what calamine leaves out: formulas and a declared size."""
    with suppress(KeyError, StopIteration, zipfile.BadZipFile):
        archive, found = zipfile.ZipFile(io.BytesIO(content)), {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {each.get("Id"): each.attrib["Target"] for each in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
            ".//{*}sheet"
        ):
            target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
            part = archive.getinfo(target[1:] if target.startswith("/") else f"xl/{target}")
            found[sheet.attrib["name"]] = archive, part
        return found
    return {}


def _summaries(xml: bytes) -> list[tuple[int, int]]:
    """The cells whose formula takes a range of their own column, as =AVERAGE(B2:B25) in B26."""
    found = []
    shared: set[bytes] = set()
    for letters, row, attributes, formula in FORMULA.findall(xml):
        group = re.findall(rb'si="(\d+)"', attributes)  # a dragged formula is written out only once
        over_own = re.search(rb"\b%s\$?\d+:\$?%s\$?\d" % (letters, letters), formula)
        if over_own or shared.intersection(group):
            shared.update(group)
            found.append((int(row) - 1, _column(letters) - 1))
    return found


def _sheet(book: CalamineWorkbook, name: str, part: Any, room: dict[str, int]) -> dict[str, Any]:
    """Without `rows` if it is too large for the `room` that is left."""
    found: dict[str, Any] = {"name": name, "bytes": part[1].file_size if part else 0, "cells": 0}
    if found["bytes"] > room["bytes"]:
        return found
    xml = part[0].read(part[1]) if part else b""
    if declared := DIMENSION.search(xml[:8192]):
        found["cells"] = _column(declared[1]) * int(declared[2])
    if found["cells"] > room["cells"]:
        return found
    sheet = book.get_sheet_by_name(name)
    found["cells"] = (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
    if found["cells"] > room["cells"]:
        return found
    room |= {what: room[what] - found[what] for what in room}
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    return found | {"rows": rows, "summaries": _summaries(xml)}


def read(content: bytes, wanted: list[str | None], room: dict[str, int]) -> dict[str, Any]:
    """For each of `wanted`, the sheets that it means: None is the first that holds anything."""
    book, parts = CalamineWorkbook.from_filelike(io.BytesIO(content)), _parts(content)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    opened: dict[str, dict[str, Any]] = {}

    def holds(name: str) -> bool:
        opened[name] = opened.get(name) or _sheet(book, name, parts.get(name), room)
        return bool(opened[name].get("rows", True))

    def meant(wish: str | None) -> list[str]:
        if wish is None:
            return next(([name] for name in visible if holds(name)), [])
        wish = " ".join(wish.split()).casefold()
        found = [name for name in names if " ".join(name.split()).casefold() == wish]
        found += [name for number, name in enumerate(names, 1) if str(number) == wish]
        if not found:
            return list(filter(holds, visible)) if wish in ("*", "all") else []
        holds(found[0])
        return found[:1]

    return {"names": names, "meant": list(map(meant, wanted)), "sheets": opened}


def main() -> None:
    wanted, room, most_memory = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # macOS refuses, and so does a lower cap that is in force already.
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
    try:
        answer = read(sys.stdin.buffer.read(), wanted, room)
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        answer = {"error": str(error)}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
