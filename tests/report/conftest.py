"""A result of every kind, named so that any careless handling of users' text shows."""

import pytest

import kappafit
from tests import outbreak
from tests.outbreak import FORMULA, MARKUP

QUICK = {**outbreak.SETTINGS, "uncertainty": "none"}
MODEL = {
    "name": MARKUP,
    "compartments": ["S", "I", "R"],
    "descriptions": {"S": MARKUP},
    "citation": MARKUP,
    "infected": ["I"],
    "parameters": {"beta": {"value": 0.6, "min": 0.1, "max": 1}, "gamma": 0.15},
    "flows": [
        {"from": "S", "to": "I", "rate": "beta*S*I/N", "infection": True},
        {"from": "I", "to": "R", "rate": "gamma*I"},
    ],
    "initial": outbreak.INITIAL,
    "outputs": {"active": "I"},
}


@pytest.fixture(scope="session")
def fit():
    counts = outbreak.counts(MARKUP)
    counts.iloc[5] = None
    return kappafit.fit(**outbreak.SETTINGS, series=counts, test_days=14, horizon=7)


@pytest.fixture(scope="session")
def weekly():
    return kappafit.fit(**outbreak.SETTINGS, series=outbreak.counts(FORMULA, step=7), horizon=28)


@pytest.fixture(scope="session")
def undated():
    return kappafit.fit(**QUICK, series=outbreak.counts().reset_index(drop=True)[3:])


@pytest.fixture(scope="session")
def forecast():
    counts = outbreak.counts(MARKUP, step=7)
    return kappafit.fit(model="seir", preset="forecast", series=counts, horizon=7)


@pytest.fixture(scope="session")
def simulation():
    return kappafit.simulate(model=MODEL, days=30)


@pytest.fixture(scope="session")
def analysis():
    ranges = {"beta": {"min": 0.05, "max": 1}, "gamma": {"min": 0.1, "max": 0.5}}
    prcc = {"samples": 50, "ranges": ranges}
    return kappafit.analyze(model=MODEL, prcc=prcc, grid={"ranges": ranges, "points": 5})


@pytest.fixture(scope="session")
def scenarios():
    changed = {MARKUP: 0.5, FORMULA: 0.7, "long " * 39: 0.8}
    runs = [{"name": name, "parameters": {"beta": beta}} for name, beta in changed.items()]
    return kappafit.scenarios(model=MODEL, scenarios=runs, days=40)


@pytest.fixture(scope="session")
def comparison():
    orders = {MARKUP: 0.9, FORMULA: 1, "long " * 39: 0.8}
    candidates = [{"name": name, "order": order} for name, order in orders.items()]
    series = [outbreak.counts(MARKUP), outbreak.counts(FORMULA, step=7)]
    return kappafit.compare(**QUICK, series=series, candidates=candidates, test_days=14, starts=1)


@pytest.fixture(scope="session")
def backtest():
    return kappafit.backtest(
        **QUICK, series=outbreak.counts(MARKUP), order=1, origins=2, horizon=7, starts=1
    )


@pytest.fixture(
    params=["fit", "forecast", "simulation", "analysis", "scenarios", "comparison", "backtest"]
)
def result(request):
    return request.getfixturevalue(request.param)
