"""The keywords of each job and of reading, for type checkers and editors.

Do not edit it: change the request in `schemas`, and run `make generated`.
"""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Generic, Literal, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kappafit.schemas.base import Schema
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.series import Series

Job = TypeVar("Job")
"""What else may stand for a fit: a `RemoteJob` on the client, and nothing in this process."""

Integer: TypeAlias = int | np.integer[Any]
Real: TypeAlias = float | np.floating[Any] | np.integer[Any]
Pair: TypeAlias = tuple[Real | None, Real | None] | list[float]
"""Bounds: (low, high)."""
Fields: TypeAlias = Mapping[str, Any]
"""A nested part of a request. Its fields are checked when the call runs."""

FitModel: TypeAlias = str | ModelDefinition | PathLike[str] | Fields
FitSeries: TypeAlias = Series | pd.Series[Any] | Fields | Sequence[Series | pd.Series[Any] | Fields]

class Fit(TypedDict, Generic[Job], total=False):
    population: Real | Pair | Literal["free"] | Fields | Schema | None
    """The number of people in the model. A number fixes it, and bounds like [1e4, 1e6] or {"min":
    1e4} fit it. Default: fitted."""
    parameters: Fields | pd.Series[Any]
    """The model's rates and other parameters, by name. A number fixes one and bounds fit it:
    {"gamma": 0.1, "beta": [0, 2]}. Bounds in full are {"min", "max", "start", "prior"}, and "free"
    keeps the model's. Default: fitted where the model gives a `max`. They may also be an
    `lmfit.Parameters` without `expr`."""
    disease: str | None
    """A disease whose published latent and infectious periods become priors on the model's rates:
    "covid-19", "influenza", "measles", "ebola", "mpox" or "rsv"."""
    periods: Fields | None
    """Mean periods in days, which override those of `disease`. A number fixes one, and a log-normal
    prior lets it be fitted: {"latent": 3, "infectious": {"median": 5, "sd": 0.2}}."""
    initial: Fields | pd.Series[Any]
    """The people in each compartment on day 0, by name: a number, or bounds to fit it. Default:
    infected and observed compartments are fitted."""
    order: Real | Pair | Literal["free"] | Fields | Schema | None
    """The fractional order κ. At 1 the model is an ordinary one; the lower it is, the more the past
    weighs. A number fixes it, and "free" or bounds like [0.7, 1] fit it. Default: fitted in [0.5,
    1], unless a preset fixes it."""
    compartment_orders: Literal["each"] | Fields | None
    """An order of its own for some compartments, by name: a number, or bounds to fit it, like {"S":
    1, "I": [0.5, 1]}. The others share `order`. "each" fits one for each."""
    rate_scaling: Literal["power", "none"] | None
    """How rates enter the equations. "power" (default) raises each rate to the order, so that its
    value is per day at any order. "none" takes the values as given."""
    loss: Literal["squares", "relative", "log", "poisson", "negbin", "quasipoisson"] | None
    """How the distance from the data is measured. "squares" (default) suits noise of one size;
    "relative" and "log", noise that grows with the counts; "poisson", small clean counts; "negbin"
    (negative binomial), most reported counts; "quasipoisson", counts whose variance is a multiple
    of their mean."""
    weighting: Literal["scaled", "none", "fitted"] | None
    """How several series are joined under "squares". "scaled" (default) divides each by its own
    size, "none" takes the plain sum, and "fitted" estimates a noise level for each, as it also does
    under "relative" and "log"."""
    varying: Fields | None
    """Parameters that change in steps, by name: {"beta": {"every": 14}} for every 14 days, or
    {"beta": {"at": ["2022-07-01"]}} for given dates."""
    changes: Sequence[Fields | Schema] | None
    """Changes of the parameters that are known, and so not fitted, like [{"date": "2020-03-23",
    "scale": {"beta": 0.4}}]."""
    inputs: Fields | None
    """The values of each input that the model lists, like {"doses": {"dates": [...], "values":
    [...]}}. A value holds from its time until the next."""
    uncertainty: Literal["none", "standard", "full", "posterior"] | None
    """How much is worked out beyond the estimates. "none" gives estimates alone, and is the
    quickest. "standard" adds intervals, bands and a test of order 1. "full" adds likelihood
    profiles and a bootstrap. "posterior" takes intervals and bands from samples of the loss's
    likelihood times the priors. Default: "standard", but "none" in a comparison."""
    sampler_steps: Integer | None
    """About how many solves the sampler of "posterior" may take. It stops sooner once it has
    converged. Default: 300,000."""
    train_days: Integer | None
    """Train on only this many days, up to the split. Day 0 moves to the start of that window."""
    horizon: Integer | None
    """Days to forecast beyond the last date. Default: 0, but in a backtest 28 from each origin."""
    damping: Fields | Schema | None
    """Lets the latest growth or decline fade during the forecast, like {"half_life": 11} in days.
    Default: none, so that a forecast keeps the latest rates."""
    starts: Integer | None
    """How many starting points the search tries. More take longer, and miss the best fit less
    often. Default: chosen from the number of fitted quantities."""
    preset: str | None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""
    train_end: datetime.date | np.datetime64 | str | Real | None
    """The last date to train on, or the last number if the series has `days` or `times`. Later
    points are held out to test the fit. Default: train on all."""
    test_days: Integer | None
    """In place of `train_end`: hold out this many days at the end to test the fit."""
    warm_start: str | FitResult | PathLike[str] | Fields | Job | None
    """An earlier fit whose estimate joins the starting points, so that fewer are needed. Give its
    result or the path of a saved one; to a client, also its job or the job's id."""
    seed: Integer
    """Seeds the random starting points, so that the same request gives the same result."""

