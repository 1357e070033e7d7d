"""Reads a file for a dataset, which holds one series or all those of a table."""

from kappafit.reading.formats.detect import open_table
from kappafit.reading.many import read_regions
from kappafit.reading.read import read_bytes
from kappafit.schemas.dataset import TableOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Series


def read_for_dataset(
    content: bytes, options: TableOptions, filename: str
) -> tuple[Series | list[Series], list[Notice]]:
    if options.by is None and not options.columns:
        reading = read_bytes(content, options, filename)
        return reading.series, reading.warnings
    table = read_regions(open_table(content, options, filename), options, options.by)
    return table.series, table.warnings
