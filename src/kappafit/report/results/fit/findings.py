"""The plain sentences that open a fit's summary and report."""

from collections.abc import Iterator

from kappafit.notices.standing import misreadings
from kappafit.report.plotting import charts
from kappafit.report.plotting.axes import times
from kappafit.report.results import cautions
from kappafit.report.results.fit import posterior
from kappafit.report.results.fit.values import estimates, latest_rt
from kappafit.report.results.outlook import outlook
from kappafit.report.wording import (
    against_naive,
    count,
    estimated,
    moment,
    quoted,
)
from kappafit.schemas.fit_result import (
    DurationEstimate,
    Estimate,
    FitResult,
    OrderEstimate,
    Scores,
    SeriesResult,
)
from kappafit.schemas.series import KINDS
from kappafit.text import in_days, joined, listed, noted, plural, say


def title(result: FitResult) -> str:
    names = listed(quoted(series.name) for series in result.series)
    return (
        f"Forecast of {names}"
        if result.nuisance_values
        else f"Fit of {result.model.name} to {names}"
    )


_SUITS = {
    "good": "The model describes {} well",
    "doubtful": "The model describes {} only roughly",
    "poor": "The model does not describe {}",
}
_TELLING_MAPE = 50
"""Above this, MAPE is ruled by the smallest counts."""


def headline(result: FitResult) -> list[str]:
    """The job's own answer: the order, and each series' errors."""
    own = [f"{each} for {name}" for name, each in result.compartment_orders.items()]
    shared = [f"{result.order}{' for the rest' * bool(own)}"] * result.shares_order
    return [f"Order κ: {listed([*own, *shared])}.", *(_errors(result, e) for e in result.series)]


def _errors(result: FitResult, series: SeriesResult) -> str:
    train, test = series.metrics.train, series.metrics.test
    whose = f" of {quoted(series.name)}" * (len(result.series) > 1)
    tested = f"test {_percent(test)}" if test else "no test split"
    small = (train.mape or 0) > _TELLING_MAPE and series.quality == "good"
    return (
        noted(
            f"MAPE{whose}: train {_percent(train)}, {tested}",
            "ruled by the smallest counts" * small,
        )
        + "."
    )


def _percent(scores: Scores) -> str:
    return "undefined" if scores.mape is None else f"{scores.mape:,.1f}%"


def sentences(result: FitResult) -> list[str]:
    said = _of_forecast(result) if result.nuisance_values else _of_fit(result)
    if result.quality is None and result.warns("poor_fit"):
        said.insert(0, "The model does not describe these data. Do not rely on what follows.")
    said = [
        *(f"Do not rely on the estimates yet: {words}." for words in misreadings(result)),
        *said,
    ]
    kinds = {series.kind for series in result.series}
    taken_as = KINDS[kinds.pop()] if len(kinds) == 1 else "the kinds that were given"
    return [*headline(result), *cautions.of_kind(result, taken_as), *filter(None, said)]


def details(result: FitResult) -> list[str]:
    """Those of the sentences that say how the findings were reached. A page may fold them away."""
    within_model = [_orders(result), _posterior_order(result)] if result.memory else []
    return [*within_model, _method(result), posterior.sampling(result)]


def _of_fit(result: FitResult) -> list[str]:
    accuracy = list(map(_accuracy, result.series))
    if result.quality == "poor":
        if result.memory and result.order.quotable:
            return [
                result.memory.explanation,
                *accuracy,
                "Do not rely on its rates or its forecast.",
            ]
        return [*accuracy, "Do not rely on its estimates, its order or its forecast."]
    outlooks = list(map(_outlook, result.series))
    if result.warns("forecast_undetermined") and any(outlooks):
        outlooks = ["No forecast can be relied on, as it rests on an undetermined population."]
    return [
        *accuracy,
        result.memory.explanation if result.memory else "",
        _orders(result),
        *(sentence for series in result.series for sentence in _durations(series)),
        _would_help(result),
        _without_rivals(result),
        _posterior_order(result),
        _r0(result),
        _rt(result) if result.varying else "",
        *_skill(result),
        *outlooks,
        _method(result) if result.provenance.request.get("damping") is not None else "",
        _without_intervals(result),
        posterior.sampling(result),
    ]


def _of_forecast(result: FitResult) -> list[str]:
    return [
        *map(_outlook, result.series),
        _transmission(result),
        *_skill(result),
        _method(result),
        "The rates, the population and R0 are working values of this method. Do not quote them.",
    ]


def _method(result: FitResult) -> str:
    forecast = result.series[0].forecast
    return f"How it was made: {forecast.method}" if forecast else "No forecast was asked for."


def _accuracy(series: SeriesResult) -> str:
    train, test = series.metrics.train, series.metrics.test
    held_out = f", and by {count(test.mae)} over the {test.n} held out" if test else ""
    misses = f"is off by {count(train.mae)} on average over the {plural(train.n, 'training point')}"
    if series.quality is None or series.explained is None:
        return f"The model of {quoted(series.name)} {misses}{held_out}."
    share = "none" if series.explained < 0.005 else f"{min(series.explained, 0.99):.0%}"
    share = f"over {share}" if series.explained > 0.995 else share
    of = "the variation in its rises" if series.kind == "cumulative" else "the variation"
    verdict = _SUITS[series.quality].format(quoted(series.name))
    return f"{verdict}: it explains {share} of {of}. It {misses}{held_out}."


