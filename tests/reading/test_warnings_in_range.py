"""A fault in rows that `start` and `end` leave out is not warned of."""

import pytest

from kappafit.reading.read import read_bytes
from kappafit.schemas.reading import ReadOptions

DAYS = {f"2024-01-{day:02}": "5" for day in range(1, 29)}


@pytest.mark.parametrize(
    ("rows", "options", "code"),
    [
        ({"2024-01-28": None}, {"resample": "week", "weeks": "iso"}, "partial_periods"),
        ({"2024-01-17": ""}, {"resample": "week", "weeks": "iso"}, "partial_periods"),
        ({"2024-01-17": None}, {}, "absent_rows"),
        ({"2024-01-17": "NA"}, {}, "missing_marks"),
        ({"2024-01-17": "\n2024-01-17,3"}, {"aggregate": "sum"}, "partial_sums"),
        ({"2024-01-17": "-90"}, {"active_days": 3}, "active_negative"),
    ],
)
def test_only_the_dates_asked_for_are_warned_of(rows, options, code):
    lines = [f"{day},{value}" for day, value in (DAYS | rows).items() if value is not None]
    content = "\n".join(["date,cases", *lines]).encode()

    def codes(**dates):
        reading = read_bytes(content, ReadOptions(kind="new", **options, **dates))
        return [warning.code for warning in reading.warnings]

    assert code in codes(start="2024-01-15")
    assert code not in codes(end="2024-01-14")
