"""Weeks, months and other periods are dated by their last day, however they are written."""

import calendar
import datetime
import random

import pytest
from babel.dates import get_month_names

from kappafit.errors import InputError
from tests.reading.reading import codes, dates, read

ISO = {"weeks": "iso"}
TURN = "2020-12-27 2021-01-03 2021-01-10"
"""ISO weeks 52 and 53 of 2020, and week 1 of 2021."""
WINTER = "2022-11-30 2022-12-31 2023-01-31"
JUNE = "2022-06-26 2022-07-03 2022-07-10"


def column(cells, header="qq"):
    return "\n".join([f"{header};n", *map("{};{}".format, cells.split("|"), (40, 9, 70))])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (column("202052|202053|202101"), ISO, TURN),
        (column("202052|202053|202101", "date"), ISO, TURN),
        (column("2020-52|2020-53|2021-01"), ISO, TURN),
        (column("52/2020|53/2020|01/2021"), ISO, TURN),
        (column("2020-S52|2020-S53|2021-S01"), ISO, TURN),
        (column("SE 52/2020|SE 53/2020|SE 01/2021"), ISO, TURN),
        (column("2020年第52周|2020年第53周|2021年第1周"), ISO, TURN),
        (column("KW 52|KW 53|KW 1"), {"year": 2020}, TURN),
        (column("52. KW|53. KW|1. KW"), {"year": 2020}, TURN),
        (column("Tydzień 52|Tydzień 53|Tydzień 1"), ISO | {"year": 2020}, TURN),
        (column("52주|53주|1주"), ISO | {"year": 2020}, TURN),
        (column("52|53|54", "week"), ISO | {"year": 2020}, TURN),
        (column("2020/21;52|2020/21;53|2020/21;1", "season;week"), ISO, TURN),
        (column("2020;52|;53|2021;1", "a;b") + "\n;Total;119\n;;", ISO, TURN),
        (column("2020;12;52|2020;12;53|2021;1;1", "year;month;week"), ISO, TURN),
        (column("52;2020|53;2020|1;2021", "a;b"), ISO | {"date": "a + b"}, TURN),
        (column("52;2020|53;2020|1;2021", "a;b"), ISO | {"date": "b,a"}, TURN),
        (column("52;20|53;20|1;21", "a;yr"), ISO | {"date": ["yr", 1]}, TURN),
        (";2020;;2021\nplace;52;53;1\nA;40;9;70", ISO, TURN),
        ("place;52;53;1\nA;40;9;70", ISO | {"year": 2020}, TURN),
        ("place;S52;S53;S1;Total\nA;40;9;70;119", ISO | {"year": 2020}, TURN),
        (column("2020;3|2020;20|2021;1", "year;b"), ISO, "2020-01-19 2020-05-17 2021-01-10"),
        (column("202211|202212|202301"), {}, WINTER),
        (column("11/2022|12/2022|01/2023"), {}, WINTER),
        (column("listopad|grudzień|styczeń"), {"year": 2022}, WINTER),
        (column("studeni 2022|prosinac 2022|siječanj 2023"), {}, WINTER),
        (column("2022年;11月|2022年;12月|2023年;1月", "a;b"), {}, WINTER),
        (column("Tháng 11|Tháng 12|Tháng 1"), {"year": 2022}, WINTER),
        ("place;Nov;Dec;Jan\nA;40;9;70", {"year": 2022}, WINTER),
        (column("rujan|listopad|studeni"), {"year": 2022}, "2022-09-30 2022-10-31 2022-11-30"),
        (column("2022 Q3|2022 Q4|2023 Q1"), {}, "2022-09-30 2022-12-31 2023-03-31"),
        (column("2022;6;30|2022;7;1|2022;7;2", "a;b;c"), {}, "2022-06-30 2022-07-01 2022-07-02"),
        (
            column("2022;May;1|2022;May;2|2022;May;3", "år;b;dag"),
            {},
            "2022-05-01 2022-05-02 2022-05-03",
        ),
        (column("20 Jun - 26 Jun|27 Jun - 3 Jul|4 Jul - 10 Jul"), {"year": 2022}, JUNE),
        (column("Jun 20-26|Jun 27-Jul 3|Jul 4-10"), {"year": 2022}, JUNE),
        (column("Jun 20-26, 2022|Jun 27 – Jul 3, 2022|Jul 4–10, 2022"), {}, JUNE),
        (column("20-26 juin 2022|du 27 juin au 3 juillet 2022|4 au 10 juillet 2022"), {}, JUNE),
        (column("20.-26.06.2022|27.06.-03.07.2022|04.07.2022 bis 10.07.2022"), {}, JUNE),
        (column("20/06/2022 to 26/06/2022|27/06/2022-03/07/2022|04/07 a 10/07/2022"), {}, JUNE),
        (column("2022.6.20~6.26|2022-06-27/2022-07-03|2022년 7월 4일~10일"), {}, JUNE),
        (column("W25 (20-26 Jun)|W26 (27 Jun-3 Jul)|W27 (4-10 Jul)"), {"year": 2022}, JUNE),
        (column("w/c 20 June 2022|w/c 27 June 2022|w/c 4 July 2022"), {}, JUNE),
        (column("2022-06-20|2022-06-27|2022-07-04", "Wochenbeginn"), {}, JUNE),
        (column("2022-06-20|2022-06-27|2022-07-04"), {"dated_by": "start"}, JUNE),
        (column("20.6.22;26.6.22|27.6.22;3.7.22|4.7.22;10.7.22", "a;b"), {}, JUNE),
        (column("20.6.22;26.6.22|27.6.22;3.7.22|4.7.22;10.7.22", "a;b"), {"date": "a"}, JUNE),
        (column("Dec 21-27, 2020|Dec 28, 2020 - Jan 3|4 - 10 Jan 2021"), {}, TURN),
        (column("2022-11-01|2022-12-01|2023-01-01"), {}, WINTER),
        (column("2022-07-01|2022-10-01|2023-01-01"), {}, "2022-09-30 2022-12-31 2023-03-31"),
        (
            column("2022-11-01|2022-12-01|2023-01-01"),
            {"dated_by": "end"},
            "2022-11-01 2022-12-01 2023-01-01",
        ),
    ],
)
def test_periods_as_agencies_write_them(text, options, expected):
    reading = read(text, kind="new", **options)
    assert (dates(reading), reading.series.values) == (expected, [40, 9, 70])