SimulateModel: TypeAlias = str | ModelDefinition | PathLike[str] | Fields | FitResult | Job

class Simulate(TypedDict, Generic[Job], total=False):
    preset: str | None
    """The name of a set of values that the model ships. Fields that you give override it."""
    fit: str | FitResult | PathLike[str] | Fields | Job | None
    """A finished fit, in place of `model` and `preset`. Give its result or the path of a saved one;
    to a client, also its job or the job's id."""
    parameters: Mapping[str, Real] | pd.Series[Any]
    """Values for the model's rates and other parameters, by name, like {"beta": 0.4}. The rest come
    from the fit, the preset or the model. They may also be an `lmfit.Parameters` without `expr`."""
    scale: Mapping[str, Real]
    """Factors that multiply parameters for the whole run, by name, like {"beta": 0.7}. From a fit,
    they apply within each draw and to every knot of a varying rate."""
    initial: Mapping[str, Real] | pd.Series[Any]
    """The people in each compartment on day 0, by name. The rest come from the fit, the preset or
    the model."""
    order: Real | None
    """The fractional order κ, above 0 and up to 1. At 1 the model is an ordinary one; the lower it
    is, the more the past weighs. Default: the fit's or the preset's, else 1."""
    compartment_orders: Mapping[str, Real]
    """An order of its own for some compartments, like {"S": 1, "I": 0.8}. The others share
    `order`."""
    inputs: Fields
    """The values of each input that the model lists, like {"doses": {"days": [0, 30], "values": [0,
    500]}}. A value holds from its time until the next. Default: the fit's."""
    rate_scaling: Literal["power", "none"] | None
    """How rates enter the equations. "power" raises each rate to the order, so that its value is
    per day at any order. "none" takes the values as given. Default: the fit's or the preset's, else
    "power"."""
    days: Real
    """How many days to solve for."""
    output_step: Real | None
    """Days between the points of the result. Peaks are found between them. Default: 1."""
    changes: Sequence[Fields | Schema]
    """New parameter values from given days on, like [{"day": 30, "parameters": {"beta": 0.1}}], or
    from a fit [{"date": "2022-07-10", "scale": {"beta": 0.7}}]."""
    tolerance: Real
    """The error allowed, as a share of each compartment's largest value."""
    method: Literal["collocation", "abm", "euler"]
    """The solver. "collocation" chooses its own steps. "abm" (Adams-Bashforth-Moulton) and "euler"
    take fixed steps, as many papers do."""
    step: Real | None
    """A fixed step in days for `abm` or `euler`. Default: halved until `tolerance` is met."""

