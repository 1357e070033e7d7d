"""The rules of forecast hubs.

FluSight's are those of model-output/README.md in its repository, cdcepi/FluSight-forecast-hub.
"""

import datetime
from collections.abc import Mapping
from typing import NamedTuple

from kappafit.errors import InputError, invalid, suggest
from kappafit.text import joined, say

_STATES = (
    "01 AL Alabama, 02 AK Alaska, 04 AZ Arizona, 05 AR Arkansas, 06 CA California, "
    "08 CO Colorado, 09 CT Connecticut, 10 DE Delaware, 11 DC District of Columbia, "
    "12 FL Florida, 13 GA Georgia, 15 HI Hawaii, 16 ID Idaho, 17 IL Illinois, 18 IN Indiana, "
    "19 IA Iowa, 20 KS Kansas, 21 KY Kentucky, 22 LA Louisiana, 23 ME Maine, 24 MD Maryland, "
    "25 MA Massachusetts, 26 MI Michigan, 27 MN Minnesota, 28 MS Mississippi, 29 MO Missouri, "
    "30 MT Montana, 31 NE Nebraska, 32 NV Nevada, 33 NH New Hampshire, 34 NJ New Jersey, "
    "35 NM New Mexico, 36 NY New York, 37 NC North Carolina, 38 ND North Dakota, 39 OH Ohio, "
    "40 OK Oklahoma, 41 OR Oregon, 42 PA Pennsylvania, 44 RI Rhode Island, "
    "45 SC South Carolina, 46 SD South Dakota, 47 TN Tennessee, 48 TX Texas, 49 UT Utah, "
    "50 VT Vermont, 51 VA Virginia, 53 WA Washington, 54 WV West Virginia, 55 WI Wisconsin, "
    "56 WY Wyoming, 72 PR Puerto Rico, US USA United States"
)
"""Each place's FIPS code, abbreviation and name."""
_SATURDAY = 5


class HubRules(NamedTuple):
    """A hub of weekly counts, in weeks that end on Saturday."""

    title: str
    target: str
    horizons: range
    """In weeks from the reference date, which is the Saturday after the data end."""
    locations: Mapping[str, str]
    """The code for each way to name a place."""

    def location(self, name: str, field: str) -> str:
        """A name like "value, Ohio", which the page once gave to chosen rows, counts as "Ohio"."""
        wanted = name.rpartition(", ")[2].strip().zfill(2).casefold()
        for spelling, code in self.locations.items():
            if spelling.casefold() == wanted:
                return code
        names = [spelling for spelling in self.locations if len(spelling) > 3]
        reason = (
            f"is '{name}', which is not a place of {self.title}. Name each series by its FIPS "
            "code ('06'), abbreviation ('CA') or name ('California'), or 'US'."
        )
        raise invalid(field, joined([reason, suggest(name, names, or_list=False)]))

    def require_weeks(self, field: str, kind: str, spacing: float, last: object) -> None:
        if spacing != 7 or not isinstance(last, datetime.date):
            raise InputError(
                field,
                f"{self.title} takes weekly counts with dates, but {field} has "
                + ("day numbers." if spacing == 7 else f"a point every {spacing:.3g} day(s).")
                + " Add the counts up to weeks from Sunday to Saturday, dated by the Saturday.",
            )
        if last.weekday() != _SATURDAY:
            raise InputError(
                field,
                f"{self.title}'s weeks end on a Saturday, but those of {field} are dated on a "
                f"{last:%A}. Date each week from Sunday to Saturday by its last day.",
            )
        if kind == "cumulative":
            raise InputError(
                f"{field}.kind",
                f"{self.title} takes each week's new counts, but {field} is a running total. "
                + say("Give its differences, with {kind}.", kind="new"),
            )


HUBS = {
    "flusight": HubRules(
        "FluSight",
        "wk inc flu hosp",
        range(-1, 4),
        {
            spelling: place[:2]
            for place in _STATES.split(", ")
            for spelling in place.split(maxsplit=2)
        },
    )
}
