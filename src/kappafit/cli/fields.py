"""Groups of options that spell the fields of a request."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from kappafit.cli.options import (
    commas,
    given,
    literal,
    log_normal,
    option,
    pairs,
    setting,
    settings,
)
from kappafit.cli.reading import FileOptions, read_file, read_regions_of
from kappafit.errors import InputError, invalid
from kappafit.text import say

of_model = partial(option, "Model")
of_fitting = partial(option, "Fitting")
_series = partial(option, "Series")

_A_FIT = "a fit saved by --json, or with --server its id."

Model = Annotated[str | None, of_model("A catalog name or a TOML file.")]
Changes = Annotated[
    list[str] | None,
    of_model("New parameters from a day or date on. NAME=x0.7 multiplies.", "DAY:NAME=VALUE,…"),
]
OutputStep = Annotated[float | None, of_model("Days between the points. Default: 1.")]
By = Annotated[str | None, _series("Read a series for each name in it.", "COLUMN")]
Columns = Annotated[bool, _series("Read every column of counts as a series.", None, "--columns")]
WarmStart = Annotated[str | None, of_fitting(f"Start from {_A_FIT}", "FILE.json")]


def _point_to_order(given: str | None) -> None:
    if given is not None:
        raise InputError("order", "κ is called the order here. Use `--order`.")


@dataclass
class Values:
    preset: Annotated[str | None, of_model("A set of values that the model ships.")] = None
    order: Annotated[
        str | None, of_model("The order κ. In a fit, free, MIN:MAX or a prior MEDIAN~SD fits it.")
    ] = None
    parameter: Annotated[
        list[str] | None,
        of_model(
            "A parameter. In a fit, MIN:MAX fits it, as does a prior like 0.4~0.2 (a log sd).",
            "NAME=VALUE",
        ),
    ] = None
    initial: Annotated[
        list[str] | None,
        of_model("A compartment on day 0, written as for --parameter.", "NAME=VALUE"),
    ] = None
    kappa: Annotated[str | None, typer.Option(hidden=True, callback=_point_to_order)] = None
    compartment_orders: Annotated[
        str | None,
        of_model(
            "Orders of their own, like S=1,I=0.8. In a fit also I=MIN:MAX, or each.", "NAME=ORDER,…"
        ),
    ] = None
    inputs: Annotated[
        list[str] | None,
        of_model("One of the model's inputs, from a file of two columns.", "NAME=FILE"),
    ] = None
    rate_scaling: Annotated[str | None, of_model("power (default) or none.")] = None

    def fields(self) -> dict[str, Any]:
        return given(
            preset=self.preset,
            order=setting(self.order),
            parameters=settings("parameter", self.parameter),
            initial=settings("initial", self.initial),
            compartment_orders=_orders(self.compartment_orders),
            inputs={
                name: _input(name, path) for name, path in pairs("inputs", self.inputs).items()
            },
            rate_scaling=self.rate_scaling,
        )


@dataclass
class Solved(Values):
    """A model at given values, or a finished fit."""

    model: Model = None
    fit: Annotated[str | None, of_model(f"In place of --model: {_A_FIT}", "FILE.json")] = None
    days: Annotated[
        float | None,
        of_model("Days to solve for. Default: 100, or more for scenarios of a long fit."),
    ] = None
    scale: Annotated[
        list[str] | None, of_model("Multiply a parameter for the whole run.", "NAME=FACTOR")
    ] = None

    def fields(self) -> dict[str, Any]:
        return super().fields() | given(
            model=self.model,
            fit=saved_fit(self.fit),
            days=self.days,
            scale=settings("scale", self.scale),
        )


@dataclass
class Data(FileOptions):
    """A series, from a file or from a server's datasets."""

    source: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A file or URL of counts.")
    ] = None
    dataset: Annotated[str | None, _series("With --server: a dataset in place of FILE.")] = None
    version: Annotated[int | None, _series("The dataset's version. Default: the latest.")] = None
    name: Annotated[str | None, _series("What to call the series.")] = None
    observe: Annotated[str | None, _series("The output or expression that was counted.")] = None
    period: Annotated[float | None, _series("Days that each new count covers.")] = None
    reporting: Annotated[
        str | None, _series("The share reported. MIN:MAX or MEDIAN~SD fits it.")
    ] = None
    delay: Annotated[
        str | None, _series("Days from infection to the count's date: MEAN,SD or free.")
    ] = None
    stay: Annotated[
        str | None, _series("Days that people stay in an active count: MEAN,SD or free.")
    ] = None
    weekday_effect: Annotated[
        bool | None, _series("Fit a factor for each weekday.", None, "--weekday-effect")
    ] = None

    model_times: Annotated[
        bool | None,
        _series(
            "The file's numbers are in the model's time unit, not days.", None, "--model-times"
        ),
    ] = None

    def series(self) -> dict[str, Any]:
        own = given(
            dataset=self.dataset,
            version=self.version,
            name=self.name,
            observe=self.observe,
            period=self.period,
            reporting=setting(self.reporting),
            delay=_duration(self.delay),
            stay=_duration(self.stay),
            weekday_effect=self.weekday_effect,
        )
        if self.source and self.dataset:
            raise InputError("dataset", say("FILE and {dataset} both give the series. Keep one."))
        if self.source:
            series = read_file(self.source, self.fields()).series.to_dict()
            if self.model_times and "days" in series:
                series["times"] = series.pop("days")
            return {"series": series | own}
        if unused := [name for name in self.fields() if name != "kind"]:
            flag = unused[0].replace("_", "-")
            raise invalid(flag, "says how to read a file. Name the file too.")
        return given(series=own | given(kind=self.kind))


