"""The commands that run a job."""

from typing import Annotated

from kappafit.cli import fields
from kappafit.cli.fields import of_fitting, of_model
from kappafit.cli.options import commas, given, settings
from kappafit.cli.outputs import FitOutputs, ForecastOutputs, Outputs
from kappafit.cli.running import Run


def fit(
    data: fields.Data,
    fitting: fields.Fitting,
    split: fields.Split,
    run: Run,
    outputs: FitOutputs,
    model: fields.Model = None,
    warm_start: fields.WarmStart = None,
) -> None:
    """Fit a model to case counts."""
    own = given(model=model, warm_start=fields.saved_fit(warm_start))
    run.job("fit", data.series() | fitting.fields() | split.fields() | own, outputs)


def simulate(
    solved: fields.Solved,
    run: Run,
    outputs: Outputs,
    change: fields.Changes = None,
    output_step: fields.OutputStep = None,
    tolerance: Annotated[float | None, of_model("The error allowed. Default: 1e-4.")] = None,
    method: Annotated[str | None, of_model("collocation (default), abm or euler.")] = None,
    step: Annotated[float | None, of_model("A fixed step in days, for abm or euler.")] = None,
) -> None:
    """Solve a model at given values."""
    own = given(changes=fields.changes(change), tolerance=tolerance, method=method, step=step)
    run.job("simulate", solved.fields() | own | given(output_step=output_step), outputs)


def analyze(
    solved: fields.Solved,
    run: Run,
    outputs: Outputs,
    prcc: Annotated[int | None, of_model("Add PRCC from so many samples.", "SAMPLES")] = None,
    grid: Annotated[
        list[str] | None, of_model("Map R0 over two parameters. Give it twice.", "NAME=MIN:MAX")
    ] = None,
    seed: Annotated[int | None, of_model("The samples' seed. Default: 0.")] = None,
) -> None:
    """Find R0, the equilibria and the sensitivities."""
    own = given(prcc=given(samples=prcc), grid=given(ranges=settings("grid", grid)), seed=seed)
    run.job("analyze", solved.fields() | own, outputs)


def scenarios(
    solved: fields.Solved,
    run: Run,
    files: Outputs,
    scenario: Annotated[
        list[str] | None,
        of_model(
            "A run with other parameters or order. NAME=x0.7 multiplies, and @DAY or @DATE at the "
            "end starts the change then.",
            "TITLE:NAME=VALUE,…",
        ),
    ] = None,
    sweep: Annotated[
        str | None, of_model("A run for each value of a parameter, or of order.", "NAME=VALUE,…")
    ] = None,
    outputs: Annotated[
        list[str] | None, of_model("An output or expression to follow. Repeat it for each.")
    ] = None,
    output_step: fields.OutputStep = None,
    beds: Annotated[float | None, of_model("Share out so many beds.", "TOTAL")] = None,
) -> None:
    """Compare what-if runs of a model."""
    own = given(
        scenarios=fields.runs(scenario),
        sweep=fields.swept(sweep),
        outputs=outputs,
        output_step=output_step,
        beds=given(total=beds),
    )
    run.job("scenarios", solved.fields() | own, files)


def compare(
    data: fields.Data,
    fitting: fields.Fitting,
    split: fields.Split,
    run: Run,
    outputs: Outputs,
    model: Annotated[list[str] | None, of_model("A candidate model. Repeat it for each.")] = None,
    orders: Annotated[str | None, of_model("Orders to try. Default: 1,free.", "0.9,1,free")] = None,
    rank_by: Annotated[str | None, of_fitting("aicc (default), bic or test_error.")] = None,
) -> None:
    """Rank models and orders on the same data."""
    own = given(models=model, orders=commas(orders) if orders else None, rank_by=rank_by)
    run.job("compare", data.series() | fitting.fields() | split.fields() | own, outputs)


def backtest(
    data: fields.Regions,
    fitting: fields.Fitting,
    run: Run,
    outputs: ForecastOutputs,
    model: fields.Model = None,
    origins: Annotated[int | None, of_fitting("The most origins to use. Default: 12.")] = None,
    every: Annotated[int | None, of_fitting("Days between origins. Default: 7.")] = None,
    history_days: Annotated[int | None, of_fitting("Days of data before each origin.")] = None,
    ensemble: Annotated[
        bool, of_model("In place of --model: score `kappafit forecast`.", None, "--ensemble")
    ] = False,
) -> None:
    """Score forecasts made from past dates against naive ones."""
    own = given(model=model, origins=origins, every=every, history_days=history_days)
    if (asked := data.forecasting()) or ensemble or data.by or data.columns:
        own["forecast"] = asked | given(hub=outputs.hub) | data.series()
    else:
        own |= data.series()
    run.job("backtest", fitting.fields() | own, outputs)


def forecast(
    data: fields.Regions,
    run: Run,
    outputs: ForecastOutputs,
    horizon: Annotated[int | None, of_model("Days to forecast. Default: four periods.")] = None,
    seed: Annotated[int | None, of_model("The members' seed. Default: 0.")] = None,
) -> None:
    """Forecast one series, or every region of a table."""
    own = given(horizon=horizon, seed=seed, hub=outputs.hub)
    run.job("forecast", data.series() | data.forecasting() | own, outputs)


COMMANDS = (fit, simulate, analyze, scenarios, compare, backtest, forecast)
