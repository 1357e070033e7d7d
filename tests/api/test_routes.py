import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import kappafit
from tests.api.samples import (
    ENDLESS,
    QUICK,
    SERIES,
    check_progress_and_cancelling,
    csv,
    finished,
    started,
)
from tests.closeness import about
from tests.servers import serve


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("routes"), KAPPAFIT_MAX_BODY_BYTES=10**6) as server:
        yield server


@pytest.fixture
def http(server):
    return server.http


def test_a_job_gives_what_the_function_gives(http):
    request = {"model": "sir", "order": 0.8, "days": 30}
    here = kappafit.simulate(**request).to_dict()
    assert finished(http, "simulations", request)["result"] == about(here)


def test_a_finished_fit_has_downloads_and_can_be_simulated(http):
    fit = finished(http, "fits", QUICK)
    assert fit["summary"]["series"] == [fit["result"]["series"][0]["name"]]
    assert fit["summary"]["order"] == fit["result"]["order"]["value"]
    assert http.get(f"/fits/{fit['id']}/plot.png").content.startswith(b"\x89PNG")
    assert "2024-03-23" in http.get(f"/fits/{fit['id']}/curve.csv").text
    simulation = finished(http, "simulations", {"fit": fit["id"], "days": 5})
    assert simulation["result"]["order"] == fit["summary"]["order"]
    assert http.get(f"/simulations/{fit['id']}").status_code == 404


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"model": "sirr"}, "model", "Did you mean"),
        ({"los": "log"}, "los", "'loss'"),
        ({"parameters": {"betta": 1}}, "parameters.betta", "'beta'"),
        ({"order": {"min": 1, "max": 0.5}}, "order.min", "Swap"),
        ({"train_end": "2030-01-01"}, "train_end", "2024-03"),
        ({"series": {"days": [1, 1], "values": [1, 2]}}, "series.days[1]", "repeats"),
        ({"series": {"days": [1], "values": [float("nan")]}}, "series.values[0]", "missing"),
        ({"series": {"dataset": "absent"}}, "series.dataset", "no dataset"),
        ({"warm_start": "absent"}, "warm_start", "no fit job"),
    ],
)
def test_bad_input_is_refused_before_queueing(http, change, field, words):
    before = http.get("/fits?brief=true&limit=1").json()
    refusal = http.post(
        "/fits", content=json.dumps(QUICK | change), headers={"content-type": "application/json"}
    )
    assert refusal.status_code == 422
    assert refusal.headers["content-type"] == "application/problem+json"
    assert refusal.json()["errors"][0]["field"] == field
    assert words in refusal.json()["detail"]
    assert http.get("/fits?brief=true&limit=1").json() == before


@pytest.mark.parametrize(
    ("method", "path", "status", "words"),
    [
        ("GET", "/fits?stauts=failed", 422, "Did you mean 'status'"),
        ("GET", "/fits/abc/report?figure=fit", 422, "figure is not a parameter"),
        ("GET", "/fit", 404, "Did you mean 'fits'"),
        ("GET", "/fits/abc/plot.jpg", 404, "Did you mean 'plot."),
        ("PUT", "/fits", 405, "does not take PUT"),
        ("POST", "/fits", 422, "no body"),
    ],
)
def test_a_wrong_address_is_told_the_right_one(http, method, path, status, words):
    refusal = http.request(method, path)
    assert refusal.status_code == status
    assert words in refusal.json()["detail"]


@pytest.mark.parametrize(
    ("path", "media_type", "body", "status", "words"),
    [
        ("/fits", "application/json", b'{"model": }', 422, "not JSON: Expecting value at char"),
        ("/fits", "application/json", b"[]", 422, "should be an object"),
        ("/fits", "application/json", b"[" * 10**5, 400, "cannot be read"),
        ("/fits", "application/json", b'"\xe9"', 400, "UTF-8"),
        ("/schedules", "text/plain", b"{}", 422, "Content-Type: application/json"),
        ("/previews", "application/json", b"{}", 422, "file is required"),
        ("/previews", "multipart/form-data", b"x", 400, "boundary"),
        ("/previews", "multipart/form-data; boundary=b", b"cases", 400, "form cannot be read"),
    ],
    ids=range(8),
)
def test_a_body_that_cannot_be_read_is_told_why(http, path, media_type, body, status, words):
    refusal = http.post(path, content=body, headers={"content-type": media_type})
    assert (refusal.status_code, words in refusal.json()["detail"]) == (status, True), refusal.text