@dataclass
class Regions(Data):
    """One series or all of a table, and how a forecast treats them."""

    by: By = None
    columns: Columns = False
    vintage: Annotated[
        list[str] | None, _series("An earlier version of FILE. Repeat it, oldest first.", "FILE")
    ] = None
    member: Annotated[
        list[str] | None, of_model("A forecaster, or a model to fit. Repeat it.", "NAME[:ORDER]")
    ] = None
    screen: Annotated[
        bool | None, _series("Leave out faulty last reports.", None, "--screen/--no-screen")
    ] = None

    def series(self) -> dict[str, Any]:
        if not (self.by or self.columns):
            return super().series()
        if not self.source or self.dataset or self.name:
            raise InputError(
                "by",
                say("{by} and {columns} name the series of a FILE. Give one, and no other name."),
            )
        unread: dict[str, Any] = dict.fromkeys(["source", *self.fields()])
        shared = Data.series(replace(self, **unread))
        return {"series": [each | shared.get("series", {}) for each in self._read(self.source)]}

    def forecasting(self) -> dict[str, Any]:
        return given(
            vintages=[self._read(source) for source in self.vintage or []],
            members=[_member(text) for text in self.member or []],
            screen=self.screen,
        )

    def _read(self, source: str) -> list[dict[str, Any]]:
        if not (self.by or self.columns):
            return [read_file(source, self.fields()).series.to_dict()]
        return [each.to_dict() for each in read_regions_of(source, self.fields(), self.by).series]


def _member(text: str) -> dict[str, Any] | str:
    name, colon, order = text.partition(":")
    if colon:
        return {"model": name, "order": setting(order)}
    return {"model": name} if name.lower().endswith((".toml", ".json")) else name


@dataclass
class Fitting(Values):
    population: Annotated[
        str | None, of_fitting("A number, MIN:MAX or a prior MEDIAN~SD. Default: fitted.")
    ] = None
    disease: Annotated[
        str | None, of_fitting("Use its published periods. `kappafit diseases` lists them.")
    ] = None
    periods: Annotated[
        list[str] | None,
        of_fitting("Mean periods, like latent=3,infectious=5~0.2 (~ gives a log sd).", "NAME=DAYS"),
    ] = None
    loss: Annotated[
        str | None, of_fitting("squares, relative, log, poisson, quasipoisson or negbin.")
    ] = None
    weighting: Annotated[str | None, of_fitting("Of several series: scaled, none or fitted.")] = (
        None
    )
    uncertainty: Annotated[str | None, of_fitting("none, standard, full or posterior.")] = None
    sampler_steps: Annotated[int | None, of_fitting("The most solves for a posterior.")] = None
    train_days: Annotated[int | None, of_fitting("Train on only the last so many days.")] = None
    varying: Annotated[
        list[str] | None,
        of_fitting("Let a rate change every so many days, or on NAME=DATE,DATE.", "NAME=DAYS"),
    ] = None
    change: Changes = None
    horizon: Annotated[int | None, of_fitting("Days to forecast.")] = None
    starts: Annotated[int | None, of_fitting("Local searches to begin.")] = None
    seed: Annotated[int | None, of_fitting("The search's seed. Default: 0.")] = None

    def fields(self) -> dict[str, Any]:
        return super().fields() | given(
            population=setting(self.population),
            disease=self.disease,
            periods=_periods(self.periods),
            loss=self.loss,
            weighting=self.weighting,
            uncertainty=self.uncertainty,
            sampler_steps=self.sampler_steps,
            train_days=self.train_days,
            varying={name: _knots(text) for name, text in pairs("varying", self.varying).items()},
            changes=changes(self.change),
            horizon=self.horizon,
            starts=self.starts,
            seed=self.seed,
        )


