"""One judge says what may be quoted, and every surface repeats it."""

import numpy as np
import pytest

import kappafit
from benchmarks import small_outbreaks
from kappafit.cli.printing import print_items
from kappafit.client.tables import table
from kappafit.notices.codes import CODES
from kappafit.report.formats import html
from kappafit.report.formats.overview import overview
from kappafit.report.plotting.traces import panels_of
from kappafit.schemas.job import Job
from kappafit.worker.runner import _summary
from tests import outbreak
from tests.fitting import simulated
from tests.notices.flawed import flawed, warning

BEATEN = {"finding": "explained_otherwise", "explanation": "A lockdown explains it better."}
SURE = (True, None)


@pytest.fixture(scope="module")
def fit():
    return kappafit.fit(**outbreak.SETTINGS, series=outbreak.counts())


def standing(estimate):
    return estimate.quotable, estimate.caveat


def barred(caveat):
    return (False, caveat), (False, caveat)


CASES = {
    "sound": ({}, SURE, SURE),
    "rough": ({"quality": "doubtful"}, *[(True, "the fit is rough")] * 2),
    "poor": ({"quality": "poor"}, *barred("the fit is poor")),
    "beaten": ({"memory": BEATEN}, *barred("a rival fits better")),
    "unchecked": ({"identifiability": None}, *barred("not checked")),
    "working": ({"nuisance_values": True}, *barred("working value")),
    "kind": ({"warnings": warning("kind_doubtful")}, *[(True, "check the kind of count")] * 2),
    "prior": ({"warnings": warning("prior_conflict")}, *barred("the data contradict a prior")),
    "chains": (
        {"warnings": warning("posterior_not_converged")},
        *barred("the sampler has not converged"),
    ),
    "counter": (
        {"warnings": warning("counter_in_population")},
        *barred("a running total is counted as people"),
    ),
    "few": ({"warnings": warning("r0_few_cases")}, SURE, (False, "too few cases")),
    "open R0": ({"r0": {"interval": None}}, SURE, (False, "undetermined")),
    "wide R0": ({"r0": {"interval": (1, 30)}}, SURE, (False, "undetermined")),
    "R0 by priors": ({"r0": {"set_by": "prior"}}, SURE, (True, "set by priors")),
    "open order": ({"order": {"verdict": "undetermined"}}, (False, "undetermined"), SURE),
    "bound": ({"order": {"at_bound": True}}, (False, "on a bound"), SURE),
    "order 1": ({"order": {"at_bound": True, "value": 1}}, SURE, SURE),
    "fixed": (
        {"order": {"fitted": False}, "quality": "poor"},
        (True, "fixed"),
        (False, "the fit is poor"),
    ),
    "later code": ({"warnings": warning("from_a_later_release")}, SURE, SURE),
}


@pytest.mark.parametrize("case", CASES)
def test_the_standing_follows_from_the_fault(fit, case):
    changes, order, r0 = CASES[case]
    result = flawed(fit, **changes)
    assert (standing(result.order), standing(result.r0), standing(result.rt)) == (order, r0, r0)
    assert standing(result.initial["S"]) == (
        (False, "working value") if case == "working" else (True, "fixed")
    )
    assert standing(kappafit.analyze(result, days=2)) == r0


@pytest.mark.parametrize("quotable", [True, False])
@pytest.mark.parametrize("name", ["order", "r0"])
def test_every_surface_repeats_what_is_stored_on_the_estimate(fit, capsys, name, quotable):
    """No fault would give this caveat, so a surface that judged for itself would not show it."""
    result = fit.model_copy(deep=True)
    estimate, row = getattr(result, name), {"order": "order", "r0": "R0"}[name]
    estimate.quotable, estimate.caveat = quotable, "made up"
    words = "made up" + ", not to be quoted" * (not quotable)

    def says_so(text):
        return f"{words})" in " ".join(text.split())

    assert says_so(result.summary())
    assert says_so(html.report(result, {}))
    frame = result.to_frame("parameters").set_index("name")
    assert frame.loc[row, ["quotable", "caveat"]].tolist() == [quotable, "made up"]
    assert frame["status"][row].endswith(words)
    assert frame.drop(row)["quotable"].all()
    marked = [line for line in result.to_latex().splitlines() if "rlap" in line]
    assert ["made up" in line for line in marked] == [True] * (not quotable)

    page = overview(result)
    assert says_so(" ".join(page.headline + page.findings + page.details))
    assert [cells[-1] for cells in page.tables["parameters"].rows if words in cells[-1]]

    items = [{"summary": _summary(result, {})}]
    listed = table(Job, items).iloc[0]
    assert listed[[name, f"may_quote_{name}", f"{name}_caveat"]].tolist() == [
        estimate.value,
        quotable,
        "made up",
    ]
    print_items("Runs", (name,), items, False)
    assert says_so(capsys.readouterr().out)

    drift = kappafit.plot_drift([result])
    hollow = [
        line.get_ydata()[0] for a in drift.axes for line in a.lines if line.get_mfc() == "none"
    ]
    assert hollow == [estimate.value] * (not quotable)
    if name == "order":
        assert says_so(" ".join(t.name or "" for t in panels_of(result.plot("order"))[0].traces))
    else:
        analysed = kappafit.analyze(result, days=2)
        assert says_so(analysed.summary())
        assert set(analysed.to_frame()["quotable"]) == {quotable}
        assert ("made up" in panels_of(analysed.plot("rt"))[0].note) != quotable


