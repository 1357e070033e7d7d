"""Fetch a file over HTTP, within limits of size and time."""

import ssl
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from functools import cache
from typing import IO

import httpx

from kappafit.errors import KappafitError
from kappafit.schemas.reading import MAX_FILE_BYTES

MAX_REDIRECTS = 10
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32
_PIECE = 2**20


class DownloadError(KappafitError):
    """A file could not be fetched. The message holds no credentials and no query string."""


def download(
    file: IO[bytes], url: str, *, allow: Callable[[str], None] | None = None, timeout: float = 120.0
) -> None:
    """Write the content at an http(s) URL. `allow` sees each hop first, and raises to refuse it.

    httpx limits each wait, but not their sum. So the caller waits for a thread that fetches.
    """
    target, deadline = _parse(url), time.monotonic() + timeout
    outcome: Future[None] = Future()

    def fetch() -> None:
        try:
            _fetch(file, target, allow, deadline)
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    threading.Thread(target=fetch, daemon=True).start()
    if not wait([outcome], timeout).done or isinstance(outcome.exception(), httpx.TimeoutException):
        raise _failure(target, f"it took more than {timeout:g} seconds")
    outcome.result()


def _fetch(
    file: IO[bytes], target: httpx.URL, allow: Callable[[str], None] | None, deadline: float
) -> None:
    headers = {"accept-encoding": "gzip", "user-agent": "kappafit"}
    with httpx.Client(headers=headers, verify=tls_context()) as client:
        for _ in range(MAX_REDIRECTS + 1):
            if target.scheme not in ("http", "https") or not target.host:
                raise DownloadError("Only http:// and https:// addresses can be downloaded.")
            if allow is not None:
                allow(str(target))
            try:
                with client.stream("GET", target, timeout=_time_left(deadline)) as response:
                    if response.next_request is None:
                        return _save(file, response, deadline)
                    target = response.next_request.url
            except httpx.TimeoutException:
                raise
            except EOFError:
                raise _failure(target, "the transfer was cut short") from None
            except (httpx.HTTPError, httpx.InvalidURL, UnicodeError, zlib.error) as error:
                # Only the kind of error is told: its text may quote the whole address.
                raise _failure(target, f"the transfer failed ({type(error).__name__})") from None
    raise _failure(target, f"it redirects more than {MAX_REDIRECTS} times")


def _parse(url: str) -> httpx.URL:
    try:
        return httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError):
        raise DownloadError("The address is not a valid URL. Check its host and port.") from None


def _time_left(deadline: float) -> float:
    left = deadline - time.monotonic()
    if left <= 0:
        raise httpx.TimeoutException("out of time")
    return left


def _save(file: IO[bytes], response: httpx.Response, deadline: float) -> None:
    if not response.is_success:
        status = response.status_code
        phrase = httpx.codes.get_reason_phrase(status)
        raise _failure(response.url, f"the server answered {status} {phrase}".strip())
    packed = response.headers.get("content-encoding", "").lower() in ("gzip", "x-gzip", "deflate")
    size = 0
    for piece in _inflated(response.iter_raw()) if packed else response.iter_raw():
        _time_left(deadline)
        if (size := size + file.write(piece)) > MAX_FILE_BYTES:
            raise _failure(response.url, f"it is larger than the limit of {MAX_FILE_BYTES:,} bytes")


def _inflated(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Every member of a gzip stream, in pieces, so that no chunk grows past a limit unseen."""
    member = zlib.decompressobj(_GZIP_OR_ZLIB)
    for chunk in chunks:
        while chunk:
            if member.eof:
                if not (chunk := chunk.lstrip(b"\0")):  # Zeros may pad a member.
                    yield b""
                    break
                member = zlib.decompressobj(_GZIP_OR_ZLIB)
            yield member.decompress(chunk, _PIECE)
            chunk = member.unused_data if member.eof else member.unconsumed_tail
    if not member.eof:
        raise EOFError


def _failure(url: httpx.URL, cause: str) -> DownloadError:
    public = url.copy_with(userinfo=b"", query=None, fragment=None)
    return DownloadError(f"Could not download {public}: {cause}. Check the address, or try later.")


@cache
def tls_context() -> ssl.SSLContext:
    """Made once, as reading the certificates takes longer than a report."""
    return httpx.create_ssl_context()
