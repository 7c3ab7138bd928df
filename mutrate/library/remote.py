"""Calls computed by a mutrate service, over HTTP."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import httpx

from mutrate.errors import MutrateError, shorten
from mutrate.library.backends import A, Body
from mutrate.schemas.files import Upload
from mutrate.schemas.media_types import NDJSON, PROBLEM_JSON
from mutrate.schemas.problems import Problem


def _json(value: object) -> str:
    """What JSON cannot hold is sent in words, for the service to refuse by its field."""
    return json.dumps(value, default=repr)


@dataclass(frozen=True)
class Remote:
    url: str
    http: httpx.Client
    on_progress: Callable[[int, int], None] | None

    def answer(self, kind: type[A], route: str, body: Body, upload: Upload | None = None) -> A:
        return kind.model_validate_json(self._post(route, body, upload))

    def figure(self, route: str, body: Body) -> bytes:
        return self._post(route, body, None)

    def _post(self, route: str, body: Body, upload: Upload | None) -> bytes:
        sent: dict[str, Any] = {
            "content": _json(body),
            "headers": {"Content-Type": "application/json"},
        }
        if upload:
            sent = {
                "files": [
                    (part, (each.name, each.content))
                    for part, files in (("file", upload.files), ("totals", [upload.totals]))
                    for each in files
                    if each
                ],
                "data": {
                    name: each if isinstance(each, str) else _json(each)
                    for name, each in body.items()
                },
            }
        try:
            with self.http.stream("POST", self.url.rstrip("/") + route, **sent) as response:
                return self._content(response)
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, KeyError) as error:
            detail = f"No answer from a mutrate service at {self.url}: {error}"
            raise MutrateError("no_answer", detail) from None

    def _content(self, response: httpx.Response) -> bytes:
        media_type = response.headers.get("content-type", "").partition(";")[0]
        if media_type == PROBLEM_JSON:
            raise Problem.model_validate_json(response.read()).exception()
        if not response.is_success or media_type.startswith("text/"):
            raise ValueError(f"status {response.status_code}, {shorten(media_type)}")
        if media_type != NDJSON:
            return response.read()
        # Not `iter_lines`, which also splits at the Unicode line separators that a name may hold.
        pending = bytearray()
        for chunk in response.iter_bytes():
            *ends, rest = chunk.split(b"\n")
            for end in ends:
                line, pending = json.loads(pending + end), bytearray()
                if "error" in line:
                    raise Problem.model_validate(line["error"]).exception()
                if "result" in line:
                    return json.dumps(line["result"]).encode()
                if self.on_progress:
                    self.on_progress(line["done"], line["total"])
            pending += rest
        raise ValueError("the stream ended early")
