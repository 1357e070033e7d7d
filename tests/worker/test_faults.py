import json
import time
from collections import Counter

from tests.api.samples import ENDLESS, QUICK, finished, started
from tests.servers import Server, backends, serve, until, worker


def listed(http, status):
    return http.get(f"/fits?brief=true&limit=1000&status={status}").json()["items"]


def test_a_hundred_jobs_each_succeed_once_whatever_dies(tmp_path):
    with (
        backends(tmp_path, KAPPAFIT_HEARTBEAT_TIMEOUT=5) as (postgres, redis, env),
        worker(tmp_path, env, concurrency=2) as workers,
        Server(["api"], tmp_path, env) as api,
    ):
        http, ids = api.http, []

        def submit(count):
            for _ in range(count):
                answer = http.post("/fits", json=QUICK | {"seed": len(ids)})
                assert answer.status_code == 202
                ids.append(answer.json()["id"])

        def children():
            return workers.process.children()

        finished(http, "simulations", {"model": "sir"})
        submit(20)
        children()[0].kill()
        submit(20)
        redis.kill()
        submit(10)
        assert http.get("/readyz").json()["status"] == "degraded"
        redis.start()
        assert http.get(f"/fits/{ids[-1]}?wait=100").json()["status"] == "succeeded"

        submit(20)
        postgres.kill()
        down = http.post("/fits", json=QUICK)
        assert (down.status_code, down.headers["retry-after"]) == (503, "5")
        postgres.start()
        submit(15)

        endless = started(http, ENDLESS)
        submit(15)
        workers.kill()
        api.kill()
        workers.start()
        api.start()
        until(lambda: http.get(endless).json()["attempts"] > 1)
        until(lambda: len(listed(http, "succeeded")) == 100)
        assert sorted(job["id"] for job in listed(http, "succeeded")) == sorted(ids)

        workers.stop()
        assert http.get(endless).json()["status"] == "queued"
    lines = [json.loads(line) for line in workers.log.read_text().splitlines()]
    results = Counter(line["job"] for line in lines if line["message"] == "job succeeded")
    assert max(results.values()) == 1


def test_a_worker_whose_every_job_ends_while_redis_is_away_takes_jobs_again(tmp_path):
    with (
        backends(tmp_path, KAPPAFIT_HEARTBEAT_TIMEOUT=3) as (_, redis, env),
        worker(tmp_path, env, concurrency=1) as workers,
        Server(["api"], tmp_path, env) as api,
    ):
        http = api.http
        for killed in (False, True):
            endless = started(http, ENDLESS)
            redis.kill()
            if killed:
                workers.process.children()[0].kill()
            http.post(f"{endless}/cancel")
            sign = "WorkerLostError" if killed else "job stopped"
            until(lambda sign=sign: sign in workers.log.read_text())
            # The acknowledgement follows the job's end by a moment.
            time.sleep(1)
            redis.start()
            assert http.post("/fits?wait=30", json=QUICK).json()["status"] == "succeeded"


def test_the_embedded_service_survives_a_kill_and_hands_back_on_shutdown(tmp_path):
    with serve(tmp_path, KAPPAFIT_HEARTBEAT_TIMEOUT=3) as server:
        http = server.http
        endless = started(http, ENDLESS)
        waiting = [http.post("/fits", json=QUICK).headers["location"] for _ in range(5)]
        server.kill()
        server.start()
        until(lambda: http.get(endless).json()["attempts"] > 1)
        children = server.process.children()
        server.stop()
        assert not any(child.is_running() for child in children)
        assert "job stopped" in server.log.read_text()
        server.env["KAPPAFIT_TIME_LIMIT"] = "3"
        server.start()
        assert http.get(f"{endless}?wait=100").json()["error"]["code"] == "time_limit"
        for address in waiting:
            assert http.get(f"{address}?wait=100").json()["status"] == "succeeded"