AnalyzeModel: TypeAlias = str | ModelDefinition | PathLike[str] | Fields | FitResult | Job

class Analyze(TypedDict, Generic[Job], total=False):
    preset: str | None
    """The name of a set of values that the model ships. Fields that you give override it."""
    fit: str | FitResult | PathLike[str] | Fields | Job | None
    """A finished fit, in place of `model` and `preset`. Give its result or the path of a saved one;
    to a client, also its job or the job's id."""
    parameters: Mapping[str, Real] | pd.Series[Any]
    """Values for the model's rates and other parameters, by name, like {"beta": 0.4}. The rest come
    from the fit, the preset or the model. They may also be an `lmfit.Parameters` without `expr`."""
    scale: Mapping[str, Real]
    """Factors that multiply parameters for the whole run, by name, like {"beta": 0.7}. From a fit,
    they apply within each draw and to every knot of a varying rate."""
    initial: Mapping[str, Real] | pd.Series[Any]
    """The people in each compartment on day 0, by name. The rest come from the fit, the preset or
    the model."""
    order: Real | None
    """The fractional order κ, above 0 and up to 1. At 1 the model is an ordinary one; the lower it
    is, the more the past weighs. Default: the fit's or the preset's, else 1."""
    compartment_orders: Mapping[str, Real]
    """An order of its own for some compartments, like {"S": 1, "I": 0.8}. The others share
    `order`."""
    inputs: Fields
    """The values of each input that the model lists, like {"doses": {"days": [0, 30], "values": [0,
    500]}}. A value holds from its time until the next. Default: the fit's."""
    rate_scaling: Literal["power", "none"] | None
    """How rates enter the equations. "power" raises each rate to the order, so that its value is
    per day at any order. "none" takes the values as given. Default: the fit's or the preset's, else
    "power"."""
    days: Real
    """How far to solve for the effective reproduction number and for `prcc.summary`."""
    prcc: Fields | Schema | None
    """Adds partial rank correlation coefficients, which tell how strongly each parameter drives R0
    when all vary together, like {"samples": 1000}."""
    grid: Fields | Schema | None
    """Maps R0 over two parameters: {"ranges": {"beta": [0.1, 1], "gamma": [0.1, 0.5]}}."""
    seed: Integer
    """Seeds the random samples, so that the same request gives the same result."""

ScenariosModel: TypeAlias = str | ModelDefinition | PathLike[str] | Fields | FitResult | Job
ScenariosScenarios: TypeAlias = Sequence[Fields | Schema]

