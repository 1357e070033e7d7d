import datetime
import gzip
import io
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from kappafit import read_series
from kappafit.errors import InputError
from kappafit.reading.formats.detect import open_table
from kappafit.reading.read import preview_of
from kappafit.schemas.reading import MAX_FILE_BYTES, ReadOptions
from tests.reading.reading import codes, read

JUNE = ["2022-06-01", "2022-06-02", "2022-06-03"]


def table(dates, values=None, header="date;cases"):
    values = range(10, 10 + len(dates)) if values is None else values
    return "\n".join([header, *(f"{d};{v}" for d, v in zip(dates, values, strict=True))])


def june(*days):
    return [f"2022-06-{day:02}" for day in days]


def many_days(count):
    return [datetime.date(1950, 1, 1) + datetime.timedelta(n) for n in range(count)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for address, value in cells.items():
            sheet[address] = value
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("pattern", "options"),
    [
        ("2022년 6월 {}일 (수)", {}),
        ("2022年6月{}日", {}),
        ("令和4年6月{}日", {}),
        ("R4.6.{}", {}),
        ("{}. Juni 2022", {}),
        ("{} de junio de 2022", {}),
        ("0{}JUN2022", {}),
        ("June {}th, 2022", {}),
        ("0{}.06.22", {}),
        ("22.06.0{}", {}),
        ("22060{}", {}),
        ("22-Jun-0{}", {}),
        ("2022-06-0{} 23:59:59.5-07:00", {}),
        ("0{}/06/2022", {"day_first": True}),
        ("6/{}/22", {"day_first": False}),
        ("{}-Jun", {"year": 2022}),
        ("0{}.06", {"year": 2022}),
        ("6월 {}일", {"year": 2022}),
    ],
)
def test_dates_as_people_write_them(pattern, options):
    reading = read(table([pattern.format(day) for day in (1, 2, 3)]), **options)
    assert reading.series.to_dict()["dates"] == JUNE


@pytest.mark.parametrize(
    ("text", "options", "dates"),
    [
        (table(["2020-W53", "2021-W01"]), {}, ["2021-01-03", "2021-01-10"]),
        (table(["2020-W53", "2021-W01"]), {"weeks": "mmwr"}, ["2021-01-02", "2021-01-09"]),
        ("MMWR year,MMWR week,n\n2014,53,4\n2015,1,5", {}, ["2015-01-03", "2015-01-10"]),
        ("year_week,n\n2022-01,4\n2022-02,5", {"weeks": "iso"}, ["2022-01-09", "2022-01-16"]),
        ("week,n\n52,4\n1,5", {"weeks": "iso", "year": 2021}, ["2022-01-02", "2022-01-09"]),
        ("year,month,day,n\n2022,6,1,4\n2022,6,2,5", {}, JUNE[:2]),
        (table(["Jan 2024", "Feb 2024"]), {}, ["2024-01-31", "2024-02-29"]),
        (table(["Jan-22", "Feb-22", "Mar-22"]), {}, ["2022-01-31", "2022-02-28", "2022-03-31"]),
        (table(june(6, 13), header="week_start;n"), {"kind": "new"}, june(12, 19)),
        (table(["2 Jan", "30 Dec"]), {"year": 2021}, ["2021-12-30", "2022-01-02"]),
        (table(["9/23/18", "9/24/18"]), {"year": 1918}, ["1918-09-23", "1918-09-24"]),
        (table([1654041600000, 1654128000000]), {}, JUNE[:2]),
        (
            "place,date,n\nA,01/06/2022,1\nA,02/06/2022,2\nB,13/06/2022,3",
            {"where": {"place": "A"}},
            JUNE[:2],
        ),
    ],
)
def test_weeks_months_and_dates_that_need_their_column(text, options, dates):
    assert read(text, **options).series.to_dict()["dates"] == dates


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["950", "1.020", "1.300"], {}, [950, 1020, 1300]),
        (["2", "2.143", "2.286"], {}, [2, 2.143, 2.286]),
        (["1,234", "2,5", "3"], {}, [1.234, 2.5, 3]),
        (["1,234", "1,300", "1,400"], {"decimal": "."}, [1234, 1300, 1400]),
        (["1,23,456", "1\u202f234", "１２"], {}, [123456, 1234, 12]),
        (["1E+03", "", "-"], {}, [1000, None, None]),
        (["5", "−2", "4"], {}, [5, -2, 4]),
    ],
)
def test_numbers_as_people_write_them(cells, options, values):
    assert read(table(JUNE, cells), **options).series.values == values


