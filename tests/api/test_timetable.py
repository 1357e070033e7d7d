from datetime import UTC, datetime

from kappafit.api.timetable import next_due


def at(hour, minute):
    return datetime(2024, 3, 1, hour, minute, tzinfo=UTC)


def test_a_late_run_does_not_shift_those_after_it():
    assert next_due({"every_seconds": 3600}, after=at(8, 25), last=at(6, 0)) == at(9, 0)
