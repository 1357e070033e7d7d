"""The service's lists as pandas tables."""

from typing import TYPE_CHECKING, Any

from kappafit.schemas.base import Schema
from kappafit.schemas.job import FitSummary

if TYPE_CHECKING:
    import pandas as pd


def flattened(item: dict[str, Any]) -> dict[str, Any]:
    """An item in which the figures of a `summary` or of `scores` stand beside the other fields."""
    return item | (item.get("summary") or item.get("scores") or {})


def table(schema: type[Schema], items: list[dict[str, Any]]) -> "pd.DataFrame":
    """One row for each item. The columns are the same however many there are."""
    import pandas as pd

    columns = [name for name in schema.model_fields if name not in ("request", "result", "summary")]
    if "summary" in schema.model_fields:
        columns += FitSummary.model_fields
    frame = pd.DataFrame(map(flattened, items), columns=columns)
    if "summary" in schema.model_fields:
        # A column that is empty throughout would otherwise hold objects.
        frame = frame.astype({"order": float, "r0": float})
    moments = [name for name in columns if name.endswith("_at")]
    return frame.assign(
        **{name: pd.to_datetime(frame[name], format="ISO8601", utc=True) for name in moments}
    )