@pytest.mark.parametrize(
    "text",
    [
        ",date,cases\n0,2022-06-01,5\n1,2022-06-02,6\n2,2022-06-03,7",
        ",0\n2022-06-01,5\n2022-06-02,6\n2022-06-03,7",
        "# date cases\n2022-06-01   5\n2022-06-02   6\n2022-06-03   7",
        "Exported,2024-01-05\ncases,date\n5,2022-06-01\n6,2022-06-02\n7,2022-06-03",
        "date,cases\n(ISO),(people)\n2022-06-01,5\n2022-06-02,6\ndate,cases\n2022-06-03,7",
        'date,cases,note\n2022-06-01,5,"two\nlines"\n2022-06-02,6\n2022-06-03,7',
        "as of,date,n\n2023-01-01,2022-06-01,5\n2023-01-01,2022-06-02,6\n2023-01-01,2022-06-03,7",
        "date cases\n2022-06-01 5,0\n2022-06-02 6,0\n2022-06-03 7,0",
        "n,date\n5,44713\n6,44714\n7,44715",
        "date,2022-06-01,2022-06-02,2022-06-03\ncases,5,6,7",
    ],
)
def test_a_file_with_one_sensible_reading_needs_no_options(text):
    series = read(text).series.to_dict()
    assert (series["dates"], series["values"]) == (JUNE, [5, 6, 7])


TWICE = "place,date,n\nA,2022-06-01,1\nB,2022-06-01,2\nA,2022-06-02,3\nB,2022-06-02,\n"
SHEET = {"A1": JUNE[0], "B1": 1.234, "A2": JUNE[1], "B2": 2.345}
REFUSALS = [
    (table(["01/06/2022", "02/06/2022"]), {}, "day_first", "day 1 of month 6"),
    (table(["13/06/2022", "14/06/2022"]), {"day_first": False}, "day_first", "Line 2"),
    (table(["13/06/2022", "06/14/2022"]), {}, "date", "Line 3"),
    (table(["2022-11-06", "2022-12-06", "13/06/2022"]), {}, "date", "swapped"),
    (table(["1 Jun", "2 Jun"]), {}, "year", "no year"),
    ("week,n\n51,1\n52,2\n1,3", {}, "year", "New Year"),
    (table(["2021-W52", "2021-W53"]), {}, "weeks", "no ISO week 53"),
    (table([*JUNE, "2022-06-31"]), {}, "date", "Line 5.*not in the calendar"),
    (table([*JUNE, "2022-O6-04"]), {}, "date", "Line 5"),
    (table(["2022-O5-31", *JUNE]), {}, "date", "Line 2"),
    ("onset,report,n\n2022-06-01,2022-06-03,1\n2022-06-02,2022-06-05,1", {}, "date", "'report'"),
    ("cases,deaths\n5,1\n9,2\n7,1", {}, "date", "No column holds dates"),
    (table(JUNE, ["1.234", "1.300", "1.400"]), {}, "decimal", "1.234 or 1234"),
    (table(JUNE, ["1.5", "2,5", "3"]), {}, "decimal", "one way"),
    (table(JUNE, ["<5", 6, 7]), {}, "value", "Line 2.*'<5'"),
    (table(june(1, 1, 2), ["<5"] * 3), {}, "value", "'<5' is a suppressed count"),
    (table(JUNE, [5, "12¹", 7]), {}, "value", "Line 3"),
    (table(JUNE, [5, "inf", 7]), {}, "value", "Line 3"),
    (table(JUNE, ["5%", "6%", "7%"]), {}, "value", "No column holds counts"),
    (table(JUNE), {"value": "case"}, "value", "Did you mean 'cases'"),
    (table(JUNE, [5, -1, 7]), {"kind": "active"}, "kind", "2022-06-02"),
    (table(JUNE), {"active_days": 2}, "kind", "new` or `kind: cumulative"),
    (table(JUNE), {"increments": True}, "increments", "running totals"),
    (table(JUNE), {"start": "2023-01-01"}, "start", "runs from 2022-06-01"),
    (table(JUNE), {"encoding": "klingon"}, "encoding", "not a text encoding"),
    (table(june(1, 2, 2)), {}, "aggregate", "lines 3, 4"),
    (TWICE, {}, "where", "'place' is 'A', 'B'"),
    (TWICE, {"where": {"place": "C"}}, "where", "Choose from: 'A', 'B'"),
    ("date,n\n2022-06-01,950\n2022-06-02,1,020\n2022-06-03,990", {}, "separator", "Line 3"),
    ("2022-06-01,950\n2022-06-02,1,020\n2022-06-03,990", {}, "separator", "Line 2"),
    ("t a b\n0 1 2\n1   3\n2 4 5", {"value": "a"}, "separator", "Line 3"),
    ('date,n,note\n2022-06-01,1,"x\n2022-06-02,2,\n2022-06-03,3,', {}, "file", "Line 2 opens"),
    ('date,n,note\n2022-06-01,1,"x\n2022-06-02,2,y"\n2022-06-03,3,', {}, "file", "Line 2 opens"),
    ("", {}, "file", "empty"),
    ("date,cases\n", {}, "file", "no rows"),
    ("<!DOCTYPE html><html>", {}, "file", "web page"),
    ('{"dates": ["2022-06-01"], "values": [1, 2]}', {}, "file", "differ in length"),
    ('{"2022-06-01": 1, "2022-06-01": 2}', {}, "file", "twice"),
    (gzip.compress(table(JUNE).encode())[:-9], {}, "file", "cut short"),
    (b"PAR1 and no more", {}, "file", "Parquet"),
    (workbook(north=SHEET, south=SHEET), {}, "sheet", "'north', 'south'"),
    (workbook(north=SHEET | {"XFD1048576": 1}), {}, "file", "limits"),
]