def test_a_large_body_is_refused_with_or_without_its_length(http):
    assert http.post("/fits", content=b" " * 1_000_001).status_code == 413
    assert http.put("/datasets/large", content=iter([b" " * 1_000_001])).status_code == 413


def test_cancelling_frees_the_only_worker(http):
    address = started(http, ENDLESS)
    assert http.get(f"{address}/report").status_code == 409
    assert http.post(f"{address}/cancel").json()["status"] == "cancelled"
    finished(http, "simulations", {"model": "sir"})
    assert http.get(address).json()["result"] is None
    assert http.delete(address).status_code == 204
    assert http.get(address).status_code == 404


@pytest.mark.parametrize("route", ["comparisons", "backtests"])
def test_a_job_in_parts_reports_progress_and_can_be_cancelled(http, route):
    check_progress_and_cancelling(http, route)


def test_an_idempotency_key_makes_one_job(http):
    def post(days):
        headers = {"Idempotency-Key": "once"}
        return http.post("/simulations", json={"model": "sir", "days": days}, headers=headers)

    with ThreadPoolExecutor(8) as pool:
        assert len({answer.json()["id"] for answer in pool.map(post, [7] * 8)}) == 1
    assert post(8).status_code == 422


def test_lists_are_filtered_and_paged_newest_first(http):
    ids = [finished(http, "simulations", {"model": "seir", "days": 2})["id"] for _ in range(3)]
    query = {"model": "seir", "status": "succeeded", "limit": 2}
    first = http.get("/simulations", params=query).json()
    second = http.get("/simulations", params=query | {"cursor": first["next"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert second["next"] is None


def test_a_catalog_definition_can_be_sent_back(http):
    by_value = finished(http, "simulations", {"model": http.get("/models/sir").json()})
    assert by_value["result"] == finished(http, "simulations", {"model": "sir"})["result"]


def test_a_dataset_gains_a_version_only_when_it_changes(http):
    assert http.put("/datasets/versions", json=SERIES | {"name": "active"}).status_code == 201
    same = http.put("/datasets/versions", files={"file": ("cases.csv", csv(SERIES))})
    assert (same.status_code, same.json()["version"]) == (200, 1)
    rows = {"dates": ["2024-03-25", "2024-03-01"], "values": [300, 11]}
    amended = http.patch("/datasets/versions", json=rows).json()
    assert amended["series"]["values"] == [11, *SERIES["values"][1:], 300]
    assert http.get("/datasets/versions?version=1").json()["series"]["values"] == SERIES["values"]
    twice = {"dates": ["2024-03-27"] * 2, "values": [1, 2]}
    assert http.patch("/datasets/versions", json=twice).status_code == 422
    assert http.delete("/datasets/versions?version=1").status_code == 422
    listed = http.get("/datasets").json()["items"]
    assert [each["version"] for each in listed if each["name"] == "versions"] == [2]
    assert "2024-03-25,300" in http.get("/datasets/versions/data.csv").text


def test_a_deleted_datasets_versions_are_never_given_again(http):
    versions = []
    for value in (1, 2, None, 2, None, 3):
        if value is None:
            http.delete("/datasets/again")
        else:
            stored = http.put("/datasets/again", json={"days": [0], "values": [value]})
            versions.append(stored.json()["version"])
    assert versions == [1, 2, 3, 4]
    assert http.get("/datasets/again?version=1").status_code == 404


def test_simultaneous_appends_lose_no_row(http):
    http.put("/datasets/busy", json={"days": [0], "values": [0]})

    def append(day):
        http.patch("/datasets/busy", json={"days": [day], "values": [day]})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(append, range(1, 17)))
    assert http.get("/datasets/busy").json()["series"]["values"] == list(range(17))


def test_a_fit_outlives_its_dataset(http):
    http.put("/datasets/brief", json=SERIES)
    fit = finished(http, "fits", QUICK | {"series": {"dataset": "brief"}})
    assert fit["request"]["series"]["version"] == 1
    assert [job["id"] for job in http.get("/fits?dataset=brief").json()["items"]] == [fit["id"]]
    assert http.delete("/datasets/brief").status_code == 204
    again = finished(http, "fits", fit["request"])
    assert again["result"]["parameters"] == fit["result"]["parameters"]


def test_a_preview_shows_the_columns_of_an_ambiguous_file(http):
    file = {"file": ("a.csv", b"date,north,south\n2024-01-01,1,2\n2024-01-02,3,4\n")}
    unsure = http.post("/previews", files=file).json()
    assert (unsure["table"]["columns"], unsure["reading"]) == (["date", "north", "south"], None)
    assert unsure["errors"][0]["field"] == "value"
    sure = http.post("/previews", files=file, data={"options": '{"value": "south"}'}).json()
    assert sure["reading"]["series"]["values"] == [2, 4]


def test_every_reference_file_by_upload(http, shared):
    for case in json.loads((shared / "reference/files.json").read_text()):
        path = shared / "data" / case.pop("file")
        form = {"options": json.dumps(case.pop("options"))}
        stored = http.put(
            "/datasets/real", files={"file": (path.name, path.read_bytes())}, data=form
        )
        assert stored.is_success, (path.name, stored.text)
        series = stored.json()["series"]
        pairs = zip(series.get("dates") or series["days"], series["values"], strict=True)
        points = {time: value for time, value in pairs if value is not None}
        found = {
            "count": len(points),
            "first": min(points),
            "last": max(points),
            "sum": pytest.approx(sum(points.values()), rel=1e-9),
            "max": max(points.values()),
            "max_on": max(points, key=points.get),
            "negatives": sum(value < 0 for value in points.values()),
        }
        assert found == {name: case[name] for name in found}, path.name


def test_with_no_keys_foreign_pages_are_refused(server, http):
    assert http.get("/fits", headers={"Host": "other.example"}).status_code == 403
    assert http.get("/fits", headers={"Origin": "https://other.example"}).status_code == 403
    assert http.get("/fits", headers={"Origin": server.url}).status_code == 200


def test_probes_and_metrics(http):
    finished(http, "simulations", {"model": "sir"})
    assert http.get("/readyz").json() == {"status": "ok", "queue": "up", "workers": 1}
    for path in ("/healthz", "/readyz", "/metrics"):
        answer = http.head(path)
        assert (answer.status_code, answer.content) == (200, b"")
    metrics = http.get("/metrics").text
    assert 'kappafit_jobs{kind="simulate",status="succeeded"}' in metrics
    assert "kappafit_workers 1.0" in metrics
    assert 'route="/simulations",status="202"' in metrics


def test_a_model_in_no_paper_is_simulated_fitted_and_analysed_over_http(server):
    model = {
        "compartments": ["S", "E", "I", "R"],
        "infected": ["E", "I"],
        "parameters": {"lambda": {"value": 0.5, "min": 0, "max": 2}},
        "helpers": {"new": "lambda*S*(I + E/2)/N"},
        "equations": {"S": "-new", "E": "new - E/4", "I": "E/4 - I/5", "R": "I/5"},
        "initial": {"S": 9990, "E": 5, "I": 5},
    }
    with kappafit.Client(server.url) as client:
        run = client.simulate(model=model, parameters={"lambda": 0.3}, order=0.9)
        series = {"days": run.times, "values": run.states["I"], "observe": "I"}
        fit = client.fit(model=model, series=series, rate_scaling="none", uncertainty="none")
        assert client.analyze(fit=fit).r0 == pytest.approx(7 * 0.3**0.9, rel=1e-2)
