"""Calls computed by a mutrate service, over HTTP."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import httpx

from mutrate.errors import MutrateError, shorten
from mutrate.library.backends import AnswerT, Body, analysis_of
from mutrate.library.convergence import compatible_convergence_errors
from mutrate.schemas.analysis import Analysis, AnalysisRoute, SavedAnalysis
from mutrate.schemas.files import Upload
from mutrate.schemas.media_types import NDJSON, PROBLEM_JSON
from mutrate.schemas.problems import Problem
from mutrate.schemas.upload_names import filename_for


@dataclass(frozen=True)
class Remote:
    """The backend that posts a request to the service at `url`."""

    url: str
    http: httpx.Client
    on_progress: Callable[[int, int], None] | None

    def answer(
        self, answer_type: type[AnswerT], route: str, body: Body, upload: Upload | None = None
    ) -> AnswerT:
        """Return the route's answer to this request, as an `answer_type`."""
        return answer_type.model_validate_json(self._post(route, body, upload))

    def answer_for_files(
        self, answer_type: type[AnswerT], route: str, body: Body, upload: Upload
    ) -> tuple[AnswerT, Analysis]:
        """Return the answer of a route that takes files, and the analysis that they make.

        The answer lacks the counts, so the files are read here too, but not fitted.
        """
        return self.answer(answer_type, route, body, upload), analysis_of(route, body, upload)

    def document(self, route: str, body: Body) -> bytes:
        """Return the file that the route answers with: a figure, or a template."""
        return self._post(route, body, upload=None)

    def rerun(
        self, answer_types: Mapping[AnalysisRoute, type[AnswerT]], upload: Upload
    ) -> tuple[AnswerT, Analysis]:
        """Return a saved workbook's answer, as the type for its route, and its analysis."""
        analysis = self.answer(SavedAnalysis, "/analysis/open", {}, upload)
        return self.answer(answer_types[analysis.route], "/analysis/rerun", {}, upload), analysis

    def _post(self, route: str, body: Body, upload: Upload | None) -> bytes:
        """Return the content of the service's answer, or raise its refusal."""
        url = self.url.rstrip("/") + route
        payload = _json_payload(body) if upload is None else _form_payload(body, upload)
        try:
            with (
                compatible_convergence_errors(),
                self.http.stream("POST", url, **payload) as response,
            ):
                return self._read_response(response)
        # A ValueError or a KeyError means that what answered was not a mutrate service.
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, KeyError) as error:
            detail = f"No answer from a mutrate service at {self.url}: {error}"
            raise MutrateError("no_answer", detail) from None

    def _read_response(self, response: httpx.Response) -> bytes:
        """Return the answer, whether it comes at once or at the end of a stream of progress."""
        content_type = response.headers.get("content-type", "")
        media_type = content_type.partition(";")[0]
        if media_type == PROBLEM_JSON:
            raise Problem.model_validate_json(response.read()).exception()
        if not response.is_success or media_type.startswith("text/"):
            raise ValueError(f"status {response.status_code}, {shorten(media_type)}")
        if media_type == NDJSON:
            return self._follow_stream(response)
        return response.read()

    def _follow_stream(self, response: httpx.Response) -> bytes:
        """Report each line of progress, and return the result that the last line holds."""
        for line in _lines(response):
            message = json.loads(line)
            if "error" in message:
                raise Problem.model_validate(message["error"]).exception()
            if "result" in message:
                return json.dumps(message["result"]).encode()
            if self.on_progress:
                self.on_progress(message["done"], message["total"])
        raise ValueError("the stream ended early")


def _lines(response: httpx.Response) -> Iterator[bytearray]:
    """Yield each whole line of the response as it arrives.

    httpx's `iter_lines` would also split at the Unicode line separators that a name may hold.
    """
    unfinished_line = bytearray()
    for chunk in response.iter_bytes():
        *line_ends, next_line_start = chunk.split(b"\n")
        for line_end in line_ends:
            yield unfinished_line + line_end
            unfinished_line.clear()
        unfinished_line += next_line_start


def _to_json(value: object) -> str:
    """Return JSON. What JSON cannot hold is sent in words, for the service to refuse by field."""
    return json.dumps(value, default=repr)


def _json_payload(body: Body) -> dict[str, Any]:
    """Return httpx's arguments that send the request as JSON."""
    return {"content": _to_json(body), "headers": {"Content-Type": "application/json"}}


def _form_payload(options: Body, upload: Upload) -> dict[str, Any]:
    """Return httpx's arguments that send the files as a form, with a text field for each option."""
    parts = [*(("file", file) for file in upload.files), *upload.extras.items()]
    files = [(field, (filename_for(file.name), file.content)) for field, file in parts]
    fields = {
        name: value if isinstance(value, str) else _to_json(value)
        for name, value in options.items()
    }
    return {"files": files, "data": fields}
