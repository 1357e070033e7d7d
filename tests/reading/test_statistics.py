"""The files of Stata, SPSS and R."""

import datetime
import gzip
import io
import struct
import sys

import pandas as pd
import pyreadstat
import pytest
import rdata

from kappafit.errors import InputError
from tests.reading.reading import dates, read

DAYS = [datetime.date(2022, 6, day) for day in (1, 2, 3)]
FRAME = pd.DataFrame({"when": DAYS, "place": ["Åre"] * 3, "n": [4, None, 1.234]})


def stata(frame, form="td", version=118):
    content = io.BytesIO()
    frame = frame.assign(when=pd.to_datetime(frame["when"]))
    frame.to_stata(content, convert_dates={"when": form}, write_index=False, version=version)
    return content.getvalue()


def r_object(values, **attributes):
    """A vector in R's serialization format, written without the library that reads it."""
    first = values[0]
    if isinstance(first, bytes):
        type_, body = 19, b"".join(values)
    elif isinstance(first, str):
        type_, body = 16, b"".join(map(r_text, values))
    else:
        type_, code = (13, "i") if isinstance(first, int) else (14, "d")
        body = struct.pack(f">{len(values)}{code}", *values)
    flags = type_ | bool(attributes) << 9 | ("class" in attributes) << 8
    return (
        struct.pack(">ii", flags, len(values)) + body + (r_pairs(attributes) if attributes else b"")
    )


def r_text(text):
    return struct.pack(">ii", 0x8009, len(text.encode())) + text.encode()


def r_pairs(pairs):
    tagged = (struct.pack(">ii", 0x402, 1) + r_text(name) + value for name, value in pairs.items())
    return b"".join(tagged) + struct.pack(">i", 254)


def of_class(*names):
    return {"class": r_object(names)}


def r_frame(when):
    columns = [when, r_object([1, 1, 1], levels=r_object(["Åre"]), **of_class("factor"))]
    return r_object(
        [*columns, r_object([4.0, float("nan"), 1.234])],
        names=r_object(["when", "place", "n"]),
        **of_class("tbl_df", "tbl", "data.frame"),
        **{"row.names": r_object([-(2**31), -3])},
    )


R_HEAD = b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300)
R_DATES = r_frame(r_object([19144.0, 19145.0, 19146.0], **of_class("Date")))
MIDNIGHTS_IN_SEOUL = r_object(
    [(day - 0.375) * 86400 for day in (19144, 19145, 19146)],
    tzone=r_object(["Asia/Seoul"]),
    **of_class("POSIXct", "POSIXt"),
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("spss") / "cases.sav"
    pyreadstat.write_sav(FRAME.assign(place=1), path, variable_value_labels={"place": {1: "Åre"}})
    return {
        "stata old": stata(FRAME, version=114),
        "stata": stata(FRAME.astype({"place": "category"})),
        "spss": path.read_bytes(),
        "r": gzip.compress(R_HEAD + R_DATES),
        "r times": R_HEAD + r_frame(MIDNIGHTS_IN_SEOUL),
        "r workspace": b"RDX2\n" + R_HEAD + r_pairs({"cases": R_DATES, "note": r_object(["x"])}),
    }


@pytest.mark.parametrize("name", ["stata old", "stata", "spss", "r", "r times", "r workspace"])
def test_dates_labels_and_missing_values(files, name):
    reading = read(files[name], where={"place": "Åre"})
    assert reading.format == name.split()[0]
    assert (reading.series.dates, reading.series.values) == (DAYS, [4, None, 1.234])
    with pytest.raises(InputError, match="damaged"):
        read(files[name][: len(files[name]) // 2])


@pytest.mark.parametrize(
    ("form", "starts", "ends"),
    [
        ("tm", "2022-12-01 2023-01-01 2023-02-01", "2022-12-31 2023-01-31 2023-02-28"),
        ("tw", "2022-12-17 2022-12-24 2023-01-01", "2022-12-23 2022-12-31 2023-01-07"),
    ],
)
def test_stata_periods_are_dated_by_their_end(form, starts, ends):
    assert dates(read(stata(FRAME.assign(when=starts.split()), form))) == ends


def test_an_r_time_series():
    months = r_object([4.0, 9.0], tsp=r_object([2022 + 11 / 12, 2023.0, 12.0]), **of_class("ts"))
    assert dates(read(R_HEAD + months)) == "2022-12-31 2023-01-31"


def test_several_data_frames_are_a_question():
    content = b"RDX2\n" + R_HEAD + r_pairs({"north": R_DATES, "south": R_DATES})
    with pytest.raises(InputError, match="`sheet` to one of: 'north', 'south'"):
        read(content)
    assert read(content, sheet="south").sheet == "south"


def test_a_file_that_r_itself_wrote():
    content = (rdata.TESTDATA_PATH / "test_dataframe.rda").read_bytes()
    with pytest.raises(InputError, match="set `date` to one of: 'class', 'value'"):
        read(content)


@pytest.mark.parametrize(("name", "words"), [("spss", "an SPSS file"), ("r", "an R data file")])
def test_without_the_extra_the_format_and_the_command_are_named(files, monkeypatch, name, words):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(InputError, match=rf"{words}.*pip install 'kappafit\[stats\]'"):
        read(files[name])
