"""Requests that the service's tests share."""

from tests.servers import until

SERIES = {
    "dates": [f"2024-03-{day:02}" for day in range(1, 25, 2)],
    "values": [10, 45, 180, 720, 2050, 3580, 3790, 2900, 1950, 1190, 730, 420],
}
QUICK = {"model": "sir", "series": SERIES, "uncertainty": "none", "starts": 2}
ENDLESS = {
    "model": "svihr",
    "series": {"days": list(range(3000)), "values": [100 + day * 37 % 90 for day in range(3000)]},
    "starts": 1000,
}


def csv(series):
    rows = zip(series["dates"], series["values"], strict=True)
    return "\n".join(["date,active", *(f"{date},{value}" for date, value in rows)]).encode()


def finished(http, route, request):
    job = http.post(f"/{route}?wait=120", json=request).json()
    assert job["status"] == "succeeded", job
    return job


def started(http, request):
    """The address of a fit that is under way."""
    address = http.post("/fits", json=request).headers["location"]
    until(lambda: http.get(address).json()["status"] == "running")
    return address
