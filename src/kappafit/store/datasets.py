"""Named series, or tables of them, in versions that never change."""

import re
from collections.abc import Callable, Iterator

from sqlalchemy import delete, exists, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session, aliased, defer

from kappafit.errors import InputError, invalid, suggest
from kappafit.schemas.dataset import Contents, Dataset, DatasetRows, DatasetVersion
from kappafit.schemas.job import Page
from kappafit.schemas.series import Series
from kappafit.store import sizes
from kappafit.store.database import Database, digest, json_text, newest_first
from kappafit.store.errors import MissingError
from kappafit.store.tables import DatasetRow, DeletedDatasetRow, Json
from kappafit.text import Mention, say, subject

_later = aliased(DatasetRow)
SUPERSEDED = exists().where(
    _later.owner == DatasetRow.owner,
    _later.name == DatasetRow.name,
    _later.version > DatasetRow.version,
)


def require_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w .-]{0,99}", name):
        raise InputError(
            "name",
            "A dataset's name is up to 100 letters, digits, spaces and ._-, "
            "and begins with a letter or digit. Choose such a name.",
        )


def find(session: Session, owner: str, name: str, version: int | None = None) -> DatasetRow:
    """One version; by default the latest."""
    row = _latest(session, owner, name)
    if row is None:
        names = session.scalars(select(DatasetRow.name).where(DatasetRow.owner == owner).distinct())
        raise MissingError(f"There is no dataset '{name}'. {suggest(name, names.fetchmany(50))}")
    if version in (None, row.version):
        return row
    older = session.scalar(select(DatasetRow).filter_by(owner=owner, name=name, version=version))
    if older is None:
        raise MissingError(
            f"Dataset '{name}' has no version {version}. The latest is {row.version}."
        )
    return older


def all_series(content: Json) -> list[Json]:
    """Those of a version, which holds one series or, under `regions`, a list of named ones."""
    return list(content.get("regions", [content]))


def contents(session: Session, row: DatasetRow, limit: int) -> Iterator[Json]:
    """Of so many versions up to this one, oldest first, one in memory at a time."""
    numbers = select(DatasetRow.number).filter_by(owner=row.owner, name=row.name)
    latest = numbers.where(DatasetRow.version <= row.version).order_by(DatasetRow.version.desc())
    for number in session.scalars(latest.limit(limit)).all()[::-1]:
        yield from session.scalars(select(DatasetRow.series).filter_by(number=number))


def is_stored(session: Session, owner: str, name: str) -> bool:
    return _latest(session, owner, name) is not None


def put(
    database: Database, owner: str, name: str, series: Series | list[Series], quota: int
) -> tuple[DatasetRow, bool]:
    """Store the series, and tell whether it made a new version."""
    require_name(name)
    if any(each.values is None for each in (series if isinstance(series, list) else [series])):
        raise invalid("values", "is required: a dataset holds its own points.")
    return _add_version(database, owner, name, quota, lambda session: series)


def append(
    database: Database, owner: str, name: str, rows: DatasetRows | list[DatasetRows], quota: int
) -> tuple[DatasetRow, bool]:
    """Add points, and correct those whose dates are stored."""
    return _add_version(
        database, owner, name, quota, lambda session: _appended(find(session, owner, name), rows)
    )


def remove(session: Session, owner: str, name: str) -> None:
    this, last = {"owner": owner, "name": name}, find(session, owner, name).version
    session.execute(delete(DatasetRow).filter_by(**this).where(DatasetRow.version <= last))
    earlier = DeletedDatasetRow.version <= last
    session.execute(delete(DeletedDatasetRow).filter_by(**this).where(earlier))
    session.add(DeletedDatasetRow(**this, version=last))


def page(
    session: Session, owner: str, name: str | None, cursor: int | None, limit: int
) -> Page[DatasetVersion]:
    """The versions of one dataset, or without `name` the latest version of each."""
    query = select(DatasetRow).filter_by(owner=owner).options(defer(DatasetRow.series))
    if name is None:
        query = query.where(~SUPERSEDED)
    else:
        query = query.filter_by(name=find(session, owner, name).name)
    rows, following = newest_first(session, query, DatasetRow.number, cursor, limit)
    return Page[DatasetVersion](items=[_described(row) for row in rows], next=following)


def view(row: DatasetRow) -> Dataset:
    return Dataset(**dict(_described(row)), series=row.series.get("regions", row.series))


