"""A request to fit a model."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from kappafit.schemas.base import BY_SHAPE, LIST, OBJECT, Label, Seed, refuse
from kappafit.schemas.fit_result import FitChoice
from kappafit.schemas.known import Moment
from kappafit.schemas.model import ModelChoice
from kappafit.schemas.series import Series
from kappafit.schemas.settings import Days, FitSettings
from kappafit.text import say

MAX_SERIES = 12

SeriesChoice = Annotated[
    Annotated[Series, OBJECT]
    | Annotated[list[Series], Field(min_length=1, max_length=MAX_SERIES), LIST],
    BY_SHAPE,
]
"""One series, or several fitted together."""

_EXAMPLE: dict[str, Any] = {
    "model": "sir",
    "series": {
        "days": list(range(0, 60, 5)),
        "values": [10, 45, 180, 720, 2050, 3580, 3790, 2900, 1950, 1190, 730, 420],
    },
    "test_days": 10,
}


class FitRequest(FitSettings):
    """Only `model` and `series` are required."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    model: ModelChoice
    """The model: a catalog name such as "sir", or a definition of your own."""
    series: SeriesChoice
    """The counts to fit: `dates` (or `days`) and `values`, or the name of a stored `dataset`, and
    their `kind`: "active" (default), "new" or "cumulative". A list of series is fitted together."""
    preset: Label | None = None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""
    train_end: Moment | None = None
    """The last date to train on, or the last number if the series has `days` or `times`. Later
    points are held out to test the fit. Default: train on all."""
    test_days: Days | None = None
    """In place of `train_end`: hold out this many days at the end to test the fit."""
    warm_start: FitChoice | None = None
    """An earlier fit whose estimate joins the starting points, so that fewer are needed."""
    seed: Seed = 0
    """Seeds the random starting points, so that the same request gives the same result."""

    @property
    def all_series(self) -> list[Series]:
        return self.series if isinstance(self.series, list) else [self.series]

    def series_with(self, changes: Mapping[int, Mapping[str, Any]]) -> Series | list[Series]:
        """`series`, with fields laid over those of these indices."""
        series = list(self.all_series)
        for index, fields in changes.items():
            # Other values are no longer the dataset's.
            gone = {"dataset", "version"} if "values" in fields else set()
            kept = series[index].model_dump(exclude_unset=True, exclude=gone, by_alias=True)
            series[index] = Series.parse(kept | dict(fields))
        return series if isinstance(self.series, list) else series[0]

    @model_validator(mode="after")
    def _check_one_split(self) -> Self:
        if self.train_end is not None and self.test_days is not None:
            raise refuse("test_days", say("and {train_end} both set the split. Give only one."))
        return self
