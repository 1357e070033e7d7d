"""The series that a service stores."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kappafit.client.connection import Connection, address
from kappafit.local import plain
from kappafit.schemas.dataset import Dataset, Preview
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.series import Kind, Series

if TYPE_CHECKING:
    import pandas as pd


class Datasets:
    """`Client.datasets`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(self, name: str, series: Any, *, kind: Kind | None = None) -> Dataset:
        """Store a series as a new version, unless it is unchanged."""
        body = _points(series) | ({"kind": kind} if kind else {})
        return Dataset.parse(self._connection.json("PUT", address("datasets", name), json=body))

    def upload(self, name: str, path: str | PathLike[str], **options: Any) -> Dataset:
        """Have the service read a file, with the options of `read_series`, and store it."""
        form = _form(path, options)
        return Dataset.parse(self._connection.json("PUT", address("datasets", name), **form))

    def preview(self, path: str | PathLike[str], **options: Any) -> Preview:
        """What the service understands of a file. Nothing is stored."""
        return Preview.parse(self._connection.json("POST", "/previews", **_form(path, options)))

    def append(self, name: str, series: Any) -> Dataset:
        """Add points, and correct those whose dates are stored already."""
        points = _points(series)
        body = {key: points[key] for key in ("dates", "days", "values", "kind") if key in points}
        return Dataset.parse(self._connection.json("PATCH", address("datasets", name), json=body))

    def get(self, name: str, version: int | None = None) -> Dataset:
        path = address("datasets", name)
        return Dataset.parse(self._connection.json("GET", path, params={"version": version}))

    def to_pandas(self, name: str, version: int | None = None) -> "pd.Series[float]":
        import pandas as pd

        series = Series.parse(self.get(name, version).series)
        index = pd.DatetimeIndex(series.dates) if series.dates else pd.Index(series.days or [])
        return pd.Series(series.values, index=index, name=name, dtype=float)

    def to_csv(self, name: str, version: int | None = None) -> str:
        path = address("datasets", name, "data.csv")
        return self._connection.send("GET", path, params={"version": version}).text

    def list(self) -> "pd.DataFrame":
        """The latest version of each dataset."""
        return self._connection.table("/datasets")

    def versions(self, name: str) -> "pd.DataFrame":
        return self._connection.table(address("datasets", name, "versions"))

    def delete(self, name: str) -> None:
        self._connection.send("DELETE", address("datasets", name))


def _points(series: Any) -> dict[str, Any]:
    return Series.parse(plain(series, "series")).to_dict()


def _form(path: str | PathLike[str], options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "files": {"file": (Path(path).name, Path(path).read_bytes())},
        "data": {"options": ReadOptions.parse(options).model_dump_json(exclude_unset=True)},
    }
