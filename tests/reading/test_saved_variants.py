"""One series, saved in every way that people and spreadsheets do, is never misread."""

import csv
import datetime
import gzip
import io
import json
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from kappafit.errors import InputError
from kappafit.reading.read import read_bytes
from kappafit.schemas.reading import ReadOptions

seeded = settings(max_examples=400, derandomize=True, deadline=None, database=None)

DATES = {
    "iso": lambda d: d.isoformat(),
    "compact": lambda d: f"{d:%Y%m%d}",
    "slashes": lambda d: f"{d:%Y/%m/%d}",
    "timestamp": lambda d: f"{d}T23:30:00+09:00",
    "day first": lambda d: f"{d:%d/%m/%Y}",
    "dots": lambda d: f"{d:%d.%m.%y}",
    "month first": lambda d: f"{d.month}/{d.day}/{d:%y}",
    "american time": lambda d: f"{d.month}/{d.day}/{d.year} 12:00:00 AM",
    "short name": lambda d: f"{d:%d-%b-%y}",
    "name first": lambda d: f"{d:%b} {d.day}, {d.year}",
    "weekday": lambda d: f"{d:%A, %d %B %Y}",
    "korean": lambda d: f"{d.year}. {d.month}. {d.day}.",
    "serial": lambda d: str((d - datetime.date(1899, 12, 30)).days),
}
# Thousands and decimal marks.
NUMBERS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("'", ".")]
PLACES = {
    "utf-8": "서울",
    "utf-8-sig": "Curaçao",
    "utf-16": "東京",
    "utf-16-le": "Thüringen",
    "utf-16-be": "Thüringen",
    "cp1252": "Côte d’Ivoire",
    "cp949": "서울특별시",
    "cp932": "東京都",
}


@st.composite
def truths(draw):
    start = draw(st.dates(datetime.date(2001, 1, 1), datetime.date(2025, 1, 1)))
    step = draw(st.sampled_from([1, 7]))
    scale = draw(st.sampled_from([0.25, 1, 30, 5000]))
    counts = draw(st.lists(st.integers(20, 100), min_size=6, max_size=40))
    values = [count * scale for count in counts]
    if draw(st.booleans()):
        values[draw(st.integers(0, len(values) - 1))] = None
    return [start + datetime.timedelta(step * n) for n in range(len(values))], values


def written(value, group, decimal):
    text = f"{value:,.2f}".removesuffix(".00")
    return text.translate({ord(","): group, ord("."): decimal})


def laid_out(draw, dates, values, place):
    """The rows of a sheet, and the options that its content calls for."""
    pairs = list(zip(dates, values, strict=True))[:: draw(st.sampled_from([1, -1]))]
    layout = draw(st.sampled_from(["plain", "headerless", "long", "wide"]))
    case = draw(st.sampled_from([str, str.upper, " {} ".format]))
    options = {"where": {"place": place}} if layout in ("long", "wide") else {}
    if layout == "wide":
        dates, values = zip(*pairs, strict=True)
        rows = [[case("place"), *dates], ["Other", *["1"] * len(dates)], [place, *values]]
    elif layout == "long":
        rows = [[case("place"), case("date"), case("cases")]]
        rows += [row for d, v in pairs for row in ([place, d, v], ["Other", d, "1"])]
    else:
        rows = [[case("date"), case("cases")]] * (layout == "plain") + [list(p) for p in pairs]
    if layout in ("plain", "long") and draw(st.booleans()):
        rows.append(["", "Total", "123"][-len(rows[0]) :])
    if draw(st.booleans()):
        rows.insert(3, [])
    if layout in ("plain", "long") and draw(st.booleans()):
        rows = [row[::-1] for row in rows]
    title = draw(st.sampled_from([[], [["Cases in 2022"], []], [["Source", "Ministry"], []]]))
    return title + rows + draw(st.sampled_from([[], [[], ["Provisional data"]]])), options


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/cases.csv", content)
    return packed.getvalue()


def check(content, options, truth, answers):
    """The truth comes out, at the latest once a question about the file is answered."""
    try:
        series = read_bytes(content, ReadOptions(**options)).series
    except InputError as error:
        field = error.problems[0].field
        if (
            field not in answers
            or field in options
            or field not in [m.field for m in error.text.mentions]
        ):
            raise
        check(content, options | {field: answers[field]}, truth, answers)
    else:
        assert (series.dates, series.values) == truth


@seeded
@given(truths(), st.data())
def test_text_files(truth, data):
    draw = data.draw
    style = draw(st.sampled_from(list(DATES)))
    group, decimal = draw(st.sampled_from(NUMBERS))
    encoding = draw(st.sampled_from(list(PLACES)))
    blank = draw(st.sampled_from(["", "NA", "#N/A"]))
    values = [blank if v is None else written(v, group, decimal) for v in truth[1]]
    rows, options = laid_out(draw, map(DATES[style], truth[0]), values, PLACES[encoding])
    text = io.StringIO(newline="")
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(";\t|" if decimal == "," else ",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(rows)
    content = draw(st.sampled_from([bytes, gzip.compress, zipped]))(
        text.getvalue().encode(encoding)
    )
    answers = {"decimal": decimal} if group in (",", ".") else {}
    if style in ("day first", "dots", "month first", "american time"):
        answers["day_first"] = style in ("day first", "dots")
    check(content, options, truth, answers)


@settings(seeded, max_examples=60)
@given(truths(), st.data())
def test_workbooks(truth, data):
    rows, options = laid_out(data.draw, *truth, "서울")
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("Cases")
    indent = [None] * data.draw(st.integers(0, 2))
    for row in rows:
        sheet.append(indent + row)
    content = io.BytesIO()
    book.save(content)
    check(content.getvalue(), options, truth, {})


@settings(seeded, max_examples=20)
@given(truths())
def test_json_and_parquet(truth):
    dates, values = [date.isoformat() for date in truth[0]], truth[1]
    by_date = dict(zip(dates, values, strict=True))
    records = [{"date": date, "cases": value} for date, value in by_date.items()]
    documents = [
        records,
        by_date,
        {"cases": by_date},
        {"dates": dates, "values": values},
        {"source": "Ministry", "result": {"records": records}},
        [["date", "cases"], *by_date.items()],
    ]
    parquet = io.BytesIO()
    pq.write_table(pa.table({"date": truth[0], "cases": values}), parquet)
    texts = [*map(json.dumps, documents), "\n".join(map(json.dumps, records))]
    for content in [*map(str.encode, texts), parquet.getvalue()]:
        check(content, {}, truth, {})


@seeded
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data):
    intact = [
        b"place,date,cases\nA,30/05/2022,1.5\nA,31/05/2022,2\nA,01/06/2022,3\n",
        b"place;1/22/20;1/23/20;1/24/20\nA;1;2;3\n",
        b"year week n\n2020 52 1\n2020 53 2\n2021 1 3\n",
        b'[{"date": "2022-06-01", "n": 1}, {"date": "2022-06-02", "n": 2}]',
    ]
    content = bytearray(data.draw(st.sampled_from(intact)))
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        inserted = data.draw(st.lists(st.sampled_from(b'",;\n\t -/.09e[{\x00\xe9'), max_size=3))
        content[at : at + data.draw(st.integers(0, 12))] = inserted
    try:
        reading = read_bytes(bytes(content), ReadOptions(weeks="iso"))
    except InputError as error:
        field = error.problems[0].field
    else:
        field = "file"
        assert reading.points + reading.missing == len(reading.series.times)
    assert field in {"file", *ReadOptions.model_fields}
