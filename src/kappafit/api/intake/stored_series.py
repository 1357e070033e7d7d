"""Fills a request's series, and a forecast's vintages, from the datasets that it names."""

from typing import Any

from sqlalchemy.orm import Session

from kappafit.errors import InputError, invalid, suggest
from kappafit.store import datasets
from kappafit.store.errors import MissingError
from kappafit.store.tables import DatasetRow, Json
from kappafit.text import subject

VERSIONS = 30
"""Older ones have next to no weight in the correction of late reports."""
_MOST_VERSIONS = 300
_RECENT_POINTS = 60
"""Of the oldest version, a forecast needs only the end."""


def by_field(request: Json) -> dict[str, Json]:
    series = request.get("series")
    if isinstance(series, list):
        return {f"series[{index}]": each for index, each in enumerate(series)}
    return {"series": series} if series else {}


class StoredSeries:
    def __init__(self, session: Session, owner: str) -> None:
        self._session, self._owner = session, owner
        self._rows: dict[tuple[str, int | None], DatasetRow] = {}

    def filled(self, request: Json) -> Json:
        """For a job that takes each series by itself."""
        series = [self.one(*each) for each in by_field(request).items()]
        if not series:
            return dict(request)
        return request | {"series": series if isinstance(request["series"], list) else series[0]}

    def one(self, field: str, series: Json) -> Json:
        found = self._all(field, series)
        if len(found) > 1:
            raise InputError(
                f"{field}.name",
                subject(field)
                + f": the dataset '{series['dataset']}' holds {len(found)} series. Choose one by "
                f"its name, such as '{found[0]['name']}', or forecast them all.",
            )
        return found[0]

    def filled_forecast(self, request: Json, origins: int = 0) -> Json:
        """With every series of a table, and vintages for so many past `origins` as well."""
        series = [one for each in by_field(request).items() for one in self._all(*each)]
        many = isinstance(request["series"], list) or len(series) > 1
        found = request | {"series": series if many else series[0]}
        if request.get("vintages") is None and (vintages := self._vintages(series, origins)):
            found["vintages"] = vintages
        return found

    def _all(self, field: str, series: Json) -> list[Json]:
        if series.get("values") is not None:
            return [series]
        key = series["dataset"], series.get("version")
        try:
            row = self._rows.get(key) or datasets.find(self._session, self._owner, *key)
        except MissingError as error:
            raise invalid(f"{field}.dataset", f": {error}") from None
        self._rows[key], held = row, datasets.all_series(row.series)
        if "regions" in row.series and (name := series.get("name")):
            names = [each["name"] for each in held]
            if name not in names:
                raise invalid(
                    f"{field}.name",
                    f"is '{name}', which is not a series of the dataset '{row.name}'. "
                    f"{suggest(name, names)}",
                )
            held = [held[names.index(name)]]
        chosen = {name: value for name, value in series.items() if value not in (None, [])}
        return [each | chosen | {"version": row.version} for each in held]

    def _vintages(self, series: list[Json], origins: int) -> list[list[Json]]:
        """What changed from version to version, with one vintage for each date that they end on."""
        names = [each.get("name") or each.get("dataset") for each in series]
        if len(set(names)) < len(names):
            return []
        by_end: dict[Any, dict[str, dict[Any, Any]]] = {}
        axis = "dates" if series[0].get("dates") else "days"
        for row in self._rows.values():
            own = [
                name
                for name, each in zip(names, series, strict=True)
                if name and (each.get("dataset"), each.get("version")) == (row.name, row.version)
            ]
            known: dict[str, dict[Any, Any]] = {name: {} for name in own}
            end = None
            limit = min(VERSIONS + 7 * origins, _MOST_VERSIONS)
            for content in datasets.contents(self._session, row, limit):
                held = datasets.all_series(content)
                alike = ("regions" in content, content["kind"], axis in held[0])
                if alike != ("regions" in row.series, row.series["kind"], True):
                    continue
                last = max(_last_known(each, axis) for each in held)
                end = last if end is None else max(end, last)
                named = {each["name"]: each for each in held} if "regions" in content else {}
                for name in known.keys() & (named or known).keys():
                    each = named.get(name, held[0])
                    points = dict(zip(each[axis], each["values"], strict=True))
                    changed = [p for p in points.items() if known[name].get(p[0], ...) != p[1]]
                    known[name] |= points
                    kept = changed if origins else changed[-_RECENT_POINTS:]
                    by_end.setdefault(end, {}).setdefault(name, {}).update(kept)
        if len(by_end) < 2:
            return []
        return [
            [
                {"name": name, axis: list(points), "values": list(points.values())}
                for name, points in sorted(by_end[end].items())
            ]
            for end in sorted(by_end)
        ]


def _last_known(series: Json, axis: str) -> Any:
    points = zip(series[axis][::-1], series["values"][::-1], strict=True)
    return next(time for time, value in points if value is not None)
