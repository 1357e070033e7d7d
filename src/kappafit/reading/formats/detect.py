"""Tell a file's format from its content, and open it."""

import re

from kappafit.errors import InputError
from kappafit.reading.formats import statistics
from kappafit.reading.formats.delimited import read_delimited
from kappafit.reading.formats.encodings import to_utf8
from kappafit.reading.formats.json_tables import read_json
from kappafit.reading.formats.packing import ZIP_MARK, unpack
from kappafit.reading.formats.parquet import read_parquet
from kappafit.reading.formats.workbook import read_workbook
from kappafit.reading.table import RawTable
from kappafit.schemas.reading import ReadOptions

_XLS_MARK = b"\xd0\xcf\x11\xe0"


def open_table(content: bytes, options: ReadOptions, filename: str) -> RawTable:
    """The file's table. Names mislead, so one only marks broken JSON as JSON."""
    content = unpack(content)
    if content.startswith((ZIP_MARK, _XLS_MARK)):
        return read_workbook(content, options.sheet)
    if content.startswith(b"PAR1"):
        return read_parquet(content)
    if statistics.STATA_MARK.match(content):
        return statistics.read_stata(content)
    if statistics.SPSS_MARK.match(content):
        return statistics.read_spss(content)
    if statistics.R_MARK.match(content):
        return statistics.read_r(content, options.sheet)
    if statistics.SAS_MARK.match(content):
        raise InputError("file", "This is a SAS file. Export its table as CSV, xlsx or Stata.")
    if content.startswith(b"%PDF"):
        raise InputError("file", "The file is a PDF document. Give its table as CSV or xlsx.")
    text, encoding = to_utf8(content, options)
    text = _unfenced(text)
    if re.match(rb"\s*<(!doctype|html|\?xml|table|head)", text, re.I):
        raise InputError(
            "file", "The file is a web page or XML. Give the raw data file that it links to."
        )
    if re.match(rb'(\s*(//|#).*\n|\s*/\*[^*]*\*/)*+\s*(\{|\[\s*([\[{"\]]|/[/*]))', text) or (
        filename.lower().endswith(".json") and re.match(rb"\s*\[", text)
    ):
        return read_json(text, encoding, options.sheet)
    return read_delimited(text, encoding, options.separator)


def _unfenced(text: bytes) -> bytes:
    """Without the Markdown code fence that pasted text may keep. Lines keep their numbers."""
    fence = re.match(rb"```\w*", text)
    return text[fence.end() :].rstrip().removesuffix(b"```") if fence else text