def test_checking_less_never_makes_a_value_quotable():
    """Pure growth shows only the difference of two rates, and so nothing of their ratio."""
    series = {
        "days": range(30),
        "values": [10 * 1.1**day * (1 + 0.02 * (-1) ** day) for day in range(30)],
    }
    checked, unchecked = (
        kappafit.fit("sir", series, order=1, population=1e9, uncertainty=level)
        for level in ("standard", "none")
    )
    assert standing(checked.r0) == (False, "undetermined")
    assert standing(unchecked.r0) == (False, "not checked")
    frame = unchecked.to_frame("parameters")
    assert set(frame["caveat"][frame["quotable"]]) == {"fixed"}


def test_an_estimate_against_its_prior_is_barred_as_its_warning_says():
    result = simulated.fit(
        simulated.active(1.0),
        disease="influenza",
        order=1,
        initial=simulated.INITIAL,
        uncertainty="standard",
    )
    assert result.warns("prior_conflict")
    assert [result.r0.quotable, result.parameters["gamma"].quotable] == [False, False]


@pytest.mark.parametrize(("median", "contradicted"), [(0.05, True), (0.21, False)])
def test_a_tight_prior_that_holds_against_the_data_is_barred(median, contradicted):
    truth = {"parameters": {"beta": 0.5, "gamma": 0.2}, "initial": {"S": 19980, "I": 20, "R": 0}}
    ill = kappafit.simulate("sir", **truth, order=1, days=59).outputs["active"]
    series = {"days": range(60), "values": np.random.default_rng(0).poisson(ill).tolist()}
    known = {"gamma": {"prior": {"median": median, "sd": 0.05}}}
    result = kappafit.fit("sir", series, loss="poisson", order=1, parameters=known)
    assert result.parameters["gamma"].value == pytest.approx(median, rel=0.19)
    assert result.warns("prior_conflict") == contradicted != result.r0.quotable


@pytest.mark.parametrize("seed", [1014, 1035, 1093])
def test_rates_that_run_to_their_bounds_without_priors_do_not_contradict_them(seed):
    truth = small_outbreaks.outbreak(seed)
    result = kappafit.fit("seir", truth.series, disease=truth.disease, loss="negbin", order=1)
    assert not result.warns("prior_conflict")


@pytest.mark.parametrize("asked", [{}, {"initial": {"S": {"min": 100}}}])
def test_the_susceptible_are_no_number_of_people_if_the_population_is_not(fit, asked):
    result = flawed(
        fit,
        warnings=warning("cases_exceed_population"),
        initial={name: each.to_dict() | {"fitted": True} for name, each in fit.initial.items()},
        population=fit.population.to_dict() | {"fitted": True},
        provenance=fit.provenance.to_dict() | {"request": asked},
    )
    assert standing(result.population) == (False, "not a number of people")
    assert standing(result.initial["S"]) == standing(result.population)
    assert standing(result.initial["I"]) == standing(result.r0) == SURE


def test_a_table_promises_intervals_only_if_it_has_them(fit):
    for result, promised in (fit, True), (fit.refit(uncertainty="none"), False):
        assert ("with 95% intervals" in result.summary()) == promised
        assert ("with 95% intervals" in result.to_latex()) == promised


def test_a_stand_in_population_and_a_mean_of_orders_are_not_estimates(fit):
    chosen = [{"field": "population", "value": 1e4, "reason": "None was given."}]
    asked = fit.provenance.to_dict() | {"request": {}}
    result = flawed(fit, choices=chosen, provenance=asked)
    assert standing(result.population) == standing(result.initial["S"]) == (False, "stand-in")
    assert result.initial["I"].quotable
    own = {name: {"value": 0.9, "fitted": True} for name in "SIR"}
    assert standing(flawed(fit, compartment_orders=own).order) == (False, "a mean of several")


@pytest.mark.parametrize(
    "code", [code for code, row in CODES.items() if "all" in row.bars and row.of != "standing"]
)
def test_a_run_from_a_barred_fit_says_why(fit, code):
    run = kappafit.simulate(flawed(fit, warnings=warning(code)), days=2)
    assert not run.basis.sound
    assert f"not to be quoted ({CODES[code].caveat})" in " ".join(run.summary().split())


def test_a_ranking_shows_each_order_with_its_standing():
    ranking = kappafit.compare(**outbreak.SETTINGS, series=outbreak.counts(), starts=1)
    frame = ranking.to_frame().set_index("name")
    assert frame["order"].notna().all()
    assert dict(frame["caveat"]) == {"sir, free order": "not checked", "sir, order 1": "fixed"}
    assert ranking.to_latex().count("rlap") == 1
