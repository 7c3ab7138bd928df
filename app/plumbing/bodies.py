"""Reading a request's body within the limits: bytes, JSON, or an uploaded file."""

import asyncio
import json
import re
from collections import Counter
from typing import Any

import numpy as np
from fastapi import Request
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from mutrate.errors import InputError, StalledError, shorten
from mutrate.schemas.files import Upload
from mutrate.settings import Settings

ARRIVAL_SECONDS = 120
MOST_KEYS = 100  # in one JSON object; no schema has half as many
# Objects, lists and keys, each far dearer in memory than in bytes.
PARTS_PER_SAMPLE, SPARE_PARTS = 100, 1000
_STRINGS = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


async def read_bytes(request: Request, settings: Settings) -> None:
    """Leaves the body where Starlette keeps it. A chunked one is refused as it passes the limit."""

    def check(size: int) -> None:
        settings.check("body_bytes", size, "bytes in the request", "Send less at a time.")

    declared = request.headers.get("content-length", "")
    check(int(declared[:30]) if declared.isdecimal() else 0)
    body = bytearray()
    try:
        async with asyncio.timeout(ARRIVAL_SECONDS):
            async for chunk in request.stream():
                check(len(body) + len(chunk))
                body += chunk
    except (TimeoutError, ClientDisconnect):
        raise StalledError(
            "request_incomplete", f"The body did not arrive whole within {ARRIVAL_SECONDS} s."
        ) from None
    request._body = bytes(body)


def _check_structure(body: bytes, settings: Settings) -> None:
    if (
        body.count(b"[") + body.count(b"{") <= settings.max_json_depth
        and body.count(b":") <= SPARE_PARTS
    ):
        return
    bare = _STRINGS.sub(b"", body)
    brackets = np.frombuffer(bare.translate(None, _NOT_BRACKETS), np.uint8)
    steps = (brackets & 2).astype(np.int8) - 1  # that bit is set in [ and {, and clear in ] and }
    depth = int(steps.cumsum(dtype=np.int32).max(initial=0))
    settings.check("json_depth", depth, "levels of JSON nesting", "No request needs more than 5.")
    parts = brackets.size // 2 + bare.count(b":") - SPARE_PARTS
    settings.check(
        "samples",
        parts / PARTS_PER_SAMPLE,
        "samples' worth of JSON objects and lists",
        "Send fewer at a time.",
    )


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MOST_KEYS:
        raise InputError(
            "invalid_input",
            f"An object has {len(pairs):,} fields. /docs lists the few that exist.",
            "body",
        )
    if len(found := dict(pairs)) < len(pairs):
        name = shorten(Counter(name for name, _ in pairs).most_common(1)[0][0])
        raise InputError("invalid_input", f"{name} is given twice. Give it once.", name)
    return found


async def read_json(request: Request, settings: Settings) -> None:
    """Leaves the parsed body where Starlette keeps it, for FastAPI to validate."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json":
        detail = (
            "Send JSON, with the header 'Content-Type: application/json'. Files go to"
            " /estimate/file or /compare/file."
        )
        raise InputError("invalid_json", detail, "body")
    body = await request.body()
    _check_structure(body, settings)
    try:
        request._json = json.loads(body.decode("utf-8-sig"), object_pairs_hook=_object)
    except (ValueError, RecursionError) as error:
        raise InputError(
            "invalid_json", f"The body is not valid JSON: {shorten(error, 120)}.", "body"
        ) from None


async def _parts(request: Request) -> list[tuple[str, bytes, bool]]:
    """Each part of a form: its name, its bytes, and whether it has a file name."""
    # A part with no file name is decoded as text. Latin-1 gives its bytes back unchanged.
    headers = Headers({"content-type": request.headers["content-type"] + "; charset=latin-1"})
    size = len(await request.body())
    try:
        form = await MultiPartParser(
            headers, request.stream(), max_files=2, max_fields=MOST_KEYS, max_part_size=size
        ).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        detail = f"The multipart body cannot be read: {shorten(error, 120)}"
        raise InputError("invalid_input", detail, "body") from None
    parts = [
        (name, part.encode("latin-1"), False)
        if isinstance(part, str)
        else (name, await part.read(), bool(part.filename))
        for name, part in form.multi_items()
    ]
    await form.close()
    return parts


async def read_upload(request: Request) -> tuple[Upload, list[tuple[str, str]]]:
    """The file and its options: multipart, or the raw body with options in the query."""
    options = request.query_params.multi_items()
    if not request.headers.get("content-type", "").lower().startswith("multipart/"):
        return Upload(await request.body()), options
    files: dict[str, bytes] = {}
    for name, content, is_file in await _parts(request):
        if name in files or (is_file and name not in ("file", "totals")):
            detail = "Send one 'file', and at most one 'totals'."
            raise InputError("invalid_input", detail, shorten(name))
        if name not in ("file", "totals"):
            options.append((name, content.decode(errors="replace")))
        elif content or is_file:  # a form sends its empty file fields too
            files[name] = content
    if "file" not in files:
        raise InputError(
            "invalid_input", "The form has no 'file'. Send the counts under that name.", "file"
        )
    return Upload(files["file"], files.get("totals")), options
