"""Reads one sheet with calamine, as a process of its own: bytes on stdin, JSON on stdout.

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
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*><f\b([^>]*)>([^<]*)')


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    return str(value).removesuffix(" 00:00:00")


def _sheet_xml(content: bytes, name: str) -> bytes:
    """Of an XLSX sheet; empty for other formats. calamine gives values, and no formulas."""
    with (
        suppress(KeyError, StopIteration, zipfile.BadZipFile),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(each for each in sheets if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def _summaries(xml: bytes) -> list[tuple[int, int]]:
    """The cells whose formula takes a range of their own column, as =AVERAGE(B2:B25) in B26."""
    found = []
    shared: set[bytes] = set()
    for letters, row, attributes, formula in FORMULA.findall(xml):
        group = re.findall(rb'si="(\d+)"', attributes)  # a dragged formula is written out only once
        if re.search(
            rb"\b%s\$?\d+:\$?%s\$?\d" % (letters, letters), formula
        ) or shared.intersection(group):
            shared.update(group)
            found.append(
                (
                    int(row) - 1,
                    sum(26**power * (code - 64) for power, code in enumerate(letters[::-1])) - 1,
                )
            )
    return found


def read(content: bytes, wanted: str | None, most_cells: int) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        choices = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        choices = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        choices += [name for number, name in enumerate(names, 1) if str(number) == wanted.strip()]
    for name in choices:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None and wanted is None:
            continue
        cells = (sheet.end[0] + 1) * (sheet.end[1] + 1) if sheet.end else 0
        rows = sheet.to_python(skip_empty_area=False) if cells <= most_cells else []
        return {
            "sheets": names,
            "sheet": name,
            "cells": cells,
            "summaries": _summaries(_sheet_xml(content, name)),
            "rows": [list(map(_cell, row)) for row in rows],
        }
    return {"sheets": names, "sheet": None}


def main() -> None:
    wanted, most_cells, most_bytes = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # MacOS refuses, and so does a lower cap that is in force already.
        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    try:
        answer = read(sys.stdin.buffer.read(), wanted, most_cells)
    except CalamineError as error:
        answer = {"error": str(error)}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
