"""What a fit's sentences, tables and figures all ask of it."""

from collections.abc import Iterable

from kappafit.notices.standing import of_whole
from kappafit.report.plotting import charts
from kappafit.report.plotting.axes import times
from kappafit.report.wording import spaced
from kappafit.schemas.fit_result import Estimate, FitResult, Interval, Judged


def estimates(result: FitResult) -> dict[str, Estimate]:
    """Every quantity but the shared order, by the name that people see."""
    return {
        **{f"order of {name}": estimate for name, estimate in result.compartment_orders.items()},
        **result.parameters,
        **{f"{name}(0)": estimate for name, estimate in result.initial.items()},
        "population": result.population,
        **{
            f"{spaced(what)} of {series.name}": estimate
            for series in result.series
            for what, estimate in series.estimates().items()
        },
    }


def standings(result: FitResult, names: Iterable[str]) -> list[Judged]:
    """Of a posterior's marginals. One that no estimate is named after is a changing rate's."""
    known: dict[str, Judged] = {"order": result.order, **estimates(result), "R0": result.r0}
    other = next(iter(result.varying.values()), None) or of_whole(result)
    return [known.get(name, other) for name in names]


def latest_rt(result: FitResult) -> tuple[float | None, Interval | None]:
    """The effective reproduction number at the end of training, and its 95% band."""
    track, end = result.rt, charts.training_end(result.series[0].curve)
    if track is None:
        return None, None
    last = sum(time <= end for time in times(track)) - 1
    band = (track.lower[last], track.upper[last]) if track.lower and track.upper else None
    return track.values[last], band
