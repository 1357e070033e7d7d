import csv
import io

import pandas as pd
import pytest

from kappafit.report.formats.csv import to_csv


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1+1"])
def test_text_that_begins_like_a_formula_stays_text_and_a_number_a_number(text):
    written = to_csv(pd.DataFrame({text: [text], "change": [-1.5]}))
    assert [*csv.reader(io.StringIO(written))] == [[f"'{text}", "change"], [f"'{text}", "-1.5"]]