class Scenarios(TypedDict, Generic[Job], total=False):
    preset: str | None
    """The name of a set of values that the model ships. Fields that you give override it."""
    fit: str | FitResult | PathLike[str] | Fields | Job | None
    """A finished fit, in place of `model` and `preset`. Give its result or the path of a saved one;
    to a client, also its job or the job's id."""
    parameters: Mapping[str, Real] | pd.Series[Any]
    """Values for the model's rates and other parameters, by name, like {"beta": 0.4}. The rest come
    from the fit, the preset or the model. They may also be an `lmfit.Parameters` without `expr`."""
    scale: Mapping[str, Real]
    """Factors that multiply parameters for the whole run, by name, like {"beta": 0.7}. From a fit,
    they apply within each draw and to every knot of a varying rate."""
    initial: Mapping[str, Real] | pd.Series[Any]
    """The people in each compartment on day 0, by name. The rest come from the fit, the preset or
    the model."""
    order: Real | None
    """The fractional order κ, above 0 and up to 1. At 1 the model is an ordinary one; the lower it
    is, the more the past weighs. Default: the fit's or the preset's, else 1."""
    compartment_orders: Mapping[str, Real]
    """An order of its own for some compartments, like {"S": 1, "I": 0.8}. The others share
    `order`."""
    inputs: Fields
    """The values of each input that the model lists, like {"doses": {"days": [0, 30], "values": [0,
    500]}}. A value holds from its time until the next. Default: the fit's."""
    rate_scaling: Literal["power", "none"] | None
    """How rates enter the equations. "power" raises each rate to the order, so that its value is
    per day at any order. "none" takes the values as given. Default: the fit's or the preset's, else
    "power"."""
    days: Real | None
    """How many days to solve each run for. Default: 100. If a change has a `date`, the runs also
    reach the end of the fit's forecast, and eight weeks beyond its data and the last change."""
    output_step: Real | None
    """Days between the points of each run. Peaks are found between them. Default: 1."""
    outputs: Sequence[str] | NDArray[Any]
    """What to follow in each run: outputs, compartments or expressions, like ["active", "I + R"].
    Default: the model's outputs."""
    sweep: Fields | Schema | None
    """Adds a run for each value of one parameter, or of the order, like {"parameter": "beta",
    "values": [0.2, 0.3]}."""
    beds: Fields | Schema | None
    """Ranks ways to share hospital beds between mild and severe cases, like {"total": 10000}. The
    model needs a `beds` rule."""

CompareModels: TypeAlias = (
    Sequence[str | ModelDefinition | PathLike[str] | Fields]
    | NDArray[Any]
    | str
    | ModelDefinition
    | PathLike[str]
    | Fields
)
CompareSeries: TypeAlias = (
    Series | pd.Series[Any] | Fields | Sequence[Series | pd.Series[Any] | Fields]
)

