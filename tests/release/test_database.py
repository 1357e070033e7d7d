"""A database that a release wrote upgrades with nothing lost, and its service carries on."""

import hmac
import json
import re

import pytest

import kappafit
from kappafit import migrations
from tests.api.samples import csv
from tests.release.databases import DIALECTS, empty_database
from tests.release.recordings import every_release, lost, read_json, read_packed
from tests.servers import serve, until, website

CORRECTED = r"summary\.may_quote_(order|r0) was True and is False$"

# Whatever today's date, the worker is long gone, the webhook is due, and no schedule is.
SET_CLOCKS = """
UPDATE jobs SET heartbeat_at = '2000-01-01 00:00:00.000000'
    WHERE status = 'running' AND heartbeat_at IS NOT NULL;
UPDATE deliveries SET next_attempt_at = '2000-01-01 00:00:00';
UPDATE schedules SET next_run_at = '2999-01-01 00:00:00' WHERE next_run_at IS NOT NULL;
"""


@every_release
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_stored_database_upgrades_whole_and_its_work_goes_on(release, dialect, tmp_path):
    with empty_database(dialect, tmp_path) as database, website() as site:
        site.pages["/hook"] = (200, {}, b"")
        recorded = read_json(release / f"{dialect}.json.gz", site.host)
        database.execute(read_packed(release / f"{dialect}.sql.gz", site.host))
        before = database.rows()
        migrations.upgrade(database.url.replace("postgresql:", "postgresql+psycopg:"))
        assert all(before.values())
        assert lost_but_for_corrections(before, database.rows()) == []

        database.execute(SET_CLOCKS)
        settings = {"KAPPAFIT_DATABASE_URL": database.url, "KAPPAFIT_OUTBOUND_HOSTS": site.host}
        with serve(tmp_path, **settings) as server:
            check_keys(server.http, recorded["keys"])
            server.http.headers["Authorization"] = f"Bearer {recorded['keys']['team']}"
            check_answers(server, recorded)
            check_delivery(site, before)
            check_unfinished_jobs(server.http, recorded)
            check_schedule(server.http, recorded["schedule"], site, recorded["answers"])


def lost_but_for_corrections(old, new, place=""):
    """Release 0.2 let lists quote values that were never checked."""
    return [loss for loss in lost(old, new, place) if not re.search(CORRECTED, loss)]


def check_keys(http, keys):
    assert http.get("/fits").status_code == 401
    for name, status in (("team", 200), ("old", 401)):
        answer = http.get("/fits", headers={"Authorization": f"Bearer {keys[name]}"})
        assert answer.status_code == status


def check_answers(server, recorded):
    for schedule in recorded["answers"]["/schedules"]["items"]:
        del schedule["next_run_at"]
    with kappafit.Client(server.url, recorded["keys"]["team"]) as client:
        for path, answer in recorded["answers"].items():
            assert lost_but_for_corrections(answer, server.http.get(path).json(), path) == []
            if answer.get("result"):
                result = client.job(answer["id"]).result(progress=False)
                assert lost(answer["result"], result.to_dict(), path) == []
        for job in server.http.get("/fits?status=succeeded").json()["items"]:
            r0, summary = job["result"]["r0"], job["summary"]
            assert (r0["quotable"], r0["caveat"]) == (summary["may_quote_r0"], summary["r0_caveat"])
            assert not (r0["quotable"] and r0["interval"] is None)
    again = server.http.post("/analyses", **recorded["repeatable"])
    assert again.headers["location"] == recorded["repeated"]


def check_delivery(site, rows):
    [owed] = rows["deliveries"].values()
    [(_, headers, body)] = until(lambda: site.seen)
    assert json.loads(body)["id"] == owed["job"]
    signed = f"{headers['Kappafit-Timestamp']}.".encode() + body
    signature = hmac.new(b"shared", signed, "sha256").hexdigest()
    assert headers["Kappafit-Signature"] == f"sha256={signature}"


def check_unfinished_jobs(http, recorded):
    for address in recorded["unfinished"]:
        job = http.get(address, params={"wait": 60}).json()
        assert job["status"] == "succeeded", (address, job["error"])


def check_schedule(http, schedule, site, answers):
    """It fetches its source, and fits from where its stored result left off."""
    series = answers["/datasets/cases?version=1"]["series"]
    site.pages["/cases.csv"] = (200, {}, csv(series))
    http.post(f"{schedule}/run").raise_for_status()

    def latest():
        return http.get(f"{schedule}/runs").json()["items"][0]

    until(lambda: latest()["status"] != "pending" or latest()["message"])
    assert (latest()["status"], latest()["dataset_version"]) == ("submitted", 2), latest()
    job = http.get(f"/fits/{latest()['job']}", params={"wait": 60}).json()
    assert job["status"] == "succeeded", job["error"]
    assert job["request"]["warm_start"]
