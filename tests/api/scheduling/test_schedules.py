import contextlib
import hmac
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from kappafit.api.offload import Offload
from kappafit.api.scheduling.scheduler import Scheduler
from kappafit.api.timetable import next_due
from kappafit.store import keys, schedules, upkeep
from kappafit.store.tables import ScheduleRow, now
from kappafit.worker.background import running
from tests.api.samples import QUICK, SERIES, csv, finished
from tests.servers import serve, until, website

YEARLY = "0 6 1 1 *"


@pytest.fixture(scope="module")
def http(tmp_path_factory, site):
    settings = {"KAPPAFIT_OUTBOUND_HOSTS": site.host, "KAPPAFIT_RETRY_DELAY": 1}
    with serve(tmp_path_factory.mktemp("schedules"), **settings) as server:
        yield server.http


def create(http, site, name, **fields):
    fit = QUICK | {"series": {"dataset": name}, "test_days": 2}
    created = http.post(
        "/schedules", json={"fit": fit, "source": {"url": f"{site.url}/{name}"}} | fields
    )
    assert created.status_code == 201, created.text
    return created.headers["location"]


def runs(http, address, **wanted):
    items = http.get(f"{address}/runs").json()["items"]
    return [run for run in items if wanted.items() <= run.items()]


def test_a_changed_file_is_fitted_and_reported(http, site):
    site.pages |= {"/daily": (200, {}, csv(SERIES)), "/hook": (200, {}, b"")}
    webhook = {"url": f"{site.url}/hook", "secret": "sesame"}
    address = create(http, site, "daily", every_seconds=1, webhook=webhook)
    [first] = until(lambda: runs(http, address, job_status="succeeded"))
    until(lambda: runs(http, address, status="skipped"))
    site.pages["/daily"] = (200, {}, csv(SERIES) + b"\n2024-03-25,260")
    [second] = until(lambda: runs(http, address, job_status="succeeded", dataset_version=2))
    paused = http.patch(address, json={"paused": True})
    assert paused.json()["next_run_at"] is None
    assert "sesame" not in paused.text
    assert second["summary"]["test_mape"] != first["summary"]["test_mape"]
    history = http.get("/fits", params={"schedule": first["schedule"]}).json()["items"]
    assert [job["request"].get("warm_start") for job in history] == [first["job"], None]
    _, headers, body = until(lambda: [seen for seen in site.seen if seen[0] == "/hook"])[0]
    signed = f"{headers['Kappafit-Timestamp']}.".encode() + body
    assert (
        headers["Kappafit-Signature"] == "sha256=" + hmac.digest(b"sesame", signed, "sha256").hex()
    )
    assert json.loads(body)["id"] == first["job"]


def test_a_failed_download_keeps_the_data_and_is_retried(http, site):
    http.put("/datasets/flaky", json=SERIES)
    address = create(http, site, "flaky", cron=YEARLY)
    run = http.post(f"{address}/run").json()
    assert (run["status"], "404" in run["message"]) == ("pending", True)
    assert http.get("/datasets/flaky").json()["series"]["values"] == SERIES["values"]
    site.pages["/flaky"] = (200, {}, csv(SERIES))
    assert until(lambda: runs(http, address, status="submitted"))[0]["id"] == run["id"]
    assert http.post(f"{address}/run").json()["status"] == "skipped"
    assert http.post(f"{address}/run?force=true").json()["status"] == "submitted"


def test_a_refit_stores_little_more_than_the_first_and_can_be_repeated(http):
    days = range(120)
    series = {"days": list(days), "values": [round(900 / (1 + (d / 20 - 3) ** 2)) for d in days]}
    fit = QUICK | {"series": series, "uncertainty": "standard", "order": 1, "horizon": 28}
    address = http.post("/schedules", json={"cron": YEARLY, "fit": fit}).headers["location"]
    first, second = (
        http.get(f"/fits/{http.post(f'{address}/run?force=true').json()['job']}?wait=120")
        for _ in range(2)
    )
    assert second.json()["request"]["warm_start"] == first.json()["id"]
    assert len(second.content) < 1.1 * len(first.content)
    result = second.json()["result"]
    again = finished(http, "fits", result["provenance"]["request"])
    assert again["result"]["parameters"] == result["parameters"]


