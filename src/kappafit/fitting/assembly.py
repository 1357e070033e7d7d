"""Lays out what the stages of a fit returned as its result. Nothing is decided here."""

from typing import NamedTuple

import numpy as np

from kappafit.fitting.assessment import Assessment
from kappafit.fitting.diagnostics.fit_checks import fit_findings
from kappafit.fitting.diagnostics.metrics import score
from kappafit.fitting.diagnostics.misfit import Judgement
from kappafit.fitting.diagnostics.precision_checks import forecast_findings
from kappafit.fitting.diagnostics.prior_checks import prior_findings
from kappafit.fitting.diagnostics.quality import Agreement
from kappafit.fitting.estimate import ORDER, POPULATION, Fitted
from kappafit.fitting.problem.prediction import FINE, FINEST
from kappafit.fitting.problem.quantity import Block, Key
from kappafit.fitting.provenance import provenance
from kappafit.models.soundness import run_warnings
from kappafit.notices.codes import ranked
from kappafit.notices.notice import gathered
from kappafit.notices.standing import judged
from kappafit.schemas import fit_result as schema
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import by_level
from kappafit.schemas.result import Notice
from kappafit.solver.native import Floats

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Fit(NamedTuple):
    request: FitRequest
    prepared: FitRequest
    """The same with what an automatic preset chose from the data alone."""
    choices: list[schema.Choice]
    fitted: Fitted
    judgement: Judgement
    assessment: Assessment


class SeriesForecast(NamedTuple):
    """For each point after the split. The bands have shape (levels, points)."""

    point: Floats
    prediction: Floats | None
    confidence: Floats | None
    method: str
    adjusted: bool
    """True if it is not the fitted curve carried on."""
    scores: schema.Scores | None
    """On the test split, like `baselines`."""
    baselines: dict[str, schema.Scores] | None


class Forecasts(NamedTuple):
    series: list[SeriesForecast | None]
    doubts: list[Notice] = []
    steered_after: float | None = None
    """The time after which transmission is no longer the fitted one."""


def assemble(fit: Fit, forecasts: Forecasts) -> schema.FitResult:
    request, prepared, choices, fitted, judgement, assessment = fit
    objective, plan = fitted.objective, fitted.objective.plan
    found = [
        *forecasts.doubts,
        *run_warnings(fitted.values),
        *fit_findings(fitted),
        *prior_findings(fitted, assessment.identifiability is not None),
        *judgement.findings,
        *assessment.findings,
        *forecast_findings(fitted, assessment.intervals),
    ]
    warnings = ranked(gathered(found, prepared), plan.nuisance_values)
    series = [
        _series(fitted, assessment, index, forecast, judgement.series[index])
        for index, forecast in enumerate(forecasts.series)
    ]
    r0 = assessment.intervals.r0
    result = schema.FitResult(
        quality=judgement.quality,
        memory=assessment.memory,
        choices=choices,
        order=schema.OrderEstimate(
            **fitted.estimates[ORDER].model_dump(include={"value", "fitted", "at_bound", "bounds"}),
            **assessment.order._asdict(),
            bootstrap_interval=assessment.bootstrap_intervals.get(ORDER),
            set_by=assessment.order_set_by,
        ),
        compartment_orders={
            name: _estimate(fitted, assessment, ("compartment_orders", name))
            for name in plan.compartment_orders
        },
        parameters={
            name: _estimate(fitted, assessment, ("parameters", name))
            for name in plan.model.parameters
        },
        initial={
            name: _estimate(fitted, assessment, ("initial", name))
            for name in plan.model.compartments
        },
        population=_estimate(fitted, assessment, POPULATION),
        r0=schema.ReproductionNumber(
            value=fitted.r0,
            interval=r0.interval,
            profile=r0.profile,
            set_by=r0.set_by,
            bootstrap_interval=assessment.r0_bootstrap_interval,
        ),
        metrics=series[0].metrics,
        series=series,
        nuisance_values=plan.nuisance_values,
        identifiability=assessment.identifiability,
        varying={name: _varying(fitted, assessment, name) for name in plan.varying},
        changes=plan.changes,
        inputs=plan.request.inputs or {},
        rt=_rt(fitted, assessment, forecasts.steered_after),
        draws=assessment.draws.stored() if assessment.draws else None,
        posterior=assessment.posterior,
        model=plan.model.definition.model_copy(update={"presets": {}}),
        rate_scaling=plan.rate_scaling,
        loss=plan.loss,
        weighting=plan.weighting if len(series) > 1 else None,
        origin=objective.calendar.moment(0.0),
        diagnostics=_diagnostics(fitted, assessment),
        provenance=provenance(request),
        warnings=warnings,
    )
    return judged(result)


def _estimate(fitted: Fitted, assessment: Assessment, key: Key) -> schema.Estimate:
    known = assessment.intervals.values.get(key)
    bootstrap = {"bootstrap_interval": assessment.bootstrap_intervals.get(key)}
    fields = fitted.estimates[key].model_dump() | (known._asdict() if known else {}) | bootstrap
    return schema.Estimate(**fields)


def _varying(fitted: Fitted, assessment: Assessment, name: str) -> schema.Track:
    transform = fitted.objective.transform
    rows = transform.track(name)
    times = np.array([transform.quantities[row].time for row in rows])
    values = fitted.point.quantities.values[rows]
    track = _track(fitted, times, values, assessment.bands.varying.get(name))
    plan = fitted.objective.plan
    track.shape, track.smoothness = plan.varying[name].shape, plan.smoothness[name]
    return track