class Compare(TypedDict, total=False):
    population: Real | Pair | Literal["free"] | Fields | Schema | None
    """The number of people in the model. A number fixes it, and bounds like [1e4, 1e6] or {"min":
    1e4} fit it. Default: fitted."""
    parameters: Fields | pd.Series[Any]
    """The model's rates and other parameters, by name. A number fixes one and bounds fit it:
    {"gamma": 0.1, "beta": [0, 2]}. Bounds in full are {"min", "max", "start", "prior"}, and "free"
    keeps the model's. Default: fitted where the model gives a `max`. They may also be an
    `lmfit.Parameters` without `expr`."""
    disease: str | None
    """A disease whose published latent and infectious periods become priors on the model's rates:
    "covid-19", "influenza", "measles", "ebola", "mpox" or "rsv"."""
    periods: Fields | None
    """Mean periods in days, which override those of `disease`. A number fixes one, and a log-normal
    prior lets it be fitted: {"latent": 3, "infectious": {"median": 5, "sd": 0.2}}."""
    initial: Fields | pd.Series[Any]
    """The people in each compartment on day 0, by name: a number, or bounds to fit it. Default:
    infected and observed compartments are fitted."""
    order: Real | Pair | Literal["free"] | Fields | Schema | None
    """The fractional order κ. At 1 the model is an ordinary one; the lower it is, the more the past
    weighs. A number fixes it, and "free" or bounds like [0.7, 1] fit it. Default: fitted in [0.5,
    1], unless a preset fixes it."""
    compartment_orders: Literal["each"] | Fields | None
    """An order of its own for some compartments, by name: a number, or bounds to fit it, like {"S":
    1, "I": [0.5, 1]}. The others share `order`. "each" fits one for each."""
    rate_scaling: Literal["power", "none"] | None
    """How rates enter the equations. "power" (default) raises each rate to the order, so that its
    value is per day at any order. "none" takes the values as given."""
    loss: Literal["squares", "relative", "log", "poisson", "negbin", "quasipoisson"] | None
    """How the distance from the data is measured. "squares" (default) suits noise of one size;
    "relative" and "log", noise that grows with the counts; "poisson", small clean counts; "negbin"
    (negative binomial), most reported counts; "quasipoisson", counts whose variance is a multiple
    of their mean."""
    weighting: Literal["scaled", "none", "fitted"] | None
    """How several series are joined under "squares". "scaled" (default) divides each by its own
    size, "none" takes the plain sum, and "fitted" estimates a noise level for each, as it also does
    under "relative" and "log"."""
    varying: Fields | None
    """Parameters that change in steps, by name: {"beta": {"every": 14}} for every 14 days, or
    {"beta": {"at": ["2022-07-01"]}} for given dates."""
    changes: Sequence[Fields | Schema] | None
    """Changes of the parameters that are known, and so not fitted, like [{"date": "2020-03-23",
    "scale": {"beta": 0.4}}]."""
    inputs: Fields | None
    """The values of each input that the model lists, like {"doses": {"dates": [...], "values":
    [...]}}. A value holds from its time until the next."""
    uncertainty: Literal["none", "standard", "full", "posterior"] | None
    """How much is worked out beyond the estimates. "none" gives estimates alone, and is the
    quickest. "standard" adds intervals, bands and a test of order 1. "full" adds likelihood
    profiles and a bootstrap. "posterior" takes intervals and bands from samples of the loss's
    likelihood times the priors. Default: "standard", but "none" in a comparison."""
    sampler_steps: Integer | None
    """About how many solves the sampler of "posterior" may take. It stops sooner once it has
    converged. Default: 300,000."""
    train_days: Integer | None
    """Train on only this many days, up to the split. Day 0 moves to the start of that window."""
    horizon: Integer | None
    """Days to forecast beyond the last date. Default: 0, but in a backtest 28 from each origin."""
    damping: Fields | Schema | None
    """Lets the latest growth or decline fade during the forecast, like {"half_life": 11} in days.
    Default: none, so that a forecast keeps the latest rates."""
    starts: Integer | None
    """How many starting points the search tries. More take longer, and miss the best fit less
    often. Default: chosen from the number of fitted quantities."""
    model: str | ModelDefinition | PathLike[str] | Fields | None
    """In place of `models`: one model, to try at several orders or to share among `candidates`. It
    may also be the path of a TOML or JSON file."""
    preset: str | None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""
    orders: (
        Sequence[Literal["free", "each"] | Real | Pair | Literal["free"] | Fields | Schema]
        | NDArray[Any]
        | None
    )
    """The orders to try each model at: numbers, bounds, "free" to fit it, or "each" to fit one for
    each compartment. Default, without `order` or `candidates`: 1, "free" and any
    `compartment_orders`."""
    candidates: Sequence[Fields | Schema] | None
    """In place of `models`: the entries in full, each with a `name`, a `model` and any settings of
    a fit."""
    rank_by: Literal["aicc", "bic", "test_error"]
    """What decides the ranking. "aicc" and "bic" weigh the fit to the training data against the
    number of fitted quantities, which "bic" usually charges more for. "test_error" ranks by the
    mean absolute error on the held-out points."""
    train_end: datetime.date | np.datetime64 | str | Real | None
    """The last date to train on, or the last number if the series has `days` or `times`. Later
    points are held out to test the fit. Default: train on all."""
    test_days: Integer | None
    """In place of `train_end`: hold out this many days at the end to test the fit."""
    seed: Integer
    """Seeds the random starting points, so that the same request gives the same result."""

BacktestModel: TypeAlias = str | ModelDefinition | PathLike[str] | Fields
BacktestSeries: TypeAlias = Series | pd.Series[Any] | Fields

