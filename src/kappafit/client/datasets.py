"""The series that a service stores."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kappafit.client.connection import Connection, address
from kappafit.client.tables import table
from kappafit.errors import InputError
from kappafit.library.arguments import series_with, with_columns
from kappafit.library.series import public
from kappafit.schemas.dataset import Dataset, DatasetRows, DatasetVersion, Preview, TableOptions
from kappafit.schemas.series import Kind, Series

if TYPE_CHECKING:
    import pandas as pd


class Datasets:
    """`Client.datasets`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(self, name: str, series: Any, *, kind: Kind | None = None) -> Dataset:
        """Store a series, a list of them or a DataFrame as a new version, unless unchanged."""
        body = _points(series, {"kind": kind} if kind else {}, {})
        return self._connection.read(Dataset, "PUT", address("datasets", name), json=body)

    def upload(self, name: str, path: str | PathLike[str], **options: Any) -> Dataset:
        """Have the service read a file, with the options of `read_series`, and store it.

        With `by`, or `columns=True`, it stores every series of the table, as `read_many` reads it.
        """
        form = _form(path, options)
        return self._connection.read(Dataset, "PUT", address("datasets", name), **form)

    def preview(self, path: str | PathLike[str], **options: Any) -> Preview:
        """What the service understands of a file. Nothing is stored."""
        preview = self._connection.read(Preview, "POST", "/previews", **_form(path, options))
        if preview.reading:
            preview.reading.series = public(preview.reading.series)
        return preview

    def append(self, name: str, series: Any) -> Dataset:
        """Add points, and correct those whose dates are stored already."""

        def rows(points: dict[str, Any]) -> dict[str, Any]:
            return {key: points[key] for key in DatasetRows.model_fields if key in points}

        stored = self.get(name)
        given = _points(series, {}, {"kind": stored.kind})
        if isinstance(given, dict) and stored.regions is None:
            given.pop("name", None)
        body = [*map(rows, given)] if isinstance(given, list) else rows(given)
        return self._connection.read(Dataset, "PATCH", address("datasets", name), json=body)

    def get(self, name: str, version: int | None = None) -> Dataset:
        """A dataset with its points. Default: the latest version."""
        path = address("datasets", name)
        return self._connection.read(Dataset, "GET", path, params={"version": version})

    def to_pandas(self, name: str, version: int | None = None) -> Any:
        """A pandas Series; or, of a dataset of many, a DataFrame with a column for each."""
        import pandas as pd

        def column(points: object, label: object) -> "pd.Series[float]":
            series = Series.parse(points, lenient=True)
            index = pd.DatetimeIndex(series.dates) if series.dates else pd.Index(series.days or [])
            return pd.Series(series.values, index=index, name=str(label), dtype=float)

        held = self.get(name, version).series
        if isinstance(held, dict):
            return column(held, name)
        return pd.concat([column(each, each["name"]) for each in held], axis=1, sort=True)

    def to_csv(self, name: str, version: int | None = None) -> str:
        """A dataset as the text of a CSV file."""
        path = address("datasets", name, "data.csv")
        return self._connection.send("GET", path, params={"version": version}).text

    def list(self) -> "pd.DataFrame":
        """The latest version of each dataset."""
        return table(DatasetVersion, self._connection.items("/datasets"))

    def versions(self, name: str) -> "pd.DataFrame":
        """A row for each version of a dataset."""
        return table(DatasetVersion, self._connection.items(address("datasets", name, "versions")))

    def delete(self, name: str) -> None:
        """Delete a dataset with all its versions."""
        self._connection.send("DELETE", address("datasets", name))


def _points(
    series: Any, fields: dict[str, Any], defaults: dict[str, Any]
) -> dict[str, Any] | list[dict[str, Any]]:
    """Of one series, or of each of a list or a table, with `fields` over and `defaults` under."""
    table = series.get("values") if isinstance(series, Mapping) else series
    if getattr(table, "ndim", 1) == 2:
        own = series if isinstance(series, Mapping) else {"values": table}
        series = with_columns({"series": {**defaults, **own, **fields}})["series"]
    if isinstance(series, list | tuple):
        return [Series.parse(series_with(each, fields, defaults)).to_dict() for each in series]
    return Series.parse(series_with(series, fields, defaults)).to_dict()


def _form(path: str | PathLike[str], options: Mapping[str, Any]) -> dict[str, Any]:
    file = Path(path).expanduser()
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError("file", f"Cannot open {path}: {error.strerror}. Check the path.") from None
    return {
        "files": {"file": (file.name, content)},
        "data": {"options": json.dumps(TableOptions.parse(options).as_given())},
    }
