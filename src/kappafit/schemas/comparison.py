"""A ranking of models and orders on the same data and split."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from kappafit.schemas.base import Label, Schema, Seed, refuse
from kappafit.schemas.fit_request import FitRequest, Moment, SeriesChoice
from kappafit.schemas.fit_result import FitResult, Scores
from kappafit.schemas.model import ModelChoice
from kappafit.schemas.result import Result
from kappafit.schemas.settings import Days, FitSettings, Loss, OrderSetting

MAX_CANDIDATES = 40

Criterion = Literal["aicc", "bic", "test_error"]
OrderChoice = Annotated[
    Annotated[Literal["free"], Tag("<word>")] | Annotated[OrderSetting, Tag("<setting>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<setting>"),
]

_EXAMPLE: dict[str, Any] = {"models": ["sir", "seir"], "orders": [1, "free"], "test_days": 5}


def _example(schema: dict[str, Any]) -> None:
    series = FitRequest.model_json_schema()["examples"][0]["series"]
    schema["examples"] = [_EXAMPLE | {"series": series}]


class Candidate(FitSettings):
    """One entry. What it leaves out comes from the comparison's own fields."""

    name: Label | None = None
    model: ModelChoice | None = None
    preset: Label | None = None


class ComparisonRequest(FitSettings):
    """Give `models` (or one `model`), each tried at `orders`; or list the `candidates` in full.

    The settings of a fit apply to every candidate, but `uncertainty` defaults to `none`.
    """

    model_config = ConfigDict(json_schema_extra=_example)

    series: SeriesChoice
    model: ModelChoice | None = None
    preset: Label | None = None
    models: Annotated[list[ModelChoice], Field(min_length=1, max_length=20)] | None = None
    orders: Annotated[list[OrderChoice], Field(min_length=1, max_length=20)] | None = None
    """Numbers, bounds, or "free". Default, without `order` or `candidates`: 1 and "free"."""
    candidates: (
        Annotated[list[Candidate], Field(min_length=1, max_length=MAX_CANDIDATES)] | None
    ) = None
    rank_by: Criterion = "aicc"
    train_end: Moment | None = None
    test_days: Days | None = None
    seed: Seed = 0

    @model_validator(mode="after")
    def _check_entries(self) -> Self:
        if self.models is not None and (self.model is not None or self.candidates is not None):
            raise refuse("models", "cannot go with `model` or `candidates`. Give only one.")
        if self.order is not None and self.orders is not None:
            raise refuse("orders", "and `order` both set the order. Give only one.")
        if self.models is None and self.model is None:
            if self.candidates is None:
                raise refuse("models", "is required, like ['sir', 'seir']. Or give `candidates`.")
            for index, candidate in enumerate(self.candidates):
                if candidate.model is None:
                    raise refuse(f"candidates[{index}].model", "is required. Name a model.")
        return self


class Standing(Schema):
    """How one candidate did. If its fit failed, it has only a name, a model and an `error`."""

    name: str
    model: str
    rank: int | None = None
    """By the comparison's `rank_by`; 1 is best."""
    ranks: dict[Criterion, int] = {}
    order: float | None = None
    order_fitted: bool | None = None
    free_quantities: int | None = None
    log_likelihood: float | None = None
    aicc: float | None = None
    """Null if there are too few points for so many quantities."""
    delta_aicc: float | None = None
    weight: float | None = None
    """The Akaike weight: this candidate's share of the support."""
    bic: float | None = None
    train: Scores | None = None
    test: Scores | None = None
    """Like `train`, of the first series. `test_error` ranks by its mean absolute error."""
    beats_baselines: bool | None = None
    error: str | None = None
    fit: FitResult | None = None


class ComparisonResult(Result):
    """The candidates, best first, beside the naive forecasts."""

    kind: Literal["compare"] = "compare"
    best: str
    rank_by: Criterion
    loss: Loss
    candidates: list[Standing]
    baselines: dict[str, Scores] | None = None
    """The naive forecasts' errors on the first series' test split."""
