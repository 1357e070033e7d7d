"""A ranking of models and orders on the same data and split."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from kappafit.schemas.base import Label, Schema, Seed, refuse
from kappafit.schemas.fit_request import FitRequest, SeriesChoice
from kappafit.schemas.fit_result import FitResult, Scores
from kappafit.schemas.known import Moment
from kappafit.schemas.model import ModelChoice
from kappafit.schemas.result import Result
from kappafit.schemas.settings import Days, FitSettings, Loss, OrderSetting
from kappafit.text import say

MAX_CANDIDATES = 40

Criterion = Literal["aicc", "bic", "test_error"]
OrderChoice = Annotated[
    Annotated[Literal["free", "each"], Tag("<word>")] | Annotated[OrderSetting, Tag("<setting>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<setting>"),
]

_EXAMPLE: dict[str, Any] = {"models": ["sir", "seir"], "orders": [1, "free"], "test_days": 5}


def _example(schema: dict[str, Any]) -> None:
    series = FitRequest.model_json_schema()["examples"][0]["series"]
    schema["examples"] = [_EXAMPLE | {"series": series}]


class Candidate(FitSettings):
    """One entry. What it leaves out comes from the comparison's own fields."""

    name: Label | None = None
    """What to call it in the ranking. Default: its model and order."""
    model: ModelChoice | None = None
    """The model: a catalog name such as "sir", or a definition of your own."""
    preset: Label | None = None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""


class ComparisonRequest(FitSettings):
    """Give `models` (or one `model`), each tried at `orders`; or list the `candidates` in full.

    The settings of a fit apply to every candidate, but `uncertainty` defaults to `none`.
    """

    model_config = ConfigDict(json_schema_extra=_example)

    series: SeriesChoice
    """The counts that every candidate is fitted to: `dates` (or `days`) and `values`, or the name
    of a stored `dataset`, and their `kind`: "active" (default), "new" or "cumulative". A list of
    series is fitted together."""
    model: ModelChoice | None = None
    """In place of `models`: one model, to try at several orders or to share among `candidates`."""
    preset: Label | None = None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""
    models: Annotated[list[ModelChoice], Field(min_length=1, max_length=20)] | None = None
    """The models to rank, like ["sir", "seir"]: catalog names, or definitions of your own."""
    orders: Annotated[list[OrderChoice], Field(min_length=1, max_length=20)] | None = None
    """The orders to try each model at: numbers, bounds, "free" to fit it, or "each" to fit one for
    each compartment. Default, without `order` or `candidates`: 1, "free" and any
    `compartment_orders`."""
    candidates: (
        Annotated[list[Candidate], Field(min_length=1, max_length=MAX_CANDIDATES)] | None
    ) = None
    """In place of `models`: the entries in full, each with a `name`, a `model` and any settings of
    a fit."""
    rank_by: Criterion = "aicc"
    """What decides the ranking. "aicc" and "bic" weigh the fit to the training data against the
    number of fitted quantities, which "bic" usually charges more for. "test_error" ranks by the
    mean absolute error on the held-out points."""
    train_end: Moment | None = None
    """The last date to train on, or the last number if the series has `days` or `times`. Later
    points are held out to test the fit. Default: train on all."""
    test_days: Days | None = None
    """In place of `train_end`: hold out this many days at the end to test the fit."""
    seed: Seed = 0
    """Seeds the random starting points, so that the same request gives the same result."""

    @model_validator(mode="after")
    def _check_entries(self) -> Self:
        if self.models is not None and (self.model is not None or self.candidates is not None):
            raise refuse("models", say("cannot go with {model} or {candidates}. Give only one."))
        if self.order is not None and self.orders is not None:
            raise refuse("orders", say("and {order} both set the order. Give only one."))
        if self.models is None and self.model is None:
            if self.candidates is None:
                raise refuse(
                    "models", say("is required, like ['sir', 'seir']. Or give {candidates}.")
                )
            for index, candidate in enumerate(self.candidates):
                if candidate.model is None:
                    raise refuse(f"candidates[{index}].model", "is required. Name a model.")
        return self


class Standing(Schema):
    """How one candidate did. If its fit failed, it has only a name, a model and an `error`."""

    name: str
    """What it is called in the ranking."""
    model: str
    """The model's name."""
    rank: int | None = None
    """By the comparison's `rank_by`; 1 is best."""
    ranks: dict[Criterion, int] = {}
    """Its rank by each criterion that could be computed."""
    order: float | None = None
    """Null if every compartment has its own; `fit.compartment_orders` holds those."""
    order_fitted: bool | None = None
    """False if the order was fixed."""
    free_quantities: int | None = None
    """How many numbers were fitted."""
    log_likelihood: float | None = None
    """Of the training data."""
    aicc: float | None = None
    """Null if there are too few points for so many quantities."""
    delta_aicc: float | None = None
    """Its AICc less the lowest."""
    weight: float | None = None
    """The Akaike weight: this candidate's share of the support."""
    bic: float | None = None
    """The Bayesian information criterion; lower is better."""
    train: Scores | None = None
    """The errors on the training points."""
    test: Scores | None = None
    """Like `train`, of the first series. `test_error` ranks by its mean absolute error."""
    beats_baselines: bool | None = None
    """Whether its mean absolute error on the held-out points is below every naive forecast's."""
    error: str | None = None
    """Why its fit failed, if it did."""
    fit: FitResult | None = None
    """Its whole fit."""


class ComparisonResult(Result):
    """The candidates, best first, beside the naive forecasts."""

    kind: Literal["compare"] = "compare"
    """The job that made it."""
    best: str
    """The name of the first candidate."""
    rank_by: Criterion
    """What decided the ranking."""
    loss: Loss
    """The loss that the candidates were fitted with."""
    candidates: list[Standing]
    """Best first."""
    baselines: dict[str, Scores] | None = None
    """The naive forecasts' errors on the first series' test split."""