def _described(row: DatasetRow) -> DatasetVersion:
    return DatasetVersion(
        name=row.name,
        version=row.version,
        content_hash=row.content_hash,
        created_at=row.created_at,
        **row.facts,
    )


def _latest(session: Session, owner: str, name: str) -> DatasetRow | None:
    versions = select(DatasetRow).filter_by(owner=owner, name=name)
    return session.scalar(versions.order_by(DatasetRow.version.desc()).limit(1))


def _last_deleted(session: Session, owner: str, name: str) -> int:
    last = select(func.max(DeletedDatasetRow.version)).filter_by(owner=owner, name=name)
    return session.scalar(last) or 0


def _add_version(
    database: Database,
    owner: str,
    name: str,
    quota: int,
    make: Callable[[Session], Series | list[Series]],
) -> tuple[DatasetRow, bool]:
    while True:
        with database() as session:
            latest = _latest(session, owner, name)
            content = _content(make(session))
            if latest is not None and latest.content_hash == digest(content):
                return latest, False
            row = DatasetRow(
                owner=owner,
                name=name,
                version=1 + (latest.version if latest else _last_deleted(session, owner, name)),
                content_hash=digest(content),
                facts=_facts(content),
                series=content,
                size=len(json_text(content)),
            )
            sizes.require_room(session, owner, row.size, quota)
            session.add(row)
            try:
                session.commit()
            except IntegrityError:
                continue  # Another writer took this version number: build on its version.
            return row, True


def _content(series: Series | list[Series]) -> Json:
    if not isinstance(series, list):
        if series.model_times is not None:
            raise InputError(
                "times",
                say("A dataset has no model to give {times} a unit. Use {dates} or {days}."),
            )
        points = series.model_dump(
            mode="json", exclude_defaults=True, exclude={"dataset", "version"}
        )
        return points | {"kind": series.kind}
    first, names = series[0], set()
    for index, each in enumerate(series):
        field = f"series[{index}]"
        if each.name is None or each.name in names:
            raise InputError(
                f"{field}.name", subject(field) + " needs a name that no other series has."
            )
        if (each.kind, each.dates is None) != (first.kind, first.dates is None):
            raise invalid(
                field,
                "differs from the first in its kind, or in having dates. Store it in a dataset "
                "of its own.",
            )
        names.add(each.name)
    return {"kind": first.kind, "regions": [_content(each) for each in series]}


def _facts(content: Json) -> Json:
    known = [
        time
        for each in all_series(content)
        for time, value in zip(each.get("dates") or each["days"], each["values"], strict=True)
        if value is not None
    ]
    facts = {"kind": content["kind"], "points": len(known), "first": min(known), "last": max(known)}
    return facts | ({"regions": len(content["regions"])} if "regions" in content else {})


def _appended(stored: DatasetRow, rows: DatasetRows | list[DatasetRows]) -> Series | list[Series]:
    if "regions" not in stored.series:
        if isinstance(rows, list):
            raise InputError("series", "The dataset holds one series. Give its points, not a list.")
        return _merged(stored.series, rows)
    regions = {each["name"]: each for each in stored.series["regions"]}
    axis = "dates" if "dates" in stored.series["regions"][0] else "days"
    for each in rows if isinstance(rows, list) else [rows]:
        if each.name is None:
            raise InputError("name", "The dataset holds many series. Say which by its name.")
        empty = {"name": each.name, "kind": stored.series["kind"], axis: [], "values": []}
        try:
            regions[each.name] = _content(_merged(regions.get(each.name, empty), each))
        except InputError as error:
            raise error.prefixed(f"In '{each.name}': ") from None
    return Contents.parse({"series": list(regions.values())}).series


def _merged(stored: Json, rows: DatasetRows) -> Series:
    axis, other = ("dates", "days") if "dates" in stored else ("days", "dates")
    kind = stored["kind"]
    if rows.kind not in (None, kind):
        raise invalid("kind", f"is {rows.kind}, but the dataset holds {kind} counts.")
    given = rows.to_dict()
    if given[axis] is None or given[other] is not None:
        raise InputError(
            axis, say("Give the new points by {} alone, as the dataset has.", Mention(axis))
        )
    # The new points must be a sound series by themselves, though all may be missing.
    stand_ins = [value or 0 for value in rows.values]
    Series.parse({axis: given[axis], "values": stand_ins, "kind": kind})
    points = dict(zip(stored[axis], stored["values"], strict=True))
    points.update(zip(given[axis], rows.values, strict=True))
    return Series.parse(stored | {axis: list(points), "values": list(points.values())})