def _orders(result: FitResult) -> str:
    """The test of order 1."""
    orders: list[Estimate | OrderEstimate] = [result.order, *result.compartment_orders.values()]
    if any(each.fitted for each in orders):
        return result.order.explanation or "Whether the order is fractional was not tested."
    if result.chose("order") and not result.memory:
        return "Memory was not tested: these data cannot tell it from changing transmission."
    return ""


def _durations(series: SeriesResult) -> Iterator[str]:
    """Those that were fitted, and that the data determine."""
    name, stay, delay = quoted(series.name), series.stay, series.delay
    if delay and delay.mean.fitted and delay.mean.quotable:
        yield f"A case is counted in {name} after {_length(delay)}."
    if stay and stay.mean.fitted and stay.mean.quotable:
        regular = stay.sd.fitted and max(stay.sd.interval or [stay.sd.value]) < stay.mean.value
        opposite = "; a fractional order describes the opposite" if regular else ""
        yield f"In {name}, people stay {_length(stay)}{opposite}."


def _length(duration: DurationEstimate) -> str:
    """With its spread only if that is known to within half the mean."""
    mean, sd = duration.mean.value, duration.sd
    low, high = sd.interval or (0.0, mean)
    is_known = not sd.fitted or (sd.quotable and high - low < mean / 2)
    return in_days(mean, sd.value if is_known else None)


def _would_help(result: FitResult) -> str:
    """For the order. A warning says the same for R0."""
    ways = result.identifiability.would_help if result.identifiability else []
    ways = [way for way in ways if "order" in way.determines]
    best = min(ways, key=lambda way: len(way.fix or ()), default=None)
    if best and best.observe and not result.varying:
        return best.advice() + say(" For a model to follow both, transmission may need {varying}.")
    return best.advice() if best else ""


def _without_rivals(result: FitResult) -> str:
    """A low order, even with order 1 rejected, reads as memory unless it is said not to."""
    found: list[Estimate | OrderEstimate] = [result.order, *result.compartment_orders.values()]
    if result.memory is None and any(e.fitted and e.value < 1 for e in found):
        return "That is no evidence of memory, since ordinary explanations were not tried."
    return ""


def _posterior_order(result: FitResult) -> str:
    marginal = posterior.marginal_of(result, "order")
    if result.order.set_by is None or marginal is None:
        return ""
    return (
        f"By the posterior it is {posterior.in_words(marginal, result.order)}. Such an interval "
        "never holds 1, so it is no test of memory."
    )


def _skill(result: FitResult) -> list[str]:
    if not any(series.metrics.test for series in result.series):
        untested = "No data were held out, so nothing here shows how well the model forecasts."
        return [untested] if any(series.forecast for series in result.series) else []
    return [
        f"On the held-out {'data' if len(result.series) == 1 else quoted(series.name)} the model "
        f"{against_naive(series.metrics.test, series.metrics.baselines)}."
        for series in result.series
        if series.metrics.test and series.metrics.baselines
    ]


def _outlook(series: SeriesResult) -> str:
    """The end of the forecast, if that lies beyond the data, beside the latest count."""
    curve, forecast = series.curve, series.forecast
    if forecast is None or not forecast.days or forecast.days[-1] <= curve.days[-1]:
        return ""
    said = outlook(quoted(series.name), series.kind, forecast, curve, curve.observed)
    if any(value is not None for value in curve.observed[curve.train_points :]):
        said += f" The forecast uses only the data up to {moment(charts.training_end(curve))}."
    return said


def _transmission(result: FitResult) -> str:
    """Said only where the band of the effective reproduction number lies to one side of 1."""
    _, band = latest_rt(result)
    if band is None or band[0] <= 1 <= band[1]:
        return ""
    end = moment(charts.training_end(result.series[0].curve))
    return f"By the model, infections were {'growing' if band[0] > 1 else 'falling'} on {end}."


def _r0(result: FitResult) -> str:
    if result.r0.value is None:
        return ""
    subject = "R0, at the first days' rates," if result.varying else "R0"
    asked = result.provenance.request
    own = asked.get("periods") or asked.get("parameters", {}).keys() & result.model.periods.values()
    published = asked.get("disease") and not own and result.r0.quotable
    given = f", given the published periods of {asked['disease']}" if published else ""
    if result.r0.set_by and (marginal := posterior.marginal_of(result, "R0")):
        return f"{subject} is {posterior.in_words(marginal, result.r0)}{given}."
    return f"{subject} is {result.r0.shown(result.r0.value, result.r0.interval)}{given}."


def _rt(result: FitResult) -> str:
    value, band = latest_rt(result)
    if value is None or result.rt is None:
        return ""
    end = moment(charts.training_end(result.series[0].curve))
    latest = f"On {end} the effective reproduction number was {result.rt.shown(value, band)}."
    # Which side of 1 it lies on is seen in the counts, even where its size is not.
    said = [_later_peak(result), latest] if result.rt.quotable else [latest, _transmission(result)]
    return joined(said)


def _later_peak(result: FitResult) -> str:
    """A series that starts before its outbreak has a first value that says little of it."""
    if result.rt is None or result.r0.value is None:
        return ""
    end = charts.training_end(result.series[0].curve)
    track = zip(result.rt.values, times(result.rt), strict=True)
    highest, time = max((value, time) for value, time in track if time <= end)
    if highest <= (result.r0.interval[1] if result.r0.interval else 1.1 * result.r0.value):
        return ""
    caused = estimated(highest, result.r0.interval)
    return f"Transmission was higher later: each case caused {caused} around {moment(time)}."


def _without_intervals(result: FitResult) -> str:
    if result.identifiability is None and any(e.fitted for e in estimates(result).values()):
        return "There are no intervals, so nothing here shows which values the data determine."
    return ""
