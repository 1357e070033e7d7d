"""The six commands that run a job."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from kappafit.cli.options import given, grouped, literal, option, setting, settings
from kappafit.cli.reading import FileOptions
from kappafit.cli.running import Run
from kappafit.errors import InputError

_model = partial(option, "Model")
_fitting = partial(option, "Fitting")
_output = partial(option, "Output")

Model = Annotated[str | None, _model("A catalog name or a TOML file.")]


@dataclass
class Values:
    preset: Annotated[str | None, _model("A set of values that the model ships.")] = None
    order: Annotated[str | None, _model("The order κ. In a fit, MIN:MAX fits it.")] = None
    parameter: Annotated[
        list[str] | None, _model("A parameter. In a fit, NAME=MIN:MAX fits it.", "NAME=VALUE")
    ] = None
    initial: Annotated[list[str] | None, _model("A compartment on day 0.", "NAME=VALUE")] = None
    rate_scaling: Annotated[str | None, _model("power (default) or none.")] = None

    def fields(self) -> dict[str, Any]:
        return given(
            preset=self.preset,
            order=setting(self.order),
            parameters=settings("parameter", self.parameter),
            initial=settings("initial", self.initial),
            rate_scaling=self.rate_scaling,
        )


@dataclass
class Solved(Values):
    """A model at given values, or a finished fit."""

    model: Model = None
    fit: Annotated[
        str | None, _model("A fit saved by --json, or with --server its id.", "FILE.json")
    ] = None

    def fields(self) -> dict[str, Any]:
        from kappafit.schemas.fit_result import FitResult

        saved = self.fit and (self.fit.endswith(".json") or Path(self.fit).is_file())
        fit = FitResult.load(self.fit) if self.fit and saved else self.fit
        return super().fields() | given(model=self.model, fit=fit)


@dataclass
class Data(FileOptions):
    """A series, from a file or from a server's datasets."""

    source: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A file or URL of counts.")
    ] = None
    dataset: Annotated[str | None, _fitting("With --server: a dataset in place of FILE.")] = None
    observe: Annotated[str | None, _fitting("The output or expression that was counted.")] = None

    def series(self) -> dict[str, Any]:
        if self.source and self.dataset:
            raise InputError("dataset", "FILE and --dataset both give the series. Keep one.")
        if self.source:
            return {"series": self.read(self.source).series.to_dict() | given(observe=self.observe)}
        if unused := self.fields():
            flag = next(iter(unused)).replace("_", "-")
            raise InputError(flag, f"--{flag} says how to read a file. Name the file too.")
        return given(series=given(dataset=self.dataset, observe=self.observe))


@dataclass
class Fitting(Values):
    population: Annotated[str | None, _fitting("A number, or MIN:MAX. Default: fitted.")] = None
    loss: Annotated[str | None, _fitting("squares, relative, log, poisson or negbin.")] = None
    uncertainty: Annotated[str | None, _fitting("none, standard or full.")] = None
    train_days: Annotated[int | None, _fitting("Train on only the last so many days.")] = None
    varying: Annotated[
        list[str] | None, _fitting("Let a rate change every so many days.", "NAME=DAYS")
    ] = None
    seed: Annotated[int | None, _fitting("The search's seed. Default: 0.")] = None

    def fields(self) -> dict[str, Any]:
        varying = settings("varying", self.varying)
        return super().fields() | given(
            population=setting(self.population),
            loss=self.loss,
            uncertainty=self.uncertainty,
            train_days=self.train_days,
            varying={name: {"every": days} for name, days in varying.items()},
            seed=self.seed,
        )


@dataclass
class Split:
    train_end: Annotated[str | None, _fitting("The last training date.", "DATE")] = None
    test_days: Annotated[int | None, _fitting("Hold out so many days at the end.")] = None

    def fields(self) -> dict[str, Any]:
        return given(train_end=literal(self.train_end), test_days=self.test_days)


def fit(
    data: Data,
    fitting: Fitting,
    split: Split,
    run: Run,
    model: Model = None,
    horizon: Annotated[int | None, _fitting("Days to forecast beyond the last date.")] = None,
    forecast: Annotated[Path | None, _output("Write hubverse quantiles.", "FILE.csv")] = None,
    table: Annotated[Path | None, _output("Write the estimates: .csv or .tex.", "FILE")] = None,
) -> None:
    """Fit a model to case counts."""
    own = given(model=model, horizon=horizon)
    run.job(
        "fit",
        data.series() | fitting.fields() | split.fields() | own,
        (forecast, "forecast.csv"),
        (table, f"parameters{table.suffix.lower() if table else ''}"),
    )


def simulate(
    solved: Solved,
    run: Run,
    days: Annotated[float | None, _model("Days to solve for. Default: 100.")] = None,
    tolerance: Annotated[float | None, _model("The error allowed. Default: 1e-4.")] = None,
    method: Annotated[str | None, _model("collocation (default), abm or euler.")] = None,
) -> None:
    """Solve a model at given values."""
    run.job("simulate", solved.fields() | given(days=days, tolerance=tolerance, method=method))


def analyze(
    solved: Solved,
    run: Run,
    prcc: Annotated[int | None, _model("Add PRCC from so many samples.", "SAMPLES")] = None,
) -> None:
    """Find R0, the equilibria and the sensitivities."""
    run.job("analyze", solved.fields() | given(prcc=given(samples=prcc)))


def scenarios(
    solved: Solved,
    run: Run,
    days: Annotated[float | None, _model("Days to solve for.")] = None,
) -> None:
    """Compare what-if runs of a model."""
    run.job("scenarios", solved.fields() | given(days=days))


def compare(
    data: Data,
    fitting: Fitting,
    split: Split,
    run: Run,
    model: Annotated[list[str] | None, _model("A candidate model. Repeat it for each.")] = None,
    orders: Annotated[str | None, _model("Orders to try. Default: 1,free.", "0.9,1,free")] = None,
    rank_by: Annotated[str | None, _fitting("The criterion. Default: aicc.")] = None,
) -> None:
    """Rank models and orders on the same data."""
    tried = [setting(order.strip()) for order in orders.split(",")] if orders else None
    own = given(models=model, orders=tried, rank_by=rank_by)
    run.job("compare", data.series() | fitting.fields() | split.fields() | own)


def backtest(
    data: Data,
    fitting: Fitting,
    run: Run,
    model: Model = None,
    horizon: Annotated[int | None, _fitting("Days to forecast from each origin.")] = None,
    origins: Annotated[int | None, _fitting("The most origins to use. Default: 12.")] = None,
    every: Annotated[int | None, _fitting("Days between origins. Default: 7.")] = None,
    history_days: Annotated[int | None, _fitting("Days of data before each origin.")] = None,
) -> None:
    """Score forecasts made from past dates against naive ones."""
    own = given(
        model=model, horizon=horizon, origins=origins, every=every, history_days=history_days
    )
    run.job("backtest", data.series() | fitting.fields() | own)


def register(app: typer.Typer) -> None:
    for command in (fit, simulate, analyze, scenarios, compare, backtest):
        app.command(rich_help_panel="Jobs")(grouped(command))
