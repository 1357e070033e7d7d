import contextlib
import gzip
import io
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from kappafit import read_series
from kappafit.reading.download import DownloadError, download

CSV = b"date,cases\n2022-06-01,5\n2022-06-02,6\n"
LARGE = bytes(2**21 + 7)
GZIP = {"content-encoding": "gzip"}
ANSWERS = {
    "/cases": (200, {}, CSV),
    "/packed": (200, GZIP, gzip.compress(CSV)),
    "/swelling": (200, GZIP, gzip.compress(b"0" * 100_000)),
    "/members": (200, GZIP, gzip.compress(CSV[:24]) + gzip.compress(CSV[24:]) + bytes(3)),
    "/cut-member": (200, GZIP, gzip.compress(CSV[:24]) + gzip.compress(CSV[24:])[:-9]),
    "/trailing": (200, GZIP, gzip.compress(CSV[:24]) + CSV[24:]),
    "/large": (200, GZIP, gzip.compress(LARGE) * 2),
    "/cut": (200, {"content-length": "1000"}, CSV),
    "/moved": (302, {"location": "/cases"}, b""),
    "/loop": (302, {"location": "/loop"}, b""),
    "/slow": (200, {}, b""),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.seen.append(path)
        status, headers, body = ANSWERS.get(path, (404, {}, b""))
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        with contextlib.suppress(ConnectionError):
            # No single wait is long, so only a limit on their sum ends this.
            while path == "/slow-headers" and not self.server.closing:
                self.flush_headers()
                self.wfile.write(b"x")
                time.sleep(0.02)
            self.end_headers()
            self.wfile.write(body)
            while path == "/slow":
                self.wfile.write(b"0")
                time.sleep(0.02)


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen, server.url = [], f"http://127.0.0.1:{server.server_port}"
        server.closing = False
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.closing = True
        server.shutdown()


@pytest.mark.parametrize("path", ["/cases", "/packed", "/members", "/moved"])
def test_a_series_is_read_from_a_url(server, path):
    assert read_series(server.url + path).values == [5, 6]


def test_members_larger_than_a_piece_are_whole(server):
    download(file := io.BytesIO(), f"{server.url}/large")
    assert file.getvalue() == LARGE * 2


def test_a_refused_hop_is_never_requested(server):
    def allow(url):
        if url.endswith("/cases"):
            raise PermissionError(url)

    with pytest.raises(PermissionError):
        download(io.BytesIO(), f"{server.url}/moved", allow=allow)
    assert server.seen == ["/moved"]


@pytest.mark.parametrize(
    ("path", "limits", "cause"),
    [
        ("/absent", {}, "404 Not Found"),
        ("/loop", {}, "redirects"),
        ("/cut", {}, "transfer failed"),
        ("/cut-member", {}, "cut short"),
        ("/trailing", {}, "transfer failed"),
        ("/slow-headers", {"timeout": 0.3}, "more than 0.3 seconds"),
        ("/cases", {"bytes": 10}, "larger than"),
        ("/swelling", {"bytes": 1000}, "larger than"),
        ("/slow", {"timeout": 0.3}, "more than 0.3 seconds"),
    ],
)
def test_a_failure_names_its_cause_and_no_secret(server, monkeypatch, path, limits, cause):
    monkeypatch.setattr("kappafit.reading.download.MAX_FILE_BYTES", limits.get("bytes", 10**6))
    url = server.url.replace("//", "//me:secret@") + f"{path}?token=secret"
    with pytest.raises(DownloadError, match=cause) as caught:
        download(io.BytesIO(), url, timeout=limits.get("timeout", 120))
    assert "secret" not in str(caught.value)


def test_only_http_is_fetched(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_bytes(CSV)
    with pytest.raises(DownloadError, match="Only http"):
        download(io.BytesIO(), path.as_uri())
