"""Fetch a file over HTTP, within limits of size and time."""

import time
import zlib
from collections.abc import Callable

import httpx

from kappafit.errors import KappafitError
from kappafit.schemas.reading import MAX_FILE_BYTES

MAX_REDIRECTS = 10
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


class DownloadError(KappafitError):
    """A file could not be fetched. The message holds no credentials and no query string."""


def download(
    url: str,
    *,
    allow: Callable[[str], None] | None = None,
    max_bytes: int = MAX_FILE_BYTES,
    timeout: float = 120.0,
) -> bytes:
    """The content at an http(s) URL. `allow` sees each hop first, and raises to refuse it."""
    deadline = time.monotonic() + timeout
    target = _parse(url)
    with httpx.Client(headers={"accept-encoding": "gzip", "user-agent": "kappafit"}) as client:
        for _ in range(MAX_REDIRECTS + 1):
            if target.scheme not in ("http", "https") or not target.host:
                raise DownloadError("Only http:// and https:// addresses can be downloaded.")
            if allow is not None:
                allow(str(target))
            try:
                with client.stream("GET", target, timeout=_time_left(deadline)) as response:
                    if response.next_request is None:
                        return _body(response, max_bytes, deadline)
                    target = response.next_request.url
            except httpx.TimeoutException:
                raise _failure(target, f"it took more than {timeout:g} seconds") from None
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


def _body(response: httpx.Response, max_bytes: int, deadline: float) -> bytes:
    if not response.is_success:
        status = response.status_code
        phrase = httpx.codes.get_reason_phrase(status)
        raise _failure(response.url, f"the server answered {status} {phrase}".strip())
    # Inflated here, not by httpx, so that one small chunk cannot grow past the limit unseen.
    packed = response.headers.get("content-encoding", "").lower() in ("gzip", "deflate")
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    body = bytearray()
    for chunk in response.iter_raw():
        _time_left(deadline)
        body += inflater.decompress(chunk, max_bytes + 1 - len(body)) if packed else chunk
        if len(body) > max_bytes:
            raise _failure(response.url, f"it is larger than the limit of {max_bytes:,} bytes")
    if packed and not inflater.eof:
        raise _failure(response.url, "the transfer was cut short")
    return bytes(body)


def _failure(url: httpx.URL, cause: str) -> DownloadError:
    public = url.copy_with(userinfo=b"", query=None, fragment=None)
    return DownloadError(f"Could not download {public}: {cause}. Check the address, or try later.")
