"""The short forms that Python offers mean the same as the long ones."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

import kappafit
from kappafit.library.arguments import parse_request
from kappafit.library.jobs import KINDS
from tests import outbreak
from tests.release.recordings import HERE

SAVED = HERE / "0.1.0/results/fit.json"
CASES = {"days": [0, 1, 2], "values": [1, 2, 4]}
HALF = [{"scale": {"beta": 0.5}}]


class Asked(Exception):
    pass


@pytest.fixture(params=["local", "client"])
def request_of(request, monkeypatch):
    """The request that a call would run, or would send."""

    def run(kind, fields, *_):
        raise Asked(parse_request(kind, fields).as_given())

    def send(*_, json, **__):
        raise Asked(json)

    monkeypatch.setattr("kappafit.library.functions.run", run)
    monkeypatch.setattr("kappafit.client.connection.Connection.send", send)
    owner = kappafit if request.param == "local" else kappafit.Client("http://127.0.0.1:1")

    def call(kind, *given, **named):
        with pytest.raises(Asked) as asked:
            getattr(owner, kind)(*given, **named)
        return asked.value.args[0]

    return call


@pytest.mark.parametrize(
    ("kind", "given", "named"),
    [
        ("fit", ("sir", CASES), {"model": "sir", "series": CASES}),
        ("simulate", ("sir",), {"model": "sir"}),
        ("analyze", ("sir",), {"model": "sir"}),
        ("scenarios", ("sir", HALF), {"model": "sir", "scenarios": HALF}),
        ("compare", (["sir", "seir"], CASES), {"models": ["sir", "seir"], "series": CASES}),
        ("compare", ("sir", CASES), {"models": ["sir"], "series": CASES}),
        ("backtest", ("sir", CASES), {"model": "sir", "series": CASES}),
        ("forecast", (CASES,), {"series": CASES}),
    ],
)
def test_the_leading_arguments_go_by_position(request_of, kind, given, named):
    assert request_of(kind, *given) == named == request_of(kind, **named)


@pytest.mark.parametrize("kind", ["simulate", "analyze", "scenarios"])
def test_a_fit_stands_in_the_place_of_a_model(request_of, kind):
    for fit in (kappafit.load(SAVED), SAVED, str(SAVED)):
        assert request_of(kind, fit) == request_of(kind, fit=SAVED)


@pytest.mark.parametrize("kind", KINDS)
def test_the_client_takes_the_same_arguments_in_the_same_order(kind):
    _, *remote = inspect.signature(getattr(kappafit.Client, kind)).parameters
    assert [*remote, "workers"] == list(inspect.signature(getattr(kappafit, kind)).parameters)


def test_pairs_and_free_are_bounds_wherever_bounds_are_taken(request_of):
    def fields(low_to_high, from_low, free):
        return {
            "series": CASES | {"reporting": low_to_high},
            "order": free,
            "population": from_low,
            "parameters": {"beta": low_to_high, "gamma": free},
            "initial": {"I": from_low},
            "compartment_orders": {"I": low_to_high},
        }

    long = fields({"min": 0.5, "max": 0.9}, {"min": 10}, {})
    assert request_of("fit", "sir", **fields((0.5, 0.9), [10, None], "free")) == long | {
        "model": "sir"
    }
    ranked = request_of("compare", "sir", CASES, orders=(0.7, np.array([0.8, 0.9])))
    assert ranked["orders"] == [0.7, {"min": 0.8, "max": 0.9}]
    grid = request_of("analyze", "sir", grid={"ranges": {"beta": (0, 1), "gamma": (1, 2)}})["grid"]
    assert grid["ranges"] == {"beta": {"min": 0, "max": 1}, "gamma": {"min": 1, "max": 2}}
    member = request_of("forecast", CASES, members=[{"model": "sir", "order": "free"}])
    assert member["members"] == [{"model": "sir", "order": {}}]


def test_a_refit_keeps_to_a_pair_and_frees_a_fixed_order():
    settings = {"initial": outbreak.INITIAL, "uncertainty": "none", "starts": 1}
    fixed = kappafit.fit("sir", outbreak.counts(), order=1, **settings)
    assert fixed.refit(order="free").order.value == pytest.approx(outbreak.ORDER, abs=0.02)
    again = fixed.refit(order=(0.95, 1), parameters={"gamma": (0.1, 0.3)})
    assert (again.order.bounds, again.parameters["gamma"].bounds) == ((0.95, 1), (0.1, 0.3))


@pytest.mark.parametrize(
    ("given", "named", "said"),
    [
        (("sir",), {}, "series is required"),
        ((), {"modle": "sir", "series": CASES}, "Did you mean 'model'"),
        ((kappafit.Series(**CASES), "sir"), {}, "Give the model first"),
        (("sir", CASES), {"order": (0.9, 0.7)}, "order.min is 0.9, which is not below max 0.7"),
        (("sir", CASES), {"order": (0.5, 0.7, 0.9)}, "bounds are two numbers"),
        (("sir", CASES), {"order": "fre"}, "a number, bounds or 'free'"),
        (("sir", CASES), {"population": (1, np.inf)}, "population.max is inf"),
    ],
)
def test_a_mistake_in_a_short_form_is_named(given, named, said):
    with pytest.raises(kappafit.InputError, match=said):
        kappafit.fit(*given, **named)


WEEKS = ["2024-01-06", "2024-01-13", "2024-01-27"]


@pytest.mark.parametrize(
    "fields",
    [
        {"dates": WEEKS, "kind": "new", "period": 7, "name": "flu"},
        {"days": [1, 2, 4], "kind": "cumulative"},
        {"times": [0.5, 1, 2], "kind": "active"},
    ],
)
def test_a_series_comes_back_from_pandas_as_it_went(fields):
    series = kappafit.Series(**fields, values=[3, None, 5])
    counts = series.to_pandas()
    np.testing.assert_array_equal(counts, [3, np.nan, 5])
    assert parse_request("forecast", {"series": counts}).series.to_dict() == series.to_dict()


def test_what_pandas_remembers_gives_way_to_a_change():
    counts = kappafit.Series(dates=WEEKS, values=[3, 4, 5], kind="new", period=7).to_pandas()
    assert counts.index.equals(pd.DatetimeIndex(WEEKS))
    assert kappafit.read_series(counts[:2]).kind == "new"
    for changed, kind in (
        (counts.resample("14D").sum(), "new"),
        ({"values": counts.cumsum(), "kind": "cumulative"}, "cumulative"),
    ):
        series = parse_request("forecast", {"series": changed}).series
        assert (series.kind, series.period) == (kind, None)


def test_what_is_read_is_a_public_series():
    table = pd.DataFrame({"date": WEEKS * 2, "place": [*"aaabbb"], "cases": range(6)})
    one = kappafit.read_series(table, where={"place": "b"})
    _, other = kappafit.read_many(table, by="place")
    for series in (one, other, pickle.loads(pickle.dumps(one))):
        assert isinstance(series, kappafit.Series)
        assert list(series.to_pandas()) == [3, 4, 5]
    assert one == kappafit.Series.parse(one.to_dict())
    assert repr(other) == "<Series 'b': 3 active counts from 2024-01-06 to 2024-01-27>"
    with pytest.raises(kappafit.InputError, match="only names the dataset"):
        kappafit.Series(dataset="cases").plot()


def test_the_catalog_lists_the_models_and_hands_out_copies():
    table = kappafit.catalog().set_index("name")
    assert table.loc["seir", "compartments"] == ["S", "E", "I", "R"]
    assert "korea-2022" in table.loc["svihr", "presets"]
    changed = kappafit.catalog("sir")
    changed.parameters["beta"].value = 0.7
    assert kappafit.analyze(changed).r0 == pytest.approx(7)
    assert kappafit.analyze("sir").r0 == pytest.approx(4)


def test_every_public_name_and_method_has_a_docstring():
    client = kappafit.Client("http://127.0.0.1:1")
    public = [getattr(kappafit, name) for name in kappafit.__all__]
    for thing in (*public, type(client.datasets), type(client.schedules)):
        assert thing.__doc__, thing
        for name, member in inspect.getmembers(thing, inspect.isfunction):
            if name[0] != "_" and member.__module__.startswith("kappafit"):
                assert member.__doc__, (thing, name)
