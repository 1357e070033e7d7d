"""Record the installed kappafit as a release: `python -m tests.release.record`.

Run it on the commit that is released, and commit the new folder. A recording is never edited.
All its counts are simulated.
"""

import gzip
import json
import pickle
import re
import shutil
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import pytest

import kappafit
from tests import outbreak, test_docs
from tests.api.samples import QUICK, SERIES, csv, finished
from tests.release import surface
from tests.release.databases import DIALECTS, empty_database
from tests.release.recordings import HERE, WEBSITE, write_packed
from tests.servers import run, serve, until, website

RANGES = {"beta": {"min": 0.05, "max": 1}, "gamma": {"min": 0.1, "max": 0.5}}
STORED = QUICK | {"series": {"dataset": "cases"}}
JOBS = {
    "fits": STORED | {"test_days": 4, "horizon": 4},
    "simulations": {"model": "sir", "order": 0.9, "days": 5},
    "analyses": {"model": "sir"},
    "scenarios": {"model": "sir", "days": 5, "sweep": {"parameter": "order", "values": [0.8]}},
    "comparisons": STORED | {"orders": [0.9, 1]},
    "backtests": STORED | {"origins": 2, "every": 2, "horizon": 2},
    "forecasts": {"series": {"dataset": "cases"}, "horizon": 4},
}


def results():
    """One of each kind, and between them every optional part."""
    counts = outbreak.counts("서울 <cases>", step=4)
    counts.iloc[5] = None
    sir = outbreak.SETTINGS | {"series": counts}
    fit = kappafit.fit(**sir, test_days=12, horizon=8)
    forecast = {"model": "seir", "preset": "forecast", "series": outbreak.counts(step=7)}
    undated = {"days": list(range(0, 24, 2)), "values": SERIES["values"]}
    lockdown = kappafit.read_series(files("kappafit") / "example-lockdown.csv", kind="new")
    masks = [{"day": 10, "parameters": {"beta": 0.2}}]
    return {
        "fit": fit,
        "fit-forecast": kappafit.fit(**forecast, horizon=14),
        "fit-full": kappafit.fit(**sir, uncertainty="full", loss="log", horizon=4),
        "fit-varying": kappafit.fit(**QUICK | {"series": undated}, varying={"beta": {"every": 10}}),
        "fit-auto": kappafit.fit("seir", lockdown, preset="auto", disease="covid-19"),
        "fit-posterior": kappafit.fit(**sir, uncertainty="posterior", sampler_steps=1000),
        "simulate": kappafit.simulate(model="seir", order=0.8, days=20, changes=masks),
        "analyze": kappafit.analyze(
            model="sir",
            prcc={"samples": 50, "ranges": RANGES},
            grid={"ranges": RANGES, "points": 4},
        ),
        "scenarios": kappafit.scenarios(
            fit=fit, days=20, scenarios=[{"name": "masks", "changes": masks}]
        ),
        "scenarios-beds": kappafit.scenarios(
            model="svihr-capacity",
            preset="korea-2022",
            days=10,
            beds={"total": 10_500, "shares": [0.2, 0.8]},
        ),
        "compare": kappafit.compare(**sir, orders=[1, "free"], test_days=12, starts=2),
        "backtest": kappafit.backtest(**forecast, origins=2, horizon=7),
        "forecast": kappafit.forecast(lockdown, horizon=7),
    }


def record_results(folder):
    (folder / "results").mkdir()
    views, made = {}, results()
    kept = made | {"series": kappafit.Series(**SERIES)}
    (folder / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(kept), mtime=0))
    for name, result in made.items():
        result.save(folder / "results" / f"{name}.json")
        tables = ["", *_offered(result.to_frame)]
        views[name] = {
            "class": type(result).__name__,
            "tables": {table: list(result.to_frame(table or None).columns) for table in tables},
            "figures": _offered(result.plot),
        }
    (folder / "views.json").write_text(json.dumps(views, indent=1) + "\n")


def _offered(choose):
    """The names of tables or figures, which the refusal of an unknown one lists."""
    with pytest.raises(kappafit.InputError) as refusal:
        choose("?")
    return re.search(r"Choose from: (.*)\.", str(refusal.value))[1].split(", ")


def record_surface(folder, scratch):
    with serve(scratch) as server:
        (folder / "names.txt").write_text("\n".join(sorted(surface.names(server))) + "\n")
        write_packed(folder / "schemas.json.gz", json.dumps(surface.schemas(server)))


def record_manual(folder):
    """Each page's examples without its prose, and the files that they name."""
    (folder / "manual" / "examples").mkdir(parents=True)
    for page in test_docs.PAGES:
        text = "\n".join(
            f"```{language}\n{block}```\n"
            for language in ("python", "console")
            for block in test_docs.blocks(page, language)
        )
        if text:
            (folder / "manual" / page.name).write_text(text)
        for name in re.findall(r"examples/[\w.-]+", text):
            shutil.copy(test_docs.ROOT / name, folder / "manual" / name)


