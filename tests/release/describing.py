"""An answer as plain values, without what is free to change: its wording and its pixels."""

import csv
import io
import json

import openpyxl

TEXT = "<text>"  # stands for words that are free to change
WORDING = {"explanation",
    "message", "detail", "methods", "reason", "version", "description", "examples", "verdict",
    "working", "holds",
}  # fmt: skip
WORDY_COLUMNS = {
    "warnings", "sample_warnings", "reference_warnings", "assay_warnings", "error", "version",
    "methods", "description", "verdict", "working",
}  # fmt: skip
FIGURE_SIGNATURES = {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}
ZIP_SIGNATURE = b"PK"
DIGITS = 8  # far more than are compared


def unworded(value, key=None):
    """Return a JSON value with its prose replaced by `TEXT`, and its numbers rounded."""
    if isinstance(value, dict):
        return {name: unworded(field, name) for name, field in value.items()}
    if isinstance(value, list) and key == "models":  # a new candidate may rank anywhere
        return {model["name"]: unworded(model) for model in value}
    if isinstance(value, list):
        return [unworded(item, key) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}")
    if isinstance(value, str) and key in WORDING:
        return TEXT
    return value


def _cell(heading, value):
    if heading in WORDY_COLUMNS:
        return TEXT
    try:
        return unworded(float(value))
    except (TypeError, ValueError):
        return value


def _table(rows):
    headings, *rows = rows
    records = [
        {heading: _cell(heading, value) for heading, value in zip(headings, row, strict=True)}
        for row in rows
    ]
    # Rows about models go by name, since a new candidate may rank anywhere.
    if "aic" in headings:
        records = {record["name"]: record for record in records}
    elif "model" in headings:
        records = {f"{record['model']}, {record['name']}": record for record in records}
    return {"headings": list(headings), "cells": records}


def _workbook(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return {"headings": book.sheetnames} | {sheet.title: _table(sheet.values) for sheet in book}


def described(content):
    """Return what the bytes of a file or an answer hold. A figure gives only its format."""
    for figure_format, signature in FIGURE_SIGNATURES.items():
        if content.startswith(signature):
            return figure_format
    if content.startswith(ZIP_SIGNATURE):
        return _workbook(content)
    if content.startswith(b"{"):
        return unworded(json.loads(content))
    if content.endswith(b"\r\n"):
        return _table(csv.reader(content.decode("utf-8-sig").splitlines()))
    return TEXT if content else None


def interface(openapi):
    """Return an OpenAPI document's routes and schemas, by name."""
    return unworded(openapi["paths"] | openapi["components"]["schemas"])
