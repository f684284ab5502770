import csv
import io

import pandas as pd
import pytest

from degbench.report.escaping_csv import write_csv


def written(frame, separator=","):
    file = io.StringIO()
    write_csv(frame, file, separator=separator)
    return list(csv.reader(io.StringIO(file.getvalue(), newline=""), delimiter=separator))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"])
def test_formulas_become_text(text, dtype):
    frame = pd.DataFrame({text: pd.Series([text, None], dtype=dtype), "x": [-1.5, 2]})
    assert written(frame, "\t") == [[f"'{text}", "x"], [f"'{text}", "-1.5"], ["", "2.0"]]
    assert frame.iloc[0, 0] == text


def test_numbers_and_plain_text_are_left_alone():
    frame = pd.DataFrame({"mixed": [-1, "-1e-5", "a=b"], "x": [-1 / 3, -1e-300, None]})
    assert written(frame)[1:] == [["-1", repr(-1 / 3)], ["-1e-5", "-1e-300"], ["a=b", ""]]


def test_a_carriage_return_cannot_start_a_row():
    assert written(pd.DataFrame({"a": ["x\r=1+1"]})) == [["a"], ["x\n=1+1"]]
