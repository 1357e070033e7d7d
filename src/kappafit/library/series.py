"""The public `Series`, and the functions that read one.

Each imports what it needs, so that holding a series loads neither pandas nor matplotlib.
"""

import warnings
from typing import TYPE_CHECKING, Any, Unpack

from kappafit.errors import InputError
from kappafit.library.signatures import shows_options
from kappafit.schemas import series as data
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from kappafit.library import keywords
    from kappafit.reading.read import Source
    from kappafit.report.plotting.layout import GivenAxes


class Series(data.Series):
    """Counts over time, with their `kind`: what `read_series` returns and `fit` takes."""

    def to_pandas(self) -> "pd.Series[float]":
        """The counts, indexed by date (or by day or time), with NaN where one is missing.

        Its `attrs` remember the `kind`, so it can be sliced or mended and handed to `fit`. If you
        turn it into another kind of count, say so: `{"values": counts, "kind": "cumulative"}`.
        """
        from kappafit.reading.frames import to_pandas

        return to_pandas(self._with_points())

    def plot(self, *, ax: "GivenAxes | None" = None, log: bool = False) -> "Figure":
        """Draw the counts, in a new figure or in the matplotlib axes `ax`. Returns the figure.

        With `log` the scale is logarithmic, and counts of 0 or less are marked on the lower edge.
        """
        from kappafit.report.plotting import render
        from kappafit.report.results.series import drawing

        return render.plot(drawing(self._with_points()), ax, log)

    def _with_points(self) -> "Series":
        if self.values is None:
            raise InputError(
                "dataset",
                f"This series only names the dataset '{self.dataset}'. Fetch its counts with "
                "`Client.datasets.to_pandas`.",
            )
        return self

    def __repr__(self) -> str:
        if self.values is None:
            return f"<Series: the dataset {self.dataset!r}>"
        known = sum(value is not None for value in self.values)
        unit = "time" if self.model_times else "day"
        first, last = (data.spoken(self.times[end], unit) for end in (0, -1))
        name = f" {self.name!r}" if self.name else ""
        return f"<Series{name}: {known:,} {self.kind} counts from {first} to {last}>"

    __str__ = __repr__


def public(series: data.Series) -> Series:
    """The same values, neither copied nor validated again."""
    return Series.model_construct(set(series.model_fields_set), **dict(series))


@shows_options
def read_series(path_or_url: "Source", **options: "Unpack[keywords.Read]") -> Series:
    """Read one series from a file, a URL or a pandas DataFrame.

    An option is needed only where the table leaves a real choice; the `InputError` then names the
    option and lists the choices. Whatever was assumed is told through `warnings.warn`.
    """
    from kappafit.reading.read import read_source

    reading = read_source(path_or_url, ReadOptions.parse(options))
    _warn(reading.warnings)
    return public(reading.series)


def read_many(path_or_url: "Source", by: str | int | None = None, **options: Any) -> list[Series]:
    """Read one series for each label in the column `by`, in the order of the table.

    Without `by`, each column of counts is a series, or each row where the dates are in the header.
    The other options are those of `read_series`.
    """
    from kappafit.reading.many import read_regions
    from kappafit.reading.read import open_source

    parsed = ReadOptions.parse(options)
    reading = read_regions(open_source(path_or_url, parsed), parsed, by)
    _warn(reading.warnings)
    return [public(series) for series in reading.series]


def _warn(notices: list[Notice]) -> None:
    for notice in notices:
        warnings.warn(notice.message, stacklevel=3)