@pytest.mark.parametrize(
    ("text", "options", "field", "cause"), REFUSALS, ids=[case[3] for case in REFUSALS]
)
def test_what_cannot_be_known_is_refused_with_its_cause(text, options, field, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text, **options)
    assert caught.value.problems[0].field == field


def test_typed_numbers_are_never_taken_for_thousands():
    parquet = pd.DataFrame({"date": JUNE[:2], "rate": [1.234, 2.345]}).to_parquet()
    assert read(parquet).series.values == [1.234, 2.345]
    assert read(workbook(a=SHEET, b=SHEET), sheet="b").series.values == [1.234, 2.345]


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_json_from_pandas(orient):
    frame = pd.DataFrame({"date": pd.to_datetime(JUNE), "cases": [5, 6, 7]})
    series = read(frame.to_json(orient=orient, date_format="iso")).series.to_dict()
    assert (series["dates"], series["values"]) == (JUNE, [5, 6, 7])


def test_a_series_written_as_json_comes_back_whole():
    series = {"days": [0, 1.5, 9], "values": [1, None, 3], "kind": "new", "period": 1, "name": "x"}
    assert read(json.dumps(series)).series.to_dict() == series


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp949", "확진자"), ("cp932", "陽性者数"), ("cp1252", "Fälle"), ("cp1252", "POPULAÇÃO")],
)
def test_code_pages_are_told_apart_by_one_word(encoding, name):
    reading = read(table(JUNE, header=f"date;{name}").encode(encoding))
    assert (reading.encoding, reading.value_column) == (encoding, name)


def test_repeated_names_take_their_group_from_the_row_above():
    text = ",Cases,,Deaths,\ndate,new,total,new,total\n2022-06-01,1,2,3,4\n2022-06-02,5,6,7,8"
    assert read(text, value="deaths new").series.values == [3, 7]


def test_a_line_list_is_counted_and_its_empty_days_are_zero():
    reading = read("id,onset,age\n1,2022-06-04,30\n2,2022-06-01,41\n3,2022-06-04,8\n4,,50")
    assert (reading.series.kind, reading.series.values) == ("new", [1, 0, 0, 2])
    assert codes(reading) == ["undated_rows", "line_list"]