def _rt(fitted: Fitted, assessment: Assessment, steered_after: float | None) -> schema.Track | None:
    """It stops where a forecast begins to steer the rates, as it was solved without that."""
    if fitted.rt is None:
        return None
    days = slice(None if steered_after is None else int(steered_after + 1e-9) + 1)
    values, band = fitted.rt[days], assessment.bands.rt
    times = np.arange(float(len(values)))
    return _track(fitted, times, values, None if band is None else band[:, days])


def _track(fitted: Fitted, times: Floats, values: Floats, band: Floats | None) -> schema.Track:
    lower, upper = (None, None) if band is None else band.tolist()
    timeline = fitted.objective.calendar.timeline(times)
    return schema.Track(**timeline, values=values.tolist(), lower=lower, upper=upper)


def _series(
    fitted: Fitted,
    assessment: Assessment,
    index: int,
    forecast: SeriesForecast | None,
    found: Agreement,
) -> schema.SeriesResult:
    objective, predict = fitted.objective, fitted.objective.predict_whole
    observed, calendar = predict.observed[index], objective.calendar
    split, given = observed.train_points, len(objective.observed[index].times)
    curve = fitted.curves[index][:given]
    confidence, prediction = None, None
    if assessment.bands.curves:
        confidence, prediction = (band[:, :given] for band in assessment.bands.curves[index])
    if forecast and forecast.adjusted and split < given:
        curve, confidence = np.append(curve[:split], forecast.point[: given - split]), None
        if prediction is not None and forecast.prediction is not None:
            prediction = np.hstack([prediction[:, :split], forecast.prediction[:, : given - split]])
    weekdays = None
    if observed.series.weekday_effect:
        factors = predict.weekday_factors(index, fitted.point.quantities).values
        weekdays = dict(zip(_WEEKDAYS, np.roll(factors, predict.busiest[index]), strict=True))
    values, term = observed.values[:given], objective.terms[index]
    dispersion = term.counts.dispersion if term.dispersions else None
    reporting = _estimate(fitted, assessment, ("reporting", observed.name))
    reported = (observed.series.values or [])[-given:]  # A faulty report may have been replaced.
    transform = objective.transform
    earlier = transform.rows("earlier", observed.name) + transform.rows(
        "earlier_ratio", observed.name
    )

    def duration(*blocks: Block) -> schema.DurationEstimate:
        mean, sd = (_estimate(fitted, assessment, (block, observed.name)) for block in blocks)
        return schema.DurationEstimate(mean=mean, sd=sd)

    return schema.SeriesResult(
        name=observed.name,
        kind=observed.series.kind,
        observe=observed.observe,
        metrics=schema.Metrics.model_validate(
            {
                "train": score(values[:split], curve[:split]),
                "test": forecast and forecast.scores,
                "baselines": forecast and forecast.baselines,
            }
        ),
        curve=schema.Curve(
            **calendar.timeline(observed.times[:given]),
            observed=[
                None if np.isnan(kept) else count
                for kept, count in zip(values, reported, strict=True)
            ],
            fitted=curve.tolist(),
            train_points=split,
            quantiles=_by_level(prediction),
            confidence=_by_level(confidence),
        ),
        forecast=forecast
        and schema.Forecast(
            **calendar.timeline(observed.times[split:]),
            point=forecast.point.tolist(),
            quantiles=_by_level(forecast.prediction),
            confidence=_by_level(forecast.confidence),
            method=forecast.method,
        ),
        reporting=None if observed.series.reporting == 1.0 else reporting,
        delay=observed.series.delay and duration("delay_mean", "delay_sd"),
        stay=observed.series.stay and duration("stay_mean", "stay_sd"),
        earlier=tuple(fitted.point.quantities.values[earlier]) or None,
        dispersion=None if term.normal else dispersion,
        noise_level=dispersion if term.normal else None,
        weekday_effect=weekdays,
        quality=found.quality,
        explained=found.explained,
        residuals=assessment.residuals[index] if assessment.residuals else None,
    )


def _by_level(band: Floats | None) -> schema.Quantiles | None:
    return None if band is None else by_level(band)


def _diagnostics(fitted: Fitted, assessment: Assessment) -> schema.Diagnostics:
    marginals = assessment.posterior.marginals if assessment.posterior else []
    objective, optimum = fitted.objective, fitted.optimum
    searched, finer = (objective.predict(fitted.point, tolerance) for tolerance in (FINE, FINEST))
    return schema.Diagnostics(
        loss=objective.loss(optimum.vector, FINEST),
        log_likelihood=objective.log_likelihood([mean.values for mean in finer]),
        free_quantities=len(objective.transform.free),
        starts=optimum.starts,
        starts_at_best=optimum.starts_at_best,
        starts_failed=optimum.starts_failed,
        solves=len(objective.predict.solves),
        converged=optimum.converged,
        r_hat=max((each.r_hat for each in marginals), default=None),
        ess=min((each.ess for each in marginals), default=None),
        solver_error=max(
            np.abs(a.values - b.values).max() / (np.abs(b.values).max() or 1.0)
            for a, b in zip(searched, finer, strict=True)
        ),
    )