class Backtest(TypedDict, total=False):
    population: Real | Pair | Literal["free"] | Fields | Schema | None
    """The number of people in the model. A number fixes it, and bounds like [1e4, 1e6] or {"min":
    1e4} fit it. Default: fitted."""
    parameters: Fields | pd.Series[Any]
    """The model's rates and other parameters, by name. A number fixes one and bounds fit it:
    {"gamma": 0.1, "beta": [0, 2]}. Bounds in full are {"min", "max", "start", "prior"}, and "free"
    keeps the model's. Default: fitted where the model gives a `max`. They may also be an
    `lmfit.Parameters` without `expr`."""
    disease: str | None
    """A disease whose published latent and infectious periods become priors on the model's rates:
    "covid-19", "influenza", "measles", "ebola", "mpox" or "rsv"."""
    periods: Fields | None
    """Mean periods in days, which override those of `disease`. A number fixes one, and a log-normal
    prior lets it be fitted: {"latent": 3, "infectious": {"median": 5, "sd": 0.2}}."""
    initial: Fields | pd.Series[Any]
    """The people in each compartment on day 0, by name: a number, or bounds to fit it. Default:
    infected and observed compartments are fitted."""
    order: Real | Pair | Literal["free"] | Fields | Schema | None
    """The fractional order κ. At 1 the model is an ordinary one; the lower it is, the more the past
    weighs. A number fixes it, and "free" or bounds like [0.7, 1] fit it. Default: fitted in [0.5,
    1], unless a preset fixes it."""
    compartment_orders: Literal["each"] | Fields | None
    """An order of its own for some compartments, by name: a number, or bounds to fit it, like {"S":
    1, "I": [0.5, 1]}. The others share `order`. "each" fits one for each."""
    rate_scaling: Literal["power", "none"] | None
    """How rates enter the equations. "power" (default) raises each rate to the order, so that its
    value is per day at any order. "none" takes the values as given."""
    loss: Literal["squares", "relative", "log", "poisson", "negbin", "quasipoisson"] | None
    """How the distance from the data is measured. "squares" (default) suits noise of one size;
    "relative" and "log", noise that grows with the counts; "poisson", small clean counts; "negbin"
    (negative binomial), most reported counts; "quasipoisson", counts whose variance is a multiple
    of their mean."""
    weighting: Literal["scaled", "none", "fitted"] | None
    """How several series are joined under "squares". "scaled" (default) divides each by its own
    size, "none" takes the plain sum, and "fitted" estimates a noise level for each, as it also does
    under "relative" and "log"."""
    varying: Fields | None
    """Parameters that change in steps, by name: {"beta": {"every": 14}} for every 14 days, or
    {"beta": {"at": ["2022-07-01"]}} for given dates."""
    changes: Sequence[Fields | Schema] | None
    """Changes of the parameters that are known, and so not fitted, like [{"date": "2020-03-23",
    "scale": {"beta": 0.4}}]."""
    inputs: Fields | None
    """The values of each input that the model lists, like {"doses": {"dates": [...], "values":
    [...]}}. A value holds from its time until the next."""
    uncertainty: Literal["none", "standard", "full", "posterior"] | None
    """How much is worked out beyond the estimates. "none" gives estimates alone, and is the
    quickest. "standard" adds intervals, bands and a test of order 1. "full" adds likelihood
    profiles and a bootstrap. "posterior" takes intervals and bands from samples of the loss's
    likelihood times the priors. Default: "standard", but "none" in a comparison."""
    sampler_steps: Integer | None
    """About how many solves the sampler of "posterior" may take. It stops sooner once it has
    converged. Default: 300,000."""
    train_days: Integer | None
    """Train on only this many days, up to the split. Day 0 moves to the start of that window."""
    horizon: Integer | None
    """Days to forecast beyond the last date. Default: 0, but in a backtest 28 from each origin."""
    damping: Fields | Schema | None
    """Lets the latest growth or decline fade during the forecast, like {"half_life": 11} in days.
    Default: none, so that a forecast keeps the latest rates."""
    starts: Integer | None
    """How many starting points the search tries. More take longer, and miss the best fit less
    often. Default: chosen from the number of fitted quantities."""
    forecast: Fields | Schema | None
    """In place of `model` and `series`: a forecast request, like {"series": regions}. With
    `vintages`, each origin sees the data as they were then."""
    preset: str | None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""
    origins: Integer
    """The most past dates (origins) to forecast from, counted back from the last that has a whole
    horizon after it."""
    every: Integer
    """Days between origins."""
    history_days: Integer | None
    """Show each forecaster exactly this many days up to its origin. Default: all of them."""
    seed: Integer
    """Seeds the random starting points, so that the same request gives the same result."""