def test_where_finds_a_label_however_it_was_typed():
    places = ["Thüringen", "THÜRINGEN ", "Thu\u0308ringen."]
    text = table(places, [f"{date};1" for date in JUNE], "place;date;n")
    assert read(text, where={"Place": "Thüringen"}).points == 3


def test_a_total_row_may_add_up_the_weeks_too():
    text = "place,year,week,n\nA,2022,1,5\nA,2022,2,6\nTotal,,3,11"
    assert read(text, weeks="iso").series.values == [5, 6]


def test_a_mistyped_year_is_reported():
    assert codes(read(table([*JUNE, "2202-06-04"]))) == ["stray_dates"]


def test_a_first_row_without_a_value_is_not_the_header():
    assert read("cases,day\nNA,0\n5,1\n6,2").series.values == [None, 5, 6]


def test_a_sum_that_lacks_a_part_is_missing():
    reading = read(TWICE, aggregate="sum")
    assert (reading.series.values, codes(reading)) == ([3, None], ["partial_sums"])


@pytest.mark.parametrize(("label", "total"), [("Total", 3), ("Country", 6)])
def test_totals_in_a_sum_are_left_out_or_reported(label, total):
    text = f"place,date,n\nA,2022-06-01,1\nB,2022-06-01,2\n{label},2022-06-01,3"
    reading = read(text, aggregate="sum")
    assert (reading.series.values, codes(reading)) == ([total], ["total_rows"])


@pytest.mark.parametrize(
    ("days", "gaps", "period", "count", "warned"),
    [
        ((1, 2, 3), None, None, 3, []),
        ((1, 2, 3, 6), None, 1, 4, ["absent_rows"]),
        ((1, 8, 29), None, 7, 3, ["absent_rows"]),
        ((1, 3, 8, 12), None, None, 4, ["irregular_dates"]),
        ((1, 2, 3, 4, 5, 6, 9, 12, 15, 18), None, None, 10, ["irregular_dates"]),
        ((1, 2, 3, 6), "zero", None, 6, []),
        ((1, 2, 3, 6), "included", None, 4, []),
        ((1, 3, 8, 12), "missing", 2, 4, []),
    ],
)
def test_absent_rows_of_new_counts(days, gaps, period, count, warned):
    reading = read(table(june(*days)), kind="new", gaps=gaps)
    assert (reading.series.period, reading.points, codes(reading)) == (period, count, warned)


@pytest.mark.parametrize(
    ("kind", "days", "values", "window", "first", "active"),
    [
        ("new", range(1, 7), [1, 2, 4, "", 8, 16], 2, 2, [3, 6, None, None, 24]),
        ("new", (1, 2, 3, 5, 6), [1, 2, 4, 8, 16], 2, 2, [3, 6, None, 24]),
        ("new", (1, 8, 15), [70, 140, 7], 10, 8, [170, 67]),
        ("cumulative", range(1, 6), [5, 7, 12, 6, 20], 2, 3, [7, None, 8]),
        ("cumulative", (1, 2, 3), [0, 7, 12], 2, 1, [0, 7, 12]),
    ],
)
def test_active_days(kind, days, values, window, first, active):
    series = read(table(june(*days), values), kind=kind, active_days=window).series
    assert (series.kind, series.dates[0].day, series.values) == ("active", first, active)


def test_the_increments_of_a_total_are_new_counts_that_lose_no_case():
    totals = table(june(*range(1, 7)), [5, 7, "", 12, 11, 20])
    reading = read(totals, kind="cumulative", increments=True)
    series = reading.series
    assert (series.kind, series.period, series.values) == ("new", None, [2, 5, -1, 9])
    assert [date.day for date in series.dates] == [2, 4, 5, 6]
    assert "negative_values" in [notice.code for notice in reading.warnings]
    later = read(totals, kind="cumulative", increments=True, start="2022-06-06")
    assert (later.series.values, later.warnings) == ([9], [])


def test_increments_add_up_to_weeks():
    totals = table(june(*range(5, 20)), [day**2 for day in range(5, 20)])
    series = read(totals, kind="cumulative", increments=True, resample="week", weeks="iso").series
    assert series.values == [12**2 - 5**2, 19**2 - 12**2]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("footer", ["", "\nProvisional"])