def test_other_hosts_are_not_contacted_even_by_redirect(http, site):
    with website() as other:
        site.pages["/moved"] = (302, {"Location": other.url}, b"")
        address = create(http, site, "moved", cron=YEARLY)
        run = http.post(f"{address}/run").json()
        assert (run["status"], other.host in run["message"]) == ("failed", True)
        for change in (
            {"source": {"url": other.url}},
            {"webhook": {"url": other.url, "secret": "s"}},
        ):
            assert "KAPPAFIT_OUTBOUND_HOSTS" in http.patch(address, json=change).json()["detail"]
        assert other.seen == []


@pytest.mark.parametrize(
    "fields",
    [
        {"cron": "daily"},
        {"cron": "0 6 * * * *"},
        {"cron": "0 0 30 2 *"},
        {"timezone": "Europe"},
        {"cron": None},
    ],
)
def test_a_bad_clock_is_refused(http, fields):
    refusal = http.post("/schedules", json={"cron": YEARLY, "fit": QUICK} | fields)
    assert refusal.json()["errors"][0]["field"] == next(iter(fields))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"preset": "absent"}, "fit.preset"),
        ({"parameters": {"betta": 1}}, "fit.parameters.betta"),
        ({"series": [{"dataset": "coming"}, {"dataset": "absent"}]}, "fit.series[1].dataset"),
    ],
)
def test_a_fit_is_checked_before_its_source_has_made_the_dataset(http, site, change, field):
    fit = QUICK | {"series": {"dataset": "coming"}} | change
    source = {"url": f"{site.url}/coming", "dataset": "coming"}
    refusal = http.post("/schedules", json={"cron": YEARLY, "fit": fit, "source": source})
    assert refusal.json()["errors"][0]["field"].startswith(field)


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2024-03-30", ["03-30 01:30", "03-31 01:00", "04-01 00:30"]),
        ("2024-10-26", ["10-26 00:30", "10-27 00:30", "10-28 01:30"]),
    ],
)
def test_a_daily_run_happens_once_on_the_days_the_clocks_change(start, expected):
    request = {"cron": "30 2 * * *", "timezone": "Europe/Berlin"}
    due = datetime.fromisoformat(start).replace(tzinfo=UTC)
    for time in expected:
        due = next_due(request, due + timedelta(seconds=1))
        assert f"{due:%m-%d %H:%M}" == time


def test_a_schedule_rests_while_its_key_is_revoked(database):
    with database.begin() as session:
        keys.create(session, "east")
        session.add(ScheduleRow(owner="east", request={}, next_run_at=now(-60)))
        keys.create(session, "west")
        keys.revoke(session, "east")
        assert (schedules.due(session), upkeep.schedule_delay(session)) == ([], 0)
        keys.create(session, "east")
        assert len(schedules.due(session)) == 1


def test_racing_schedulers_make_one_run_of_a_week_of_downtime(database, settings):
    row = ScheduleRow(
        owner="", request={"every_seconds": 3600, "fit": QUICK}, next_run_at=now(-7 * 86400)
    )
    with database.begin() as session:
        session.add(row)
    offload, queued = Offload(settings), threading.Event()
    scheduler = Scheduler(database, settings, offload, queued.set)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(Scheduler.open_due_runs, [scheduler] * 4))
    with contextlib.closing(offload), running(scheduler.runs(), scheduler.runs()):
        until(queued.is_set)
    with database.begin() as session:
        schedules.open_run(session, row, now())  # One that read the due time, and then stalled.
        assert [run.status for run in schedules.history(session, row.id, None, 9).items] == [
            "submitted"
        ]
        assert schedules.due(session) == []
