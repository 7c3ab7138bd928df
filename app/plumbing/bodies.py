"""Reading a request's body within the limits: bytes, JSON, or an uploaded file."""

import asyncio
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from fastapi import Request
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.requests import ClientDisconnect

from app.plumbing.pools import Control
from mutrate.errors import InputError, StalledError, shorten
from mutrate.schemas.files import MOST_FILES, File, Upload
from mutrate.schemas.text import validated
from mutrate.schemas.upload_names import FORM_ESCAPES, name_from
from mutrate.settings import Settings

ARRIVAL_SECONDS = 120
LONG_BODY = 200_000  # bytes
MOST_KEYS = 100  # in one JSON object; no schema has half as many
# Objects, lists and keys, each far dearer in memory than in bytes.
PARTS_PER_SAMPLE, SPARE_PARTS = 100, 1000
_STRINGS = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Received(Request):
    """A request whose body has been read within the limits, and perhaps parsed."""

    content, parsed = b"", cast(Any, None)

    async def body(self) -> bytes:
        return self.content

    async def json(self) -> Any:
        return self.parsed


async def receive(request: Request, settings: Settings) -> Received:
    """A chunked body is refused as it passes the limit."""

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
    received = Received(request.scope, request.receive)
    received.content = bytes(body)
    return received


def _without_strings(body: bytes) -> bytearray:
    """Return the JSON between its strings. `re.sub` would hold 160 bytes for each of them."""
    bare = bytearray()
    start = 0
    for string in _STRINGS.finditer(body):
        bare += body[start : string.start()]
        start = string.end()
    return bare + body[start:]


def _check_structure(body: bytes, settings: Settings) -> None:
    if (
        body.count(b"[") + body.count(b"{") <= settings.max_json_depth
        and body.count(b":") <= SPARE_PARTS
    ):
        return
    bare = _without_strings(body)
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


def _parse(body: bytes, settings: Settings, **hooks: Any) -> Any:
    """Return a body's JSON, in which only `exclude` may have a key for each sample."""
    _check_structure(body, settings)
    large_objects: dict[int, dict[str, Any]] = {}  # by their identity

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):
            name = shorten(Counter(name for name, _ in pairs).most_common(1)[0][0])
            raise InputError("invalid_input", f"{name} is given twice. Give it once.", name)
        if len(fields) > MOST_KEYS:
            large_objects[id(fields)] = fields
        if exclusions := large_objects.pop(id(fields.get("exclude")), None):
            settings.check("samples", len(exclusions), "exclusions", "Send fewer.", "exclude")
        return fields

    try:
        parsed = json.loads(body.decode("utf-8-sig"), object_pairs_hook=as_object, **hooks)
    except (ValueError, RecursionError) as error:
        detail = f"The body is not valid JSON: {shorten(error, 120)}."
        raise InputError("invalid_json", detail, "body") from None
    if large_objects:
        n_fields = max(map(len, large_objects.values()))
        detail = (
            f"An object is too large: it has {n_fields:,} fields, and the limit is {MOST_KEYS}."
            " /docs lists the few that exist."
        )
        raise InputError("invalid_input", detail, "body")
    return parsed


def _yielding(convert: Callable[[str], object]) -> Callable[[str], object]:
    """A call into Python for each number lets other threads run, as the parser alone would not."""
    return lambda text: convert(text)


async def read_json(request: Received, schema: Any, settings: Settings) -> None:
    """For FastAPI to validate. A long body is parsed and validated away from the event loop."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json":
        detail = (
            "Send JSON, with the header 'Content-Type: application/json'. Files go to a route that"
            " ends in /file, such as /estimate/file."
        )
        raise InputError("invalid_json", detail, "body")
    if len(request.content) <= LONG_BODY:
        request.parsed = _parse(request.content, settings)
        return
    hooks = {"parse_int": _yielding(int), "parse_float": _yielding(float)}
    request.parsed = await request.app.state.medium.submit(
        lambda: validated(schema, _parse(request.content, settings, **hooks)), Control()
    )


async def _parts(request: Request) -> list[tuple[str, bytes, str]]:
    """Each part of a form: its name, its bytes, and its `filename` as it was sent.

    Starlette's own parser would decode a part that has no file name, and spool the others to disk.
    """
    found: list[dict[str, bytearray]] = []

    def collect(what: str) -> Callable[[bytes, int, int], None]:
        return lambda data, start, end: found[-1][what].extend(data[start:end])

    def begin() -> None:
        if len(found) > MOST_FILES + MOST_KEYS:
            raise ValueError(f"it has over {len(found)} parts")
        found.append(defaultdict(bytearray))

    def end_header() -> None:
        part = found[-1]
        part[":" + part.pop("field", b"").decode("latin-1").lower()] = part.pop(
            "value", bytearray()
        )

    try:
        parser = MultipartParser(
            parse_options_header(request.headers["content-type"])[1][b"boundary"],
            {
                "on_part_begin": begin,
                "on_header_field": collect("field"),
                "on_header_value": collect("value"),
                "on_header_end": end_header,
                "on_part_data": collect("data"),
            },
        )
        parser.write(await request.body())
        named = [parse_options_header(bytes(part[":content-disposition"]))[1] for part in found]
        return [
            (
                names[b"name"].decode(errors="replace"),
                bytes(part["data"]),
                names.get(b"filename", b"").decode(errors="replace"),
            )
            for names, part in zip(named, found, strict=True)
        ]
    except (ValueError, LookupError) as error:
        cause = f"it has no {error.args[0].decode()}" if isinstance(error, KeyError) else error
        detail = f"The multipart body cannot be read: {shorten(cause, 120)}."
        raise InputError("invalid_input", detail, "body") from None


async def read_upload(request: Request) -> tuple[Upload, list[tuple[str, str]]]:
    """The file and its options: multipart, or the raw body with options in the query."""
    options = request.query_params.multi_items()
    if not request.headers.get("content-type", "").lower().startswith("multipart/"):
        return Upload([File("file", await request.body())]), options
    files: dict[str, list[File]] = {"file": [], "totals": [], "classes": []}
    parts = await _parts(request)
    # Earlier releases left %22 in a name, so a reference or a saved mapping may spell it that way.
    option_texts = [text for _, text in options]
    option_texts += [content.decode("latin-1") for name, content, _ in parts if name not in files]
    keeps_escapes = any(map(FORM_ESCAPES.search, option_texts))
    for name, content, filename in parts:
        file_name = name_from(filename, keeps_escapes=keeps_escapes)
        is_second = name != "file" and files.get(name)
        if is_second or (file_name and name not in (*files, "mapping")):
            detail = (
                "Send each sheet of counts as 'file', with at most one each of 'totals', 'classes'"
                " and 'mapping'."
            )
            raise InputError("invalid_input", detail, shorten(name))
        is_tally = name == "classes" and not file_name and content.lstrip().startswith(b"{")
        if name not in files or is_tally:
            options.append((name, content.decode("utf-8-sig", errors="replace")))
        elif content or file_name:  # a form sends its empty file fields too
            files[name].append(File(file_name or name, content))
    if not files["file"]:
        detail = "The form has no 'file'. Send the counts under that name."
        raise InputError("invalid_input", detail, "file")
    totals, classes = (next(iter(files[name]), None) for name in ("totals", "classes"))
    return Upload(files["file"], totals, classes), options