@dataclass
class Split:
    train_end: Annotated[str | None, of_fitting("The last training date.", "DATE")] = None
    test_days: Annotated[int | None, of_fitting("Hold out so many days at the end.")] = None

    def fields(self) -> dict[str, Any]:
        return given(train_end=literal(self.train_end), test_days=self.test_days)


def saved_fit(text: str | None) -> Path | str | None:
    """A path if there is such a file, or else a job's id."""
    return Path(text) if text and Path(text).is_file() else text


def changes(texts: list[str] | None) -> list[dict[str, Any]]:
    found = []
    for text in texts or []:
        when, values = _headed("change", text, "DAY")
        found.append(_moment(when) | _values_and_factors(_listed("change", values)))
    return found


def runs(texts: list[str] | None) -> list[dict[str, Any]]:
    """Scenarios. The name `order` is the order, and @DAY or @DATE at the end makes a change."""
    found = []
    for text in texts or []:
        name, rest = _headed("scenario", text, "TITLE")
        listed, at, when = rest.partition("@")
        values = _listed("scenario", listed)
        run = given(name=name, order=values.pop("order", None))
        own = _values_and_factors(values)
        found.append(run | ({"changes": [_moment(when) | own]} if at else own))
    return found


def swept(text: str | None) -> dict[str, Any]:
    for name, values in pairs("sweep", [text] if text else []).items():
        return {"parameter": name, "values": commas(values)}
    return {}


def _headed(flag: str, text: str, head: str) -> tuple[str, str]:
    first, colon, rest = text.rpartition(":")
    if not colon:
        raise invalid(flag, f"is '{text}'. Write it as {head}:NAME=VALUE,NAME=VALUE.")
    return first, rest


def _listed(flag: str, text: str) -> dict[str, Any]:
    return settings(flag, [pair.strip() for pair in text.split(",")])


def _moment(text: str) -> dict[str, Any]:
    when = literal(text.strip())
    return {"date" if isinstance(when, str) else "day": when}


def _values_and_factors(values: dict[str, Any]) -> dict[str, Any]:
    """A value written like x0.7 is a factor."""
    scale = {name: literal(v[1:]) for name, v in values.items() if str(v).startswith("x")}
    return given(parameters={n: v for n, v in values.items() if n not in scale}, scale=scale)


def _duration(text: str | None) -> Any:
    if text is None or text.count(",") != 1 or text.startswith("{"):
        return literal(text)
    return dict(zip(("mean", "sd"), map(setting, text.split(",")), strict=True))


def _orders(text: str | None) -> str | dict[str, Any] | None:
    return text if text in (None, "each") else _listed("compartment-orders", text or "")


def _input(name: str, source: str) -> dict[str, Any]:
    from kappafit.library.arguments import as_input

    try:
        return as_input(read_file(source, {}).series)
    except InputError as error:
        reason = f"needs a file of two columns, for times and values. {error}"
        raise invalid(f"inputs.{name}", reason) from None


def _periods(texts: list[str] | None) -> dict[str, Any]:
    each = [pair.strip() for text in texts or [] for pair in text.split(",")]
    return {
        name: log_normal(text) if "~" in text else literal(text)
        for name, text in pairs("periods", each).items()
    }


def _knots(text: str) -> dict[str, Any]:
    knots = commas(text)
    if all(isinstance(knot, str) for knot in knots):
        return {"at": knots}
    return {"every": knots[0]} if len(knots) == 1 else {"at_days": knots}
