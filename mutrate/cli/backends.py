"""Where a command computes: here, through the API's own services, or on a server."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

import httpx
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from mutrate.errors import MutrateError, shorten
from mutrate.schemas.fields import Answer, Request
from mutrate.schemas.files import Upload
from mutrate.schemas.media_types import NDJSON, PROBLEM_JSON
from mutrate.services.job import Job
from mutrate.settings import Settings
from mutrate.stats import progress

A = TypeVar("A", bound=Answer)
CONNECT_SECONDS = 10


class Bar:
    """A progress bar on a terminal's standard error, once the work has lasted half a second."""

    def __init__(self) -> None:
        self._bar = tqdm(total=0, delay=0.5, disable=None, leave=False, unit="")

    def checkpoint(self) -> None:
        """Ctrl-C needs no help here."""

    def expect(self, steps: int) -> None:
        self._bar.total = (self._bar.total or 0) + steps

    def advance(self) -> None:
        self._bar.update()

    def show(self, done: int, total: int) -> None:
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        self._bar.close()


@dataclass(frozen=True)
class Call:
    """One operation, by both of its names."""

    route: str
    service: Callable[..., Job[Any]]
    request: Request
    upload: Upload | None = None


@dataclass(frozen=True)
class Local:
    settings: Settings

    def _run(self, call: Call) -> Any:
        uploads = [call.upload] if call.upload else []
        with closing(Bar()) as bar, progress.watched(bar), threadpool_limits(1):
            return call.service(*uploads, call.request, self.settings).run()

    def answer(self, call: Call, _: type[A]) -> A:
        answer: A = self._run(call)
        return answer

    def figure(self, call: Call) -> bytes:
        return bytes(self._run(call).content)


@dataclass(frozen=True)
class Remote:
    url: str
    api_key: str | None

    def _post(self, call: Call) -> bytes:
        body = call.request.model_dump(exclude_unset=True, exclude_none=True)
        sent: dict[str, Any] = {"json": body}
        if call.upload:
            sent = {
                "files": {
                    name: (name, content)
                    for name, content in vars(call.upload).items()
                    if content is not None
                },
                "data": {
                    name: value if isinstance(value, str) else json.dumps(value)
                    for name, value in body.items()
                },
            }
        headers = {"Accept": NDJSON} | ({"X-API-Key": self.api_key} if self.api_key else {})
        timeout = httpx.Timeout(None, connect=CONNECT_SECONDS)
        try:
            with httpx.stream(
                "POST", self.url.rstrip("/") + call.route, headers=headers, timeout=timeout, **sent
            ) as response:
                return self._content(response)
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, KeyError) as error:
            raise MutrateError(
                "no_answer", f"No answer from a mutrate service at {self.url}: {error}"
            ) from None

    @staticmethod
    def _content(response: httpx.Response) -> bytes:
        media_type = response.headers.get("content-type", "").partition(";")[0]
        if media_type == PROBLEM_JSON:
            problem = json.loads(response.read())
            raise MutrateError(problem["code"], problem["detail"])
        if not response.is_success or media_type.startswith("text/"):
            raise ValueError(f"status {response.status_code}, {shorten(media_type)}")
        if media_type != NDJSON:
            return response.read()
        with closing(Bar()) as bar:
            for line in map(json.loads, response.iter_lines()):
                if "error" in line:
                    raise MutrateError(line["error"]["code"], line["error"]["detail"])
                if "result" in line:
                    return json.dumps(line["result"]).encode()
                bar.show(line["done"], line["total"])
        raise ValueError("the stream ended early")

    def answer(self, call: Call, schema: type[A]) -> A:
        return schema.model_validate_json(self._post(call))

    def figure(self, call: Call) -> bytes:
        return self._post(call)


Backend = Local | Remote
