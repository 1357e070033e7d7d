"""HTTP to the service, with safe retries and typed errors."""

import os
import time
import uuid
from typing import Any, TypeVar
from urllib.parse import quote

import httpx

from kappafit.client.errors import AuthenticationError, NotFoundError, ServiceError
from kappafit.errors import InputError, invalid
from kappafit.schemas.base import Schema
from kappafit.schemas.job import FieldProblem

_Answer = TypeVar("_Answer", bound=Schema)

TIMEOUT, RETRIES = 60.0, 4
_DEFAULT_URL = "http://localhost:8000"
_REFUSED_FOR_NOW, _LOST_BY_A_PROXY = (429, 503), (502, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 30.0
_LIMITS = httpx.Limits(max_connections=100, max_keepalive_connections=20, keepalive_expiry=2)
"""A proxy, or version 0.1, may close a connection after 5 idle seconds and lose a request."""
_HARMLESS_POSTS = ("/cancel", "/previews")
_UNREACHED = "Check the address, or start the service with `kappafit serve`."
_UNANSWERED = "The request may have been carried out, so check that before you send it again."
_ERRORS = {401: AuthenticationError, 403: AuthenticationError, 404: NotFoundError}


class Connection:
    def __init__(
        self,
        url: str | None,
        api_key: str | None = None,
        timeout: float = TIMEOUT,
        retries: int = RETRIES,
    ) -> None:
        self.url = (url or os.environ.get("KAPPAFIT_URL") or _DEFAULT_URL).rstrip("/")
        if not _is_address(self.url):
            raise invalid("url", f"is '{self.url}'. Write it like '{_DEFAULT_URL}'.")
        key = (api_key or os.environ.get("KAPPAFIT_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("api_key", "The API key has a stray character in it. Copy it again.")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self._http = httpx.Client(
            base_url=self.url, headers=headers, timeout=timeout, limits=_LIMITS
        )
        self._retries = retries

    def close(self) -> None:
        self._http.close()

    def send(self, method: str, path: str, once: bool = False, **content: Any) -> httpx.Response:
        """With `once`, every attempt carries one key, by which the service makes a single job."""
        headers = {"Idempotency-Key": uuid.uuid4().hex} if once else {}
        repeatable = once or method != "POST" or path.endswith(_HARMLESS_POSTS)
        if "params" in content:
            content["params"] = {k: v for k, v in content["params"].items() if v is not None}
        attempt = 0
        while True:
            pause = _FIRST_PAUSE * 2**attempt
            try:
                response = self._http.request(method, path, headers=headers, **content)
            except httpx.TransportError as error:
                unsent = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
                may_repeat = repeatable or unsent
                if not may_repeat or attempt >= self._retries:
                    advice = _UNREACHED if may_repeat else _UNANSWERED
                    raise ServiceError(f"No answer from {self.url}: {error}. {advice}") from error
            else:
                if response.is_success:
                    return response
                passing = _REFUSED_FOR_NOW + (_LOST_BY_A_PROXY if repeatable else ())
                if response.status_code not in passing or attempt >= self._retries:
                    raise _error(response)
                asked = response.headers.get("Retry-After", "")
                pause = float(asked) if asked.isdecimal() else pause
            time.sleep(min(pause, _LONGEST_PAUSE))
            attempt += 1

    def json(self, method: str, path: str, **content: Any) -> Any:
        response = self.send(method, path, **content)
        try:
            return response.json()
        except ValueError:
            raise ServiceError(
                f"{self.url} does not answer like kappafit. Check the address.",
                response.status_code,
            ) from None

    def read(self, schema: type[_Answer], method: str, path: str, **content: Any) -> _Answer:
        """An answer, which from a later release of the service may have more fields."""
        return schema.parse(self.json(method, path, **content), lenient=True)

    def items(self, path: str, limit: int | None = None, /, **filters: Any) -> list[dict[str, Any]]:
        """The first `limit` of a list, or all of it, page after page."""
        found: list[dict[str, Any]] = []
        cursor = None
        while limit is None or len(found) < limit:
            page = self.json("GET", path, params=filters | {"cursor": cursor})
            found += page["items"]
            if (cursor := page["next"]) is None:
                break
        return found[:limit]


def address(*steps: object) -> str:
    """A path in which a user's name stays one step."""
    for step in map(str, steps):
        if "/" in step or not step.strip("."):
            raise InputError("name", f"'{step}' cannot be a name or an id. Give one with no slash.")
    return "".join(f"/{quote(str(step), safe='')}" for step in steps)


def _is_address(url: str) -> bool:
    try:
        parsed = httpx.URL(url)
        return parsed.scheme in ("http", "https") and bool(parsed.host)
    except (httpx.InvalidURL, UnicodeError):
        return False


def _error(response: httpx.Response) -> Exception:
    status = response.status_code
    is_problem = "problem+json" in response.headers.get("Content-Type", "")
    problem = response.json() if is_problem else {}
    message = problem.get("detail") or f"{response.url} answered {status} {response.reason_phrase}."
    if status in (413, 422):
        whole = {"field": "", "message": message, "parts": problem.get("parts")}
        errors = problem.get("errors") or [whole]
        first, *more = (FieldProblem.parse(each, lenient=True).problem for each in errors)
        return InputError(*first, *more)
    if status == 401:
        message += " A client takes it as api_key=..., or from KAPPAFIT_API_KEY."
    return _ERRORS.get(status, ServiceError)(message, status)