@pytest.mark.parametrize("row", [400, 990])
def test_lines_keep_their_numbers_far_down_a_file(end, footer, row):
    values = [*range(row), "many", *range(999 - row)]
    text = "Title\n\n" + table(many_days(1000), values) + footer
    with pytest.raises(InputError, match=f"Line {row + 4},"):
        read(text.replace("\n", end))
    assert read(text.replace("many", "7").replace("\n", end)).points == 1000


def test_an_open_quote_far_down_a_file_loses_no_rows():
    values = ["1;"] * 400 + ['1;"oops'] + ["1;"] * 599
    with pytest.raises(InputError, match="Line 402 opens"):
        read(table(many_days(1000), values, "date;cases;note"))


def test_the_limit_on_points_applies_after_start_and_end():
    text = table(many_days(20_001))
    with pytest.raises(InputError, match="the limit is 20,000"):
        read(text)
    assert read(text, start="1950-01-02").points == 20_000


def test_the_limit_on_size_applies_after_unpacking():
    megabyte = gzip.compress(b"0" * 2**20)
    with pytest.raises(InputError, match="after unpacking"):
        read(megabyte * (MAX_FILE_BYTES // 2**20 + 1))


def test_a_preview_shows_a_file_that_cannot_be_read_yet():
    preview = preview_of(open_table(f"Title\n{TWICE}".encode(), ReadOptions(), ""))
    assert preview.columns == ["place", "date", "n"]
    assert preview.rows[-1] == ["B", "2022-06-02", ""]


def test_read_series_warns_of_what_it_assumed(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text(table(JUNE, [5, -1, 7]))
    with pytest.warns(UserWarning, match="negative"):
        assert read_series(path).kind == "new"
    with pytest.raises(InputError, match="Cannot open"):
        read_series(tmp_path / "absent.csv")


@pytest.mark.parametrize("name", ["counts.xls", "counts.ods"])
def test_old_and_open_workbooks(name):
    """Written by xlwt and odfpy: a sheet of notes, and one with a title and typed cells."""
    content = (Path(__file__).with_name("files") / name).read_bytes()
    reading = read(content)
    assert reading.sheet == "Counts"
    assert reading.series.to_dict() == {
        "dates": JUNE,
        "values": [1020, None, 1.234],
        "kind": "active",
        "name": "Fälle",
    }
    with pytest.raises(InputError, match="cut short"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize(
    "text",
    [
        '"date" "cases"\n"1" 2022-06-01 5\n"4" 2022-06-02 6\n',
        '"date","cases"\n"a","2022-06-01",5\n"b","2022-06-02",6\n',
        "date\tcases\n1\t2022-06-01\t5\n\t\n2\t2022-06-02\t6\n",
        '"cases"\n"2022-06-01" 5\n"2022-06-02" 6\n',
    ],
)
def test_row_names_as_r_writes_them(text):
    expected = {"dates": JUNE[:2], "values": [5, 6], "kind": "active", "name": "cases"}
    assert read(text).series.to_dict() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"date","cases"\n"2022-06-01",1,234\n"2022-06-02",1,256\n', "Line 2 has 3 cells"),
        ("day,cases\n1,12,5\n2,13,7\n", "Line 2 has 3 cells"),
        ('// Counts\n[{"date": "2022-06-01", "n": 1}]', "line 1 has a comment"),
        ('[ /* Counts */ {"date": "2022-06-01", "n": 1}]', "line 1 has a comment"),
        ('[{"date": "2022-06-01", "n": 1}]\n// Counts', "line 2 has a comment"),
        ('[{"date": "2022-06-01", "n": 1},\n]', "comma stands before the bracket on line 2"),
    ],
)
def test_the_cause_of_a_refusal_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_column_without_a_header_gives_no_name():
    assert read("2022-06-01,5\n2022-06-02,6\n").series.name is None


@pytest.mark.parametrize(("gaps", "march"), [("missing", None), ("zero", 0)])
def test_an_absent_month(gaps, march):
    series = read(table(["2022-01", "2022-02", "2022-04"]), kind="new", gaps=gaps).series
    assert series.values == [10, 11, march, 12]
    assert (str(series.dates[2]), series.period) == ("2022-03-31", None)
