"""The jobs as functions that run in this process, with no server."""

import os
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from kappafit.errors import InputError, require_known
from kappafit.jobs import KINDS
from kappafit.progress import Progress, silent
from kappafit.schemas.base import Schema
from kappafit.schemas.result import Result, read_json

if TYPE_CHECKING:
    from kappafit.schemas.analysis import AnalysisResult
    from kappafit.schemas.backtest import BacktestResult
    from kappafit.schemas.comparison import ComparisonResult
    from kappafit.schemas.fit_result import FitResult
    from kappafit.schemas.scenarios import ScenariosResult
    from kappafit.schemas.simulation import SimulationResult

Watch = Progress | bool
"""True for a progress bar, or a function of the fraction done and the stage."""


def fit(*, progress: Watch = False, workers: int = 1, **request: Any) -> "FitResult":
    """Fit `model` to `series`. Other keywords are the fields of a fit request."""
    return cast("FitResult", run("fit", request, progress, workers))


def simulate(*, progress: Watch = False, workers: int = 1, **request: Any) -> "SimulationResult":
    """Solve `model`, or a finished `fit`, for `days` days."""
    return cast("SimulationResult", run("simulate", request, progress, workers))


def analyze(*, progress: Watch = False, workers: int = 1, **request: Any) -> "AnalysisResult":
    """Find R0, the equilibria and the sensitivities of `model`, or of a finished `fit`."""
    return cast("AnalysisResult", run("analyze", request, progress, workers))


def scenarios(*, progress: Watch = False, workers: int = 1, **request: Any) -> "ScenariosResult":
    """Run what-if `scenarios` on `model`, or on a finished `fit`."""
    return cast("ScenariosResult", run("scenarios", request, progress, workers))


def compare(*, progress: Watch = False, workers: int = 1, **request: Any) -> "ComparisonResult":
    """Rank models and orders on one `series`."""
    return cast("ComparisonResult", run("compare", request, progress, workers))


def backtest(*, progress: Watch = False, workers: int = 1, **request: Any) -> "BacktestResult":
    """Score forecasts of `series` made from a run of past dates."""
    return cast("BacktestResult", run("backtest", request, progress, workers))


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result of any kind that `save` or the CLI's `--json` wrote."""
    content = read_json(path)
    for kind in KINDS.values():
        fields = kind.result.model_fields
        required = {name for name, field in fields.items() if field.is_required()}
        if required <= content.keys() <= fields.keys():
            return kind.result.parse(content)
    raise InputError("path", f"{path} is not a result. Write one with `save` or `--json`.")


def run(kind: str, fields: Mapping[str, Any], progress: Watch, workers: int) -> Result:
    """Do a job of any kind on up to `workers` cores."""
    if not isinstance(workers, int) or workers < 1:
        raise InputError("workers", f"workers is {workers!r}. Give a whole number, 1 or more.")
    request = parse_request(kind, fields)
    if progress is not True:
        return KINDS[kind].work.run(request, progress or silent, workers)
    from kappafit.report.bar import watching

    with watching(progress) as report:
        return KINDS[kind].work.run(request, report, workers)


def parse_request(kind: str, fields: Mapping[str, Any]) -> Schema:
    """Check a request whose fields may hold arrays, pandas objects and paths to models."""
    require_known("kind", [kind], KINDS, "a kind of job")
    return KINDS[kind].request.parse({key: plain(value, key) for key, value in fields.items()})


def request_json(kind: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    """The checked request as JSON data. What was left out stays out, for presets to fill."""
    return parse_request(kind, fields).model_dump(mode="json", by_alias=True, exclude_unset=True)


def plain(value: Any, field: str = "") -> Any:
    """`value` as the schemas take it. `field` is the name it stands under."""
    if field in ("model", "models") and _names_a_file(value):
        from kappafit.models.catalog import read_definition

        return read_definition(value)
    if value is None or isinstance(value, str | int | Schema) or type(value) is float:
        return value
    if isinstance(value, Mapping):
        return {key: plain(inner, key) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(inner, field) for inner in value]
    # A pandas object can exist only if pandas is loaded, so it need not be imported to check.
    pandas = sys.modules.get("pandas")
    if pandas and field == "series" and isinstance(value, pandas.Series):
        from kappafit.series.frames import from_pandas

        return from_pandas(value)
    if pandas and field == "series" and isinstance(value, pandas.DataFrame):
        raise InputError(
            "series", "series is a table. Give one column, like table.set_index('date')['cases']."
        )
    if getattr(getattr(value, "dtype", None), "str", "").startswith("<M8"):
        import numpy as np

        return np.asarray(value).astype("datetime64[us]").tolist()
    return value.tolist() if hasattr(value, "tolist") else value


def _names_a_file(model: object) -> bool:
    return isinstance(model, os.PathLike) or (
        isinstance(model, str) and model.endswith((".toml", ".json"))
    )