ForecastSeries: TypeAlias = (
    Series | pd.Series[Any] | Fields | Sequence[Series | pd.Series[Any] | Fields] | pd.DataFrame
)

class Forecast(TypedDict, total=False):
    horizon: Integer | None
    """Days to forecast beyond the last date. Default: four periods, and at least 28 days."""
    members: Sequence[str | Fields | Schema] | NDArray[Any] | None
    """The forecasters to combine: "network", "regression" and "trees" (the default), "last_value",
    "damped_trend", or fitted models like {"model": "seir", "order": 0.9, "weight": 0.5}."""
    hub: Literal["flusight"] | None
    """A forecast hub, "flusight", whose rules are checked now and applied on export."""
    vintages: (
        Sequence[
            Series
            | pd.Series[Any]
            | pd.DataFrame
            | Fields
            | Sequence[Series | pd.Series[Any] | pd.DataFrame | Fields]
        ]
        | None
    )
    """Earlier versions of `series`, oldest first, from which late reports are corrected. Each needs
    only the values that changed. Default: a stored dataset's earlier versions. Each may be given in
    any form that `series` takes."""
    screen: bool
    """Leave out last reports that look faulty, such as a final zero or a backlog, with a warning.
    Set it to false if they are right."""
    seed: Integer
    """Seeds the trees and the fits, so that the same request gives the same result."""

class Read(TypedDict, total=False):
    date: str | int | Sequence[str | int] | None
    """The column of dates or day numbers, by name or by position from 1; or `year + week`."""
    value: str | int | None
    """The column of counts, by name or by position from 1."""
    where: Mapping[str, object] | None
    """Keep only the rows that have these values, by column."""
    kind: Literal["active", "new", "cumulative"] | None
    """What the values count. Default: `active`, or `new` for a line list."""
    start: datetime.date | str | None
    """The first date to keep."""
    end: datetime.date | str | None
    """The last date to keep."""
    aggregate: str | None
    """How to combine several rows of one date. `count` counts the rows of a line list."""
    gaps: str | None
    """What a date without a row means for `new` counts; `included` is counted in the next row."""
    active_days: int | None
    """Turn `new` or `cumulative` counts into active ones: the cases of the last so many days."""
    increments: bool | None
    """Turn a `cumulative` count into `new` ones: its rise from each date to the next."""
    resample: str | None
    """Turn daily counts into those of whole weeks or months."""
    dated_by: str | None
    """Whether a date in the file is the first or the last day of the period that is counted."""
    date_unit: str | None
    """What the numbers in the `date` column count, where neither name nor values show it."""
    weeks: str | None
    """How weeks are numbered: `iso` weeks end on Sunday, `mmwr` weeks on Saturday."""
    day_first: bool | None
    """Whether 01/06/2022 is the first of June. Default: decided from the whole column."""
    year: int | None
    """The year of the earliest date, where dates give no year or only two digits of it."""
    sheet: str | int | None
    """The sheet of a workbook, or the table in a JSON or R file, by name or by position from 1."""
    encoding: str | None
    """The text encoding, such as `cp949`."""
    separator: str | None
    """The character between columns, or `tab`, or `whitespace`."""
    decimal: str | None
    """The decimal mark. The other one separates thousands."""
