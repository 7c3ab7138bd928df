"""Saved workbooks for the tests, and edits of them as a user would make."""

import io
import json

import openpyxl

from mutrate.schemas.analysis import Analysis
from mutrate.settings import Settings
from mutrate.workbook import opening, saving

SETTINGS = Settings()
AWKWARD_NAMES = [
    "007", "1e5", "=1+1", " a", "a ", "a", "A", "NA", "TRUE", "a\x01b", "a\r\nb", "\t", "_x000D_",
    "_x005F_x000D_", '"a"', '""', "'a", "6-10", "1/3", "(none)", "(empty)", "(all assays)", "count",
    "assay", "label: a", "<r>a</r>", "2026-06-10 00:00:00", "ΔmutS  2", "\u00a0", "#N/A", "[1]",
]  # fmt: skip


def assay(strain, day, counts, **fields):
    labels = {"strain": strain, "day": day}
    return {"name": f"{strain} {day}", "labels": labels, "counts": counts} | fields


# It has every kind of plate, a titre and a tally that are given once, and a bootstrap.
EXPERIMENT = {
    "samples": [
        assay("wt", "1", [1, 0, 6, 2, 0, 19], titre={"counts": [176, None, 183.5]}),
        assay("wt", "2", [4, 1, 0, 6, 2, 51], counts_high=[None, None, None, 10, None, None]),
        assay("wt", "3", [1, 0, 1, 0, 1, 0], censored_at=1, final_cells=2e8 / 3),
        assay("mut", "1", [22, 9, 41, 400, 13, 12], classes={"GC": 3, "AT": 1}, classes_name="m"),
        assay(
            "mut",
            "2",
            [35, 61, 19, 28, 44, 16],
            selective={"dilution": [1, 1, 1, 10, 1, 1]},
            classes={"GC": 3, "AT": 1},
            classes_name="m",
        ),
        assay(
            "mut",
            "3",
            [8, 14, 26, 5],
            plating_efficiency=1 / 3,
            titre={"counts": [150, 210, 190, 170], "per_culture": True},
        ),
        assay("mut", "4", [900, 800, 700]),
    ],
    "culture_volume": 200,
    "selective": {"volume": 100},
    "titre": {"counts": [201], "volume": 100, "dilution": 1e5},
    "classes": {"GC": 2, "AT": 2},
    "censored_at": 400,
    "rho": 1 / 0.9,
    "by": ["strain"],
    "block": "day",
    "reference": "wt",
    "expressions": {"ratio": "{mut}/{wt}"},
    "exclude": {"mut 4": "contaminated"},
}
PLAIN = {
    "samples": [assay("wt", "1", [1, 0, 6]), assay("mut", "1", [22, 9, 41])],
    "final_cells": 2e8,
    "by": ["strain"],
}

# A file with a range and a crowded plate among the several plates of its cultures.
SEVERAL_PLATES = b"""strain,culture,count,fraction,final_cells
wt,a,3,0.1,2e8
wt,b,0,0.1,3e8
wt,a,5,0.2,2e8
wt,b,2-4,0.2,3e8
wt,c,>300,0.5,1e8
wt,c,41,0.05,1e8
mut,a,30,0.1,2e8
mut,a,25,0.1,2e8
mut,b,70,0.1,2e8
"""


def written(request, route="/experiment", **parts):
    """Return a workbook with the inputs alone, which takes no fit and no figure."""
    analysis = Analysis.model_validate({"route": route, "request": request} | parts)
    return saving.whole(analysis, saving.input_sheets(analysis), None, None, SETTINGS)


def opened(content):
    return opening.open_analysis(content, SETTINGS)


def saved(result, folder):
    result.save(folder / "saved.xlsx")
    return (folder / "saved.xlsx").read_bytes()


def on_page(client, content, **inputs):
    files = {"file": ("a.xlsx" if content[:2] == b"PK" else "a.csv", content)}
    prepared = client.post("/analysis/prepare", files=files, data={"inputs": json.dumps(inputs)})
    assert prepared.json()["problems"] == []
    return prepared.json()


def from_page(client, content, **inputs):
    return client.post(
        "/analysis/save", json=on_page(client, content, **inputs)["analysis"]
    ).content


class Book:
    """A workbook that is being edited. Its cells are found by their headings."""

    def __init__(self, content):
        self.book = openpyxl.load_workbook(io.BytesIO(content))

    def rows(self, title):
        headings, *rows = self.book[title].values
        return [dict(zip(headings, row, strict=True)) for row in rows]

    def cell(self, title, heading, /, **where):
        """Return the cell of the first row that has these values. A new heading adds a column."""
        sheet = self.book[title]
        headings = [cell.value for cell in sheet[1]]
        if heading not in headings:
            headings.append(heading)
            sheet.cell(1, len(headings), heading)
        rows = enumerate(self.rows(title), start=2)
        number = next(number for number, row in rows if where.items() <= row.items())
        return sheet.cell(number, headings.index(heading) + 1)

    def count(self, assay, culture, plate="selective"):
        return self.cell("Plates", "count", assay=assay, plate=plate, culture=culture)

    def setting(self, name):
        return self.cell("Settings", "value", setting=name)

    @property
    def content(self):
        file = io.BytesIO()
        for sheet in self.book:
            sheet._images.clear()  # openpyxl can save a picture only once
        self.book.save(file)
        return file.getvalue()