@pytest.mark.parametrize(
    ("text", "options", "field"),
    [
        (column("2022;3|2022;4|2022;5", "a;b"), {}, "date_unit"),
        (column("2022;33|2022;34|2022;35", "a;b"), {}, "weeks"),
        (column("11|12|13"), ISO, "year"),
        (column("11|12|13", "week"), ISO, "year"),
        (column("52|1|2"), {}, "year"),
        (column("W1|W2|W3"), ISO, "year"),
        ("a;b;c\n2022;1;4\n2022;2;5\n2022;3;6", ISO, "date"),
        ("a;b;c\n2013;50;10\n2013;49;9\n2013;51;9", ISO, "date"),
        ("a;b;c\n2022;1;4\n2022;3;5\n2022;7;6", ISO, "date"),
    ],
)
def test_what_the_values_leave_open_is_asked(text, options, field):
    with pytest.raises(InputError, match=f"`{field}[`:]") as caught:
        read(text, **options)
    assert caught.value.problems[0].field == field


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("day,W1,W2\n1,4,0\n2,9,0\n3,7,0", {"value": "W1"}),
        ("V1,V2\n1,4\n2,9\n3,7", {}),
        ("t,N,cases\n1,2000,4\n2,2000,9\n3,2000,7", {"value": "cases"}),
        ("x,cases\nDay 1,4\nDay 2,9\nDay 3,7", {}),
        ("x,y,cases\n1,2022,4\n2,2022,9\n3,2022,7", {"date": "x", "value": 3, "date_unit": "day"}),
    ],
)
def test_day_numbers_stay_day_numbers(text, options):
    series = read(text, **options).series
    assert (series.days, series.values) == ([1, 2, 3], [4, 9, 7])


