"""Shorthand for the tests of the reader."""

from pathlib import Path

from kappafit.reading.read import read_bytes
from kappafit.schemas.reading import ReadOptions

AWKWARD = Path(__file__).with_name("files") / "awkward"


def read(text, **options):
    content = text.encode() if isinstance(text, str) else text
    return read_bytes(content, ReadOptions.parse(options))


def codes(reading):
    return [notice.code for notice in reading.warnings]


def dates(reading):
    return " ".join(reading.series.to_dict()["dates"])


def said(reading):
    return " ".join(notice.message for notice in reading.warnings)
