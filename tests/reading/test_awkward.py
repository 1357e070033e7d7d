"""Small files as agencies write them, each with the series or the words that must come out."""

import json

import pytest

from kappafit.errors import InputError
from kappafit.models.catalog import read_definition
from tests.reading.reading import AWKWARD, codes, dates, read, said

CASES = json.loads((AWKWARD / "cases.json").read_text(encoding="utf-8"))
WORDS = {
    "linelist_case_no.csv": ["No column holds counts", "`aggregate: count`"],
    "buddhist_year.csv": ["year 2566, far in the future", "`year: 2023`"],
    "r_day_numbers.csv": ["spreadsheet serial", "1952-05-30", "2022-06-01"],
    "stata_export.dta": ["stata: 2022-06-01 2022-06-02 2022-06-03 [4.0, 9.0, 12.0]"],
    "chinese_gbk.csv": ["'省份' is '湖北'", "`encoding`"],
    "model_quoted_number.toml": ["parameters.b", "a number without quotes"],
}


def outcome(path, options):
    try:
        if path.suffix == ".toml":
            read_definition(path)
        reading = read(path.read_bytes(), **options)
    except InputError as error:
        return str(error)
    return f"{reading.format}: {dates(reading)} {reading.series.values} {said(reading)}"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case):
    path = AWKWARD / case["file"]
    if isinstance(case["right"], str):
        told = outcome(path, case["options"])
        assert [words for words in WORDS[path.name] if words not in told] == []
    else:
        series = read(path.read_bytes(), **case["options"]).series.to_dict()
        assert {field: series[field] for field in case["right"]} == case["right"]


def test_a_row_of_a_wide_table_gives_its_name():
    content = (AWKWARD / "fit_wide_total_name.csv").read_bytes()
    assert read(content, where={"measure": "Total Cases"}).series.name == "total cases"


@pytest.mark.parametrize(
    ("text", "year", "expected"),
    [
        ("date,n\n28/02/2567,1\n29/02/2567,2", 2024, "2024-02-28 2024-02-29"),
        ("date,n\n13 มิ.ย. 2566,1\n14 มิ.ย. 2566,2", 2023, "2023-06-13 2023-06-14"),
        ("ปี,เดือน,n\n2566,12,1\n2567,1,2", 2023, "2023-12-31 2024-01-31"),
        ("date,n\n19144,1\n19145,2", 2022, "2022-06-01 2022-06-02"),
        ("date,n\n22797,1\n22798,2", 2022, "2022-06-01 2022-06-02"),
        ("date,n\n19144,1\n19145,2", 1952, "1952-05-30 1952-05-31"),
    ],
)
def test_year_settles_the_era_or_the_origin(text, year, expected):
    reading = read(text, year=year)
    assert (dates(reading), codes(reading)) == (expected, [])


@pytest.mark.parametrize("name", ["Case No", "Fallnummer", "Nº", "번호", "#", "case_number"])
def test_a_serial_number_is_not_counts(name):
    text = f"onset,{name}\n2022-06-01,7\n2022-06-01,8\n2022-06-03,9"
    assert read(text).series.values == [2, 0, 1]


@pytest.mark.parametrize(
    ("text", "options", "code"),
    [
        ("onset,Pasient\n2022-06-01,1\n2022-06-02,2\n2022-06-03,3", {}, "serial_number"),
        ("date,n\n1402/03/15,1\n1402/03/16,4", {}, "unlikely_year"),
        ("date,n\n2022-06-01,1\n2022-06-02,4", {"weeks": "iso"}, "option_unused"),
        ("date,n\n2022-06-01,1\n2022-06-02,4", {"year": 2021}, "option_unused"),
        ("day,n\n1,1\n2,4", {"year": 2021}, "option_unused"),
        ("date,n\n2022-W01,1\n2022-W02,4", {"dated_by": "start"}, "option_unused"),
        ('date,n\n2022-06-01,4\n2022-06-02,"1,200"', {}, "decimal_assumed"),
        ("qq,n\n11,1\n12,4", {"date": "qq"}, "days_assumed"),
        ("vecka,n\n11,1\n12,4", {}, "weeks_undated"),
        ("qq,n\n2022-01,1\n2022-02,4", {}, "months_assumed"),
    ],
)
def test_a_doubtful_reading_is_said_aloud(text, options, code):
    assert codes(read(text, **options)) == [code]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("gbk", "时间,新增人数"),
        ("big5", "時間,新增人數"),
        ("euc_jp", "日付,陽性者数"),
        ("cp949", "기준,사망자"),
        ("cp1251", "Дата,Заболевшие"),
        ("cp1253", "Ημερομηνία,Θάνατοι"),
        ("cp1250", "datum,počet"),
    ],
)
def test_a_guessed_encoding_is_right_and_is_told(encoding, header):
    content = f"{header}\n2022-06-01,1\n2022-06-02,4".encode(encoding)
    reading = read(content)
    assert (reading.columns, codes(reading)) == (header.split(","), ["encoding_assumed"])
    assert codes(read(content, encoding=encoding)) == []


@pytest.mark.parametrize(
    ("wanted", "others", "guess"),
    [
        ("South Korea", ["Korea, North", "Korea, South"], "Did you mean 'Korea, South'? "),
        ("South Korea", ["Republic of Korea"], "Did you mean 'Republic of Korea'? "),
        ("Korea", ["Korea, North", "Korea, South"], "'Korea, North' or 'Korea, South'? "),
        ("The Gambia", ["Zambia", "Gambia, The"], "Did you mean 'Gambia, The'? "),
        ("Sao Paolo", ["São Paulo"], "Did you mean 'São Paulo'? "),
        ("South Korea", [], "'place'. Choose from"),
    ],
)
def test_the_nearest_label_is_suggested(wanted, others, guess):
    rows = [f"{place};2022-06-01;1" for place in ["South Africa", "South Sudan", *others]]
    with pytest.raises(InputError) as caught:
        read("\n".join(["place;date;n", *rows]), where={"place": wanted})
    assert guess in str(caught.value)


def test_a_question_about_a_wide_table_lists_no_coordinates():
    text = "place,Lat,Long_,2022-06-01,2022-06-02\nA,33.9,67.7,1,2\nB,,,3,4\nC,41.1,20.1,5,6"
    with pytest.raises(InputError, match=r"\('place' is 'A', 'B', 'C'\)"):
        read(text)


def test_no_advice_leads_to_yearly_totals():
    with pytest.raises(InputError, match="'year \\+ part'") as caught:
        read("year,part,n\n2018,early,4\n2018,late,6\n2019,early,9")
    assert "aggregate" not in str(caught.value)