def record_database(folder, dialect, scratch):
    """Use a service until every table has rows, then kill it in the middle of its work."""
    with empty_database(dialect, scratch) as database, website() as site:
        site.pages["/cases.csv"] = (200, {}, csv(SERIES))
        settings = {"KAPPAFIT_DATABASE_URL": database.url, "KAPPAFIT_OUTBOUND_HOSTS": site.host}
        with serve(scratch, **settings) as server:
            keys = {n: run(server.env, "keys", "create", n).stdout.strip() for n in ("team", "old")}
            run(server.env, "keys", "revoke", "old")
            server.http.headers["Authorization"] = f"Bearer {keys['team']}"
            service = {"keys": keys, **_use(server.http, site)}
            service["unfinished"] = _interrupt(server, database)
        empty = [name for name, rows in database.rows().items() if not rows]
        assert not empty, f"Make the recording put rows into {empty}."
        for ending, text in (("sql", database.dump()), ("json", json.dumps(service))):
            write_packed(folder / f"{dialect}.{ending}.gz", text.replace(site.host, WEBSITE))


def _use(http, site):
    def send(method, path, body=None, **options):
        return http.request(method, path, json=body, **options).raise_for_status().json()

    send("PUT", "/datasets/cases", {key: values[:-1] for key, values in SERIES.items()})
    send("PATCH", "/datasets/cases", {key: values[-1:] for key, values in SERIES.items()})
    send("PUT", "/datasets/서울", {"days": [0, 7, 14], "values": [1.5, None, 3], "kind": "new"})
    send("PUT", "/datasets/gone", SERIES)
    http.delete("/datasets/gone").raise_for_status()
    jobs = [f"/{route}/{finished(http, route, body)['id']}" for route, body in JOBS.items()]
    checked = finished(http, "fits", STORED | {"uncertainty": "standard", "loss": "negbin"})
    jobs.append(f"/fits/{checked['id']}")
    repeatable = {"json": {"fit": jobs[0].split("/")[2]}, "headers": {"Idempotency-Key": "once"}}
    repeated = http.post("/analyses?wait=120", **repeatable).headers["location"]
    exploding = {"compartments": ["I"], "equations": {"I": "I*I"}, "initial": {"I": 1}}
    failed = send("POST", "/simulations?wait=120", {"model": exploding})
    assert failed["status"] == "failed"
    cancelled = send("POST", "/fits", QUICK | {"starts": 1000})["id"]
    assert send("POST", f"/fits/{cancelled}/cancel")["status"] == "cancelled"

    send("POST", "/schedules", {"every_seconds": 3600, "paused": True, "fit": STORED})
    daily = {
        "name": "daily",
        "cron": "0 6 * * *",
        "timezone": "Asia/Seoul",
        "fit": QUICK | {"series": {"dataset": "fetched"}},
        "source": {"url": f"{site.url}/cases.csv", "options": {"kind": "active"}},
        "webhook": {"url": f"{site.url}/hook", "secret": "shared"},
    }
    schedule = f"/schedules/{send('POST', '/schedules', daily)['id']}"
    send("POST", f"{schedule}/run")
    until(lambda: any(path == "/hook" for path, *_ in site.seen))  # Refused, so still owed.
    send("POST", f"{schedule}/run")
    until(lambda: send("GET", f"{schedule}/runs")["items"][0]["status"] == "skipped")

    paths = [*jobs, repeated, f"/simulations/{failed['id']}", f"/fits/{cancelled}"]
    paths += ["/datasets", "/datasets/cases/versions", "/datasets/cases?version=1"]
    paths += ["/datasets/cases", "/datasets/서울", "/schedules", f"{schedule}/runs"]
    paths += ["/fits?dataset=fetched&brief=true"]
    return {
        "answers": {path: send("GET", path) for path in paths},
        "repeatable": repeatable,
        "repeated": repeated,
        "schedule": schedule,
    }


def _interrupt(server, database):
    """The addresses of a backtest that has done some of its parts, and of a queued job a kind."""
    http = server.http
    series = {"days": list(range(85)), "values": outbreak.counts().tolist()}
    slow = QUICK | {"series": series, "origins": 5, "every": 2, "starts": 150}
    halfway = http.post("/backtests", json=slow)
    addresses = [halfway.headers["location"]]

    def has_done_a_part():
        return any(job["parent"] and job["result"] for job in database.rows()["jobs"].values())

    until(has_done_a_part, seconds=20)
    with database.locked():  # Or a worker could be frozen while it holds the lock.
        for child in server.process.children(recursive=True):
            if "kappafit.worker.embedded" in child.cmdline():
                child.suspend()
    queued = [http.post(f"/{route}", json=JOBS[route]).raise_for_status() for route in JOBS]
    addresses += [answer.headers["location"] for answer in queued]
    statuses = [http.get(address).json()["status"] for address in addresses]
    assert statuses == ["running"] + ["queued"] * len(JOBS), f"{statuses}: record again."
    return addresses


def main():
    target = HERE / kappafit.__version__
    if target.exists():
        sys.exit(f"{target.name} is recorded already. Raise the version first.")
    with tempfile.TemporaryDirectory() as temporary:
        scratch = {name: Path(temporary, name) for name in ("recording", "surface", *DIALECTS)}
        for path in scratch.values():
            path.mkdir()
        folder = scratch["recording"]
        record_manual(folder)
        for dialect in DIALECTS:
            record_database(folder, dialect, scratch[dialect])
        record_results(folder)
        record_surface(folder, scratch["surface"])
        shutil.copytree(folder, target)


if __name__ == "__main__":
    main()
