import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import kappafit
from kappafit.client.connection import Connection
from kappafit.client.job import RemoteJob
from kappafit.library.jobs import KINDS
from kappafit.schemas.job import Job

DROP = None


@pytest.fixture
def scripted():
    """A server that gives the listed statuses in turn, and notes each request's headers."""
    statuses, seen = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            seen.append(self.headers)
            if (status := statuses.pop(0)) is DROP:
                return
            self.send_response(status)
            self.send_header("Content-Type", "application/problem+json")
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(json.dumps({"detail": "the server's words"}).encode())

        do_GET = do_POST

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield Connection(f"http://127.0.0.1:{server.server_port}", "secret", 30, 3), statuses, seen
        server.shutdown()


def test_a_job_is_resent_under_one_key(scripted):
    connection, statuses, seen = scripted
    statuses += [DROP, 503, 429, 202, 202]
    connection.send("POST", "/fits", once=True)
    connection.send("POST", "/fits", once=True)
    keys = [headers["Idempotency-Key"] for headers in seen]
    assert len(set(keys[:4])) == 1
    assert keys[4] != keys[0]
    assert seen[0]["Authorization"] == "Bearer secret"


@pytest.mark.parametrize("status", [DROP, 504])
def test_a_post_that_may_have_acted_is_not_resent(scripted, status):
    connection, statuses, seen = scripted
    statuses += [status, 201]
    with pytest.raises(kappafit.ServiceError):
        connection.send("POST", "/schedules")
    assert len(seen) == 1


@pytest.mark.parametrize("path", ["/fits/abc123/cancel", "/previews"])
def test_a_post_that_does_no_harm_twice_is_resent(scripted, path):
    connection, statuses, _ = scripted
    statuses += [DROP, 200]
    assert connection.send("POST", path).status_code == 200


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ([401], kappafit.AuthenticationError),
        ([404], kappafit.NotFoundError),
        ([422], kappafit.InputError),
        ([503] * 4, kappafit.ServiceError),
    ],
)
def test_refusals_are_typed_and_carry_the_message(scripted, answers, error):
    connection, statuses, _ = scripted
    statuses += answers
    with pytest.raises(error, match="the server's words"):
        connection.send("POST", "/fits", once=True)
    assert not statuses


def test_a_lost_service_does_not_lose_the_jobs_id(scripted):
    connection, statuses, _ = scripted
    statuses += [503] * 4
    job = RemoteJob(connection, KINDS["fit"], Job.model_construct(id="abc123"))
    with pytest.raises(kappafit.ServiceError, match=r"reattach.*abc123"):
        job.status()