def test_weekly_dates_that_may_be_either_end_say_what_was_assumed():
    text = column("2022-06-20|2022-06-27|2022-07-04")
    assert codes(read(text, kind="new")) == ["period_end_assumed"]
    assert codes(read(text, kind="new", dated_by="end")) == []
    assert codes(read(text.replace("qq", "week_ending"), kind="new")) == []


def test_weeks_from_new_years_day_end_before_the_next_begins():
    text = "week_start,n\n1990-12-17,4\n1990-12-24,5\n1991-01-01,4\n1991-01-08,4"
    assert dates(read(text, kind="new")) == "1990-12-23 1990-12-31 1991-01-07 1991-01-14"


@pytest.mark.parametrize(
    "text", ["qq,n\nKW 1,NA\nKW 2,9\nKW 3,7", "place,KW 1,KW 2,KW 3\nA,NA,9,7\nB,1,2,3"]
)
def test_a_first_row_without_a_count_is_not_the_header(text):
    where = {"place": "A"} if "place" in text else None
    assert read(text, year=2022, where=where).series.values == [None, 9, 7]


def test_each_place_passes_new_year_for_itself():
    weeks = [*range(40, 53), *range(1, 21)]
    text = "place,week,n\n" + "".join(f"{p},{week},1\n" for p in "AB" for week in weeks)
    reading = read(text, year=2022, weeks="iso", aggregate="sum")
    assert (str(reading.first), reading.series.values) == ("2022-10-09", [2] * len(weeks))


def test_a_line_list_by_month_has_zero_months_and_no_zero_days():
    text = "year,month,sex\n2022,11,f\n2022,11,m\n2023,1,f\n2023,2,f"
    assert read(text).series.values == [2, 0, 1, 1]


def true_periods(rng, unit, weeks):
    """Year, number, first and last day of periods in a row, by the standard library's calendar."""
    day = datetime.date(rng.randint(1995, 2022), rng.choice([1, 3, 9, 11, 12]), 1)
    if unit == "week":
        day -= datetime.timedelta((day.weekday() + (weeks == "mmwr")) % 7)
    periods = []
    for _ in range(rng.choice([3, 5, 11, 30, 70])):
        if unit == "week":
            # A week belongs to the year of its fourth day.
            middle = day + datetime.timedelta(3)
            label, length = (middle.year, (middle.timetuple().tm_yday + 6) // 7), 7
        else:
            label, length = (day.year, day.month), calendar.monthrange(day.year, day.month)[1]
        periods.append((*label, day, day + datetime.timedelta(length - 1)))
        day += datetime.timedelta(length)
    return periods


LAYOUTS = [
    "two columns",
    "packed",
    "yearless",
    "header",
    "years down",
    "years across",
    "span",
    "range",
    "first",
]


def invented_table(rng, unit, layout, periods, values):
    """Rows under names that mean nothing, and the options that answer any question about them."""
    year, part, count, place, word = (
        "".join(rng.choice("bdfgklprtvz") + rng.choice("aeiouøü") for _ in range(4))
        for _ in range(5)
    )
    months = get_month_names(
        rng.choice(["wide", "abbreviated"]),
        rng.choice(["format", "stand-alone"]),
        rng.choice(["en", "es", "sv", "fi", "pl", "cs", "tr", "ru", "el", "id", "hu", "th"]),
    )
    forms = ["{}".format, "{:02}".format, f"{word} {{:02}}".format]
    label = rng.choice([*forms, *[months.get if unit == "month" else "W{}".format] * 2])
    if layout == "header":
        return [[place, *(label(p[1]) for p in periods)], ["A", *values]], {}
    if layout.startswith("years"):
        by_label = {p[:2]: value for p, value in zip(periods, values, strict=True)}
        numbers = range(1, 54 if unit == "week" else 13)
        years = sorted({p[0] for p in periods})
        rows = [[y, *(by_label.get((y, n), "") for n in numbers)] for y in years]
        rows = [[year, *map(label, numbers)], *rows]
        if layout == "years across" and len(years) > 1:
            return list(zip(*rows, strict=True)), {"date": ["year", year]}
        return rows, {}
    packed = rng.choice(["{0}{1:02}", "{1:02}/{0}", "{0}_{1}", f"{{0}} {word} {{1}}"]).format
    times = {
        "two columns": lambda y, n, *_: {year: y, part: label(n)},
        "packed": lambda y, n, *_: {part: packed(y, n)},
        "yearless": lambda y, n, *_: {part: label(n)},
        "span": lambda y, n, first, last: {year: first, part: last},
        "range": lambda y, n, first, last: {part: f"{first:%d %b} - {last:%d %b %Y}"},
        "first": lambda y, n, first, last: {part: first},
    }[layout]
    records = [times(*p) | {count: v, place: "A"} for p, v in zip(periods, values, strict=True)]
    if layout != "yearless" and rng.random() < 0.2:
        rng.shuffle(records)
    names = rng.sample(list(records[0]), len(records[0]))
    rows = [[record[name] for name in names] for record in records][:: rng.choice([1, -1])]
    date = [year, part] if layout == "two columns" else part
    return [names, *rows], {"date": date, "value": count}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("unit", ["week", "month"])
def test_unseen_names_give_the_right_dates_or_a_question(unit, layout):
    rng = random.Random(f"{unit} {layout}")
    for _ in range(40):
        weeks = rng.choice(["iso", "mmwr"])
        periods = true_periods(rng, unit, weeks)
        # Small counts look like weeks or months, and those near 2,000 like years.
        low, high = rng.choice([(1, 12), (1, 50), (0, 900), (1990, 2025)])
        values = [rng.randint(low, high) for _ in periods]
        rows, answers = invented_table(rng, unit, layout, periods, values)
        text = "\n".join(";".join(map(str, row)) for row in rows)
        answers |= {"date_unit": unit, "weeks": weeks, "year": periods[0][0]}
        options = {"kind": "new"}
        if layout in ("yearless", "header"):
            options["year"] = periods[0][0]
        if (unit, layout) == ("week", "first"):
            options["dated_by"] = "start"
        series = answered(text, options, answers).series
        found = [
            pair for pair in zip(series.times, series.values, strict=True) if pair[1] is not None
        ]
        assert found == [(p[3], v) for p, v in zip(periods, values, strict=True)], text


def answered(text, options, answers):
    try:
        return read(text, **options)
    except InputError as error:
        field = error.problems[0].field
        asked = field in [each.field for each in error.text.mentions]
        if field in options or field not in answers or not asked:
            error.add_note(f"{options}\n{text[:300]}")
            raise
        return answered(text, options | {field: answers[field]}, answers)


@pytest.mark.parametrize("parts", ["Nov Dec Jan Feb", "51 52 1 2", "2 1 52 51"])
def test_one_year_over_new_year_is_asked_about(parts):
    rows = [
        f"2024,{part},{count}" for part, count in zip(parts.split(), (40, 9, 70, 3), strict=True)
    ]
    header = "Year,Month,Cases" if "Nov" in parts else "Year,Week,Cases"
    with pytest.raises(InputError, match="2024/25 or 2023/24"):
        read("\n".join([header, *rows]), **({} if "Nov" in parts else ISO))


def test_seasons_may_name_the_rows_of_a_wide_file():
    found = read("Season,W51,W52,W1,W2\n2023/24,40,9,70,3\n2024/25,8,31,5,77", **ISO)
    assert " ".join(map(str, found.series.dates[1:3])) == "2023-12-31 2024-01-07"
    assert str(found.series.dates[-1]) == "2025-01-12"
    assert found.series.values == [40, 9, 70, 3, 8, 31, 5, 77]
